//! Each rule by itself, where it applies and where it must not; then all of them on random nets.

use proptest::prelude::*;

use super::dead::drop_dead_transitions;
use super::fusion::fuse_immediate_chains;
use super::places::drop_needless_places;
use super::reduce;
use crate::expr::{Formula, Number, Parameter};
use crate::net::testing::{deterministic, each_token, exponential, immediate, tokens};
use crate::net::{Arc, Net, PlaceId, PlaceKind, Timing, TransitionId};
use crate::solve::{Method, Need, Question, Settings, Solver};

/// Places with these names and tokens.
fn places<const N: usize>(marking: [(&str, u32); N]) -> (Net, [PlaceId; N]) {
    let mut net = Net::default();
    let places = marking.map(|(name, tokens)| net.place(name, tokens));
    (net, places)
}

#[track_caller]
fn assert_becomes(mut net: Net, rule: fn(&mut Net) -> bool, listing: &[&str]) {
    assert!(rule(&mut net));
    net.assert_valid();
    assert_eq!(net.to_string().lines().collect::<Vec<_>>(), listing);
}

#[track_caller]
fn assert_stays(mut net: Net, rule: fn(&mut Net) -> bool) {
    assert!(!rule(&mut net), "it became\n{net}");
}

mod dead_transitions {
    use super::*;

    #[test]
    fn what_nothing_feeds_goes_and_counts_as_never_firing() {
        let (mut net, [a, b, c]) = places([("a", 1), ("b", 0), ("c", 0)]);
        net.transition("live", exponential(1.0), &[a], &[a]);
        let there = net.transition("there", exponential(1.0), &[b], &[c]);
        net.transition("back", exponential(1.0), &[c], &[b]);
        let guarded = net.transition("guarded", exponential(1.0), &[a], &[b]);
        net.transitions[guarded].guard = tokens(c).nonzero();
        net.measure(Formula::throughput(there));
        assert_becomes(
            net,
            drop_dead_transitions,
            &["place a = 1", "place b", "place c", "live: a -> a; exp(1)", "measure m0 = 0"],
        );
    }

    #[test]
    fn a_parameter_that_is_zero_now_may_be_set_later() {
        let (mut net, [a]) = places([("a", 0)]);
        net.places[a].initial = Number::Parameter(net.parameters.push(Parameter { name: "n".into(), value: 0.0 }));
        net.transition("t", exponential(1.0), &[a], &[]);
        assert_stays(net, drop_dead_transitions);
    }

    #[test]
    fn the_way_out_of_a_fleeting_place_stays_unless_it_has_another() {
        let (mut net, [choice, never, up]) = places([("choice", 1), ("never", 0), ("up", 0)]);
        net.places[choice].kind = PlaceKind::Fleeting;
        let closed = net.transition("closed", immediate(1, 1.0), &[choice], &[up]);
        net.transitions[closed].guard = tokens(never).nonzero();
        assert_stays(net.clone(), drop_dead_transitions);
        net.transition("open", immediate(1, 1.0), &[choice], &[up]);
        assert!(drop_dead_transitions(&mut net));
    }

    #[test]
    fn emptying_a_place_needs_no_token() {
        let (mut net, [a, b]) = places([("a", 1), ("b", 0)]);
        let clear = net.transition("clear", exponential(1.0), &[a], &[a]);
        net.transitions[clear].inputs.push(Arc { place: b, multiplicity: tokens(b) });
        assert_stays(net, drop_dead_transitions);
    }
}

mod needless_places {
    use super::*;

    #[test]
    fn a_constant_place_becomes_part_of_the_guards() {
        let (mut net, [key, a]) = places([("key", 0), ("a", 1)]);
        net.places[key].initial = Number::Parameter(net.parameters.push(Parameter { name: "n".into(), value: 1.0 }));
        net.transition("needs", exponential(1.0), &[key, a], &[key]);
        let shuns = net.transition("shuns", exponential(1.0), &[], &[a]);
        net.transitions[shuns].inhibitors.push(Arc::single(key));
        net.measure(Formula::mean(tokens(key) + tokens(a)));
        let listing = [
            "place a = 1",
            "needs: a -> ; exp(1); if $n >= 1",
            "shuns:  -> a; exp(1); if $n < 1",
            "measure m0 = E{$n + #a}",
        ];
        assert_becomes(net, drop_needless_places, &listing);
    }

