//! Decides which states a compound transition leaves: all those within one region, its domain.

use super::Segment;
use super::compound::{Tracer, Way};
use crate::diagnostic::Code;
use crate::model::TransitionKind;
use crate::system::{Branch, Machine, RegionId, StateId};

impl Tracer<'_, '_> {
    /// `first` is the transition that sets it off, and whose kind counts.
    pub fn branch(&mut self, first: Segment, sources: &[StateId], way: Way) -> Branch {
        let Way { guard, share, via, mut targets, effects, segments } = way;
        let (machine, kind) = (self.machine(), self.elaborator.model[first.transition].kind);
        let lies_within = |outer: StateId, inner: StateId| machine.encloses(outer, machine.states[inner].parent);
        let onward = || targets.iter().chain(&via);
        let around = sources.iter().chain(onward());
        let around = around.fold(machine.states[sources[0]].parent, |region, end| machine.common_region(region, *end));
        let domain = match (kind, sources, &targets[..]) {
            (TransitionKind::Internal, [source], [target]) if source == target => None,
            // UML has no local transition from a state to itself. Whoever draws one means the state not to be left.
            (TransitionKind::Local, &[source], &[target])
                if source == target
                    && via.is_empty()
                    && machine.states[source].regions.iter().all(|region| machine.regions[*region].is_behaviour) =>
            {
                None
            }
            (TransitionKind::Local, &[source], &[target])
                if source == target && via.is_empty() && machine.states[source].regions.len() == 1 =>
            {
                targets.clear();
                Some(machine.states[source].regions[0])
            }
            // From a substate to the state around it, without leaving that: its region starts again.
            (TransitionKind::Local, &[source], &[target]) if via.is_empty() && lies_within(target, source) => {
                targets.clear();
                region_holding(machine, target, sources.iter())
            }
            (TransitionKind::Local, &[source], &[target, ..]) if lies_within(source, target) || source == target => {
                region_holding(machine, source, onward()).or_else(|| {
                    let predicate = "is local, but does not keep to one region of its state, so it leaves the state \
                                     and enters it again";
                    self.elaborator.note(Code::Assumption, self.element(first), predicate);
                    Some(around)
                })
            }
            _ => Some(around),
        };
        Branch { guard, share, domain, targets, effects, segments }
    }
}

/// The one region of `outer` in which all the states lie.
fn region_holding<'s>(
    machine: &Machine,
    outer: StateId,
    states: impl Iterator<Item = &'s StateId> + Clone,
) -> Option<RegionId> {
    let holds_all = |region: &RegionId| states.clone().all(|state| machine.child_around(*region, *state).is_some());
    machine.states[outer].regions.iter().copied().find(holds_all)
}
