//! How many jumps fall into a given time, when each waits an exponential time whose rate never rises.

use crate::solve::markov::normalize;

/// More jumps than are this unlikely are left out, which bounds the absolute error of a probability.
const NEGLIGIBLE: f64 = 1e-24;

/// The count is itself worked out by uniformization, as a thinning of Poisson events at the first rate.
pub(super) struct Jumps {
    first_rate: f64,
    /// The chance of exactly so many events in the time, and of more.
    exactly: Vec<f64>,
    more: Vec<f64>,
    done: usize,
    /// Once the rate has fallen: the chance that the last jump came with each event.
    arrivals: Vec<f64>,
    /// The chance that the last jump came in time.
    reached: f64,
}

impl Jumps {
    pub fn new(first_rate: f64, hours: f64) -> Self {
        let (exactly, more) = poisson(first_rate * hours);
        Self { first_rate, exactly, more, done: 0, arrivals: Vec::new(), reached: 1.0 }
    }

    /// Given the rate of the next jump: the chance that the time ends before it, and the mean hours
    /// spent waiting for it. None once the jumps so far are practically never reached.
    pub fn next(&mut self, rate: f64) -> Option<(f64, f64)> {
        let event = Some(self.done).filter(|event| *event < self.exactly.len() && self.reached > NEGLIGIBLE)?;
        self.done += 1;
        if self.arrivals.is_empty() {
            if rate == self.first_rate {
                return Some((self.exactly[event], self.more[event] / rate));
            }
            self.arrivals = (0..self.exactly.len()).map(|other| f64::from(other == event)).collect();
        }
        let (leaving, mut waiting, mut chance, mut events) = (rate / self.first_rate, 0.0, 0.0, 0.0);
        for event in event..self.exactly.len() {
            let arrived = std::mem::replace(&mut self.arrivals[event], leaving * waiting);
            waiting = arrived + (1.0 - leaving) * waiting;
            waiting = if waiting < 1e-100 { 0.0 } else { waiting };
            chance += waiting * self.exactly[event];
            events += waiting * self.more[event];
        }
        self.reached = events * leaving;
        Some((chance, events / self.first_rate))
    }
}

/// The Poisson probabilities of each count that matters, and of any greater count. They are worked
/// out from the mode, where they cannot underflow (after Fox and Glynn 1988).
pub(in crate::solve::markov) fn poisson(mean: f64) -> (Vec<f64>, Vec<f64>) {
    let mode = mean as usize;
    let mut exactly = Vec::with_capacity(2 * mode + 40);
    exactly.resize(mode, 0.0);
    exactly.push(1.0);
    for count in (1..=mode).rev() {
        exactly[count - 1] = if exactly[count] > 1e-60 { exactly[count] * count as f64 / mean } else { 0.0 };
    }
    let mut weight = 1.0;
    while weight > NEGLIGIBLE {
        weight *= mean / exactly.len() as f64;
        exactly.push(weight);
    }
    normalize(&mut exactly);
    let mut more = vec![0.0; exactly.len()];
    (1..exactly.len()).rev().for_each(|count| more[count - 1] = more[count] + exactly[count]);
    (exactly, more)
}
