//! When periodic things stay in step.

use itertools::Itertools;

/// Periods that need more beats than this to meet again count as incommensurate.
const MOST_BEATS: f64 = 100_000.0;

/// The longest time of which `a` and `b` are both whole multiples, up to rounding in their units.
pub(crate) fn common_beat(a: f64, b: f64) -> Option<f64> {
    let longest = a.max(b);
    let (mut larger, mut smaller) = (longest, a.min(b));
    while smaller > longest * 1e-10 {
        (larger, smaller) = (smaller, (larger - (larger / smaller).round() * smaller).abs());
    }
    let beats = (longest / larger).round();
    let negligible_but_not_zero = a.min(b) > 0.0 && a.min(b) <= longest * 1e-10;
    (beats <= MOST_BEATS && !negligible_but_not_zero).then(|| longest / beats)
}

/// A time that divides all the delays. If there is none, any of them may set the period, so each stands in.
pub(crate) fn beats_of(delays: impl Iterator<Item = f64>) -> Vec<f64> {
    let delays = delays.unique_by(|delay| delay.to_bits()).collect_vec();
    let common = delays.split_first().and_then(|(first, rest)| rest.iter().copied().try_fold(*first, common_beat));
    common.map_or(delays, |beat| vec![beat])
}

/// How long two periods take to go through all their phases against each other. If they have no
/// short common multiple, it is the slowest drift between any small multiples of them.
pub(crate) fn time_to_realign(a: f64, b: f64) -> f64 {
    let drift = |(m, n): (u8, u8)| (f64::from(m) / a - f64::from(n) / b).abs().recip();
    let slowest = || itertools::iproduct!(1..=24, 1..=24).map(drift).fold(0.0, f64::max);
    common_beat(a, b).map_or_else(slowest, |beat| a * b / beat)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_common_beat_survives_rounding() {
        assert_eq!(common_beat(24.0, 36.0), Some(12.0));
        assert_eq!(common_beat(24.0, 0.0), Some(24.0));
        assert!((common_beat(5.0 / 60.0, 0.3).unwrap() - 1.0 / 60.0).abs() < 1e-15);
        assert_eq!(common_beat(1.0, std::f64::consts::PI), None);
    }

    #[test]
    fn periods_meet_again_at_their_least_common_multiple() {
        assert_eq!(time_to_realign(24.0, 36.0), 72.0);
    }
}
