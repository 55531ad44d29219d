//! The system in which instances can be held up or down, to see what that does to the rest.

use super::{Body, MACHINE, Machine, StateId, System};
use crate::expr::{Constant, Number, Parameter, ParameterId};

/// Two parameters, zero at first, that take instances of a leaf out of its machine. Conditions,
/// guests and spares all see them as they are held.
#[derive(Clone, Debug)]
pub(crate) struct Hold {
    /// How many are available whenever their hosts are.
    pub up: ParameterId,
    /// How many are never available.
    pub down: ParameterId,
    /// All the instances, held or not.
    pub instances: Constant,
}

impl System {
    /// Gives every leaf that can fail its [`Hold`].
    pub fn add_holds(&mut self) {
        for id in self.parts.indices() {
            let (instances, part) = (self.all_instances(id), &mut self.parts[id]);
            let Body::Machine(machine) = &mut part.body else { continue };
            let [up, down] = ["up", "down"]
                .map(|how| self.parameters.push(Parameter { name: format!("{} held {how}", part.path), value: 0.0 }));
            // Instances that are more than tokens have a net each, which runs on unseen.
            if !machine.individual {
                let left = part.instances.clone() - Number::Parameter(up) - Number::Parameter(down);
                if let Some((_, extra)) = &mut machine.reserve {
                    *extra = extra.clone() + left.clone().min(Number::ZERO);
                }
                part.instances = left.max(Number::ZERO);
            }
            self.holds.insert(id, Hold { up, down, instances });
        }
    }
}

impl Machine {
    /// Whether an instance that just works, or one that has failed, is taken to be in the state.
    pub fn is_typically_in(&self, state: StateId, works: bool) -> bool {
        let mut pending = vec![MACHINE];
        while let Some(next) = pending.pop() {
            if next == state {
                return true;
            }
            pending.extend(self.states[next].regions.iter().filter_map(|region| {
                let holds_failure = |state: &StateId| self.failed.iter().any(|failed| self.contains(*state, *failed));
                let start = self.regions[*region].start.filter(|start| self.states[*start].kind.is_state());
                let candidates = || start.into_iter().chain(self.resting(*region));
                let failed = candidates().find(holds_failure).filter(|_| !works);
                failed.or_else(|| candidates().find(|state| self.may_serve(*state) == works)).or(candidates().next())
            }));
        }
        false
    }
}
