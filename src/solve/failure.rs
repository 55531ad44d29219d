//! Why a group could not be solved, and how that is put to the designer.

use super::slice::Slice;
use super::space::RuleId;
use crate::diagnostic::{Code, Diagnostic};
use crate::net::{Net, PlaceId};
use crate::words::{count, list};

/// Places and rules are local to the group.
#[derive(Debug)]
pub(super) enum Failure {
    TooManyStates(usize),
    TooStiff,
    NoConvergence { change: f64 },
    TimersOverlap(RuleId, RuleId),
    GeneralDistribution(RuleId),
    TimelessLoop(Vec<RuleId>),
    Stuck(PlaceId),
    Overloaded { queue: PlaceId, refused: f64 },
    InvalidNumber(RuleId),
    InvalidMarking(PlaceId),
}

const USE_A_MEAN: &str =
    "a plain time is a fixed one; if a mean was meant, write it as `(exp(2), h)` or add `statQ=mean`";

impl Failure {
    pub fn explain(self, net: &Net, slice: &Slice) -> Diagnostic {
        let place = |id: PlaceId| &net.places[slice.places[id.index()]].origin;
        let rule = |id: RuleId| &net.transitions[slice.transitions[id.index()]].origin;
        let parts = list(slice.parts(net));
        let (code, message, span, hint) = match self {
            Failure::TooManyStates(limit) => (
                Code::TooManyStates,
                format!("{parts} must be solved together, and have more than {}", count(limit, "state")),
                None,
                "raise `--max-states`, lower a multiplicity, or remove a guard or host that joins these parts",
            ),
            Failure::TooStiff => (
                Code::TooManyStates,
                format!("{parts} take too many steps within one period of their timer"),
                None,
                "leave out the times of the very fastest steps, which then take no time",
            ),
            Failure::NoConvergence { change } => (
                Code::NoConvergence,
                format!("the solution for {parts} did not settle; it still changed by {change:.0e} a step"),
                None,
                "leave out the times of the very fastest steps, which then take no time",
            ),
            Failure::TimersOverlap(first, second) if first == second => (
                Code::NotSolvable,
                format!("several timers of {} can run at once, and the solver allows one", rule(first).describe()),
                rule(first).span,
                USE_A_MEAN,
            ),
            Failure::TimersOverlap(first, second) => (
                Code::NotSolvable,
                format!(
                    "the fixed times of {} and {} can run at once, and the solver allows one",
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
                "give its mean instead, as in `(exp(2), h)`, or export the net to a simulator",
            ),
            Failure::TimelessLoop(rules) => {
                let mut names: Vec<_> = rules.iter().map(|id| &*rule(*id).element).collect();
                names.dedup();
                (
                    Code::TimelessLoop,
                    format!("the loop through {} takes no time and never ends", list(names)),
                    rules.first().and_then(|id| rule(*id).span),
                    "give one of its steps a time",
                )
            }
            Failure::Stuck(id) => (
                Code::IllFormed,
                format!("{} can be reached when none of its branches is open", place(id).describe()),
                place(id).span,
                "add a branch with the guard `else`",
            ),
            Failure::Overloaded { queue, refused } => (
                Code::Overloaded,
                format!(
                    "{} is overloaded: only {:.1}% of its requests can be served, and the queue grows for ever",
                    place(queue).describe(),
                    100.0 * (1.0 - refused)
                ),
                place(queue).span,
                "lower the arrival rate, or enlarge the resource that serves it",
            ),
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
