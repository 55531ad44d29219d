//! The way out of a state that has a `restart`, which nobody has drawn.

use crate::annotate::Key;
use crate::elaborate::faults::stand_in_time;
use crate::elaborate::{Context, Elaborator};
use crate::system::{MACHINE, Machine};

impl Elaborator<'_> {
    /// From such a state, the outermost region around it begins again.
    pub(super) fn add_restarts(&mut self, context: Context, machine: &mut Machine) {
        for state in machine.states.indices().skip(1) {
            let element = machine.states[state].element;
            let restart = self.find(context, element, Key::Restart);
            let Some(restart) = restart.filter(|restart| machine.is_drawn(state) && !restart.is_never()) else {
                continue;
            };
            let time = self.duration(context, restart, true).unwrap_or(Some(stand_in_time()));
            let mut regions = machine.states[MACHINE].regions.iter().copied();
            let outermost = regions.find(|region| machine.child_around(*region, state).is_some());
            let name = format!("restart from {}", machine.states[state].name);
            if let Some(route) = machine.connect(&name, state, state, Some((element, time))) {
                let branch = &mut machine.routes[route].branches[0];
                (branch.domain, branch.targets) = (outermost, Vec::new());
            }
        }
    }
}
