//! The places of one use of an activity, and the areas that each belongs to.

use foldhash::HashMap;
use index_vec::IndexVec;

use super::{AreaId, Builder, Surroundings};
use crate::model::ElementId;
use crate::net::PlaceId;
use crate::system::{Activity, EdgeId, NodeId};

/// One use of an activity.
pub(super) struct Frame<'f> {
    pub activity: &'f Activity,
    pub is_concurrent: bool,
    /// All its places.
    pub area: AreaId,
    pub regions: HashMap<ElementId, AreaId>,
    /// For each node that a token can reach.
    pub spots: HashMap<NodeId, Spot>,
    /// The place of each edge into a join.
    pub ports: HashMap<EdgeId, PlaceId>,
    pub ending: Ending,
}

/// Where a token waits for a node.
pub(super) struct Spot {
    pub place: PlaceId,
    pub around: Surroundings,
}

/// What is marked when an activity is over.
#[derive(Default)]
pub(super) struct Ending {
    pub at_activity_final: Vec<PlaceId>,
    /// Only an activity that never has several tokens knows that one is its last.
    pub at_last_token: Vec<PlaceId>,
}

/// The starts of a mechanism that begin again together, with all that follows them.
pub(super) struct Strand {
    pub starts: Vec<NodeId>,
    pub area: AreaId,
    reaches: IndexVec<NodeId, bool>,
}

impl Ending {
    /// A call with several tokens is watched from outside instead.
    pub fn of_call(activity: &Activity, exit: &[PlaceId]) -> Self {
        let marked = if activity.is_concurrent() { &[] } else { exit };
        Self { at_activity_final: marked.to_vec(), at_last_token: marked.to_vec() }
    }
}

impl Strand {
    pub fn new(activity: &Activity, starts: Vec<NodeId>, area: AreaId) -> Self {
        Self { reaches: activity.reached_from(starts.iter().copied()), starts, area }
    }
}

impl<'s> Builder<'_, 's> {
    /// Makes the places and the steps of every node that a token can reach.
    pub(super) fn frame(
        &mut self,
        activity: &'s Activity,
        around: &Surroundings,
        strands: &[Strand],
        ending: Ending,
    ) -> Frame<'s> {
        let (regions, spots, ports) = Default::default();
        let mut frame = Frame {
            activity,
            is_concurrent: activity.is_concurrent(),
            area: self.area(),
            regions,
            spots,
            ports,
            ending,
        };
        let reached = activity.reached_from(activity.starts());
        let nodes = || activity.nodes.indices().filter(|node| reached[*node]);
        nodes().for_each(|node| self.add_spot(&mut frame, node, around, strands));
        for node in nodes() {
            if !self.draft.is_too_large() {
                self.node(&frame, node);
            }
        }
        frame
    }

    fn add_spot(&mut self, frame: &mut Frame, id: NodeId, around: &Surroundings, strands: &[Strand]) {
        let (activity, node) = (frame.activity, &frame.activity.nodes[id]);
        let mut inside = around.clone();
        inside.areas.push(frame.area);
        for region in &node.regions {
            inside.areas.push(*frame.regions.entry(*region).or_insert_with(|| self.area()));
        }
        // A timeout runs while its request queues too.
        if node.watched_region().is_none() {
            inside.resources.extend(node.resources.iter().filter(|resource| !around.resources.contains(resource)));
        }
        let in_strands_of = |node: NodeId| {
            let areas = strands.iter().filter(|strand| strand.reaches[node]).map(|strand| strand.area);
            Surroundings { areas: inside.areas.iter().copied().chain(areas).collect(), ..inside.clone() }
        };

        let label = self.label(node.element);
        for edge in node.incoming.iter().filter(|_| node.joins) {
            // A token that waits for a join keeps only its own strand from beginning again.
            let source = activity.edges[*edge].source;
            let from = format!("from {}", self.draft.model.title(activity.nodes[source].element));
            frame.ports.insert(*edge, self.place(label.with(&from), &in_strands_of(source)));
        }
        let around = in_strands_of(id);
        frame.spots.insert(id, Spot { place: self.place(label, &around), around });
    }
}
