//! A compound transition is one step, so a part of it that never fires may take the rest along.

use super::Segment;
use crate::system::{Machine, StateId, StateKind};

/// Removes the segments that can no longer fire, given the source and the target of those that are `closed`.
pub(super) fn close_compounds(machine: &Machine, segments: &mut Vec<Segment>, mut closed: Vec<[StateId; 2]>) {
    while let Some([source, target]) = closed.pop() {
        let is_blind = match machine.states[source].kind {
            StateKind::Fork => true,
            StateKind::Junction | StateKind::Join => segments.iter().all(|segment| segment.source != source),
            _ => false,
        };
        let join = Some(target).filter(|target| machine.states[*target].kind == StateKind::Join);
        let gone = [is_blind.then_some(source), join];
        let touches =
            |segment: &mut Segment| gone.contains(&Some(segment.source)) || gone.contains(&Some(segment.target));
        closed.extend(segments.extract_if(.., touches).map(|segment| [segment.source, segment.target]));
    }
}
