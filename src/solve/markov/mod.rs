//! Long-run probabilities of Markov chains and Markov regenerative processes.
//!
//! Every method here works with sums and products of positive numbers, so a probability of 1e-12
//! has as many right digits as one of 0.5.

mod chain;
mod elimination;
mod fixed_point;
mod multilevel;
mod period;
mod regenerative;
mod sparse;

use petgraph::graph::DiGraph;

pub(super) use chain::stationary;
pub(super) use sparse::Sparse;

use super::failure::Failure;
use crate::beat::common_beat;

/// States, numbered from 0, in each of which at most one deterministic timer runs.
#[derive(Default)]
pub(super) struct Process {
    pub initial: Vec<(u32, f64)>,
    pub timers: Vec<Option<Timer>>,
    /// The rates of the moves that leave the timer running.
    pub keeping: Sparse,
    /// The rates of all other moves; a timer in the next state starts from zero.
    pub renewing: Sparse,
    /// Where the process goes when the timer expires, with probabilities.
    pub expiring: Sparse,
}

#[derive(Clone, Copy)]
pub(super) struct Timer {
    pub id: u32,
    pub delay: f64,
}

/// How a group was solved, from the simplest to the most involved.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Method {
    Elimination,
    Iteration,
    Regenerative,
}

pub(super) struct LongRun {
    pub probabilities: Vec<f64>,
    /// For each state, the expiries of its timer per hour spent in it.
    pub expiry_rates: Vec<f64>,
    pub method: Method,
    /// The estimated relative error of the probabilities.
    pub error: f64,
    /// If the process can settle into running on fixed times alone, a time that divides them all.
    pub beat: Option<f64>,
}

/// The limit of the time average, from the initial distribution.
pub(super) fn long_run(process: &Process) -> Result<LongRun, Failure> {
    let states = process.timers.len();
    let classes = process.closed_classes();
    if classes[0].len() == states {
        return irreducible(process);
    }
    let zeros = vec![0.0; states];
    let mut whole = LongRun {
        probabilities: zeros.clone(),
        expiry_rates: zeros,
        method: Method::Elimination,
        error: 0.0,
        beat: None,
    };
    let mut shares = vec![1.0];
    if classes.len() > 1 {
        let restarted = irreducible(&process.restarting_from(&classes))?;
        shares = restarted.probabilities[restarted.probabilities.len() - classes.len()..].to_vec();
        normalize(&mut shares);
        (whole.method, whole.error) = (restarted.method, restarted.error);
    }
    let mut numbers = vec![0; states];
    for (class, share) in classes.iter().zip(shares) {
        class.iter().enumerate().for_each(|(number, state)| numbers[*state] = number as u32);
        let part = irreducible(&process.renumbered(class, &numbers))?;
        for (number, state) in class.iter().enumerate() {
            whole.probabilities[*state] = share * part.probabilities[number];
            whole.expiry_rates[*state] = part.expiry_rates[number];
        }
        whole.method = whole.method.max(part.method);
        whole.error = whole.error.max(part.error);
        whole.beat = whole.beat.or(part.beat);
    }
    Ok(whole)
}

fn irreducible(process: &Process) -> Result<LongRun, Failure> {
    if process.timers.iter().any(Option::is_some) {
        return Ok(LongRun { beat: process.beat(), ..regenerative::solve(process)? });
    }
    let chain::Stationary { probabilities, method, error } = stationary(&process.renewing)?;
    Ok(LongRun { expiry_rates: vec![0.0; probabilities.len()], probabilities, method, error, beat: None })
}

fn normalize(vector: &mut [f64]) {
    let total: f64 = vector.iter().sum();
    vector.iter_mut().for_each(|value| *value /= total);
}

impl Process {
    fn successors(&self, state: usize) -> impl Iterator<Item = usize> {
        [&self.keeping, &self.renewing, &self.expiring]
            .into_iter()
            .flat_map(move |moves| moves.row(state))
            .map(|(to, _)| to)
    }

