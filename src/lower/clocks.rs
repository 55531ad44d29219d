//! Periodic clocks all count from time 0, so they are in phase. Those with commensurate periods fold
//! into one cyclic schedule, in which only one deterministic transition is ever enabled.

use super::Lowering;
use super::activity::Clock;
use super::draft::{Label, Pace, Step};
use crate::beat::common_beat;
use crate::expr::{Constant, Duration, Number};
use crate::net::{PlaceId, PlaceKind, Servers};

/// The most ticks of one schedule.
const MOST_TICKS: f64 = 10_000.0;

/// Clocks with one period and one offset, in hours.
struct Rhythm {
    period: f64,
    offset: f64,
    clocks: Vec<Clock>,
}

struct Schedule {
    rhythms: Vec<Rhythm>,
    /// After how long the ticks repeat.
    cycle: f64,
}

impl Schedule {
    /// From when the ticks repeat.
    fn settled_at<'r>(rhythms: impl Iterator<Item = &'r Rhythm>) -> f64 {
        rhythms.map(|rhythm| rhythm.offset).fold(0.0, f64::max)
    }

    /// The cycle that the schedule would have with one more rhythm, unless it would be too long.
    fn cycle_with(&self, new: &Rhythm) -> Option<f64> {
        let cycle = self.cycle * (new.period / common_beat(self.cycle, new.period)?).round();
        let all = || self.rhythms.iter().chain([new]);
        let end = Self::settled_at(all()) + cycle;
        (all().map(|rhythm| (end - rhythm.offset) / rhythm.period).sum::<f64>() <= MOST_TICKS).then_some(cycle)
    }

    /// The phases in order: how long each lasts and what ticks at its end. The schedule returns to
    /// the phase with the index that is given too.
    fn phases(&self) -> (Vec<(Constant, Vec<PlaceId>)>, usize) {
        let ticks = |rhythm: &Rhythm| rhythm.clocks.iter().map(|clock| clock.tick).collect::<Vec<_>>();
        let settled = Self::settled_at(self.rhythms.iter());
        if let [only] = &self.rhythms[..]
            && let Clock { period, offset, .. } = &only.clocks[0]
            && only.clocks.iter().all(|clock| clock.period == *period && clock.offset == *offset)
        {
            // With one rhythm, the parameters can stay symbolic.
            let waiting = (settled > 0.0).then(|| (offset.clone(), Vec::new()));
            return (waiting.into_iter().chain([(period.clone(), ticks(only))]).collect(), usize::from(settled > 0.0));
        }
        let (end, rounding) = (settled + self.cycle, 1e-9 * self.cycle);
        let mut times = Vec::from_iter((settled > 0.0).then(|| (settled, Vec::new())));
        for rhythm in &self.rhythms {
            let all = (1..).map(|count| rhythm.offset + f64::from(count) * rhythm.period);
            times.extend(all.take_while(|time| *time <= end + rounding).map(|time| (time, ticks(rhythm))));
        }
        times.sort_by(|a, b| a.0.total_cmp(&b.0));
        let (mut phases, mut before, mut repeats_from) = (Vec::new(), 0.0, 0);
        for instant in times.chunk_by(|a, b| b.0 - a.0 <= rounding) {
            let time = instant[0].0;
            phases.push((
                Number::literal(time - before),
                instant.iter().flat_map(|(_, ticks)| ticks.iter().copied()).collect(),
            ));
            repeats_from += usize::from(time <= settled + rounding);
            before = time;
        }
        (phases, repeats_from)
    }
}

impl Lowering<'_> {
    pub(super) fn schedule_clocks(&mut self) {
        let parameters = &self.system.parameters;
        let mut rhythms: Vec<Rhythm> = Vec::new();
        for clock in std::mem::take(&mut self.hooks.clocks) {
            let (period, offset) = (clock.period.value(parameters), clock.offset.value(parameters));
            match rhythms.iter_mut().find(|rhythm| (rhythm.period, rhythm.offset) == (period, offset)) {
                Some(rhythm) => rhythm.clocks.push(clock),
                None => rhythms.push(Rhythm { period, offset, clocks: vec![clock] }),
            }
        }
        let mut schedules: Vec<Schedule> = Vec::new();
        for rhythm in rhythms {
            match schedules.iter_mut().find_map(|schedule| Some((schedule.cycle_with(&rhythm)?, schedule))) {
                Some((cycle, schedule)) => {
                    schedule.cycle = cycle;
                    schedule.rhythms.push(rhythm);
                }
                None => schedules.push(Schedule { cycle: rhythm.period, rhythms: vec![rhythm] }),
            }
        }
        schedules.iter().for_each(|schedule| self.add_ring(schedule));
    }

    fn add_ring(&mut self, schedule: &Schedule) {
        let (phases, repeats_from) = schedule.phases();
        let origin = schedule.rhythms[0].clocks[0].origin.clone();
        let label = |phase: usize| Label {
            name: if phases.len() == 1 { "clock".to_owned() } else { format!("clock {}", phase + 1) },
            origin: origin.clone(),
        };
        let places: Vec<PlaceId> =
            (0..phases.len()).map(|phase| self.draft.place(label(phase), PlaceKind::Plain)).collect();
        self.draft.add_tokens(places[0], Number::ONE);
        for (phase, (delay, ticks)) in phases.iter().enumerate() {
            let next = *places.get(phase + 1).unwrap_or(&places[repeats_from]);
            let pace = Pace::after(&Duration::Deterministic { delay: delay.clone() }, Servers::SINGLE);
            self.draft.add(Step::new(
                label(phase).with("ticks"),
                pace,
                &[places[phase]],
                &[&[next], &ticks[..]].concat(),
            ));
        }
    }
}
