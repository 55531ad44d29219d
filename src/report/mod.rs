//! The results of an analysis, in the designer's names.

mod json;
mod requirement;
mod text;

pub(crate) use requirement::{Requirement, unmet};

use crate::diagnostic::{Diagnostics, Sources};
use crate::net::Net;
use crate::solve::{Grounds, Solution, Value};
use crate::system::{Meaning, PartId, System};

const HOURS_A_YEAR: f64 = 8760.0;

/// The long-run measures of a model, with how they were worked out.
#[derive(Debug)]
pub struct Analysis {
    name: String,
    measures: Vec<(String, Meaning, Value)>,
    parts: Vec<PartFigures>,
    groups: Vec<Grounds>,
    /// Whether some part fails and is repaired by its block's `MTTF` and `MTTR`.
    has_plain_blocks: bool,
    assumptions: String,
    diagnostics: serde_json::Value,
}

#[derive(Debug)]
struct PartFigures {
    path: String,
    depth: usize,
    instances: f64,
    required: f64,
    unavailability: f64,
    /// The expected share of its instances that are available, if it has several.
    capacity: Option<f64>,
}

impl Analysis {
    pub(crate) fn new(system: &System, solution: Solution) -> Self {
        let (mut measures, mut parts) = (Vec::new(), Vec::<PartFigures>::new());
        let figures = |id: PartId, unavailability| PartFigures {
            path: system.parts[id].path.clone(),
            depth: system.outward(id).count() - 1,
            instances: system.all_instances(id).value(&system.parameters),
            required: system.parts[id].required.value(&system.parameters),
            unavailability,
            capacity: None,
        };
        for (measure, value) in system.measures.iter().zip(solution.values) {
            match measure.meaning {
                Meaning::PartUnavailability(part) => parts.push(figures(part, value.value)),
                Meaning::PartCapacity(part) => parts[part.index()].capacity = Some(value.value),
                _ => measures.push((measure.name.clone(), measure.meaning.clone(), value)),
            }
        }
        let has_plain_blocks = system
            .parts
            .iter()
            .filter_map(|part| Some((part.element, part.chart()?)))
            .any(|(element, chart)| chart.states.iter().all(|state| state.element == element));
        let (name, groups) = (system.name.clone(), solution.groups.raw);
        Self {
            name,
            measures,
            parts,
            groups,
            has_plain_blocks,
            assumptions: String::new(),
            diagnostics: serde_json::Value::Null,
        }
    }

    /// The analysis of a net that comes from no system.
    pub(crate) fn of_net(net: &Net, solution: Solution) -> Self {
        let measure = |(measure, value): (&crate::net::Measure, Value)| {
            (measure.name.clone(), Meaning::Own(String::new()), value)
        };
        Self {
            name: net.name.clone(),
            measures: net.measures.iter().zip(solution.values).map(measure).collect(),
            parts: Vec::new(),
            groups: solution.groups.raw,
            has_plain_blocks: false,
            assumptions: String::new(),
            diagnostics: serde_json::Value::Null,
        }
    }

    /// Takes in what was assumed, ignored and warned of.
    pub(crate) fn qualify(&mut self, diagnostics: &Diagnostics, sources: &Sources) {
        self.assumptions = crate::diagnostic::notes_to_text(diagnostics, &self.standing_assumptions());
        self.diagnostics = crate::diagnostic::to_json(diagnostics, sources);
    }

    fn standing_assumptions(&self) -> Vec<&'static str> {
        let general = "The figures are long-run averages, and a year has 8,760 hours.";
        let independence =
            "Parts fail and are repaired independently, unless a host, a guard or a mechanism joins them.";
        let exponential = "An MTTF or MTTR is the mean of an exponential time, and without `repairCrews` no repair waits for another.";
        [Some(general), (!self.parts.is_empty()).then_some(independence), self.has_plain_blocks.then_some(exponential)]
            .into_iter()
            .flatten()
            .collect()
    }

    /// The value of a measure, such as `availability`, `downtime`, or one that the model defines.
    /// Times are in hours, and rates per hour.
    pub fn value(&self, measure: &str) -> Option<f64> {
        match self.measures.iter().find(|(name, ..)| name == measure) {
            Some((.., value)) => Some(value.value),
            None if measure == "nines" => Some(-self.value("unavailability")?.log10() + 0.0),
            None => None,
        }
    }
}
