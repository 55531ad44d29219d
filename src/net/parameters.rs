//! Which parameters a net uses, and for what.

use index_vec::{IndexVec, index_vec};

use super::{Guard, Net, Servers, Timing};
use crate::expr::{Number, Parameter, ParameterId, Statistic};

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
        let mut uses = Uses::in_measures(self);
        self.places.iter().for_each(|place| uses.add(&place.initial, Use::Count));
        for transition in &self.transitions {
            uses.add_guard(&transition.guard);
            transition.arcs().for_each(|arc| uses.add(&arc.multiplicity, Use::Count));
            match &transition.timing {
                Timing::Immediate { weight: it, .. } | Timing::Exponential { rate: it, .. } => uses.add(it, Use::Real),
                Timing::Deterministic { delay, .. } => uses.add(delay, Use::Real),
                Timing::General { distribution, .. } => {
                    distribution.arguments.iter().for_each(|it| uses.add(it, Use::Real))
                }
            }
            if let Servers::Finite(count) = transition.timing.servers() {
                uses.add(count, Use::Count);
            }
        }
        uses.0
    }

    pub fn used_parameters(&self) -> impl Iterator<Item = &Parameter> {
        self.parameters.iter().zip(self.parameter_uses()).filter(|(_, role)| *role != Use::None).map(|(it, _)| it)
    }

    /// The parameters that a guard, a measure or a number that depends on the marking names.
    pub fn parameters_in_expressions(&self) -> impl Iterator<Item = ParameterId> {
        let mut uses = Uses::in_measures(self);
        for transition in &self.transitions {
            uses.add_guard(&transition.guard);
            let numbers = transition.arcs().map(|arc| &arc.multiplicity).chain(transition.timing.intensity());
            numbers.filter(|number| number.as_constant().is_none()).for_each(|number| uses.add(number, Use::Real));
        }
        self.parameters.indices().filter(move |id| uses.0[*id] != Use::None)
    }
}

struct Uses(IndexVec<ParameterId, Use>);

impl Uses {
    fn in_measures(net: &Net) -> Self {
        let mut uses = Self(index_vec![Use::None; net.parameters.len()]);
        net.measures.iter().for_each(|measure| uses.add(&measure.formula, Use::Real));
        net.each_statistic(&mut |statistic| match statistic {
            Statistic::Probability(condition) => uses.add_guard(condition),
            Statistic::Mean(number) => uses.add(number, Use::Count),
            Statistic::Throughput(_) => {}
        });
        uses
    }

    fn add_guard(&mut self, guard: &Guard) {
        guard.each_leaf(&mut |leaf| self.add(leaf, Use::Count));
    }

    fn add<V>(&mut self, number: &Number<V>, role: Use) {
        number.parameters().into_iter().for_each(|id| self.0[id] = self.0[id].max(role));
    }
}
