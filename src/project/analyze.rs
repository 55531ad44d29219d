//! The analysis of the design as it is.

use std::path::Path;

use super::{Error, Project};
use crate::diagnostic::Caveats;
use crate::study::{self, Analysis, Request, Requirement, Subject};
use crate::system::PartId;

/// What modelling tools call the package around a model, unless the designer renames it.
const TOOLS_OWN_NAMES: [&str; 5] = ["", "Data", "Model", "EA_Model", "RootElement"];

impl Project {
    /// Solves the model. A requirement that is missed is an error among the diagnostics, and not here.
    pub fn analyze(&mut self) -> Result<Analysis, Error> {
        self.check()?;
        self.analyze_with_states(&[])
    }

    /// The same, with the share of time in each state of some parts.
    pub(super) fn analyze_with_states(&mut self, parts: &[PartId]) -> Result<Analysis, Error> {
        let down_states = self.system().map(study::down_states).unwrap_or_default();
        let altered = self.system().filter(|_| !parts.is_empty() || !down_states.is_empty());
        let altered = altered.cloned().map(|mut system| {
            system.measure_states(parts);
            system.measures.extend(down_states);
            system
        });
        let net = match &altered {
            Some(system) => self.net_of(system)?,
            None => self.timed_net()?,
        };
        let requirements = self.requirements(&net)?;
        let mut asked = self.named_measures(&net)?;
        asked.extend(requirements.iter().flat_map(Requirement::measures));
        let (hours, unrepaired) = (self.times()?, self.unrepaired_net()?);
        if unrepaired.is_some() && hours.is_empty() {
            asked.push("mttf".to_owned());
        }

        let request = Request { asked: &asked, hours: &hours, unrepaired: unrepaired.as_ref() };
        let mut analysis = self.study(|this, notes| {
            let subject = Subject { system: altered.as_ref().or(this.system()), ..this.subject(&net) };
            let mut analysis = study::analyze(subject, &request, notes)?;
            analysis.verdicts = requirements.iter().map(|requirement| requirement.judge(&analysis, notes)).collect();
            Ok(analysis)
        })?;
        analysis.title = self.title(&net.name);
        analysis.caveats = Caveats::new(&analysis.assumptions, &self.diagnostics, &self.sources);
        Ok(analysis)
    }

    /// The system's name or, if that says nothing, the file's.
    fn title(&self, system: &str) -> String {
        let file = Path::new(&self.name).file_stem().filter(|_| TOOLS_OWN_NAMES.contains(&system));
        file.map_or(system.into(), |stem| stem.to_string_lossy()).into_owned()
    }

    /// The process of the largest group that the first measure depends on.
    #[cfg(feature = "benchmarks")]
    #[doc(hidden)]
    pub fn bare_process(&mut self) -> Option<crate::BareProcess> {
        crate::solve::Solver::new(&self.net().ok()?, &self.options.solver).bare_process()
    }
}