    #[test]
    fn a_constant_place_stays_if_it_limits_the_servers() {
        let (mut net, [crews, a]) = places([("crews", 2), ("a", 5)]);
        net.transition("t", each_token(1.0), &[crews, a], &[crews]);
        assert_stays(net, drop_needless_places);
    }

    #[test]
    fn a_place_that_nothing_reads_goes_unless_a_solver_watches_it() {
        let (mut net, [a, log]) = places([("a", 1), ("log", 0)]);
        net.transition("t", exponential(1.0), &[a], &[log]);
        assert_becomes(net.clone(), drop_needless_places, &["place a = 1", "t: a -> ; exp(1)"]);
        net.places[log].kind = PlaceKind::Fleeting;
        assert_stays(net, drop_needless_places);
    }

    #[test]
    fn a_twin_is_replaced_by_the_other() {
        let (mut net, [a, twin]) = places([("a", 0), ("twin", 0)]);
        net.transition("fill", exponential(1.0), &[], &[a, twin]);
        net.transition("drain", exponential(2.0), &[a, twin], &[]);
        net.measure(Formula::mean(tokens(twin)));
        let listing = ["place a", "fill:  -> a; exp(1)", "drain: a -> ; exp(0.5)", "measure m0 = E{#a}"];
        assert_becomes(net.clone(), drop_needless_places, &listing);
        net.places[twin].initial = Number::ONE;
        assert_stays(net, drop_needless_places);
    }
}

mod fusion {
    use super::*;

    /// `feed: s -> p`, then `pass: p -> q` with priority 2.
    fn passing() -> (Net, [PlaceId; 3], TransitionId) {
        let (mut net, [s, p, q]) = places([("s", 1), ("p", 0), ("q", 0)]);
        net.transition("feed", exponential(1.0), &[s], &[p]);
        let pass = net.transition("pass", immediate(2, 1.0), &[p], &[q]);
        (net, [s, p, q], pass)
    }

    #[test]
    fn a_chain_goes_with_its_tokens_and_multiplicities() {
        let (mut net, [_, p, q], _) = passing();
        let r = net.place("r", 0);
        net.transition("double", immediate(2, 1.0), &[q], &[r, r]);
        net.places[p].initial = Number::literal(3);
        assert_becomes(net, fuse_immediate_chains, &["place s = 1", "place r = 6", "feed: s -> r(2); exp(1)"]);
    }

    #[test]
    fn only_what_is_less_urgent_may_look() {
        for watched in [1, 2] {
            let watched_at = |priority| {
                let (mut net, places, _) = passing();
                let watcher = net.transition("watcher", immediate(priority, 1.0), &[places[0]], &[]);
                net.transitions[watcher].guard = tokens(places[watched]).nonzero();
                net
            };
            assert_stays(watched_at(2), fuse_immediate_chains);
            assert!(fuse_immediate_chains(&mut watched_at(1)));
        }
    }

    #[test]
    fn what_is_counted_or_guarded_stays() {
        let (mut net, [s, ..], pass) = passing();
        let mut guarded = net.clone();
        guarded.transitions[pass].guard = tokens(s).nonzero();
        assert_stays(guarded, fuse_immediate_chains);
        net.measure(Formula::throughput(pass));
        assert_stays(net, fuse_immediate_chains);
    }

    #[test]
    fn the_gap_that_restarts_a_timer_stays() {
        let (mut net, [s, p, q], _) = passing();
        net.transition("timer", deterministic(1.0), &[q], &[s]);
        assert!(fuse_immediate_chains(&mut net.clone()));
        net.transition("restart", exponential(1.0), &[q], &[p]);
        assert_stays(net, fuse_immediate_chains);
    }

