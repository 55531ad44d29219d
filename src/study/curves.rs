//! Availability and reliability from the start, over stretches of time that suit the system.

use itertools::Itertools;

use super::Subject;
use super::analysis::Analysis;
use super::measure::{chance_of, failure};
use crate::diagnostic::Diagnostic;
use crate::net::{Net, Timing};
use crate::solve::{Need, Reading, Solver, Survival};
use crate::syntax::unit::HOURS_A_YEAR;

/// A curve is none if nobody asked for it and it would cause a wait.
#[derive(Default)]
pub(crate) struct Curves {
    pub unavailability: Option<Curve<Reading>>,
    pub reliability: Option<Curve<Survival>>,
}

/// A value at each of some times.
pub(crate) struct Curve<T> {
    pub hours: Vec<f64>,
    pub values: Vec<T>,
}

/// None if the system has no such thing as being down. The latest of the analysis's own times asks
/// for curves up to then. `unrepaired` is the net for the reliability, if that is another.
pub(crate) fn curves(
    Subject { net, settings, .. }: Subject,
    analysis: &Analysis,
    unrepaired: Option<&Net>,
    notes: &mut Vec<Diagnostic>,
) -> Result<Option<Curves>, Diagnostic> {
    let Some(down) = failure(net) else { return Ok(None) };
    let asked = analysis.moments.last().map(|moment| moment.hours).filter(|hours| *hours > 0.0);
    let is_simulated = analysis.interval("unavailability").or(analysis.interval("availability")).is_some();
    if is_simulated && asked.is_none() {
        return Ok(Some(Curves::default()));
    }
    let need = if asked.is_some() { Need::Precise } else { Need::Incidental };
    let mean = |name| analysis.value(name).filter(|hours| (1e-9..1e15).contains(hours));
    let life = mean("mttf").or(mean("mean_up_time")).map_or(HOURS_A_YEAR, |hours| 3.0 * hours);
    // Long enough for repairs to come into balance with failures, and for each clock to tick a few times.
    let settling = mean("mean_down_time").map_or(life, |hours| (10.0 * hours).max(3.0 * longest_delay(net)));
    // If the system begins down, that would show only how it starts.
    let settling = if analysis.starts_down() && longest_delay(net) == 0.0 { settling.max(life) } else { settling };
    let times = |horizon: f64| match asked {
        Some(last) => (0..=40).map(|step| last * f64::from(step) / 40.0).collect_vec(),
        None => round_steps(horizon),
    };

    let (mut solver, hours) = (Solver::new(net, settings), times(settling));
    let readings = solver.over_time(&[&chance_of(down)], &hours, need)?;
    let unavailability = readings.map(|readings| Curve { hours, values: readings.into_iter().flatten().collect() });

    let mut other = unrepaired.map(|net| Solver::new(net, settings));
    let (down, hours) = (failure(unrepaired.unwrap_or(net)), times(life));
    let survivals = down.map(|down| other.as_mut().unwrap_or(&mut solver).survival(&down, &hours, need)).transpose()?;
    let reliability = survivals.flatten().map(|values| Curve { hours, values });
    notes.extend(other.into_iter().chain([solver]).flat_map(Solver::into_notes));
    Ok(Some(Curves { unavailability, reliability }))
}

fn longest_delay(net: &Net) -> f64 {
    let delays = net.transitions.iter().filter_map(|transition| match &transition.timing {
        Timing::Deterministic { delay, .. } => Some(delay.value(&net.parameters)),
        _ => None,
    });
    delays.fold(0.0, f64::max)
}

/// From 0 to the horizon, in 40 to 100 steps of a round length.
fn round_steps(horizon: f64) -> Vec<f64> {
    let decade = 10.0_f64.powf((horizon / 40.0).log10().floor());
    let step =
        [5.0, 2.0].map(|factor| factor * decade).into_iter().find(|step| 40.0 * step <= horizon).unwrap_or(decade);
    (0..=(horizon / step).ceil() as u32).map(|steps| f64::from(steps) * step).collect()
}
