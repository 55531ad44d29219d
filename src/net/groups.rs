//! The groups of a net that no arc, guard or rate joins. They run independently.

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};
use petgraph::unionfind::UnionFind;

use super::{Net, Node, PlaceId, TransitionId};
use crate::expr::Number;

pub(crate) struct Groups {
    /// Over the places, then the transitions.
    sets: UnionFind<usize>,
    places: usize,
}

/// The groups, each as a net of its own without measures.
pub(crate) struct Pieces {
    pub nets: Vec<Net>,
    /// For each place of the whole net, its piece and its id there.
    pub places: IndexVec<PlaceId, (usize, PlaceId)>,
    /// For each piece, the ids that its transitions have in the whole net.
    pub transitions: Vec<IndexVec<TransitionId, TransitionId>>,
}

impl Groups {
    pub fn of(net: &Net) -> Self {
        let mut groups =
            Self { sets: UnionFind::new(net.places.len() + net.transitions.len()), places: net.places.len() };
        for (id, transition) in net.transitions.iter_enumerated() {
            let mut join = |place| _ = groups.join(Node::Transition(id), Node::Place(place));
            transition.outputs.iter().for_each(|arc| join(arc.place));
            transition.each_read(&mut join);
        }
        groups
    }

    /// A number that the nodes of one group share.
    pub fn key(&self, node: Node) -> usize {
        self.sets.find(match node {
            Node::Place(place) => place.index(),
            Node::Transition(transition) => self.places + transition.index(),
        })
    }

    /// Makes two groups one, and says whether they were two.
    pub fn join(&mut self, a: Node, b: Node) -> bool {
        self.sets.union(self.key(a), self.key(b))
    }

    /// Each piece has all the parameters.
    pub fn split(&self, net: &Net) -> Pieces {
        let mut numbers = HashMap::default();
        for node in net.nodes() {
            let next = numbers.len();
            numbers.entry(self.key(node)).or_insert(next);
        }
        let empty = Net { name: net.name.clone(), parameters: net.parameters.clone(), ..Net::default() };
        let mut pieces = Pieces {
            nets: vec![empty; numbers.len()],
            places: index_vec![],
            transitions: vec![index_vec![]; numbers.len()],
        };
        for (id, place) in net.places.iter_enumerated() {
            let piece = numbers[&self.key(Node::Place(id))];
            pieces.places.push((piece, pieces.nets[piece].places.push(place.clone())));
        }
        for (id, transition) in net.transitions.iter_enumerated() {
            let (piece, mut local) = (numbers[&self.key(Node::Transition(id))], transition.clone());
            local.substitute(&mut |place| Number::Variable(pieces.places[*place].1));
            local.arcs_mut().for_each(|arc| arc.place = pieces.places[arc.place].1);
            pieces.nets[piece].transitions.push(local);
            pieces.transitions[piece].push(id);
        }
        pieces
    }
}
