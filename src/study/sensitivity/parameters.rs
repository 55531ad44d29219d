//! The parameters of a net that can be varied smoothly, and how each is.

use foldhash::HashSet;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Family, Number, Operator, ParameterId};
use crate::net::{Net, Timing, TransitionId, Use};
use crate::solve::Variation;
use crate::study::{Axis, Subject};
use crate::syntax::unit::{Dimension, Unit};
use crate::words::{list, quote, without_copies};

/// Small enough for eight digits of a smooth derivative, and large enough to stay clear of rounding.
const STEP: f64 = 0.01;

/// A parameter, in all of the net or in one part.
#[derive(Clone, Debug)]
pub(crate) struct Varied {
    pub name: String,
    pub value: f64,
    /// That of its value, if it is known.
    pub unit: Option<Unit>,
    pub(super) variation: Variation,
    /// Whether it stands in the arithmetic of the measures, as a cost does.
    pub(super) is_in_measures: bool,
    role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Role {
    Amount,
    /// Its rivals get what it leaves.
    Probability,
    /// A probability that acts as a weight, since its rivals have their own numbers.
    Weight,
}

impl Varied {
    /// The nearest value that it can take.
    pub(super) fn within_range(&self, value: f64) -> f64 {
        if self.role == Role::Amount { value } else { value.min(1.0) }
    }

    /// The ends of a range that was given for it, in the unit of its value. Bare numbers are in that unit,
    /// or in `time_unit` if it is hours.
    pub(super) fn range(&self, axis: &Axis, time_unit: Unit) -> Result<[f64; 2], Diagnostic> {
        let own = self.unit.unwrap_or(Unit::ONE);
        let written = match Unit::parse(&axis.unit) {
            Some(written) => written,
            None if own == Unit::HOUR.of(own.dimension) => time_unit.of(own.dimension),
            None => own,
        };
        if written.dimension != own.dimension {
            let (name, given, needed) = (quote(&self.name), written.dimension.noun(), own.dimension.noun());
            let error =
                Diagnostic::new(Code::WrongUnit, format!("the range of {name} is {given}, where {needed} is needed"));
            let is_plain = own.dimension == Dimension::Ratio;
            return Err(error.hint(if is_plain { "leave the unit out" } else { own.dimension.units() }));
        }
        let range = axis.ends().map(|end| end * written.size() / own.size());
        if range.iter().any(|end| end * self.value <= 0.0) {
            let message = format!("the range of {} must not reach zero", quote(&self.name));
            return Err(Diagnostic::new(Code::OutOfRange, message));
        }
        Ok(range)
    }

    /// What the derivative along the logarithm of its parameter must be multiplied by to be that along its own.
    pub(super) fn leverage(&self) -> f64 {
        if self.role == Role::Weight { (1.0 - self.value).recip() } else { 1.0 }
    }

