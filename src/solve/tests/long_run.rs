//! Long-run values, against closed forms.

use proptest::prelude::*;

use super::*;

#[test]
fn queue_with_two_servers_and_finite_room() {
    let (arrival, service, room) = (3.0, 2.0, 6);
    let mut net = Net::default();
    let (free, queue) = (net.place("free", room), net.place("queue", 0));
    net.transition("arrive", exponential(arrival), &[free], &[queue]);
    let two_servers = crate::net::Timing::Exponential {
        rate: Number::literal(service),
        servers: crate::net::Servers::Finite(Number::literal(2)),
    };
    let serve = net.transition("serve", two_servers, &[queue], &[free]);
    net.measure(Formula::mean(tokens(queue)));
    net.measure(Formula::throughput(serve));

    let weight = |n: u32| (1..=n).map(|k| arrival / (service * f64::from(k.min(2)))).product::<f64>();
    let total: f64 = (0..=room).map(weight).sum();
    let got = values(&net);
    assert_close(got[0], (0..=room).map(|n| f64::from(n) * weight(n)).sum::<f64>() / total, 1e-13);
    assert_close(got[1], arrival * (1.0 - weight(room) / total), 1e-13);
}

#[test]
fn queue_with_fixed_service_and_room_for_two() {
    let mut net = Net::default();
    let (free, busy) = (net.place("free", 2), net.place("busy", 0));
    net.transition("arrive", exponential(0.4), &[free], &[busy]);
    let serve = net.transition("serve", deterministic(2.0), &[busy], &[free]);
    net.measure(Formula::probability(!marked(busy)));
    net.measure(Formula::throughput(serve));
    let empty = (-0.8_f64).exp() / ((-0.8_f64).exp() + 0.8);
    let got = values(&net);
    assert_close(got[0], empty, 1e-10);
    assert_close(got[1], (1.0 - empty) / 2.0, 1e-10);
}

#[test]
fn open_queue_with_fixed_service_matches_pollaczek_khinchine() {
    for load in [0.3, 0.9] {
        let mut net = Net::default();
        let queue = net.place("queue", 0);
        net.places[queue].kind = PlaceKind::Queue;
        net.transition("arrive", exponential(load), &[], &[queue]);
        net.transition("serve", deterministic(1.0), &[queue], &[]);
        net.measure(Formula::mean(tokens(queue)));
        assert_close(values(&net)[0], load + load * load / (2.0 * (1.0 - load)), 1e-8);
    }
}

#[test]
fn an_overloaded_queue_is_reported() {
    let mut net = Net::default();
    let queue = net.place("queue", 0);
    net.places[queue].kind = PlaceKind::Queue;
    net.transition("arrive", exponential(2.0), &[], &[queue]);
    net.transition("serve", exponential(1.0), &[queue], &[]);
    net.measure(Formula::mean(tokens(queue)));
    assert!(refusal(&net).message.contains("only 50.0%"));
}

/// A hidden failure is found by an inspection every `period`, which takes `steps` fast steps.
/// Many steps make the subordinated chain too large for squaring.
#[test]
fn periodic_inspection_however_stiff() {
    for (rate, period, steps) in [(1e-3, 24.0, 1), (1e-12, 1000.0, 1), (1e-3, 24.0, 300)] {
        let mut net = Net::default();
        let (up, down, clock, tick) =
            (net.place("up", 1), net.place("down", 0), net.place("clock", 1), net.place("tick", 0));
        let stages: Vec<_> = (0..=steps).map(|stage| net.place("stage", u32::from(stage == steps))).collect();
        net.transition("fail", exponential(rate), &[up], &[down]);
        net.transition("period", deterministic(period), &[clock], &[clock, tick]);
        net.transition("fix", immediate(3, 1.0), &[tick, down], &[tick, up]);
        net.transition("begin", immediate(2, 1.0), &[tick, stages[steps]], &[stages[0]]);
        net.transition("miss", immediate(1, 1.0), &[tick], &[]);
        stages.windows(2).for_each(|pair| _ = net.transition("step", exponential(4e5), &pair[..1], &pair[1..]));
        net.measure(Formula::probability(marked(down)));
        net.measure(Formula::probability(!marked(stages[steps])));

        let x: f64 = rate * period;
        let unavailability = x / 2.0 - x * x / 6.0 + x.powi(3) / 24.0 - x.powi(4) / 120.0 + x.powi(5) / 720.0;
        let got = values(&net);
        assert_close(got[0], unavailability, 1e-9);
        assert_close(got[1], steps as f64 / 4e5 / period, 1e-9);
    }
}

