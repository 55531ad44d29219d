//! Takes the structure apart.

use itertools::Itertools;

use super::{Error, Project};
use crate::diagnostic::{Code, Diagnostic};
use crate::report::Findings;
use crate::study::{self, CutsRequest, InstanceId, Structure};
use crate::words::{fold, list, quote};

/// What [`Project::cuts`] is asked. Each method is the command-line option of its name.
///
/// A name is that of an instance (`web[2]`), of a part with all that is in it, or a unique tail of either.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Cuts {
    limit: Option<usize>,
    order: Vec<String>,
    down: Vec<String>,
}

const USUAL_LIMIT: usize = 100;

impl Cuts {
    /// The most cuts, and the most paths, to list; 100 by default. All are counted.
    pub fn limit(self, limit: usize) -> Self {
        Self { limit: Some(limit), ..self }
    }

    /// Sorts the listed sets as a dictionary does, with these parts for its alphabet.
    pub fn order(self, parts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { order: parts.into_iter().map(Into::into).collect(), ..self }
    }

    /// Holds these parts down.
    pub fn down(self, parts: impl IntoIterator<Item = impl Into<String>>) -> Self {
        Self { down: parts.into_iter().map(Into::into).collect(), ..self }
    }
}

impl Project {
    /// Minimal cuts and paths, single points of failure, the structure function and stepwise bounds.
    /// The system gets an equivalent MTTF and MTTR, and so does the condition of each
    /// [`measure`](crate::Options::measure) of the form `P{…}`.
    pub fn cuts(&mut self, cuts: &Cuts) -> Result<Findings, Error> {
        let mission = self.mission()?;
        let holdable = self.holdable(self.options.repair)?;
        let structure = Structure::of(&holdable.system).map_err(|error| self.fail(error))?;
        let is_condition = |formula: &str| formula.starts_with("P{") && formula.find('}') == Some(formula.len() - 1);
        let groups = self.options.measures.iter().filter(|measure| is_condition(measure.formula.trim()));
        let request = CutsRequest {
            mission,
            limit: cuts.limit.unwrap_or(USUAL_LIMIT),
            groups: groups.map(|measure| measure.name.trim().to_owned()).collect(),
            order: self.instances("--order", &cuts.order, &structure)?,
            held_down: self.instances("--down", &cuts.down, &structure)?,
        };
        let name = holdable.system.name.clone();
        let anatomy =
            self.study(|this, notes| study::cuts(holdable, &this.options.solver, structure, request, notes))?;
        Ok(self.qualify(anatomy.findings(&name)))
    }

    fn instances(&mut self, flag: &str, names: &[String], structure: &Structure) -> Result<Vec<InstanceId>, Error> {
        let named = |name: &String| named(name, structure).map_err(|error| self.refuse(flag, name, error));
        names.iter().map(named).flatten_ok().process_results(|instances| instances.unique().collect())
    }
}

/// The instances that a name stands for. A whole path goes before a tail.
fn named(name: &str, structure: &Structure) -> Result<Vec<InstanceId>, Diagnostic> {
    let bare = |step: &str| fold(step.split('[').next().unwrap_or(step));
    let wanted = name.trim().trim_matches('\'').split('.').collect_vec();
    let fits = |steps: &[&str]| {
        steps.iter().zip(&wanted).all(|(step, wanted)| [fold(step), bare(step)].contains(&fold(wanted)))
    };
    // Each match, with the steps that the name leaves out before it.
    let matches = structure.names.iter_enumerated().filter_map(|(instance, path)| {
        let steps = path.split('.').collect_vec();
        Some((instance, steps[..steps.windows(wanted.len()).position(fits)?].join(".")))
    });
    let mut matches = matches.collect_vec();
    if matches.iter().any(|(_, before)| before.is_empty()) {
        matches.retain(|(_, before)| before.is_empty());
    }
    match &matches.iter().map(|(_, before)| before).unique().collect_vec()[..] {
        [_] => Ok(matches.into_iter().map(|(instance, _)| instance).collect()),
        [] => Err(Diagnostic::new(Code::UnknownName, format!("there is no part {} that can fail", quote(name)))
            .hint(format!("those are {}", list(&structure.names)))
            .suggest(name, structure.names.iter().flat_map(|path| path.split(['.', '[']).chain([path.as_str()])))),
        several => Err(Diagnostic::new(Code::AmbiguousName, format!("{} could be several parts", quote(name)))
            .hint(format!("write one of {}", list(several.iter().map(|before| format!("{before}.{name}")))))),
    }
}
