//! The part of a net that can influence given places.
//!
//! A slice holds every transition that changes one of its places, and every place that such a
//! transition reads. What lies outside cannot enable, disable or outweigh anything inside, so the
//! slice behaves alone just as it does in the whole net.

use foldhash::{HashMap, HashSet};
use index_vec::IndexVec;
use petgraph::unionfind::UnionFind;

use super::firing::RuleId;
use crate::expr::Number;
use crate::net::{Marked, Net, Origin, PlaceId, PlaceKind, TransitionId};

/// Places and transitions of the whole net, each in order. Their positions are their local ids.
#[derive(Clone, Debug, Default, PartialEq)]
pub(super) struct Slice {
    pub places: Vec<PlaceId>,
    pub transitions: Vec<TransitionId>,
}

impl Slice {
    pub fn whole(net: &Net) -> Self {
        Self { places: net.places.indices().collect(), transitions: net.transitions.indices().collect() }
    }

    pub fn union(slices: impl IntoIterator<Item = Slice>) -> Self {
        let mut whole = Self::default();
        for slice in slices {
            whole.places.extend(slice.places);
            whole.transitions.extend(slice.transitions);
        }
        whole.places.sort_unstable();
        whole.transitions.sort_unstable();
        whole.places.dedup();
        whole.transitions.dedup();
        whole
    }

    pub fn find(&self, place: PlaceId) -> Option<PlaceId> {
        self.places.binary_search(&place).ok().map(PlaceId::new)
    }

    /// The local id of a place that is in the slice.
    pub fn local(&self, place: PlaceId) -> PlaceId {
        PlaceId::new(self.places.partition_point(|other| *other < place))
    }

    /// A number over places of the slice, with their local ids.
    pub fn localize(&self, number: &Marked) -> Marked {
        number.substitute(&mut |place| Number::Variable(self.local(*place)))
    }

    /// The local id of a transition that is in the slice.
    pub fn rule(&self, transition: TransitionId) -> RuleId {
        RuleId::new(self.transitions.partition_point(|other| *other < transition))
    }

    pub fn contains(&self, other: &Slice) -> bool {
        other.places.iter().all(|place| self.find(*place).is_some())
            && other.transitions.iter().all(|transition| self.transitions.binary_search(transition).is_ok())
    }

    pub fn parts(&self, net: &Net) -> Vec<String> {
        let mut seen = HashSet::default();
        let places = self.places.iter().map(|place| &net.places[*place].origin);
        let origins = places.chain(self.transitions.iter().map(|id| &net.transitions[*id].origin));
        origins
            .map(|origin| &*origin.part)
            .filter(|part| !part.is_empty() && seen.insert(*part))
            .map(str::to_owned)
            .collect()
    }

    /// A timer of the slice, which must have a transition.
    pub fn first_timer<'a>(&self, net: &'a Net) -> &'a Origin {
        let timer = self.transitions.iter().find(|id| net.transitions[**id].timing.has_memory());
        &net.transitions[*timer.unwrap_or(&self.transitions[0])].origin
    }
}

/// Which transitions bear on which places.
pub(super) struct Influence<'a> {
    net: &'a Net,
    changers: IndexVec<PlaceId, Vec<TransitionId>>,
    counted: IndexVec<TransitionId, bool>,
}

impl<'a> Influence<'a> {
    pub fn new(net: &'a Net) -> Self {
        let changers = net.by_place(|transition, tie| transition.changed().for_each(tie));
        Self { net, changers, counted: net.counted() }
    }

    pub fn counted(&self) -> &IndexVec<TransitionId, bool> {
        &self.counted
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

    fn each_cause(&self, transition: TransitionId, visit: &mut dyn FnMut(PlaceId)) {
        let transition = &self.net.transitions[transition];
        transition.each_read(visit);
        // A full queue holds back its arrivals, and a token stuck in a fleeting place must be seen.
        let watched = transition.outputs.iter().filter(|arc| self.net.places[arc.place].kind != PlaceKind::Plain);
        watched.for_each(|arc| visit(arc.place));
    }
}
