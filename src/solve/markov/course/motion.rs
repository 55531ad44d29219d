//! What the two ways of following a process have in common.

use crate::solve::effort::Effort;
use crate::solve::markov::Occupancy;
use crate::solve::obstacle::Obstacle;
use crate::solve::time::Time;

/// A process on its way through time.
pub(super) trait Motion<'p> {
    fn duplicate(&self) -> Box<dyn Motion<'p> + 'p>;
    /// What is due at that very time has happened afterwards.
    fn advance_to(&mut self, time: Time, effort: &Effort) -> Result<(), Obstacle>;
    fn occupancy(&self) -> Occupancy;
    /// The next time that is fit for comparing; none if every time is.
    fn next_beat(&self) -> Option<Time>;
    /// All that decides the future, leaving out the given state.
    fn snapshot(&self, without: Option<usize>) -> Snapshot;
    /// Sets the time spent to zero, and the probability of the given state.
    fn forget(&mut self, state: Option<usize>);
}

#[derive(Clone)]
pub(super) struct Snapshot {
    /// Which timers are due, and how soon.
    pub due: Vec<(usize, Time)>,
    pub masses: Vec<f64>,
}

impl Snapshot {
    /// Whether the masses are in the same proportions, each to a relative tolerance.
    pub fn resembles(&self, other: &Snapshot, tolerance: f64) -> bool {
        let [own, others] = [self, other].map(|snapshot| snapshot.masses.iter().sum::<f64>());
        let agree = |(a, b): (&f64, &f64)| (a / own - b / others).abs() <= tolerance * (a / own).abs() + 1e-30;
        own < 1e-140 || self.due == other.due && self.masses.iter().zip(&other.masses).all(agree)
    }
}