    #[test]
    fn a_loop_that_takes_no_time_stays_one() {
        let (mut net, [s, p, q], _) = passing();
        let back = net.transition("back", immediate(1, 1.0), &[q], &[p]);
        net.transitions[back].guard = tokens(s).zero();
        assert_stays(net, fuse_immediate_chains);
    }
}

const PLACES: usize = 6;

/// Moves one token, or two together, so that the net stays bounded.
#[derive(Clone, Debug)]
struct Mover {
    timing: Timing,
    from_and_to: Vec<(usize, usize)>,
    unless: Option<usize>,
    only_with: Option<usize>,
}

fn movers() -> impl Strategy<Value = Mover> {
    let timing = prop_oneof![
        3 => (1..4u32, 1..3u32).prop_map(|(priority, weight)| immediate(priority, weight.into())),
        2 => (1..5u32).prop_map(|rate| exponential(rate.into())),
        1 => Just(each_token(1.5)),
    ];
    let pairs = |count| prop::collection::vec((0..PLACES, 0..PLACES), count);
    let arcs = prop_oneof![4 => pairs(1), 1 => pairs(2)];
    let rarely = || prop::option::weighted(0.1, 0..PLACES);
    (timing, arcs, rarely(), rarely()).prop_map(|(timing, from_and_to, unless, only_with)| Mover {
        timing,
        from_and_to,
        unless,
        only_with,
    })
}

/// A ring, of which the first step is a timer and some take no time, with more movers across it.
fn ring_with(is_instant: [bool; PLACES], movers: Vec<Mover>, instances: u32) -> Net {
    let mut net = Net::default();
    let places: Vec<_> =
        (0..PLACES).map(|index| net.place(&format!("p{index}"), if index == 1 { instances } else { 0 })).collect();
    let ring = (0..PLACES).map(|index| {
        let timing = match index {
            0 => deterministic(0.7),
            _ if is_instant[index] => immediate(2, 1.0),
            _ => exponential(1.0),
        };
        Mover { timing, from_and_to: vec![(index, (index + 1) % PLACES)], unless: None, only_with: None }
    });
    for (index, mover) in ring.chain(movers).enumerate() {
        let (from, to): (Vec<_>, Vec<_>) =
            mover.from_and_to.iter().map(|(from, to)| (places[*from], places[*to])).unzip();
        let id = net.transition(&format!("t{index}"), mover.timing, &from, &to);
        net.transitions[id].inhibitors.extend(mover.unless.map(|place| Arc::single(places[place])));
        mover.only_with.into_iter().for_each(|place| net.transitions[id].guard = tokens(places[place]).nonzero());
    }
    places.iter().for_each(|place| net.measure(Formula::mean(tokens(*place))));
    net.measure(Formula::throughput(TransitionId::new(0)));
    net
}

/// None if the net has no exact solution, as when it loops without taking time.
fn solved(net: &Net) -> Option<Vec<f64>> {
    let settings = Settings { method: Method::Exact, ..Settings::default() };
    let questions: Vec<_> = net.measures.iter().map(|measure| Question::of(measure, Need::Precise)).collect();
    let values = Solver::new(net, &settings).long_run(&questions).ok()?;
    Some(values.iter().map(|each| each.value).collect())
}

proptest! {
    #![proptest_config(crate::seeded(400))]

    #[test]
    fn no_rule_changes_a_measure_of_a_random_net(
        is_instant: [bool; PLACES],
        movers in prop::collection::vec(movers(), 0..4),
        instances in 1..4u32,
    ) {
        let whole = ring_with(is_instant, movers, instances);
        let Some(expected) = solved(&whole) else { return Ok(()) };
        let mut reduced = whole.clone();
        reduce(&mut reduced);
        reduced.assert_valid();
        for (got, want) in solved(&reduced).unwrap().into_iter().zip(expected) {
            prop_assert!((got - want).abs() <= 1e-7, "{got} is not {want} in\n{whole}\n{reduced}");
        }
    }
}