#[test]
fn a_timer_restarts_only_if_some_marking_disables_it() {
    for (by_way_of_a_place, expiries) in [(false, 0.5), (true, 1.0 / (2.0_f64.exp() - 1.0))] {
        let mut net = Net::default();
        let (waiting, between) = (net.place("waiting", 1), net.place("between", 0));
        let timeout = net.transition("timeout", deterministic(2.0), &[waiting], &[waiting]);
        net.transition("poke", exponential(1.0), &[waiting], &[if by_way_of_a_place { between } else { waiting }]);
        net.transition("back", immediate(1, 1.0), &[between], &[waiting]);
        net.measure(Formula::throughput(timeout));
        assert_close(values(&net)[0], expiries, 1e-10);
    }
}

#[test]
fn a_loop_of_immediate_transitions_is_summed() {
    let mut net = Net::default();
    let [idle, trying, again, good, bad] = [1, 0, 0, 0, 0].map(|tokens| net.place("p", tokens));
    net.transition("start", exponential(1.0), &[idle], &[trying]);
    let retry = net.transition("retry", immediate(1, 6.0), &[trying], &[again]);
    net.transition("loop", immediate(1, 1.0), &[again], &[trying]);
    net.transition("succeed", immediate(1, 3.0), &[trying], &[good]);
    net.transition("fail", immediate(1, 1.0), &[trying], &[bad]);
    [good, bad].iter().for_each(|end| _ = net.transition("end", exponential(1.0), &[*end], &[idle]));
    net.measure(Formula::probability(marked(bad)));
    net.measure(Formula::throughput(retry));
    let got = values(&net);
    assert_close(got[0], 0.125, 1e-13);
    assert_close(got[1], 0.5 * 1.5, 1e-13);
}

#[test]
fn the_limit_weighs_each_closed_class_by_its_chance() {
    let mut net = Net::default();
    let [start, dead, up, down] = [1, 0, 0, 0].map(|tokens| net.place("p", tokens));
    net.transition("die", exponential(0.5), &[start], &[dead]);
    net.transition("survive", deterministic(3.0), &[start], &[up]);
    net.transition("fail", exponential(1.0), &[up], &[down]);
    net.transition("repair", deterministic(0.25), &[down], &[up]);
    net.measure(Formula::probability(marked(up)));
    assert_close(values(&net)[0], (-1.5_f64).exp() * 0.8, 1e-10);
}

#[test]
fn marking_dependent_arcs_and_inhibitors() {
    let mut net = Net::default();
    let heap = net.place("heap", 0);
    let add = net.transition("add", exponential(1.0), &[], &[heap]);
    net.transitions[add].inhibitors.push(Arc { place: heap, multiplicity: Number::literal(3) });
    let flush = net.transition("flush", exponential(1.0), &[], &[]);
    net.transitions[flush].inputs.push(Arc { place: heap, multiplicity: tokens(heap) });
    net.measure(Formula::mean(tokens(heap)));
    assert_close(values(&net)[0], 0.25 + 2.0 * 0.125 + 3.0 * 0.125, 1e-13);
}

