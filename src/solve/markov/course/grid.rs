//! Follows a process whose timers can start at any time.
//!
//! The probabilities p move by the exponential rates, and by the flow e of expiries. That flow is
//! the flow of timers that started one delay earlier, followed through the delay: a delay
//! differential equation. Time is cut into steps that divide every delay. Within a step, each
//! function is a series in the Poisson probabilities of uniformization, whose terms follow from one
//! another exactly, so the size of the step causes no error.
//!
//! With q the greatest exit rate, p(t) = Σ p(k) · exp(−qt) (qt)^k / k!, and e(t) likewise. Then
//!
//! ```text
//! s(k)     = R p(k) + X e(k)
//! p(k + 1) = ((q − d) p(k) − e(k) + K p(k) + s(k)) / q
//! ```
//!
//! where s is the flow into states whose timer starts, d holds the exit rates, and K, R and X are the
//! process's keeping, renewing and expiring moves.

use std::collections::VecDeque;
use std::rc::Rc;

use num_integer::Integer;

use super::motion::{Motion, Snapshot};
use crate::solve::effort::Effort;
use crate::solve::markov::subchain::{Subchain, poisson};
use crate::solve::markov::{Occupancy, Process, add_scaled};
use crate::solve::obstacle::Obstacle;
use crate::solve::time::{self, Time};

/// The terms of a series may differ in sign, and a short step keeps them from cancelling.
const MOST_JUMPS_A_STEP: f64 = 4.0;

/// The terms of a function of time within one step, each a vector over the states.
type Series = Vec<Vec<f64>>;

#[derive(Clone)]
pub(super) struct Grid<'p> {
    layout: Rc<Layout<'p>>,
    /// When the present step began, and how far into it the process is.
    begin: Time,
    offset: Time,
    /// The probabilities during the present step.
    series: Rc<Series>,
    /// Up to the beginning of the present step.
    time_spent: Vec<f64>,
    /// For each later step, the expiries that are already bound to happen.
    ahead: VecDeque<Rc<Expiries>>,
}

struct Layout<'p> {
    process: &'p Process,
    /// For each timer: its delay in steps, and what can happen while it runs.
    periods: Vec<(usize, Subchain)>,
    exit_rates: Vec<f64>,
    rate: f64,
    step: Time,
    terms: usize,
}

#[derive(Clone)]
struct Expiries {
    /// Those at the very beginning of the step.
    at_once: Vec<f64>,
    /// Those during the step, per hour.
    flow: Series,
}

impl<'p> Grid<'p> {
    pub fn new(process: &'p Process, effort: &Effort) -> Result<Self, Obstacle> {
        let mut exit_rates = process.keeping.column_sums();
        add_scaled(&mut exit_rates, 1.0, &process.renewing.column_sums());
        let rate = exit_rates.iter().copied().fold(0.0, f64::max);
        let periods = Subchain::of_timers(process);
        let beat = periods.iter().fold(0, |beat: Time, (delay, _)| beat.gcd(&time::exactly(*delay)));
        let pieces = (rate * time::hours(beat) / MOST_JUMPS_A_STEP).ceil().max(1.0) as Time;
        let pieces =
            (pieces..=8 * pieces).take(1 << 20).find(|pieces| beat % pieces == 0).ok_or(Obstacle::TooMuchWork)?;
        let step = beat / pieces;
        let terms = poisson(rate * time::hours(step)).0.len();

        let longest = periods.iter().map(|(delay, _)| time::exactly(*delay) / step).max().unwrap_or(1);
        if longest as f64 * (terms * (process.states + 6) * size_of::<f64>()) as f64 > effort.bytes as f64 / 2.0 {
            return Err(Obstacle::TooMuchMemory(effort.bytes));
        }
        let periods =
            periods.into_iter().map(|(delay, chain)| ((time::exactly(delay) / step) as usize, chain)).collect();
        let zeros = vec![0.0; process.states];
        let none = Rc::new(Expiries { at_once: zeros.clone(), flow: vec![zeros.clone(); terms] });
        let layout = Rc::new(Layout { process, periods, exit_rates, rate, step, terms });
        let ahead = VecDeque::from(vec![none; longest as usize]);
        let mut grid = Self { layout, begin: 0, offset: 0, series: Rc::default(), time_spent: zeros.clone(), ahead };
        grid.begin_step(zeros, process.initial_distribution(), effort)?;
        Ok(grid)
    }

