//! Finds slices, by walking back from a place to whatever can change it.

use foldhash::HashMap;
use index_vec::IndexVec;
use petgraph::unionfind::UnionFind;

use super::Slice;
use crate::net::{Marked, Net, PlaceId, PlaceKind, TransitionId};

/// Which transitions bear on which places.
pub(in crate::solve) struct Influence<'a> {
    net: &'a Net,
    /// For each place, the transitions that may change its tokens.
    changers: IndexVec<PlaceId, Vec<TransitionId>>,
}

impl<'a> Influence<'a> {
    pub fn new(net: &'a Net) -> Self {
        Self { net, changers: net.changers() }
    }

    /// The slice that decides how often a transition fires.
    pub fn slice_of_transition(&self, transition: TransitionId) -> Slice {
        let mut causes = Vec::new();
        self.each_cause(transition, &mut |place| causes.push(place));
        let itself = Slice { places: Vec::new(), transitions: vec![transition] };
        Slice::union(self.independent_slices(&causes).into_iter().chain([itself]))
    }

    /// The independent slices that decide a number.
    pub fn slices_of(&self, number: &Marked) -> Vec<Slice> {
        let mut places = Vec::new();
        number.each_variable(&mut |place| places.push(*place));
        self.independent_slices(&places)
    }

    /// All of those as one.
    pub fn slice_of(&self, number: &Marked) -> Slice {
        Slice::union(self.slices_of(number))
    }

    /// The slices of `roots`, merged wherever they share a place.
    fn independent_slices(&self, roots: &[PlaceId]) -> Vec<Slice> {
        let mut reached_from: HashMap<PlaceId, usize> = HashMap::default();
        let mut joined = UnionFind::new(roots.len());
        let mut expanded = HashMap::default();
        let mut pending = Vec::new();
        for (root, place) in roots.iter().enumerate() {
            pending.push(*place);
            while let Some(place) = pending.pop() {
                if let Some(other) = reached_from.get(&place) {
                    joined.union(root, *other);
                    continue;
                }
                reached_from.insert(place, root);
                for transition in &self.changers[place] {
                    match expanded.insert(*transition, root) {
                        Some(other) => drop(joined.union(root, other)),
                        None => self.each_cause(*transition, &mut |cause| pending.push(cause)),
                    }
                }
            }
        }

        let mut slices = vec![Slice::default(); roots.len()];
        reached_from.iter().for_each(|(place, root)| slices[joined.find_mut(*root)].places.push(*place));
        expanded.iter().for_each(|(transition, root)| slices[joined.find_mut(*root)].transitions.push(*transition));
        slices.retain(|slice| !slice.places.is_empty());
        for slice in &mut slices {
            slice.places.sort_unstable();
            slice.transitions.sort_unstable();
        }
        slices.sort_by_key(|slice| slice.places[0]);
        slices
    }

    fn each_cause(&self, transition: TransitionId, visit: &mut dyn FnMut(PlaceId)) {
        let transition = &self.net.transitions[transition];
        transition.each_read(visit);
        // A full queue holds back its arrivals, and a token stuck in a fleeting place must be seen.
        let watched = transition.outputs.iter().filter(|arc| self.net.places[arc.place].kind != PlaceKind::Plain);
        watched.for_each(|arc| visit(arc.place));
    }
}
