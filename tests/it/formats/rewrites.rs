//! The rewrites against closed forms, and what is refused.

use sysml2dspn::{Error, Format, Options};

use super::round_trips::assert_measures_survive;
use super::{assert_says, compiled, complaints, converted, exactly, measure, net, open_text};
use crate::{analysis_of, assert_close};

fn approximated(text: &str, phases: u32) -> String {
    compiled(open_text(text, Options::default().phases(phases)), Format::Json)
}

/// An M/G/1 queue with arrivals at rate 0.2.
fn queue(service: &str) -> String {
    net(&format!("arrive: -> q; rate 0.2; unless q*400\nserve: q -> ; {service}\nmeasure length = E{{#q}}"))
}

/// The mean length of that queue, by the Pollaczek-Khinchine formula.
fn length(mean: f64, variance: f64) -> f64 {
    0.2 * mean + 0.04 * (variance + mean * mean) / (2.0 * (1.0 - 0.2 * mean))
}

#[test]
fn phases_keep_the_mean_and_where_they_can_the_variance() {
    let pi = std::f64::consts::PI;
    // The moments of a normal time with mean and deviation 1, cut off at zero, from tables.
    let shift = 0.241_970_724_519_143_4 / 0.841_344_746_068_542_9;
    for (service, mean, variance) in [
        ("delay 2", 2.0, 4.0 / 12.0),
        ("distribution uniform(0.5, 3)", 1.75, 6.25 / 12.0),
        ("distribution triangular(0, 3, 1)", 4.0 / 3.0, 7.0 / 18.0),
        ("distribution erlang(3, 1.5)", 1.5, 0.75),
        ("distribution gamma(0.5, 1)", 1.0, 2.0),
        ("distribution lognormal(1, 1.5)", 1.0, 2.25),
        ("distribution weibull(2, 2)", pi.sqrt(), 4.0 - pi),
        ("distribution normal(1, 1)", 1.0 + shift, 1.0 - shift - shift * shift),
    ] {
        assert_close(measure(&approximated(&queue(service), 12), "length"), length(mean, variance));
    }
    assert_close(measure(&approximated(&queue("distribution uniform(1, 3)"), 1), "length"), length(2.0, 4.0));
}

#[test]
fn an_interrupted_timer_starts_its_phases_afresh() {
    // A timer of four phases at rate 2 beats a rival at rate 1 with probability (2/3)^4, for each token alone.
    let wins = (2.0_f64 / 3.0).powi(4);
    for (tokens, servers) in [(1, "1"), (3, "infinite")] {
        let text = net(&format!(
            "a = {tokens}\nwin: a -> b; delay 2; servers {servers}\nlose: a -> b; rate 1; servers infinite\n\
             back: b -> a; rate 5; servers infinite\nmeasure share = X{{win}} / X{{back}}"
        ));
        assert_close(measure(&approximated(&text, 4), "share"), wins);
    }
}

#[test]
fn every_file_says_that_it_is_an_approximation() {
    let options = || Options::default().phases(3);
    for format in Format::ALL {
        assert_says(&compiled(open_text(&queue("delay 2"), options()), *format), "This net is an approximation");
    }
    assert_says(&complaints(&queue("delay 2"), options(), Format::Jani), "approximated");
    let again = analysis_of(open_text(&compiled(open_text(&queue("delay 2"), options()), Format::TimeNet), exactly()));
    assert_says(&again.to_string(), "This net is an approximation");
}

#[test]
fn an_erlang_time_needs_no_leave() {
    let text = queue("distribution erlang(3, 1.5)");
    assert_eq!(complaints(&text, Options::default(), Format::Prism), "");
    assert_close(measure(&converted(&text, Format::TimeNet), "length"), length(1.5, 0.75));
}

