//! What the reachable markings decide, put together from the independent groups, which are explored apart.

use index_vec::{IndexVec, index_vec};
use itertools::Itertools;

use super::graph::{Bound, Deadlock, Graph, Judgement, Liveness};
use super::{Verdict, all};
use crate::diagnostic::Diagnostic;
use crate::net::{Group, Net, Partition, PlaceId, TransitionId};

/// A first look, which is enough for most groups and shows most that are unbounded.
const FIRST_LOOK: usize = 10_000;

#[derive(Debug)]
pub(super) struct Behaviour {
    /// Their deadlocks have the ids of the whole net.
    pub groups: Vec<Judgement>,
    pub bounds: IndexVec<PlaceId, Bound>,
    pub liveness: IndexVec<TransitionId, Liveness>,
}

impl Behaviour {
    pub fn of(net: &Net, most_markings: usize) -> Result<Self, Diagnostic> {
        let mut partition = Partition::of(net);
        let apart = Self::explore(net, &partition, most_markings)?;
        if apart.groups.iter().any(|group| group.can_stop_time) && partition.join_all(net.nodes()) {
            return Self::explore(net, &partition, most_markings);
        }
        Ok(apart)
    }

    fn explore(net: &Net, partition: &Partition, most_markings: usize) -> Result<Self, Diagnostic> {
        let mut whole = Self {
            groups: Vec::new(),
            bounds: index_vec![Bound::Unbounded; net.places.len()],
            liveness: index_vec![Liveness::Unknown; net.transitions.len()],
        };
        // Once a few groups have hit the limit, the others get a first look only.
        let mut allowance = most_markings.saturating_mul(3);
        for Group { net, places, transitions } in &partition.split(net) {
            let (mut graph, granted) = (Graph::new(net, FIRST_LOOK.min(most_markings))?, allowance.min(most_markings));
            if !graph.is_complete() && !graph.is_endless() && granted > FIRST_LOOK {
                graph = Graph::new(net, granted)?;
                allowance -= if graph.is_complete() { 0 } else { granted };
            }
            let (mut group, liveness) = graph.judge();
            if let Some(Deadlock { trace, marking }) = &mut group.deadlock {
                trace.iter_mut().for_each(|id| *id = transitions[*id]);
                marking.iter_mut().for_each(|(id, _)| *id = places[*id]);
            }
            places.iter_enumerated().for_each(|(local, id)| whole.bounds[*id] = graph.bound(local));
            transitions.iter().zip(liveness).for_each(|(id, liveness)| whole.liveness[*id] = liveness);
            whole.groups.push(group);
        }
        Ok(whole)
    }

    pub fn bounded(&self) -> Verdict {
        self.bounded_by(u32::MAX)
    }

    pub fn bounded_by(&self, limit: u32) -> Verdict {
        all(self.bounds.iter().map(|bound| match bound {
            Bound::Exactly(most) => Some(*most <= limit),
            Bound::AtLeast(seen) => (*seen > limit).then_some(false),
            Bound::Unbounded => Some(false),
        }))
    }

    /// The net stops only when every group has.
    pub fn deadlock_free(&self) -> Verdict {
        let stops =
            |group: &Judgement| (group.deadlock.is_some() || group.is_complete).then_some(group.deadlock.is_some());
        all(self.groups.iter().map(stops)).map(|all_stop| !all_stop)
    }

    pub fn live(&self) -> Verdict {
        all(self.liveness.iter().map(|it| (*it != Liveness::Unknown).then_some(*it == Liveness::Live)))
    }

    pub fn reversible(&self) -> Verdict {
        all(self.groups.iter().map(|group| group.reversible))
    }

    pub fn has_home_state(&self) -> Verdict {
        all(self.groups.iter().map(|group| Some(group.home_markings? > 0)))
    }

    /// A deadlock of the whole net: those of its groups, with their firings in an order that priorities allow.
    pub fn deadlock(&self, net: &Net) -> Option<Deadlock> {
        let each: Vec<_> = self.groups.iter().map(|group| group.deadlock.as_ref()).collect::<Option<_>>()?;
        let urgency = |id: &TransitionId| net.transitions[*id].timing.priority();
        let trace = each.iter().map(|it| it.trace.iter().copied()).kmerge_by(|a, b| (urgency(a), b) > (urgency(b), a));
        Some(Deadlock {
            trace: trace.collect(),
            marking: each.iter().flat_map(|it| &it.marking).copied().sorted().collect(),
        })
    }
}
