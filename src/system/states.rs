//! Measures of where the instances of a part spend their time.

use super::{MACHINE, Meaning, Measure, Observed, PartId, System};
use crate::expr::{Formula, Number};

impl System {
    /// Adds the mean share of a part's instances that are in a state, for each state of these parts.
    /// The machine itself stands for the time in none of them, which is spent in transitions.
    pub fn measure_states(&mut self, parts: &[PartId]) {
        for &part in parts {
            let instances = self.all_instances(part);
            let Some(machine) = self.parts[part].machine().filter(|_| instances.value(&self.parameters) > 0.0) else {
                continue;
            };
            let states = machine.states.iter_enumerated().filter(|(_, state)| state.kind.is_state());
            let within = |state| Number::Variable(Observed::InState(part, state));
            let outermost =
                || machine.states[MACHINE].regions.iter().take(1).flat_map(|region| machine.resting(*region));
            let count = |state| match state == MACHINE {
                true => instances.widen() - Number::sum(outermost().chain(machine.terminations()).map(within)),
                false => within(state),
            };
            self.measures.extend(states.map(|(id, state)| Measure {
                name: format!("time of {} in {}", self.parts[part].path, state.name),
                formula: Formula::mean(count(id)) / instances.widen(),
                meaning: Meaning::TimeInState(part, id),
            }));
        }
    }
}