#[test]
fn a_time_that_a_format_lacks_is_refused() {
    for (service, format, reason) in [
        ("delay 2", Format::Jani, "takes a fixed time, which cannot be written for JANI"),
        ("delay 2", Format::Prism, "cannot be written for PRISM"),
        ("distribution uniform(1, 2)", Format::Mercury, "`uniform`"),
        ("distribution weibull(1, 2)", Format::TimeNet, "`weibull`"),
        ("delay 2; servers infinite", Format::Pnpro, "any number of timers"),
    ] {
        assert_eq!(open_text(&queue(service), Options::default()).compile(format), Err(Error::Analysis));
        assert_says(&complaints(&queue(service), Options::default(), format), reason);
    }
}

#[test]
fn too_many_phases_are_refused_and_not_built() {
    let too_many = "need more than 500,000 phases";
    assert_says(&complaints(&queue("delay 2"), Options::default().phases(u32::MAX), Format::Json), too_many);
    assert_says(&complaints(&queue("distribution erlang(1e15, 2)"), Options::default(), Format::Prism), too_many);
}

#[test]
fn mercury_is_told_that_k_out_of_n_keeps_its_k() {
    let part = |n| format!("u{n} = 1\nf{n}: u{n} -> d{n}; rate 1\nr{n}: d{n} -> u{n}; rate 9\n");
    let measure = "measure m = P{if(#u1 > 0, 1, 0) + if(#u2 > 0, 1, 0) + if(#u3 > 0, 1, 0) >= $k}";
    let text = net(&format!("$k = 2\n{}{measure}", [1, 2, 3].map(part).concat()));
    assert_says(&converted(&text, Format::Mercury), "holds only for the present value of `k`");
}

#[test]
fn several_timers_are_written_out_one_by_one() {
    let text = net("a = 3\nwin: a -> b; delay 2; servers infinite\nlose: a -> b; rate 1; servers infinite\n\
         back: b -> a; rate 5; servers infinite\nmeasure share = X{win} / X{back}");
    // Phases make the overlapping timers solvable, and the answer is that for one token.
    assert_close(measure(&approximated(&converted(&text, Format::Pnpro), 2), "share"), 0.25);
}

#[test]
fn a_guarded_timer_is_not_disturbed_by_its_flag() {
    let text = net("a = 1\nx = 1\nleft: x -> y; rate 3\nright: y -> z; rate 2\nhome: z -> x; rate 1\n\
         timer: a -> b; delay 0.5; guard #x = 1 or #y = 1\nback: b -> a; rate 4\n\
         measure m = P{#a = 1}\nmeasure n = X{timer}");
    assert_eq!(assert_measures_survive(&|| open_text(&text, exactly())), 0);
}

#[test]
fn firings_follow_from_the_balance_of_places() {
    let text = net("$p = 0.3\na = 2\ngo: a -> c; rate 2; servers infinite\nleft: c -> d*2; weight $p\n\
         right: c -> a; weight 1 - $p\n\
         join: d*2 -> a\nmeasure m = X{join}");
    assert_close(measure(&converted(&text, Format::TimeNet), "m"), 1.2);
    assert_close(
        analysis_of(open_text(&converted(&text, Format::TimeNet), exactly().set("p", 0.5))).value("m").unwrap(),
        2.0,
    );

    let hidden = net("a = 1\ngo: a -> c; rate 2\nleft: c -> a; weight 1 + #a\nright: c -> a\nmeasure m = X{left}");
    assert_says(&complaints(&hidden, Options::default(), Format::TimeNet), "the measure `m` is left out");
}

#[test]
fn a_rate_of_zero_is_never_written_as_a_delay() {
    let text = net(
        "$r = 0\na = 1\nt: a -> b; rate $r\nu: a -> b; rate #a - #b\nv: b -> a; rate 3\nmeasure m = P{#a = 1} + X{t}",
    );
    assert_eq!(assert_measures_survive(&|| open_text(&text, exactly())), 0);
    assert_says(&converted(&text, Format::TimeNet), "which leaves out `t`");
}
