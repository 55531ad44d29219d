//! Points in time as whole femtoseconds, so that fixed times add up without drift: three steps of
//! 0.1 h end in the same instant as one of 0.3 h, however long the run.

pub(super) type Time = u128;

const AN_HOUR: f64 = 3.6e18;

/// About 1e19 hours: later than anything that is followed, and safe to add to itself.
pub(super) const NEVER: Time = Time::MAX / 8;

pub(super) fn hours(time: Time) -> f64 {
    time as f64 / AN_HOUR
}

/// For a random time, whose last digits do not matter.
#[inline]
pub(super) fn about(hours: f64) -> Time {
    ((hours * AN_HOUR) as Time).min(NEVER)
}

/// For a time that was written in decimals: rounding to 12 digits undoes the conversion to hours.
pub(super) fn exactly(hours: f64) -> Time {
    let rough = ((hours * AN_HOUR).round() as Time).min(NEVER);
    let unit = Time::pow(10, rough.checked_ilog10().unwrap_or(0).saturating_sub(11));
    ((rough + unit / 2) / unit * unit).max(Time::from(hours > 0.0)).min(NEVER)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn written_times_add_up() {
        assert_eq!(3 * exactly(0.1), exactly(0.3));
        assert_eq!(105_120 * exactly(5.0 / 60.0), exactly(8760.0));
        assert_eq!(3_600_000 * exactly(1.0 / 3.6e6), exactly(1.0));
    }
}
