//! Ranks the parts.

use super::{Error, Project};
use crate::report::Findings;
use crate::study;

impl Project {
    /// How much each part matters for availability or, with [`at`](crate::Options::at), for reliability up to that time.
    pub fn importance(&mut self) -> Result<Findings, Error> {
        let mission = self.mission()?;
        let holdable = self.holdable(self.options.repair)?;
        let found = self.study(|this, notes| study::importances(&holdable, &this.options.solver, mission, notes))?;
        Ok(self.qualify(found.findings(&holdable.system.name)))
    }
}
