//! Ranks the parts.

use super::{Error, Project};
use crate::diagnostic::{Code, Diagnostic};
use crate::lower::lower;
use crate::net::Net;
use crate::report::Findings;
use crate::study::{self, Importances, Mission, Subject};
use crate::system::System;
use crate::words::list;

impl Project {
    /// How much each part matters for availability or, with [`at`](crate::Options::at), for reliability up to that time.
    pub fn importance(&mut self) -> Result<Findings, Error> {
        let mission = self.mission()?;
        let findings = self.ranking(mission)?.findings();
        Ok(self.qualify(findings, Vec::new()))
    }

    /// The parts by their share of the downtime, or of the failed missions.
    pub(super) fn ranking(&mut self, mission: Option<Mission>) -> Result<Importances, Error> {
        let (system, net) = self.with_holds(mission.is_none_or(|mission| mission.repair))?;
        let subject = Subject { system: Some(&system), ..self.subject(&net) };
        let (ranking, notes) = study::rank_parts(subject, &system, mission).map_err(|error| self.fail(error))?;
        notes.into_iter().for_each(|note| self.diagnostics.push(note));
        Ok(ranking)
    }

    pub(super) fn mission(&mut self) -> Result<Option<Mission>, Error> {
        let (times, repair) = (self.options.times.clone(), self.options.repair);
        let (message, hint) = match &times[..] {
            [] if repair => return Ok(None),
            [time] => return Ok(Some(Mission { hours: self.hours("--at", time)?, repair })),
            [] => ("without repair, there is no long run to ask about", "give a time with `--at`"),
            _ => ("several times are given, and this study is of one", "keep one `--at`"),
        };
        Err(self.fail(Diagnostic::new(Code::InvalidValue, message).hint(hint)))
    }

    /// The system whose instances can be held up or down, and its net. That is not reduced, since a
    /// reduction need not hold once they are.
    pub(super) fn with_holds(&mut self, repair: bool) -> Result<(System, Net), Error> {
        self.check()?;
        let Some(mut system) = self.fresh_system().filter(|system| system.machines().next().is_some()) else {
            let error = Diagnostic::new(Code::NothingToAnalyse, "there are no parts that can fail");
            return Err(self.fail(error.hint("give a SysML model with failure data; a net alone names no parts")));
        };
        if !repair {
            let note = format!("Without repair means without {}.", list(system.stop_repairs()));
            self.diagnostics.push(Diagnostic::new(Code::Assumption, note));
        }
        system.add_holds();
        let net = lower(&system, self.checked()?.0).map_err(|error| self.fail(error))?;
        Ok((system, net))
    }
}