    /// Works out the step that begins with the probabilities `present`, to which `arriving` adds
    /// states whose timers start just then.
    fn begin_step(&mut self, mut present: Vec<f64>, mut arriving: Vec<f64>, effort: &Effort) -> Result<(), Obstacle> {
        let layout = Rc::clone(&self.layout);
        let Layout { process, periods, exit_rates, rate, step, terms } = &*layout;
        effort.spend((terms * (200 + process.entries() + 10 * process.states)) as f64)?;
        let Some(due) = self.ahead.pop_front() else { return Ok(()) };
        let zeros = vec![0.0; process.states];
        self.ahead.push_back(Rc::new(Expiries { at_once: zeros.clone(), flow: vec![zeros; *terms] }));

        let mut schedule = |starts: &[f64], term: Option<usize>| {
            for (steps, chain) in periods.iter().filter(|(_, chain)| chain.states.iter().any(|s| starts[*s] != 0.0)) {
                let occupancy = chain.follow(chain.gather(starts), time::hours(*steps as Time * step), effort)?;
                let Expiries { at_once, flow } = Rc::make_mut(&mut self.ahead[steps - 1]);
                chain.scatter(&occupancy.at_end, term.map_or(at_once, |term| &mut flow[term]));
            }
            Ok(())
        };
        for (state, (present, arriving)) in present.iter_mut().zip(&mut arriving).enumerate() {
            let staying = *present - due.at_once[state];
            *arriving += process.expiring.dot(state, &due.at_once);
            // What is left when nearly everything expires at once is rounding.
            *present = *arriving + if staying.abs() <= 1e-13 * due.at_once[state] { 0.0 } else { staying };
        }
        schedule(&arriving, None)?;

        let mut series = vec![present];
        for (term, expiries) in due.flow.iter().enumerate() {
            let now = &series[term];
            let starting = |state| process.renewing.dot(state, now) + process.expiring.dot(state, expiries);
            let starts: Vec<f64> = (0..process.states).map(starting).collect();
            schedule(&starts, Some(term))?;
            let next = |state: usize| {
                let staying = (rate - exit_rates[state]) * now[state] - expiries[state];
                (staying + process.keeping.dot(state, now) + starts[state]) / rate
            };
            series.push((0..process.states).map(next).collect());
        }
        self.series = Rc::new(series);
        Ok(())
    }

    fn occupancy_at(&self, offset: Time) -> Occupancy {
        let (exactly, more) = poisson(self.layout.rate * time::hours(offset));
        let mut occupancy = Occupancy { at_end: vec![0.0; self.time_spent.len()], time_spent: self.time_spent.clone() };
        for ((term, exactly), more) in self.series.iter().zip(exactly).zip(more) {
            add_scaled(&mut occupancy.at_end, exactly, term);
            add_scaled(&mut occupancy.time_spent, more / self.layout.rate, term);
        }
        occupancy
    }
}

impl<'p> Motion<'p> for Grid<'p> {
    fn duplicate(&self) -> Box<dyn Motion<'p> + 'p> {
        Box::new(self.clone())
    }

    fn advance_to(&mut self, time: Time, effort: &Effort) -> Result<(), Obstacle> {
        while self.begin + self.layout.step <= time {
            let Occupancy { at_end, time_spent } = self.occupancy_at(self.layout.step);
            (self.begin, self.time_spent) = (self.begin + self.layout.step, time_spent);
            self.begin_step(at_end, vec![0.0; self.time_spent.len()], effort)?;
        }
        self.offset = time - self.begin;
        Ok(())
    }

    fn occupancy(&self) -> Occupancy {
        let mut occupancy = self.occupancy_at(self.offset);
        occupancy.at_end.iter_mut().chain(&mut occupancy.time_spent).for_each(|value| *value = value.max(0.0));
        occupancy
    }

    fn next_beat(&self) -> Option<Time> {
        Some(self.begin + self.layout.step)
    }

    fn snapshot(&self, without: Option<usize>) -> Snapshot {
        let present = self.series[0].iter().enumerate().filter(|(state, _)| Some(*state) != without);
        let hours = time::hours(self.layout.step);
        let totals = |due: &Rc<Expiries>| [due.at_once.iter().sum(), hours * due.flow[0].iter().sum::<f64>()];
        let masses = present.map(|(_, probability)| *probability).chain(self.ahead.iter().flat_map(totals));
        Snapshot { due: Vec::new(), masses: masses.collect() }
    }

    fn forget(&mut self, state: Option<usize>) {
        self.time_spent.fill(0.0);
        if let Some(state) = state {
            // The terms of a state that is never left all hold what it had at the beginning.
            let had = self.series[0][state];
            Rc::make_mut(&mut self.series).iter_mut().for_each(|term| term[state] -= had);
        }
    }
}
