//! Values over time and times to failure, against closed forms.

use super::*;

#[test]
fn parts_in_parallel_keep_their_digits_at_any_time() {
    let rates = [(1e-6, 0.5), (2e-7, 3600.0), (1e-3, 0.01)];
    let mut net = Net::default();
    let all_down = Condition::all(rates.map(|(failure, repair)| !marked(two_state(&mut net, failure, repair))));
    net.measure(Formula::probability(all_down));
    let hours = [0.0, 3.0, 100.0, 8760.0, 1e9];
    for (time, reading) in hours.into_iter().zip(readings(&net, &hours, &exactly())).skip(1) {
        let limit: f64 = rates.iter().map(|(failure, repair)| failure / (failure + repair)).product();
        let then: f64 = rates.iter().map(|(failure, repair)| -(-(failure + repair) * time).exp_m1()).product();
        // The product of the three, multiplied out and integrated term by term.
        let term = |set: u32| {
            let rate: f64 = (0..3).filter(|part| set >> part & 1 == 1).map(|part| rates[part].0 + rates[part].1).sum();
            (-1_f64).powi(set.count_ones() as i32) * -(-rate * time).exp_m1() / (rate * time)
        };
        assert_close(reading.then.value, limit * then, 1e-9);
        assert_close(reading.so_far.value, limit * (1.0 + (1..8).map(term).sum::<f64>()), 1e-8);
    }
}

#[test]
fn a_chain_too_large_for_squaring_settles() {
    let mut net = Net::default();
    let (up, down) = (net.place("up", 600), net.place("down", 0));
    net.transition("fail", each_token(0.002), &[up], &[down]);
    net.transition("repair", each_token(0.018), &[down], &[up]);
    net.measure(Formula::mean(tokens(down)));
    for (time, reading) in [10.0, 1e7].into_iter().zip(readings(&net, &[10.0, 1e7], &exactly())) {
        let risen = -f64::exp_m1(-0.02 * time);
        assert_close(reading.then.value, 60.0 * risen, 1e-9);
        assert_close(reading.so_far.value, 60.0 * (1.0 - risen / (0.02 * time)), 1e-9);
    }
}

/// A hidden failure is mended by an inspection every `period`. Gives the place that is marked while it lasts.
fn inspected(net: &mut Net, rate: f64, period: f64, copies: u32) -> PlaceId {
    let [up, down, clock, tick] = [copies, 0, 1, 0].map(|tokens| net.place("p", tokens));
    net.transition("fail", each_token(rate), &[up], &[down]);
    net.transition("period", deterministic(period), &[clock], &[clock, tick]);
    net.transition("fix", immediate(2, 1.0), &[tick, down], &[tick, up]);
    net.transition("done", immediate(1, 1.0), &[tick], &[]);
    down
}

#[test]
fn a_clock_is_followed_tick_by_tick_and_then_in_one_leap() {
    let (mut net, rate, period) = (Net::default(), 1e-3, 5.0 / 60.0);
    let down = inspected(&mut net, rate, period, 1);
    net.measure(Formula::probability(marked(down)));
    let found = readings(&net, &[0.05, 8760.0, 8760.05], &exactly());
    assert_close(found[0].then.value, -f64::exp_m1(-rate * 0.05), 1e-10);
    assert_eq!(found[1].then.value, 0.0);
    assert_close(found[2].then.value, found[0].then.value, 1e-9);
    let x = rate * period;
    assert_close(found[1].so_far.value, x / 2.0 - x * x / 6.0 + x * x * x / 24.0, 1e-9);
}

#[test]
fn an_inspected_pair_fails_only_within_one_period() {
    let (mut net, rate, period) = (Net::default(), 1e-5, 24.0);
    let both = tokens(inspected(&mut net, rate, period, 2)).at_least(Number::literal(2));
    let in_one = f64::exp_m1(-rate * period).powi(2);
    let found = survivals(&net, &both, &[24.0 * 365.0, 2.4e8], &exactly());
    assert_close(found[0].failed.value, -(365.0 * (-in_one).ln_1p()).exp_m1(), 1e-9);
    assert_close(found[1].survived.value, (1e7 * (-in_one).ln_1p()).exp(), 1e-9);
    let x = rate * period;
    assert_close(
        mean_time(&net, &both, &exactly()).value,
        period * (1.0 - x * x / 3.0 + x * x * x / 4.0) / in_one,
        1e-9,
    );
}

#[test]
fn a_fixed_repair_that_can_start_at_any_time() {
    let (mut net, rate, delay) = (Net::default(), 0.7, 1.5);
    let up = alternating(&mut net, exponential(rate), deterministic(delay));
    net.measure(Formula::probability(marked(up)));
    // Up at t after exactly k repairs: k failures in the t - k d hours of running.
    let available = |time: f64| -> f64 {
        let after = |k: i32| {
            let running = rate * (time - f64::from(k) * delay);
            (1..=k).map(|n| running / f64::from(n)).product::<f64>() * (-running).exp()
        };
        (0..=(time / delay) as i32).map(after).sum()
    };
    let hours = [1.0, 1.5, 4.0, 17.3, 1e6];
    let found = readings(&net, &hours, &exactly());
    (0..4).for_each(|index| assert_close(found[index].then.value, available(hours[index]), 1e-10));
    assert_close(found[0].so_far.value, -f64::exp_m1(-rate) / rate, 1e-10);
    assert_close(found[4].then.value, 1.0 / (1.0 + rate * delay), 1e-9);
}

