//! Why a group could not be solved, and how that is put to the designer.

use itertools::Itertools;

use super::firing::RuleId;
use super::slice::Slice;
use crate::diagnostic::{Code, Diagnostic};
use crate::net::{Net, PlaceId};
use crate::words::{count, list};

/// Places and rules are local to the group.
#[derive(Clone, Debug)]
pub(super) enum Failure {
    TooManyStates(usize),
    TooMuchMemory(usize),
    TooMuchWork,
    TooManyOrders(RuleId),
    TooEntangled,
    NoConvergence { change: f64 },
    TimersOverlap(RuleId, RuleId),
    GeneralDistribution(RuleId),
    TooFewFirings,
    TimelessLoop(Vec<RuleId>),
    Stuck(PlaceId),
    Overloaded { queue: PlaceId, refused: Option<f64> },
    InvalidNumber(RuleId),
    InvalidMarking(PlaceId),
}

const USE_A_MEAN: &str = "let it be simulated, with `--method auto`. A plain time is a fixed one; if a mean was meant, \
                          write it as `(exp(2), h)`";
const DROP_FAST_STEPS: &str = "try `--method simulate`, or leave out the times of the very fastest steps";

impl Failure {
    /// Whether it is the numerical method that failed, and not the model.
    pub fn allows_simulation(&self) -> bool {
        use Failure::*;
        !matches!(
            self,
            TooFewFirings | TimelessLoop(_) | Stuck(_) | Overloaded { .. } | InvalidNumber(_) | InvalidMarking(_)
        )
    }

    pub fn explain(&self, net: &Net, slice: &Slice) -> Diagnostic {
        let place = |id: &PlaceId| &net.places[slice.places[id.index()]].origin;
        let rule = |id: &RuleId| &net.transitions[slice.transitions[id.index()]].origin;
        let parts = Some(slice.parts(net)).filter(|parts| !parts.is_empty()).map_or("the net".to_owned(), list);
        let (code, message, span, hint) = match self {
            Failure::TooManyStates(limit) => (
                Code::TooManyStates,
                format!("solving {parts} takes more than {}", count(*limit, "state")),
                None,
                "raise `--max-states`, try `--method simulate`, or remove a guard or host that joins parts",
            ),
            Failure::TooMuchMemory(bytes) => (
                Code::TooManyStates,
                format!("solving {parts} takes more than {} of memory", count(bytes >> 20, "megabyte")),
                None,
                "raise `--max-memory`, try `--method simulate`, or remove a guard or host that joins parts",
            ),
            Failure::TooMuchWork => (
                Code::TooManyStates,
                format!("solving {parts} numerically takes too many steps"),
                None,
                DROP_FAST_STEPS,
            ),
            Failure::TooManyOrders(id) => (
                Code::TooManyStates,
                format!("{} and the steps of the same instant can happen in too many orders", rule(id).describe()),
                rule(id).span,
                "try `--method simulate`, or give the steps priorities",
            ),
            Failure::TooEntangled => (
                Code::TooManyStates,
                "a condition names too many parts more than once to be worked out exactly".to_owned(),
                None,
                "name each part in as few places of the condition as possible",
            ),
            Failure::NoConvergence { change } => (
                Code::NoConvergence,
                format!("the solution for {parts} did not settle; it still changed by {change:.0e} a step"),
                None,
                DROP_FAST_STEPS,
            ),
            Failure::TimersOverlap(first, second) if first == second => (
                Code::NotSolvable,
                format!("several timers of {} can run at once", rule(first).describe()),
                rule(first).span,
                USE_A_MEAN,
            ),
            Failure::TimersOverlap(first, second) => (
                Code::NotSolvable,
                format!(
                    "the fixed times of {} and {} can run at once",
                    rule(first).describe(),
                    rule(second).describe()
                ),
                rule(first).span,
                USE_A_MEAN,
            ),
            Failure::GeneralDistribution(id) => (
                Code::NotSolvable,
                format!("the time of {} is neither exponential nor fixed", rule(id).describe()),
                rule(id).span,
                "let it be simulated, with `--method auto`, or give its mean instead, as in `(exp(2), h)`",
            ),
            Failure::TooFewFirings => (
                Code::NoConvergence,
                format!("the simulation of {parts} reached its limit before it had a result"),
                None,
                "allow more with `--time-limit` or `--max-firings`, or leave out the times of the very fastest steps",
            ),
            Failure::TimelessLoop(rules) => {
                let names = rules.iter().sorted().map(|id| &*rule(id).element).unique();
                (
                    Code::TimelessLoop,
                    format!("the loop through {} takes no time and never ends", list(names)),
                    rules.iter().min().and_then(|id| rule(id).span),
                    "give one of its steps a time",
                )
            }
            Failure::Stuck(id) => (
                Code::IllFormed,
                format!("{} can be reached when none of its branches is open", place(id).describe()),
                place(id).span,
                "add a branch with the guard `else`",
            ),
            Failure::Overloaded { queue, refused } => {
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
            Failure::InvalidNumber(id) => (
                Code::OutOfRange,
                format!("a time, weight or multiplicity of {} is negative or undefined", rule(id).describe()),
                rule(id).span,
                "check the values that it is computed from",
            ),
            Failure::InvalidMarking(id) => (
                Code::OutOfRange,
                format!("the number of instances in {} is not a count", place(id).describe()),
                place(id).span,
                "check the values that it is computed from",
            ),
        };
        Diagnostic::new(code, message).at(span).hint(hint)
    }
}
