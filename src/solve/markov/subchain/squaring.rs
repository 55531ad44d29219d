//! For a small chain that is followed for long: the occupancy from each state after a short time, after
//! twice that time, and so on. Any time is then a few steps away, however stiff the chain is.

use super::Subchain;
use crate::solve::effort::Effort;
use crate::solve::markov::{Occupancy, add_scaled};
use crate::solve::obstacle::Obstacle;

const MOST_STATES: usize = 500;

#[derive(Default)]
pub(super) struct Ladder {
    /// The work that plain steps have taken so far, which tells when building rungs starts to pay.
    stepped: f64,
    rungs: Vec<Vec<Occupancy>>,
}

impl Ladder {
    /// Moves `occupancy` on by nearly all of `hours` if that pays, and gives the hours that are left.
    pub fn climb(
        &mut self,
        chain: &Subchain,
        occupancy: &mut Occupancy,
        mut hours: f64,
        effort: &Effort,
    ) -> Result<f64, Obstacle> {
        let (states, jumps) = (chain.states.len(), chain.fastest() * hours);
        if states > MOST_STATES || jumps < 4.0 {
            return Ok(hours);
        }
        let shortest = (-chain.fastest().log2().ceil()).exp2();
        let rung_within = |hours: f64| {
            let rung = (hours / shortest).log2().floor();
            rung as usize - usize::from(shortest * rung.exp2() > hours)
        };
        let (rungs, per_rung) = (rung_within(hours) + 1, (states * states + 50) as f64 / 2.0);
        let stepping = (jumps + 10.0 * jumps.sqrt()) * chain.work_of_jump(states);
        let building = rungs.saturating_sub(self.rungs.len()) as f64 * states as f64 * per_rung;
        if stepping < rungs as f64 * per_rung || self.stepped + stepping < building {
            self.stepped += stepping;
            return Ok(hours);
        }
        effort.spend(building + rungs as f64 * per_rung)?;
        while self.rungs.len() < rungs {
            self.add_rung(chain, shortest, effort)?;
        }
        while hours >= shortest {
            let rung = rung_within(hours);
            *occupancy = continued(occupancy, &self.rungs[rung]);
            hours -= shortest * (rung as f64).exp2();
        }
        Ok(hours)
    }

    fn add_rung(&mut self, chain: &Subchain, shortest: f64, effort: &Effort) -> Result<(), Obstacle> {
        let states = chain.states.len();
        let from_state = |state: usize| {
            let Some(below) = self.rungs.last() else {
                let mut occupancy = Occupancy::starting((0..states).map(|other| f64::from(other == state)).collect());
                return chain.step_through(&mut occupancy, shortest, effort).map(|()| occupancy);
            };
            let mut occupancy = continued(&below[state], below);
            // Each doubling would double the rounding error in the total probability.
            let leaked: f64 = occupancy.time_spent.iter().zip(&chain.leaks).map(|(time, rate)| time * rate).sum();
            let total = leaked + occupancy.at_end.iter().sum::<f64>();
            occupancy.at_end.iter_mut().for_each(|share| *share = if *share > 1e-150 { *share / total } else { 0.0 });
            Ok(occupancy)
        };
        let rung = (0..states).map(from_state).collect::<Result<_, _>>()?;
        self.rungs.push(rung);
        Ok(())
    }
}

/// An occupancy that goes on as `rung` says for each state.
fn continued(occupancy: &Occupancy, rung: &[Occupancy]) -> Occupancy {
    let mut next = Occupancy { at_end: vec![0.0; rung.len()], time_spent: occupancy.time_spent.clone() };
    for (share, onward) in occupancy.at_end.iter().zip(rung).filter(|(share, _)| share.abs() > 1e-150) {
        add_scaled(&mut next.at_end, *share, &onward.at_end);
        add_scaled(&mut next.time_spent, *share, &onward.time_spent);
    }
    next
}
