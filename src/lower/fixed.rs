//! Some parameters decide the shape of the net, as the number of copies does. Whoever changes one in
//! an exported net would get the old results, so the net says which they are.

use index_vec::{IndexVec, index_vec};

use crate::expr::{Constant, Number, ParameterId, Statistic};
use crate::net::{Net, Servers, Timing};
use crate::words::list;

/// A parameter is fixed if the net does not name it, or if it is in a number that is `built_in`.
pub(super) fn remark_on_fixed_parameters(net: &mut Net, built_in: &[Constant]) {
    let mut fixed = Flags(index_vec![true; net.parameters.len()]);
    fixed.clear_those_in(net);
    built_in.iter().for_each(|number| fixed.set(number, true));
    net.fixed = net.parameters.indices().filter(|id| fixed.0[*id]).collect();
    let mut names = net.fixed.iter().map(|id| &net.parameters[*id].name).peekable();
    if names.peek().is_some() {
        net.remarks
            .push(format!("To change {}, use --set and compile again: editing the net is not enough.", list(names)));
    }
}

struct Flags(IndexVec<ParameterId, bool>);

impl Flags {
    fn set<V>(&mut self, number: &Number<V>, to: bool) {
        number.each_leaf(&mut |leaf| {
            if let Number::Parameter(id) = leaf {
                self.0[*id] = to;
            }
        });
    }

    fn clear_those_in(&mut self, net: &Net) {
        net.places.iter().for_each(|place| self.set(&place.initial, false));
        for transition in &net.transitions {
            transition.guard.each_leaf(&mut |leaf| self.set(leaf, false));
            transition.arcs().for_each(|arc| self.set(&arc.multiplicity, false));
            match &transition.timing {
                Timing::Immediate { weight: number, .. } | Timing::Exponential { rate: number, .. } => {
                    self.set(number, false)
                }
                Timing::Deterministic { delay, .. } => self.set(delay, false),
                Timing::General { distribution, .. } => {
                    distribution.arguments.iter().for_each(|each| self.set(each, false))
                }
            }
            if let Servers::Finite(count) = transition.timing.servers() {
                self.set(count, false);
            }
        }
        net.measures.iter().for_each(|measure| self.set(&measure.formula, false));
        net.each_statistic(&mut |statistic| match statistic {
            Statistic::Probability(condition) => condition.each_leaf(&mut |leaf| self.set(leaf, false)),
            Statistic::Mean(number) => self.set(number, false),
            Statistic::Throughput(_) => {}
        });
    }
}
