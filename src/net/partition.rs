//! Parts a net into the groups that no arc, guard or rate joins. They run independently.

use foldhash::HashMap;
use index_vec::IndexVec;
use itertools::Itertools;
use petgraph::unionfind::UnionFind;

use super::{Net, Node, PlaceId, TransitionId};
use crate::expr::Number;
use crate::ids::ids;

ids! { GroupId; }

pub(crate) struct Partition {
    /// Over the places, then the transitions.
    sets: UnionFind<usize>,
    places: usize,
}

/// A group as a net of its own, with all the parameters and no measure.
pub(crate) struct Group {
    pub net: Net,
    /// The ids that its nodes have in the whole net.
    pub places: IndexVec<PlaceId, PlaceId>,
    pub transitions: IndexVec<TransitionId, TransitionId>,
}

impl Partition {
    pub fn of(net: &Net) -> Self {
        let mut partition =
            Self { sets: UnionFind::new(net.places.len() + net.transitions.len()), places: net.places.len() };
        for (id, transition) in net.transitions.iter_enumerated() {
            let mut join = |place| _ = partition.join(Node::Transition(id), Node::Place(place));
            transition.outputs.iter().for_each(|arc| join(arc.place));
            transition.each_read(&mut join);
        }
        partition
    }

    /// A number that the nodes of one group share.
    pub fn key(&self, node: Node) -> usize {
        self.sets.find(match node {
            Node::Place(place) => place.index(),
            Node::Transition(transition) => self.places + transition.index(),
        })
    }

    /// Makes two groups one, and says whether they were two.
    fn join(&mut self, a: Node, b: Node) -> bool {
        self.sets.union(self.key(a), self.key(b))
    }

    /// Makes one group of those of all the nodes, and says whether they were several.
    pub fn join_all(&mut self, nodes: impl IntoIterator<Item = Node>) -> bool {
        nodes.into_iter().tuple_windows().fold(false, |has_joined, (a, b)| self.join(a, b) || has_joined)
    }

    /// The groups, in the order of their first nodes.
    pub fn split(&self, net: &Net) -> IndexVec<GroupId, Group> {
        let (mut groups, mut ids) = (IndexVec::<GroupId, Group>::new(), HashMap::default());
        for node in net.nodes() {
            ids.entry(self.key(node)).or_insert_with(|| {
                let empty = Net { name: net.name.clone(), parameters: net.parameters.clone(), ..Net::default() };
                groups.push(Group { net: empty, places: IndexVec::new(), transitions: IndexVec::new() })
            });
        }
        let mut local_ids = IndexVec::<PlaceId, PlaceId>::new();
        for (id, place) in net.places.iter_enumerated() {
            let group = &mut groups[ids[&self.key(Node::Place(id))]];
            local_ids.push(group.net.places.push(place.clone()));
            group.places.push(id);
        }
        for (id, transition) in net.transitions.iter_enumerated() {
            let (group, mut local) = (&mut groups[ids[&self.key(Node::Transition(id))]], transition.clone());
            local.substitute(&mut |place| Number::Variable(local_ids[*place]));
            local.arcs_mut().for_each(|arc| arc.place = local_ids[arc.place]);
            group.net.transitions.push(local);
            group.transitions.push(id);
        }
        groups
    }
}