#[test]
fn independent_groups_are_solved_apart_and_keep_their_digits() {
    let mut net = Net::default();
    let parts: Vec<_> = (0..4).map(|_| two_state(&mut net, 1e-5, 1.0)).collect();
    net.measure(Formula::probability(Condition::all(parts.iter().map(|up| !marked(*up)))));
    let value = long_run(&net, &Settings::default()).unwrap().0.remove(0);
    assert_close(value.value, (1e-5_f64 / (1.0 + 1e-5)).powi(4), 1e-13);
    assert_eq!(value.groups.len(), 4);
    assert!(value.error > 0.0 && value.error < 1e-12 * value.value);
}

#[test]
fn what_cannot_be_solved_is_an_error() {
    let cycle = |net: &mut Net, first, second| {
        let (a, b) = (net.place("a", 1), net.place("b", 0));
        net.transition("there", first, &[a], &[b]);
        net.transition("back", second, &[b], &[a]);
        a
    };
    let mut endless = Net::default();
    let a = cycle(&mut endless, immediate(1, 1.0), immediate(1, 1.0));
    endless.measure(Formula::mean(tokens(a)));
    assert_eq!(refusal(&endless).message, "the loop through `there` and `back` takes no time and never ends");

    let mut overlapping = Net::default();
    let a = cycle(&mut overlapping, deterministic(1.0), exponential(1.0));
    overlapping.transition("rival", deterministic(2.0), &[a], &[]);
    overlapping.measure(Formula::mean(tokens(a)));
    assert_eq!(refusal(&overlapping).code, Code::NotSolvable);

    let mut in_step = Net::default();
    let both = [(); 2].map(|()| marked(cycle(&mut in_step, deterministic(23.0), deterministic(1.0))));
    in_step.measure(Formula::probability(Condition::any(both)));
    assert_eq!(refusal(&in_step).code, Code::NotSolvable);

    let mut unbounded = Net::default();
    let heap = unbounded.place("heap", 0);
    unbounded.transition("add", each_token(1.0), &[], &[heap]);
    unbounded.measure(Formula::mean(tokens(heap)));
    assert_eq!(refusal(&unbounded).code, Code::TooManyStates);
}

#[test]
fn limits_end_in_advice() {
    let mut net = Net::default();
    let heap = net.place("heap", 0);
    net.transition("add", exponential(1.0), &[], &[heap]);
    net.measure(Formula::mean(tokens(heap)));
    let error = long_run(&net, &Settings { bytes: 1 << 20, ..exactly() }).unwrap_err();
    assert_eq!(error.message, "solving the net takes more than 1 megabyte of memory");
    assert!(error.hint.unwrap().contains("--max-memory"));
}

/// Each part is shared by two neighbouring links of a ring, which fails if both parts of a link do.
#[test]
fn a_long_ring_of_shared_parts_needs_no_enumeration() {
    let (mut net, parts, down) = (Net::default(), 300, 0.01);
    let up: Vec<_> = (0..parts).map(|_| two_state(&mut net, down, 1.0 - down)).collect();
    net.measure(Formula::probability(Condition::all(
        (0..parts).map(|n| marked(up[n]).or(marked(up[(n + 1) % parts]))),
    )));
    // The trace of the transfer matrix's power.
    let root = ((1.0 - down) * (1.0 + 3.0 * down)).sqrt();
    let want = [root, -root].map(|root| ((1.0 - down + root) / 2.0).powi(parts as i32)).iter().sum();
    assert_close(values(&net)[0], want, 1e-12);
}

#[test]
fn a_change_that_helps_one_way_and_harms_another_is_counted_right() {
    let mut net = Net::default();
    let [a, b] = [(1.0, 3.0), (2.0, 5.0)].map(|(failure, repair)| tokens(two_state(&mut net, failure, repair)));
    let just_one = Condition::compare(crate::expr::Comparison::Equal, a + b, Number::ONE);
    let both_up_or_down = 0.75 * 5.0 / 7.0 * (1.0 + 2.0) + 0.25 * 2.0 / 7.0 * (3.0 + 5.0);
    assert_close(entries(&net, just_one, &exactly()).value, both_up_or_down, 1e-13);
}

