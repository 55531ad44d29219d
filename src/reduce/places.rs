//! Drops the places that tell nothing: constant ones, unread ones, and twins of others.

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};

use crate::expr::{Comparison, Condition, Constant, Number, Statistic};
use crate::net::{Marked, Net, PlaceId, PlaceKind, Servers, Transition, TransitionId};

/// How a transition is tied to a place: as its input, output or inhibitor, and with what multiplicity.
type Tie<'n> = (TransitionId, u8, &'n Marked);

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
    let mut ties: IndexVec<PlaceId, Vec<Tie>> = index_vec![Vec::new(); net.places.len()];
    let (mut changes, mut is_read, mut limits_servers) =
        (index_vec![false; net.places.len()], index_vec![false; net.places.len()], index_vec![false; net.places.len()]);
    for (id, transition) in net.transitions.iter_enumerated() {
        for (kind, arcs) in [&transition.inputs, &transition.outputs, &transition.inhibitors].into_iter().enumerate() {
            arcs.iter().for_each(|arc| ties[arc.place].push((id, kind as u8, &arc.multiplicity)));
        }
        transition.changed().for_each(|place| changes[place] = true);
        transition.each_read(&mut |place| is_read[place] = true);
        if *transition.timing.servers() != Servers::SINGLE {
            transition.inputs.iter().for_each(|arc| limits_servers[arc.place] = true);
        }
    }
    net.each_statistic(&mut |statistic| match statistic {
        Statistic::Probability(condition) => condition.each_variable(&mut |place| is_read[*place] = true),
        Statistic::Mean(number) => number.each_variable(&mut |place| is_read[*place] = true),
        Statistic::Throughput(_) => {}
    });

    let mut twins: HashMap<(&Constant, &[Tie]), PlaceId> = HashMap::default();
    let replacement = net.places.iter_enumerated().map(|(id, place)| {
        // A place that only ever gets emptied is constant too, if it starts empty.
        let stays_empty = place.initial.is(0.0) && ties[id].iter().all(|(_, kind, _)| *kind != 1);
        if (!changes[id] || stays_empty) && !limits_servers[id] {
            return Some(place.initial.widen());
        }
        if place.kind != PlaceKind::Plain {
            return None;
        }
        if !is_read[id] {
            return Some(Number::ZERO);
        }
        let twin = *twins.entry((&place.initial, &ties[id])).or_insert(id);
        (twin != id).then_some(Number::Variable(twin))
    });
    replacement.collect()
}

/// What the arcs of a constant place required becomes part of the guard. A twin's arcs say nothing new.
fn keep_enabling(transition: &mut Transition, replacement: &IndexVec<PlaceId, Option<Marked>>) {
    let inputs = transition.inputs.iter().map(|arc| (Comparison::AtLeast, arc));
    let tests = inputs.chain(transition.inhibitors.iter().map(|arc| (Comparison::Less, arc))).filter_map(
        |(comparison, arc)| {
            let tokens = replacement[arc.place].clone().filter(|tokens| !matches!(tokens, Number::Variable(_)))?;
            Some(Condition::compare(comparison, tokens, arc.multiplicity.clone()))
        },
    );
    transition.guard = Condition::all(tests.collect::<Vec<_>>()).and(transition.guard.clone());
}
