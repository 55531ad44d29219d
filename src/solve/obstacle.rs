//! What can stop the work on a slice, and how that is put to the designer.

use itertools::Itertools;

use super::settings::Method;
use super::slice::{RuleId, Slice};
use crate::diagnostic::{Code, Diagnostic};
use crate::net::{Net, PlaceId};
use crate::words::{count, list};

/// Places and rules are local to the slice.
#[derive(Clone, Debug)]
pub(super) enum Obstacle {
    // Those of the numerical methods, which a simulation may get round.
    TooManyStates(usize),
    TooMuchMemory(usize),
    TooMuchWork,
    TooManyOrders(RuleId),
    TooEntangled,
    NoConvergence { change: f64 },
    TimersOverlap(RuleId, RuleId),
    GeneralDistribution(RuleId),
    QueueWithoutCut,

    // That of a simulation.
    TooFewFirings,

    // Faults of the net.
    TimelessLoop(Vec<RuleId>),
    Stuck(PlaceId),
    Overloaded { queue: PlaceId, refused: Option<f64> },
    InvalidNumber(RuleId),
    InvalidMarking(PlaceId),
}

pub(crate) const USE_A_MEAN: &str = "let it be simulated, with `--method auto`, or make the time exponential";
const DROP_FAST_STEPS: &str = "try `--method simulate`, or leave out the times of the very fastest steps";

impl Obstacle {
    /// Whether the method allows a simulation, and one may help: the net itself is not at fault.
    pub fn gives_way_to_simulation(&self, method: Method) -> bool {
        use Obstacle::*;
        let is_final = matches!(
            self,
            TooFewFirings | TimelessLoop(_) | Stuck(_) | Overloaded { .. } | InvalidNumber(_) | InvalidMarking(_)
        );
        method != Method::Exact && !is_final
    }

    /// Why a simulation took over, for where the slice is not known.
    pub fn in_brief(&self) -> &'static str {
        match self {
            Obstacle::TimersOverlap(..) => "several fixed times can run at once",
            Obstacle::GeneralDistribution(_) => "a time is neither exponential nor fixed",
            Obstacle::QueueWithoutCut => "an open workload has no length at which it can safely be cut off",
            _ => "a numerical solution would take too much time or memory",
        }
    }

    pub fn explain(&self, net: &Net, slice: &Slice) -> Diagnostic {
        let place = |id: &PlaceId| slice.origin_of_place(net, *id);
        let rule = |id: &RuleId| slice.origin_of_rule(net, *id);
        let parts = Some(slice.parts(net)).filter(|parts| !parts.is_empty()).map_or("the net".to_owned(), list);
        let (code, message, span, hint) = match self {
            Obstacle::TooManyStates(limit) => (
                Code::TooManyStates,
                format!("solving {parts} takes more than {}", count(*limit, "state")),
                None,
                "raise `--max-states`, try `--method simulate`, or remove a guard or host that joins parts",
            ),
            Obstacle::TooMuchMemory(bytes) => (
                Code::TooManyStates,
                format!("solving {parts} takes more than {} of memory", count(bytes >> 20, "megabyte")),
                None,
                "raise `--max-memory`, try `--method simulate`, or remove a guard or host that joins parts",
            ),
            Obstacle::TooMuchWork => (
                Code::TooManyStates,
                format!("solving {parts} numerically takes too many steps"),
                None,
                DROP_FAST_STEPS,
            ),
            Obstacle::TooManyOrders(id) => (
                Code::TooManyStates,
                format!("{} and the steps of the same instant can happen in too many orders", rule(id).describe()),
                rule(id).span,
                "try `--method simulate`, or give the steps priorities",
            ),
            Obstacle::TooEntangled => (
                Code::TooManyStates,
                "a condition names too many parts more than once to be worked out exactly".to_owned(),
                None,
                "name each part in as few places of the condition as possible",
            ),
            Obstacle::NoConvergence { change } => (
                Code::NoConvergence,
                format!("the solution for {parts} did not settle; it still changed by {change:.0e} a step"),
                None,
                DROP_FAST_STEPS,
            ),
            Obstacle::TimersOverlap(first, second) if first == second => (
                Code::NotSolvable,
                format!("several timers of {} can run at once", rule(first).describe()),
                rule(first).span,
                USE_A_MEAN,
            ),
            Obstacle::TimersOverlap(first, second) => (
                Code::NotSolvable,
                format!(
                    "the fixed times of {} and {} can run at once",
                    rule(first).describe(),
                    rule(second).describe()
                ),
                rule(first).span,
                USE_A_MEAN,
            ),
            Obstacle::GeneralDistribution(id) => (
                Code::NotSolvable,
                format!("the time of {} is neither exponential nor fixed", rule(id).describe()),
                rule(id).span,
                USE_A_MEAN,
            ),
            Obstacle::QueueWithoutCut => (
                Code::NotSolvable,
                format!("{parts} cannot be followed from the start, because {}", self.in_brief()),
                None,
                "let it be simulated, with `--method auto`, or make the workload a closed one",
            ),
            Obstacle::TooFewFirings => (
                Code::NoConvergence,
                format!("the simulation of {parts} reached its limit before it had a result"),
                None,
                "allow more with `--time-limit` or `--max-firings`, or leave out the times of the very fastest steps",
            ),
            Obstacle::TimelessLoop(rules) => {
                let names = rules.iter().sorted().map(|id| &*rule(id).element).unique();
                (
                    Code::TimelessLoop,
                    format!("the loop through {} takes no time and never ends", list(names)),
                    rules.iter().min().and_then(|id| rule(id).span),
                    "give one of its steps a time",
                )
            }
            Obstacle::Stuck(id) => (
                Code::IllFormed,
                format!("{} can be reached when none of its branches is open", place(id).describe()),
                place(id).span,
                "add a branch that is open when no other is",
            ),
            Obstacle::Overloaded { queue, refused } => {
                let served = refused
                    .map(|share| format!("only {:.1}% of its requests can be served, and ", 100.0 * (1.0 - share)));
                (
                    Code::Overloaded,
                    format!(
                        "{} is overloaded: {}the queue grows for ever",
                        place(queue).describe(),
                        served.unwrap_or_default()
                    ),
                    place(queue).span,
                    "lower the arrival rate, or enlarge the resource that serves it",
                )
            }
            Obstacle::InvalidNumber(id) => (
                Code::OutOfRange,
                format!("a time, weight or multiplicity of {} is negative or undefined", rule(id).describe()),
                rule(id).span,
                "check the values that it is computed from",
            ),
            Obstacle::InvalidMarking(id) => (
                Code::OutOfRange,
                format!("the count in {} is negative, too large or not whole", place(id).describe()),
                place(id).span,
                "check the values that it is computed from",
            ),
        };
        Diagnostic::new(code, message).at(span).hint(hint)
    }
}
