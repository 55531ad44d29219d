//! Which parameters a net uses, and for what.

use index_vec::{IndexVec, index_vec};

use super::{Net, Servers, Timing};
use crate::expr::{Number, ParameterId, Statistic};

/// Of several uses, the last in this order counts.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Use {
    None,
    /// Only in times, rates, weights and the arithmetic of measures.
    Real,
    /// Where it meets numbers of tokens.
    Count,
}

impl Net {
    pub fn parameter_uses(&self) -> IndexVec<ParameterId, Use> {
        let mut uses = Uses(index_vec![Use::None; self.parameters.len()]);
        self.places.iter().for_each(|place| uses.note(&place.initial, Use::Count));
        for transition in &self.transitions {
            transition.guard.each_leaf(&mut |leaf| uses.note(leaf, Use::Count));
            transition.arcs().for_each(|arc| uses.note(&arc.multiplicity, Use::Count));
            match &transition.timing {
                Timing::Immediate { weight: it, .. } | Timing::Exponential { rate: it, .. } => uses.note(it, Use::Real),
                Timing::Deterministic { delay, .. } => uses.note(delay, Use::Real),
                Timing::General { distribution, .. } => {
                    distribution.arguments.iter().for_each(|it| uses.note(it, Use::Real))
                }
            }
            if let Servers::Finite(count) = transition.timing.servers() {
                uses.note(count, Use::Count);
            }
        }
        self.measures.iter().for_each(|measure| uses.note(&measure.formula, Use::Real));
        self.each_statistic(&mut |statistic| match statistic {
            Statistic::Probability(condition) => condition.each_leaf(&mut |leaf| uses.note(leaf, Use::Count)),
            Statistic::Mean(number) => uses.note(number, Use::Count),
            Statistic::Throughput(_) => {}
        });
        uses.0
    }

    /// For each parameter, whether a guard, a measure or a number that depends on the marking names it.
    pub fn parameters_in_expressions(&self) -> IndexVec<ParameterId, bool> {
        let mut uses = Uses(
            Net { parameters: self.parameters.clone(), measures: self.measures.clone(), ..Net::default() }
                .parameter_uses(),
        );
        for transition in &self.transitions {
            transition.guard.each_leaf(&mut |leaf| uses.note(leaf, Use::Count));
            let numbers = transition.arcs().map(|arc| &arc.multiplicity).chain(transition.timing.intensity());
            numbers.filter(|number| number.as_constant().is_none()).for_each(|number| uses.note(number, Use::Real));
        }
        uses.0.iter().map(|role| *role != Use::None).collect()
    }
}

struct Uses(IndexVec<ParameterId, Use>);

impl Uses {
    fn note<V>(&mut self, number: &Number<V>, role: Use) {
        number.each_leaf(&mut |leaf| {
            if let Number::Parameter(id) = leaf {
                self.0[*id] = self.0[*id].max(role);
            }
        });
    }
}
