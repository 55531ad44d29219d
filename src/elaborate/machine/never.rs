//! A compound transition is one step, so a part of it that never fires may take the rest along.

use itertools::Itertools;

use super::Segment;
use crate::system::{Machine, StateId, StateKind};

/// Removes the segments that can no longer fire, given the source and the target of those that are `closed`.
pub(super) fn close_compounds(machine: &Machine, segments: &mut Vec<Segment>, mut closed: Vec<(StateId, StateId)>) {
    if closed.is_empty() {
        return;
    }
    // What is a fork or a join is decided by all that is drawn.
    let drawn = segments.iter().map(|segment| (segment.source, segment.target)).chain(closed.clone()).collect_vec();
    let targets = drawn.iter().copied().into_group_map();
    let sources = drawn.into_iter().map(|(source, target)| (target, source)).into_group_map();
    while let Some((source, target)) = closed.pop() {
        let is_passed_through = matches!(
            machine.states[source].kind,
            StateKind::Junction | StateKind::Fork | StateKind::Join | StateKind::EntryPoint(_) | StateKind::ExitPoint
        );
        let is_blind = machine.forks(source, &targets[&source])
            || is_passed_through && segments.iter().all(|segment| segment.source != source);
        let gone = [is_blind.then_some(source), machine.joins(target, &sources[&target]).then_some(target)];
        let touches =
            |segment: &mut Segment| gone.contains(&Some(segment.source)) || gone.contains(&Some(segment.target));
        closed.extend(segments.extract_if(.., touches).map(|segment| (segment.source, segment.target)));
    }
}
