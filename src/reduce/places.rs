//! Drops the places that tell nothing: constant ones, unread ones, and twins of others.

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};

use crate::expr::{Comparison, Condition, Constant, Number};
use crate::net::{Marked, Net, PlaceId, PlaceKind, Servers, Side, Transition, TransitionId, places_in};

pub(super) fn drop_needless_places(net: &mut Net) -> bool {
    let replacement = replacements(net);
    if replacement.iter().all(Option::is_none) {
        return false;
    }
    for transition in &mut net.transitions {
        keep_enabling(transition, &replacement);
    }
    net.remove_places(&replacement);
    true
}

/// For each place that can go, what stands for its tokens.
fn replacements(net: &Net) -> IndexVec<PlaceId, Option<Marked>> {
    let uses = uses(net);
    let mut twins: HashMap<(&Constant, &[_]), PlaceId> = HashMap::default();
    let replacement = net.places.iter_enumerated().zip(&uses).map(|((id, place), uses)| {
        let stays_empty = place.initial.is(0.0) && uses.arcs.iter().all(|(_, side, _)| *side != Side::Output);
        if (!uses.is_changed || stays_empty) && !uses.limits_servers {
            Some(place.initial.widen())
        } else if place.kind != PlaceKind::Plain {
            None
        } else if !uses.is_read {
            Some(Number::ZERO)
        } else {
            let twin = *twins.entry((&place.initial, &uses.arcs)).or_insert(id);
            (twin != id).then_some(Number::Variable(twin))
        }
    });
    replacement.collect()
}

/// All that the net does with one place.
#[derive(Clone, Default)]
struct Uses<'n> {
    arcs: Vec<(TransitionId, Side, &'n Marked)>,
    is_changed: bool,
    is_read: bool,
    /// Whether its tokens say how many firings are under way, which no guard can.
    limits_servers: bool,
}

fn uses(net: &Net) -> IndexVec<PlaceId, Uses<'_>> {
    let mut uses = index_vec![Uses::default(); net.places.len()];
    for (id, transition) in net.transitions.iter_enumerated() {
        transition.arcs_with_sides().for_each(|(side, arc)| uses[arc.place].arcs.push((id, side, &arc.multiplicity)));
        transition.changed().for_each(|place| uses[place].is_changed = true);
        transition.each_read(&mut |place| uses[place].is_read = true);
        if *transition.timing.servers() != Servers::SINGLE {
            transition.inputs.iter().for_each(|arc| uses[arc.place].limits_servers = true);
        }
    }
    net.each_statistic(&mut |statistic| places_in(statistic).into_iter().for_each(|place| uses[place].is_read = true));
    uses
}

/// What the arcs of a constant place required becomes part of the guard. A twin's arcs say nothing new.
fn keep_enabling(transition: &mut Transition, replacement: &IndexVec<PlaceId, Option<Marked>>) {
    let inputs = transition.inputs.iter().map(|arc| (Comparison::AtLeast, arc));
    let inhibitors = transition.inhibitors.iter().map(|arc| (Comparison::Less, arc));
    let tests = inputs.chain(inhibitors).filter_map(|(comparison, arc)| {
        let tokens = replacement[arc.place].as_ref()?.as_constant()?;
        Some(Condition::compare(comparison, tokens.widen(), arc.multiplicity.clone()))
    });
    transition.guard = Condition::all(tests.chain([std::mem::replace(&mut transition.guard, Condition::TRUE)]));
}
