//! What the runs of one stream have measured.

use std::ops::Range;

use foldhash::HashMap;
use index_vec::{IndexVec, index_vec};

use crate::net::PlaceId;
use crate::solve::combine::{Change, Numbering};
use crate::solve::obstacle::Obstacle;
use crate::solve::simulate::run::{Record, Run, Setup};
use crate::solve::slice::RuleId;
use crate::solve::time::{self, Time};

/// A place keeps filling if the second half of a run multiplies its tokens by at least this.
const FILLING: f64 = 1.4;

pub(super) struct Batch {
    /// One for each monitor.
    pub tallies: Vec<Tally>,
    pub records: IndexVec<RuleId, Record>,
    /// For each place: the least tokens at the end of a run, or zero unless it kept filling in all of them.
    pub heaps: IndexVec<PlaceId, u32>,
}

/// The outcomes that a monitor has shown.
#[derive(Clone, Default)]
pub(super) struct Tally {
    pub numbering: Numbering,
    pub hours: Vec<f64>,
    pub changes: HashMap<Change, u64>,
    present: usize,
    since: Time,
}

impl Batch {
    pub fn new(Setup { rules, monitors, .. }: &Setup) -> Self {
        Self {
            tallies: vec![Tally::default(); monitors.len()],
            records: index_vec![Record::default(); rules.len()],
            heaps: index_vec![u32::MAX; rules.initial.len()],
        }
    }

    /// Plays a run to the end of the measured time.
    pub fn measure(&mut self, setup: &Setup, mut run: Run, measured: Range<Time>) -> Result<(), Obstacle> {
        while run.next_instant(measured.start)? {}
        run.clear_records();
        for (monitor, tally) in self.tallies.iter_mut().enumerate() {
            tally.present = tally.numbering.number(setup.monitors.values(monitor, &run.dials));
            tally.since = measured.start;
        }
        self.follow(setup, &mut run, measured.start.midpoint(measured.end))?;
        let halfway = run.marking.clone();
        self.follow(setup, &mut run, measured.end)?;

        self.tallies.iter_mut().for_each(|tally| tally.stay_until(measured.end));
        self.records.iter_mut().zip(&run.records).for_each(|(total, record)| total.add(record));
        for ((heap, halfway), tokens) in self.heaps.iter_mut().zip(halfway).zip(&run.marking) {
            *heap = if f64::from(*tokens) >= FILLING * f64::from(halfway) { *tokens.min(heap) } else { 0 };
        }
        Ok(())
    }

    fn follow(&mut self, setup: &Setup, run: &mut Run, until: Time) -> Result<(), Obstacle> {
        while run.next_instant(until)? {
            for monitor in &run.dials.changed {
                let tally = &mut self.tallies[*monitor];
                let outcome = tally.numbering.number(setup.monitors.values(*monitor, &run.dials));
                if outcome != tally.present {
                    *tally.changes.entry(Change { from: tally.present, to: outcome }).or_default() += 1;
                    tally.stay_until(run.now);
                    tally.present = outcome;
                }
            }
        }
        Ok(())
    }
}

impl Tally {
    #[inline]
    fn stay_until(&mut self, now: Time) {
        self.hours.resize(self.numbering.outcomes.len(), 0.0);
        self.hours[self.present] += time::hours(now - self.since);
        self.since = now;
    }
}
