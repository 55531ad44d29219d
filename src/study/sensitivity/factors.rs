//! The parameters of a net that can be varied smoothly, and how each is.

use foldhash::HashSet;
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use crate::diagnostic::{Code, Diagnostic};
use crate::expr::{Family, Number, Operator, ParameterId, Statistic};
use crate::net::{Net, Servers, Timing, TransitionId};
use crate::solve::Variation;
use crate::words::{list, without_copies};

/// Small enough for eight digits of a smooth derivative, and large enough to stay clear of rounding.
const STEP: f64 = 0.01;

#[derive(Clone, Debug)]
pub(crate) struct Factor {
    pub name: String,
    /// As it was written.
    pub value: f64,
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

impl Factor {
    /// The nearest value that it can take.
    pub(super) fn within_range(&self, value: f64) -> f64 {
        if self.role == Role::Amount { value } else { value.min(1.0) }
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

/// The factors, one for each parameter or for each part that has it, and notes on the parameters that are none.
pub(super) fn factors(net: &Net, by_part: bool) -> (Vec<Factor>, Vec<Diagnostic>) {
    let mut users: IndexVec<ParameterId, Vec<TransitionId>> = index_vec![Vec::new(); net.parameters.len()];
    let (mut counts, mut complemented) = (HashSet::default(), HashSet::default());
    counts.extend(net.places.iter().flat_map(|place| place.initial.parameters()));
    for (id, transition) in net.transitions.iter_enumerated() {
        counts.extend(transition.arcs().flat_map(|arc| arc.multiplicity.parameters()));
        counts.extend(Number::indicator(transition.guard.clone()).parameters());
        counts.extend(if let Servers::Finite(servers) = transition.timing.servers() {
            servers.parameters()
        } else {
            Vec::new()
        });
        let timing = match &transition.timing {
            Timing::Immediate { weight: number, .. } | Timing::Exponential { rate: number, .. } => {
                sort_out(number, &mut counts, &mut complemented);
                number.parameters()
            }
            Timing::Deterministic { delay, .. } => delay.parameters(),
            Timing::General { distribution, .. } => {
                counts.extend(
                    distribution
                        .arguments
                        .iter()
                        .take(usize::from(distribution.family == Family::Erlang))
                        .flat_map(Number::parameters),
                );
                distribution.arguments.iter().flat_map(Number::parameters).collect()
            }
        };
        timing.into_iter().unique().for_each(|parameter| users[parameter].push(id));
    }
    net.each_statistic(&mut |statistic| match statistic {
        Statistic::Probability(condition) => counts.extend(Number::indicator(condition.clone()).parameters()),
        Statistic::Mean(number) => counts.extend(number.parameters()),
        Statistic::Throughput(_) => {}
    });
    let in_measures: HashSet<_> =
        net.measures.iter().filter(|each| each.exported).flat_map(|each| each.formula.parameters()).collect();
    counts.extend(&net.built_in);

    let (mut factors, mut stepwise) = (Vec::new(), Vec::new());
    for (parameter, transitions) in users.into_iter_enumerated() {
        let (name, value) = (&net.parameters[parameter].name, net.parameters[parameter].value);
        let is_in_measures = in_measures.contains(&parameter);
        let role = match complemented.contains(&parameter) {
            true if value <= 1.0 => Role::Probability,
            false if name.ends_with(".prob") => Role::Weight,
            _ => Role::Amount,
        };
        if counts.contains(&parameter) || value == 0.0 || role != Role::Amount && value >= 1.0 {
            stepwise.push(name);
            continue;
        }
        let step = if role == Role::Amount { STEP } else { STEP.min(-value.ln() / 20.0) };
        let factor = |name: String, transitions, is_in_measures| Factor {
            name,
            value,
            variation: Variation { parameter, transitions, step, is_rough: false },
            is_in_measures,
            role,
        };
        let part_of = |transition: &TransitionId| without_copies(&net.transitions[*transition].origin.part);
        if by_part && !is_in_measures {
            let own_name = name
                .rsplit('.')
                .take(if role == Role::Amount { 1 } else { 2 })
                .collect_vec()
                .into_iter()
                .rev()
                .join(".");
            let of_parts = transitions.into_iter().into_group_map_by(part_of).into_iter().sorted();
            factors.extend(of_parts.map(|(part, transitions)| {
                factor(if part.is_empty() { name.clone() } else { format!("{part}.{own_name}") }, transitions, false)
            }));
        } else if is_in_measures || !transitions.is_empty() {
            factors.push(factor(name.clone(), transitions, is_in_measures));
        }
    }
    let message = format!(
        "The ranking leaves out {}: a count, a threshold, a clock that keeps in step with others, or a value at the end of \
         its range cannot change by a little. `sweep` can vary them.",
        list(&stepwise)
    );
    (factors, (!stepwise.is_empty()).then(|| Diagnostic::new(Code::Ignored, message)).into_iter().collect())
}

/// Finds the parameters of a rate or a weight that act in steps, and those that are taken from 1.
fn sort_out<V>(number: &Number<V>, counts: &mut HashSet<ParameterId>, complemented: &mut HashSet<ParameterId>) {
    match number {
        Number::Indicator(_) | Number::Binary(Operator::Quotient | Operator::Min | Operator::Max, _)
            if has_variables(number) =>
        {
            counts.extend(number.parameters());
        }
        Number::Sum(terms) => terms.iter().for_each(|term| sort_out(term, counts, complemented)),
        Number::Binary(operator, operands) => {
            if *operator == Operator::Subtract && !has_variables(number) {
                complemented.extend(operands[1].parameters());
            }
            operands.iter().for_each(|operand| sort_out(operand, counts, complemented));
        }
        _ => {}
    }
}

fn has_variables<V>(number: &Number<V>) -> bool {
    number.as_constant().is_none()
}
