//! A stochastic process in which at most one deterministic timer runs at a time, and its structure.

use std::collections::BTreeMap;

use super::sparse::{Sparse, first_visit, flood};
use crate::beat::beats_of;

/// States are numbered from 0, and all can be reached. Each matrix holds inflows: its rows are where
/// moves lead, and its columns where they come from.
#[derive(Clone, Default)]
pub(in crate::solve) struct Process {
    pub states: usize,
    /// The states in which it can start, with their probabilities.
    pub initial: Vec<(u32, f64)>,
    pub timers: Timers,
    /// The rates of the moves that leave the timer running.
    pub keeping: Sparse,
    /// The rates of all other moves; a timer in the next state starts from zero.
    pub renewing: Sparse,
    /// The probabilities of the moves that the expiry of the timer makes.
    pub expiring: Sparse,
}

/// A way from one state to another, and how often it is taken.
pub(in crate::solve) struct Move {
    pub from: usize,
    pub to: usize,
    pub flow: f64,
}

/// Which timer runs in each state, and the delay of each timer.
#[derive(Clone, Default)]
pub(in crate::solve) struct Timers {
    /// States at the end in which no timer runs may be missing.
    of_state: Vec<Option<u32>>,
    delays: BTreeMap<u32, f64>,
}

impl Timers {
    /// States must come in order.
    pub fn set(&mut self, state: usize, timer: usize, delay: f64) {
        self.of_state.resize(state, None);
        self.of_state.push(Some(timer as u32));
        self.delays.insert(timer as u32, delay);
    }

    pub fn with_delays(&self, delay: impl Fn(u32) -> f64) -> Self {
        Self {
            of_state: self.of_state.clone(),
            delays: self.delays.keys().map(|timer| (*timer, delay(*timer))).collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.delays.is_empty()
    }

    pub fn runs_in(&self, state: usize) -> bool {
        self.of(state).is_some()
    }

    fn of(&self, state: usize) -> Option<u32> {
        *self.of_state.get(state)?
    }

    /// Each timer's delay, and the states in which it runs.
    pub fn each(&self) -> Vec<(f64, Vec<usize>)> {
        let mut each: BTreeMap<_, _> =
            self.delays.iter().map(|(timer, delay)| (*timer, (*delay, Vec::new()))).collect();
        for (state, timer) in self.of_state.iter().enumerate() {
            timer.and_then(|timer| each.get_mut(&timer)).into_iter().for_each(|(_, states)| states.push(state));
        }
        each.into_values().collect()
    }

    fn of_states(&self, states: &[usize]) -> Self {
        let mut timers = Self::default();
        for (number, timer) in states.iter().enumerate().filter_map(|(number, state)| Some((number, self.of(*state)?)))
        {
            timers.set(number, timer as usize, self.delays[&timer]);
        }
        timers
    }
}

impl Process {
    /// Every move, with its rate for a flow. That of an expiry is rough: as if the timer were exponential.
    pub fn rough_rates(&self) -> impl Iterator<Item = Move> {
        let expiry_rate = |state: usize| self.timers.of(state).map_or(0.0, |timer| self.timers.delays[&timer].recip());
        self.moves(expiry_rate)
    }

    /// Every move, with its rate for a flow, given the rate at which each state's timer expires.
    pub(super) fn moves(&self, expiry_rate: impl Fn(usize) -> f64) -> impl Iterator<Item = Move> {
        let expiring = self.expiring.iter().map(move |(to, from, share)| (to, from, share * expiry_rate(from)));
        let all = self.keeping.iter().chain(self.renewing.iter()).chain(expiring);
        all.map(|(to, from, flow)| Move { from, to, flow })
    }

    pub(super) fn entries(&self) -> usize {
        self.matrices().iter().map(|matrix| matrix.entries()).sum()
    }

    fn matrices(&self) -> [&Sparse; 3] {
        [&self.keeping, &self.renewing, &self.expiring]
    }

    pub(super) fn initial_distribution(&self) -> Vec<f64> {
        let mut distribution = vec![0.0; self.states];
        self.initial.iter().for_each(|(state, probability)| distribution[*state as usize] += probability);
        distribution
    }