#[test]
fn a_pair_with_one_fixed_repair_at_a_time() {
    let (mut net, rate, delay) = (Net::default(), 0.01, 2.0);
    let (up, down) = (net.place("up", 2), net.place("down", 0));
    net.transition("fail", each_token(rate), &[up], &[down]);
    net.transition("repair", deterministic(delay), &[down], &[up]);
    let mttf = 1.0 / rate + 1.0 / (2.0 * rate) / -f64::exp_m1(-rate * delay);
    assert_close(mean_time(&net, &!marked(up), &exactly()).value, mttf, 1e-10);

    // With an independent part in series, the mean is the Laplace transform of the pair's survival.
    let (other, survived) = (1e-3, |sum: f64| (-sum * delay).exp());
    let first = 2.0 * rate / (2.0 * rate + other);
    let transform =
        first * rate / (rate + other) * (1.0 - survived(rate + other)) / (1.0 - first * survived(rate + other));
    let others: Vec<_> = (0..250).map(|_| !marked(two_state(&mut net, other / 250.0, 1.0))).collect();
    let any = Condition::any(others).or(!marked(up));
    assert_close(mean_time(&net, &any, &exactly()).value, (1.0 - transform) / other, 1e-8);
}

#[test]
fn a_repaired_pair_lasts_as_the_textbook_says() {
    let (mut net, failure, repair) = (Net::default(), 1e-3, 0.25);
    let both = Condition::all([(); 2].map(|()| !marked(two_state(&mut net, failure, repair))));
    assert_close(mean_time(&net, &both, &exactly()).value, 126_500.0, 1e-12);
    let sum = 3.0 * failure + repair;
    let fast = (sum + f64::sqrt(sum * sum - 8.0 * failure * failure)) / 2.0;
    let slow = 2.0 * failure * failure / fast;
    for (time, found) in [10.0, 8760.0, 1e6].into_iter().zip(survivals(&net, &both, &[10.0, 8760.0, 1e6], &exactly())) {
        assert_close(
            found.survived.value,
            (fast * (-slow * time).exp() - slow * (-fast * time).exp()) / (fast - slow),
            1e-9,
        );
    }
}

#[test]
fn many_parts_without_repair_need_no_joint_states() {
    let (mut net, parts, needed, rate) = (Net::default(), 60, 30, 1e-3);
    let up = Number::sum((0..parts).map(|_| tokens(two_state(&mut net, rate, 0.0))));
    let too_few = !up.at_least(Number::literal(needed));
    assert_close(
        mean_time(&net, &too_few, &exactly()).value,
        (needed..=parts).map(|n| 1.0 / (f64::from(n) * rate)).sum(),
        1e-8,
    );
    // At the median life each part is as likely up as down.
    let tie = (1..=30).map(|n| f64::from(30 + n) / f64::from(4 * n)).product::<f64>();
    assert_close(
        survivals(&net, &too_few, &[2_f64.ln() / rate], &exactly())[0].survived.value,
        (1.0 + tie) / 2.0,
        1e-9,
    );
}

#[test]
fn a_failure_that_may_never_come_has_no_mean_time() {
    let mut net = Net::default();
    let [start, safe, dead] = [1, 0, 0].map(|tokens| net.place("p", tokens));
    net.transition("escape", exponential(3.0), &[start], &[safe]);
    net.transition("die", exponential(1.0), &[start], &[dead]);
    assert_eq!(mean_time(&net, &marked(dead), &exactly()).value, f64::INFINITY);
    assert_close(survivals(&net, &marked(dead), &[1e5], &exactly())[0].survived.value, 0.75, 1e-12);
    assert_eq!(mean_time(&net, &marked(start), &exactly()).value, 0.0);
}

/// Half of the probability starts beyond the slow step, so no state shows it early on in its own digits.
#[test]
fn a_slow_change_among_fast_steps_is_not_taken_for_rest() {
    for (busy_share, failure) in [(0.5, 1e-6), (1e-3, 1e-4)] {
        let mut net = Net::default();
        let [start, idle, busy, down, safe] = [1, 0, 0, 0, 0].map(|tokens| net.place("p", tokens));
        [idle, down, safe].iter().for_each(|to| _ = net.transition("begin", immediate(1, 1.0), &[start], &[*to]));
        net.transition("work", exponential(4e6 * busy_share), &[idle], &[busy]);
        net.transition("rest", exponential(4e6 * (1.0 - busy_share)), &[busy], &[idle]);
        net.transition("fail", exponential(failure), &[busy], &[down]);
        net.measure(Formula::probability(marked(idle).or(marked(busy))));
        let left = f64::exp(-1e6 * failure * busy_share) / 3.0;
        assert_close(readings(&net, &[1e6], &exactly())[0].then.value, left, 1e-8);
        let lost = marked(down).and(!marked(safe));
        assert_close(survivals(&net, &lost, &[1e6], &exactly())[0].survived.value, 1.0 / 3.0 + left, 1e-8);
        // With a repair, the process is explored up to the first failure.
        net.transition("repair", exponential(1.0), &[down], &[idle]);
        assert_close(survivals(&net, &lost, &[1e6], &exactly())[0].survived.value, 1.0 / 3.0 + left, 1e-8);
    }
}

#[test]
fn a_queue_that_stays_short_of_its_cut_is_followed_numerically() {
    let mut net = Net::default();
    let queue = net.place("queue", 0);
    net.places[queue].kind = PlaceKind::Queue;
    net.transition("arrive", exponential(3.0), &[], &[queue]);
    net.transition("serve", each_token(0.5), &[queue], &[]);
    net.measure(Formula::mean(tokens(queue)));
    assert_close(readings(&net, &[2.0], &exactly())[0].then.value, 6.0 * -f64::exp_m1(-1.0), 1e-9);
}