    /// Gives it another value in a copy of its net.
    pub(super) fn set(&self, net: &mut Net, value: f64) {
        let value = match self.role {
            Role::Weight => value * (1.0 - self.value) / (1.0 - value).max(1e-30),
            _ => value,
        };
        for transition in &self.variation.transitions {
            net.transitions[*transition].timing = self.variation.timing(net, *transition, value);
        }
        if self.is_in_measures {
            net.parameters[self.variation.parameter].value = value;
        }
    }
}

/// One for each parameter, or for each part that has it. Those that cannot be varied smoothly get a note.
pub(super) fn varied(Subject { net, system, .. }: Subject, by_part: bool, notes: &mut Vec<Diagnostic>) -> Vec<Varied> {
    let Uses { transitions, stepwise, complemented, in_measures } = Uses::of(net);
    let (mut all, mut left_out) = (Vec::new(), Vec::new());
    for (parameter, transitions) in transitions.into_iter_enumerated() {
        let (name, value) = (&net.parameters[parameter].name, net.parameters[parameter].value);
        let role = match complemented.contains(&parameter) {
            true if value <= 1.0 => Role::Probability,
            false if name.ends_with(".prob") => Role::Weight,
            _ => Role::Amount,
        };
        if stepwise.contains(&parameter) || value == 0.0 || role != Role::Amount && value >= 1.0 {
            left_out.push(name);
            continue;
        }
        let step = if role == Role::Amount { STEP } else { STEP.min(-value.ln() / 20.0) };
        let whole = Varied {
            name: name.clone(),
            value,
            unit: system.and_then(|system| system.units.get(&parameter)).copied(),
            variation: Variation { parameter, transitions, step, is_rough: false },
            is_in_measures: in_measures.contains(&parameter),
            role,
        };
        if by_part && !whole.is_in_measures {
            all.extend(in_each_part(whole, net));
        } else if whole.is_in_measures || !whole.variation.transitions.is_empty() {
            all.push(whole);
        }
    }
    if !left_out.is_empty() {
        let note = format!(
            "The ranking of the parameters leaves out {}: a count, a threshold, a clock that keeps in step with others, \
             or a value at the end of its range cannot change by a little. `sweep` can vary them.",
            list(left_out)
        );
        notes.push(Diagnostic::new(Code::Ignored, note));
    }
    all
}

/// `Server.MTTF` becomes `web.MTTF` and `db.MTTF`.
fn in_each_part(mut whole: Varied, net: &Net) -> impl Iterator<Item = Varied> {
    let steps = whole.name.split('.').collect_vec();
    // A probability is named with its transition.
    let own_name = steps[steps.len().saturating_sub(if whole.role == Role::Amount { 1 } else { 2 })..].join(".");
    let part_of = |transition: &TransitionId| without_copies(&net.transitions[*transition].origin.part);
    let of_parts = std::mem::take(&mut whole.variation.transitions).into_iter().into_group_map_by(part_of);
    of_parts.into_iter().sorted().map(move |(part, transitions)| Varied {
        name: if part.is_empty() { whole.name.clone() } else { format!("{part}.{own_name}") },
        variation: Variation { transitions, ..whole.variation.clone() },
        ..whole.clone()
    })
}

/// Where the parameters of a net stand.
struct Uses {
    /// Those in whose time, rate or weight each one stands.
    transitions: IndexVec<ParameterId, Vec<TransitionId>>,
    /// Those that act in steps, as counts and thresholds do.
    stepwise: HashSet<ParameterId>,
    /// Those that are taken from 1.
    complemented: HashSet<ParameterId>,
    in_measures: HashSet<ParameterId>,
}

impl Uses {
    fn of(net: &Net) -> Self {
        let counts = net.parameter_uses().into_iter_enumerated().filter(|(_, kind)| *kind == Use::Count);
        let exported = net.measures.iter().filter(|measure| measure.exported);
        let mut uses = Self {
            transitions: index_vec![Vec::new(); net.parameters.len()],
            stepwise: counts.map(|(parameter, _)| parameter).chain(net.built_in.iter().copied()).collect(),
            complemented: HashSet::default(),
            in_measures: exported.flat_map(|measure| measure.formula.parameters()).collect(),
        };
        for (id, transition) in net.transitions.iter_enumerated() {
            let parameters = match &transition.timing {
                Timing::Immediate { weight: number, .. } | Timing::Exponential { rate: number, .. } => {
                    uses.sort_out(number);
                    number.parameters()
                }
                Timing::Deterministic { delay, .. } => delay.parameters(),
                Timing::General { distribution, .. } => {
                    let phases = distribution.arguments.first().filter(|_| distribution.family == Family::Erlang);
                    uses.stepwise.extend(phases.into_iter().flat_map(Number::parameters));
                    distribution.arguments.iter().flat_map(Number::parameters).collect()
                }
            };
            parameters.into_iter().unique().for_each(|parameter| uses.transitions[parameter].push(id));
        }
        uses
    }

    /// Finds the parameters of a rate or a weight that act in steps, and those that are taken from 1.
    fn sort_out<V>(&mut self, number: &Number<V>) {
        let is_constant = || number.as_constant().is_some();
        match number {
            Number::Indicator(_) | Number::Binary(Operator::Quotient | Operator::Min | Operator::Max, _)
                if !is_constant() =>
            {
                self.stepwise.extend(number.parameters());
            }
            Number::Sum(terms) => terms.iter().for_each(|term| self.sort_out(term)),
            Number::Binary(operator, operands) => {
                if *operator == Operator::Subtract && is_constant() {
                    self.complemented.extend(operands[1].parameters());
                }
                operands.iter().for_each(|operand| self.sort_out(operand));
            }
            _ => {}
        }
    }
}