    /// The sets of states that are never left, each in order; none if every state can reach every other.
    pub(super) fn closed_classes(&self) -> Option<Vec<Vec<usize>>> {
        // Each root can reach no earlier root, and every state can reach some root.
        let (mut seen, mut roots) = (vec![false; self.states], Vec::new());
        for state in 0..self.states {
            if !seen[state] {
                roots.push(state);
                flood(&self.matrices(), state, |state| first_visit(&mut seen, state));
            }
        }
        if roots == [0] && self.initial.iter().all(|(state, _)| *state == 0) {
            return None;
        }
        let outflows = self.matrices().map(|moves| moves.transposed(self.states));
        let (mut drains, mut is_closed, mut classes) = (vec![false; self.states], vec![false; self.states], Vec::new());
        for root in roots.into_iter().rev() {
            if !drains[root] {
                flood(&self.matrices(), root, |state| first_visit(&mut drains, state));
                let mut class = Vec::new();
                flood(&outflows.each_ref(), root, |state| {
                    first_visit(&mut is_closed, state).then(|| class.push(state)).is_some()
                });
                class.sort_unstable();
                classes.push(class);
            }
        }
        (classes[0].len() < self.states).then_some(classes)
    }

    /// The process within one closed class.
    pub(super) fn within(&self, class: &[usize]) -> Process {
        let [keeping, renewing, expiring] = self.matrices().map(|moves| {
            let mut within = Sparse::compact().with_rows(class.len());
            for (to, state) in class.iter().enumerate() {
                for (from, value) in moves.row(*state) {
                    class.binary_search(&from).into_iter().for_each(|from| within.push(to, from as u32, value));
                }
            }
            within
        });
        let timers = self.timers.of_states(class);
        Process { states: class.len(), initial: vec![(0, 1.0)], timers, keeping, renewing, expiring }
    }

    /// The process in which each class is one state, numbered last, that starts all over at rate 1.
    /// The time spent in those states is then proportional to the chance of ending in their classes.
    pub(super) fn restarting_from(&self, classes: &[Vec<usize>]) -> Process {
        let mut class_of = vec![None; self.states];
        for (number, class) in classes.iter().enumerate() {
            class.iter().for_each(|state| class_of[*state] = Some(number));
        }
        let open: Vec<usize> = (0..self.states).filter(|state| class_of[*state].is_none()).collect();
        let mut numbers: Vec<usize> = class_of.iter().map(|class| open.len() + class.unwrap_or(0)).collect();
        open.iter().enumerate().for_each(|(number, state)| numbers[*state] = number);

        let states = open.len() + classes.len();
        let renumbered = |moves: &Sparse, wanted: &dyn Fn(usize) -> bool, add: &mut dyn FnMut(usize, usize, f64)| {
            for (to, from, value) in moves.iter().filter(|(to, from, _)| class_of[*from].is_none() && wanted(*to)) {
                add(numbers[to], numbers[from], value);
            }
        };
        let renewing = Sparse::collect(states, |add| {
            renumbered(&self.renewing, &|_| true, add);
            renumbered(&self.keeping, &|to| class_of[to].is_some(), add);
            for (end, (start, probability)) in itertools::iproduct!(open.len()..states, &self.initial) {
                if numbers[*start as usize] != end {
                    add(numbers[*start as usize], end, *probability);
                }
            }
        });
        Process {
            states,
            initial: vec![(0, 1.0)],
            timers: self.timers.of_states(&open),
            keeping: Sparse::collect(states, |add| renumbered(&self.keeping, &|to| class_of[to].is_none(), add)),
            renewing,
            expiring: Sparse::collect(states, |add| renumbered(&self.expiring, &|_| true, add)),
        }
    }

    /// If an irreducible process runs on fixed times alone, a time that divides them all.
    pub(super) fn beats(&self) -> Vec<f64> {
        beats_of(self.timers.delays.values().copied().filter(|_| self.renewing.entries() == 0))
    }
}