    /// The sets of states that are never left, each in order.
    fn closed_classes(&self) -> Vec<Vec<usize>> {
        let states = self.timers.len();
        let graph =
            Sparse::from_rows(states, |state, row| row.extend(self.successors(state).map(|to| (to as u32, 1.0))));
        let floods_all = |graph: &Sparse| {
            let mut reached = vec![false; states];
            graph.flood(0, |state| !std::mem::replace(&mut reached[state], true));
            !reached.contains(&false)
        };
        if floods_all(&graph) && floods_all(&graph.transposed()) {
            return vec![(0..states).collect()];
        }

        let mut edges = DiGraph::<(), ()>::with_capacity(states, graph.entries_before(states));
        (0..states).for_each(|_| _ = edges.add_node(()));
        edges.extend_with_edges(
            (0..states).flat_map(|from| graph.row(from).map(move |(to, _)| (from as u32, to as u32))),
        );
        let components = petgraph::algo::kosaraju_scc(&edges);
        let mut component_of = vec![0; states];
        for (number, component) in components.iter().enumerate() {
            component.iter().for_each(|state| component_of[state.index()] = number);
        }
        let mut classes: Vec<Vec<usize>> =
            components.iter().map(|each| each.iter().map(|state| state.index()).collect()).collect();
        classes.retain(|class| {
            class.iter().all(|from| graph.row(*from).all(|(to, _)| component_of[to] == component_of[*from]))
        });
        classes.iter_mut().for_each(|class| class.sort_unstable());
        classes
    }

    /// The process on `states` alone, with every state called by its entry in `numbers`.
    fn renumbered(&self, states: &[usize], numbers: &[u32]) -> Process {
        let rows = |moves: &Sparse| {
            Sparse::from_rows(states.len(), |row, entries| {
                entries.extend(moves.row(states[row]).map(|(to, value)| (numbers[to], value)));
            })
        };
        Process {
            initial: Vec::new(),
            timers: states.iter().map(|state| self.timers[*state]).collect(),
            keeping: rows(&self.keeping),
            renewing: rows(&self.renewing),
            expiring: rows(&self.expiring),
        }
    }

    /// The process in which each class is one state, numbered last, that starts all over at rate 1.
    /// The time spent in those states is then proportional to the chance of ending in their classes.
    fn restarting_from(&self, classes: &[Vec<usize>]) -> Process {
        let mut class_of = vec![None; self.timers.len()];
        for (number, class) in classes.iter().enumerate() {
            class.iter().for_each(|state| class_of[*state] = Some(number));
        }
        let transient: Vec<usize> = (0..class_of.len()).filter(|state| class_of[*state].is_none()).collect();
        let mut numbers: Vec<u32> =
            class_of.iter().map(|class| (transient.len() + class.unwrap_or(0)) as u32).collect();
        transient.iter().enumerate().for_each(|(number, state)| numbers[*state] = number as u32);

        let open = self.renumbered(&transient, &numbers);
        let mut process = Process { timers: open.timers, expiring: open.expiring, ..Process::default() };
        for state in 0..transient.len() {
            let entries = |moves: &Sparse| moves.row(state).map(|(to, rate)| (to as u32, rate)).collect::<Vec<_>>();
            let (mut staying, mut leaving): (Vec<_>, Vec<_>) =
                entries(&open.keeping).into_iter().partition(|(to, _)| (*to as usize) < transient.len());
            leaving.extend(entries(&open.renewing));
            process.keeping.push_row(&mut staying);
            process.renewing.push_row(&mut leaving);
        }
        for _ in classes {
            process.timers.push(None);
            process.keeping.push_row(&mut Vec::new());
            process.expiring.push_row(&mut Vec::new());
            process
                .renewing
                .push_row(&mut self.initial.iter().map(|(state, p)| (numbers[*state as usize], *p)).collect());
        }
        process
    }

    fn beat(&self) -> Option<f64> {
        if self.renewing.entries_before(self.timers.len()) > 0 {
            return None;
        }
        let delays: Vec<f64> = self.timers.iter().map(|timer| timer.map(|timer| timer.delay)).collect::<Option<_>>()?;
        // Delays without a common beat may still add up to a period, so the first one stands in.
        Some(delays.iter().try_fold(delays[0], |beat, delay| common_beat(beat, *delay)).unwrap_or(delays[0]))
    }
}
