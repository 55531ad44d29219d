//! Periodic clocks all count from time 0, so they are in phase. Those with commensurate periods fold
//! into one cyclic schedule, in which only one deterministic transition is ever enabled.
//!
//! ```text
//! (clock 1) ──▶ after d₁ ──▶ (clock 2) ──▶ after d₂ ──▶ (clock 1)
//!                   └─▶ (tick of a)            └─▶ (tick of b)
//! ```

use itertools::Itertools;

use super::Lowering;
use super::draft::{Label, Pace, Step};
use super::hooks::Clock;
use crate::beat::common_beat;
use crate::expr::{Constant, Duration, Number, Parameters};
use crate::net::{Arc, PlaceId, PlaceKind, Servers};

/// The most ticks of one schedule.
const MOST_TICKS: f64 = 10_000.0;
/// A rhythm is offered to this many schedules, so that thousands of unrelated ones take linear time.
const MOST_TRIES: usize = 64;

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

/// The time between two instants of a schedule, and what ticks at its end.
struct Stretch {
    length: Constant,
    ticks: Vec<PlaceId>,
}

/// The stretches that pass once, and those that then repeat for ever.
struct Ring {
    lead_in: Vec<Stretch>,
    cycle: Vec<Stretch>,
}

impl Lowering<'_> {
    pub(super) fn schedule_clocks(&mut self) {
        let mut schedules: Vec<Schedule> = Vec::new();
        for rhythm in rhythms(std::mem::take(&mut self.hooks.clocks), &self.system.parameters) {
            let mut candidates = schedules.iter_mut().rev().take(MOST_TRIES).rev();
            match candidates.find_map(|schedule| Some((schedule.cycle_with(&rhythm)?, schedule))) {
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
        let Ring { lead_in, cycle } = schedule.symbolic_ring().unwrap_or_else(|| {
            let clocks = schedule.rhythms.iter().flat_map(|rhythm| &rhythm.clocks);
            self.draft.built_in.extend(clocks.flat_map(|clock| [clock.period.clone(), clock.offset.clone()]));
            schedule.folded_ring()
        });
        // An offset of zero has no place in the ring.
        let in_phase = schedule.rhythms.iter().filter(|rhythm| rhythm.offset == 0.0).flat_map(|rhythm| &rhythm.clocks);
        self.draft.built_in.extend(in_phase.map(|clock| clock.offset.clone()));
        let stretches = lead_in.iter().chain(&cycle).collect_vec();
        let label = |position: usize| Label {
            name: if stretches.len() == 1 { "clock".to_owned() } else { format!("clock {}", position + 1) },
            origin: schedule.rhythms[0].clocks[0].origin.clone(),
        };
        let places =
            (0..stretches.len()).map(|position| self.draft.place(label(position), PlaceKind::Plain)).collect_vec();
        self.draft.add_tokens(places[0], Number::ONE);
        for (position, Stretch { length, ticks }) in stretches.iter().enumerate() {
            let next = *places.get(position + 1).unwrap_or(&places[lead_in.len()]);
            let pace = Pace::after(&Duration::Fixed { delay: length.clone() }, Servers::SINGLE);
            let mut step = Step::new(label(position).with("ticks"), pace, &[places[position]], &[next]);
            step.outputs.extend(ticks.iter().copied().map(Arc::single));
            self.draft.add(step);
        }
    }
}

/// The slowest come first, so that one very fast clock does not keep the others apart.
fn rhythms(clocks: Vec<Clock>, parameters: &Parameters) -> Vec<Rhythm> {
    let times = |clock: &Clock| (clock.period.value(parameters), clock.offset.value(parameters));
    let order = |(period, offset): (f64, f64)| (std::cmp::Reverse(period.to_bits()), offset.to_bits());
    let alike = clocks.into_iter().sorted_by_cached_key(|clock| order(times(clock))).chunk_by(times);
    alike.into_iter().map(|((period, offset), clocks)| Rhythm { period, offset, clocks: clocks.collect() }).collect()
}

/// From when the ticks of some rhythms repeat.
fn settled_at<'r>(rhythms: impl IntoIterator<Item = &'r Rhythm>) -> f64 {
    rhythms.into_iter().map(|rhythm| rhythm.offset).fold(0.0, f64::max)
}

impl Rhythm {
    fn ticks(&self) -> impl Iterator<Item = PlaceId> {
        self.clocks.iter().map(|clock| clock.tick)
    }
}

impl Schedule {
    /// The cycle that the schedule would have with one more rhythm, unless it would be too long.
    fn cycle_with(&self, new: &Rhythm) -> Option<f64> {
        let cycle = self.cycle * (new.period / common_beat(self.cycle, new.period)?).round();
        let all = || self.rhythms.iter().chain([new]);
        let end = settled_at(all()) + cycle;
        (all().map(|rhythm| (end - rhythm.offset) / rhythm.period).sum::<f64>() <= MOST_TICKS).then_some(cycle)
    }

    /// If all clocks are written alike, their parameters stay in the net.
    fn symbolic_ring(&self) -> Option<Ring> {
        let [rhythm] = &self.rhythms[..] else { return None };
        let (period, offset) =
            rhythm.clocks.iter().map(|clock| (&clock.period, &clock.offset)).all_equal_value().ok()?;
        let wait = (rhythm.offset > 0.0).then(|| Stretch { length: offset.clone(), ticks: Vec::new() });
        let beat = Stretch { length: period.clone(), ticks: rhythm.ticks().collect() };
        Some(Ring { lead_in: Vec::from_iter(wait), cycle: vec![beat] })
    }

    fn folded_ring(&self) -> Ring {
        let (settled, rounding) = (settled_at(&self.rhythms), 2e-10 * self.cycle);
        let end = settled + self.cycle;
        let mut events = Vec::from_iter((settled > 0.0).then_some((settled, None)));
        for rhythm in &self.rhythms {
            let times = (1..).map(|count| rhythm.offset + f64::from(count) * rhythm.period);
            events.extend(times.take_while(|time| *time <= end + rounding).map(|time| (time, Some(rhythm))));
        }
        events.sort_by(|a, b| a.0.total_cmp(&b.0));

        let (mut ring, mut before) = (Ring { lead_in: Vec::new(), cycle: Vec::new() }, 0.0);
        for instant in events.chunk_by(|a, b| b.0 - a.0 <= rounding) {
            let time = instant[0].0;
            let ticks = instant.iter().flat_map(|(_, rhythm)| *rhythm).flat_map(Rhythm::ticks).collect();
            let stretches = if time <= settled + rounding { &mut ring.lead_in } else { &mut ring.cycle };
            stretches.push(Stretch { length: Number::literal(time - before), ticks });
            before = time;
        }
        ring
    }
}