/// Parts in series that are nearly always down: the chance that one is down is 1 to twelve digits.
#[test]
fn a_derivative_keeps_its_digits_beside_a_measure_near_one() {
    let (mut net, repairs) = (Net::default(), [1e-9, 1e3, 1e-3, 1e6]);
    let up = repairs.map(|repair| marked(two_state(&mut net, 1.0, repair)));
    let down = Formula::probability(!Condition::all(up));
    let mut vary_failure = |part: usize| {
        let parameter = net.parameters.push(crate::expr::Parameter { name: format!("rate{part}"), value: 1.0 });
        let fail = crate::net::TransitionId::new(2 * part);
        net.transitions[fail].timing =
            Timing::Exponential { rate: Number::Parameter(parameter), servers: crate::net::Servers::SINGLE };
        Variation { parameter, transitions: vec![fail], step: 0.01, is_rough: false }
    };
    let variations = [0, 1, 2, 3].map(&mut vary_failure);
    let derivatives = Solver::new(&net, &exactly()).derivatives(&down, &variations).unwrap().unwrap();
    let availability: f64 = repairs.iter().map(|repair| repair / (1.0 + repair)).product();
    for (derivative, repair) in derivatives.into_iter().zip(repairs) {
        assert_close(derivative, availability / (1.0 + repair), 1e-8);
    }
}

#[test]
fn a_queue_that_starts_long_is_not_taken_for_overloaded() {
    let mut net = Net::default();
    let queue = net.place("queue", 200);
    net.places[queue].kind = PlaceKind::Queue;
    net.transition("arrive", exponential(1.0), &[], &[queue]);
    net.transition("serve", exponential(2.0), &[queue], &[]);
    net.measure(Formula::mean(tokens(queue)));
    assert_close(values(&net)[0], 1.0, 1e-9);
}

fn structure() -> impl Strategy<Value = Condition<usize>> {
    let part = (0..6_usize).prop_map(|part| Number::Variable(part).nonzero());
    part.prop_recursive(4, 24, 4, |inner| {
        (prop::collection::vec(inner, 2..5), 0..4_u8).prop_map(|(operands, kind)| match kind {
            0 => Condition::all(operands),
            1 => Condition::any(operands),
            2 => !Condition::all(operands),
            _ => Number::sum(operands.into_iter().map(Number::indicator)).at_least(Number::literal(2)),
        })
    })
}

proptest! {
    #![proptest_config(crate::seeded(200))]

    #[test]
    fn a_part_named_twice_is_one_variable(condition in structure()) {
        let mut net = Net::default();
        let up: Vec<_> = (1..=6).map(|rate| two_state(&mut net, f64::from(rate), 10.0)).collect();
        net.measure(Formula::probability(condition.substitute(&mut |part| tokens(up[*part]))));

        let is_up = |outcome: u32, part: usize| outcome >> part & 1 == 1;
        let chance = |outcome| (0..6).map(|part| {
            let rate = part as f64 + 1.0;
            (if is_up(outcome, part) { 10.0 } else { rate }) / (rate + 10.0)
        }).product::<f64>();
        let holds = |outcome: &u32| condition.holds(&net.parameters, &|part| f64::from(is_up(*outcome, *part)));
        assert_close(values(&net)[0], (0..64).filter(holds).map(chance).sum(), 1e-12);

        let flow = |(from, part): (u32, usize)| {
            let rate = if is_up(from, part) { part as f64 + 1.0 } else { 10.0 };
            if !holds(&from) && holds(&(from ^ 1 << part)) { chance(from) * rate } else { 0.0 }
        };
        let got = entries(&net, condition.substitute(&mut |part| tokens(up[*part])), &exactly()).value;
        let want: f64 = itertools::iproduct!(0..64, 0..6).map(flow).sum();
        prop_assert!((got - want).abs() < 1e-12, "{got} is not {want}");
    }
}
