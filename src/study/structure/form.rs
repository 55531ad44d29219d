//! What a system shows by its form alone.

use crate::expr::{Comparison, Condition, Number, Operator};
use crate::system::{Guard, Observed, Part, System};

/// Whether the form of the conditions shows that the loss of a part never brings the system back.
pub(crate) fn is_coherent(system: &System) -> bool {
    fn rises(number: &Number<Observed>) -> bool {
        match number {
            Number::Literal(value) => value.0 >= 0.0,
            Number::Variable(observed) => matches!(observed, Observed::Available(_) | Observed::Assembly(_)),
            Number::Sum(terms) => terms.iter().all(rises),
            Number::Indicator(condition) => holds_with_more(condition),
            Number::Binary(Operator::Multiply | Operator::Min | Operator::Max, operands) => operands.iter().all(rises),
            Number::Parameter(_) | Number::Binary(..) => false,
        }
    }
    fn holds_with_more(condition: &Guard) -> bool {
        match condition {
            Condition::Always(_) => true,
            Condition::All(operands) | Condition::Any(operands) => operands.iter().all(holds_with_more),
            Condition::Compare(Comparison::AtLeast | Comparison::Greater, sides) => {
                rises(&sides[0]) && sides[1].as_literal().is_some()
            }
            Condition::Compare(..) => false,
        }
    }
    system.assemblies.iter().all(|assembly| holds_with_more(&assembly.availability.bound(&system.parameters)))
}

/// Whether the part has just an MTTF and an MTTR, so that its machine holds nothing but up and down.
pub(crate) fn is_plain_block(part: &Part) -> bool {
    let states = part.machine().map(|machine| &machine.states);
    states.is_some_and(|states| states.len() == 3 && states.iter().all(|state| state.element == part.element))
}
