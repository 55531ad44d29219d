//! Follows a process whose timers start only at time 0 or when another expires, as clocks do. The
//! probability then falls into a few cohorts, each with one timer that is due at one time. A Markov
//! chain is a single cohort that is never due.

use std::collections::BTreeMap;
use std::rc::Rc;

use super::motion::{Motion, Snapshot};
use crate::solve::effort::Effort;
use crate::solve::markov::subchain::Subchain;
use crate::solve::markov::{Occupancy, Process, Sparse};
use crate::solve::obstacle::Obstacle;
use crate::solve::time::{self, NEVER, Time};

#[derive(Clone)]
pub(super) struct Cohorts {
    layout: Rc<Layout>,
    now: Time,
    /// By when each is due, and its regime: its probabilities, over the states of that regime.
    cohorts: BTreeMap<(Time, usize), Vec<f64>>,
    time_spent: Vec<f64>,
}

struct Layout {
    /// For each timer: its delay, and its states together with those in which none runs. The last
    /// regime has those alone.
    regimes: Vec<(Time, Subchain)>,
    /// For each state: its own regime, and its number there.
    homes: Vec<(usize, usize)>,
    /// Where each state leads when a cohort is due, by rows.
    onward: Sparse,
}

impl Cohorts {
    pub fn new(process: &Process) -> Self {
        let untimed: Vec<usize> = (0..process.states).filter(|state| !process.timers.runs_in(*state)).collect();
        let (no_leaks, mut numbers) = (vec![0.0; process.states], vec![None; process.states]);
        let mut regime =
            |states| Subchain::new(states, &[&process.keeping, &process.renewing], &no_leaks, &mut numbers);
        let timed = process.timers.each().into_iter();
        let mut regimes: Vec<_> =
            timed.map(|(delay, states)| (time::exactly(delay), regime([&states[..], &untimed].concat()))).collect();
        regimes.push((NEVER, regime(untimed.clone())));

        let mut homes = vec![(0, 0); process.states];
        for (index, (_, chain)) in regimes.iter().enumerate() {
            chain.states.iter().enumerate().for_each(|(number, state)| homes[*state] = (index, number));
        }
        let onward = Sparse::collect(process.states, |add| {
            process.expiring.iter().for_each(|(to, from, probability)| add(from, to, probability));
            untimed.iter().for_each(|state| add(*state, *state, 1.0));
        });
        let layout = Rc::new(Layout { regimes, homes, onward });
        let mut cohorts = Self { layout, now: 0, cohorts: BTreeMap::new(), time_spent: vec![0.0; process.states] };
        process.initial.iter().for_each(|(state, probability)| cohorts.enter(*state as usize, *probability));
        cohorts
    }

    /// Adds probability to a state whose timer starts now.
    fn enter(&mut self, state: usize, probability: f64) {
        let (regime, number) = self.layout.homes[state];
        let (delay, chain) = &self.layout.regimes[regime];
        let cohort = self.cohorts.entry(((self.now + delay).min(NEVER), regime));
        cohort.or_insert_with(|| vec![0.0; chain.states.len()])[number] += probability;
    }

    fn each_state(&self) -> impl Iterator<Item = (usize, f64)> {
        self.cohorts.iter().flat_map(|((_, regime), shares)| {
            self.layout.regimes[*regime].1.states.iter().copied().zip(shares.iter().copied())
        })
    }
}

impl<'p> Motion<'p> for Cohorts {
    fn duplicate(&self) -> Box<dyn Motion<'p> + 'p> {
        Box::new(self.clone())
    }

    fn advance_to(&mut self, time: Time, effort: &Effort) -> Result<(), Obstacle> {
        let layout = Rc::clone(&self.layout);
        while self.now < time {
            let next = Motion::next_beat(self).map_or(time, |due| due.min(time));
            for ((_, regime), shares) in &mut self.cohorts {
                let chain = &layout.regimes[*regime].1;
                effort.spend(500.0)?;
                let occupancy = chain.follow(std::mem::take(shares), time::hours(next - self.now), effort)?;
                chain.scatter(&occupancy.time_spent, &mut self.time_spent);
                *shares = occupancy.at_end;
            }
            self.now = next;
            while let Some(due) = self.cohorts.first_entry().filter(|cohort| cohort.key().0 == next && next < NEVER) {
                let ((_, regime), shares) = due.remove_entry();
                for (state, share) in
                    layout.regimes[regime].1.states.iter().zip(shares).filter(|(_, share)| *share > 1e-100)
                {
                    layout.onward.row(*state).for_each(|(to, probability)| self.enter(to, share * probability));
                }
            }
        }
        Ok(())
    }

    fn occupancy(&self) -> Occupancy {
        let mut at_end = vec![0.0; self.time_spent.len()];
        self.each_state().for_each(|(state, share)| at_end[state] += share);
        Occupancy { at_end, time_spent: self.time_spent.clone() }
    }

    fn next_beat(&self) -> Option<Time> {
        self.cohorts.keys().next().map(|(due, _)| *due).filter(|due| *due < NEVER)
    }

    fn snapshot(&self, without: Option<usize>) -> Snapshot {
        let soon = |(due, regime): &(Time, usize)| (*regime, if *due < NEVER { due - self.now } else { NEVER });
        let masses = self.each_state().filter(|(state, _)| Some(*state) != without).map(|(_, share)| share);
        Snapshot { due: self.cohorts.keys().map(soon).collect(), masses: masses.collect() }
    }

    fn forget(&mut self, forgotten: Option<usize>) {
        self.time_spent.fill(0.0);
        for ((_, regime), shares) in &mut self.cohorts {
            let each = self.layout.regimes[*regime].1.states.iter().zip(shares);
            each.filter(|(state, _)| Some(**state) == forgotten).for_each(|(_, share)| *share = 0.0);
        }
    }
}
