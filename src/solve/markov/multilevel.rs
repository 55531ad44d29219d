//! Gauss-Seidel sweeps with multilevel aggregation (after Horton and Leutenegger 1994).
//!
//! Sweeps are slow to move probability between sets of states that the chain circles in for long,
//! such as a fast polling loop around a slow failure. Each state is therefore aggregated with its most
//! likely successor, and the shares of the aggregates come from the smaller chain between them.

use petgraph::unionfind::UnionFind;

use super::elimination::Band;
use super::fixed_point::SMALLEST;
use super::sparse::{first_visit, flood};
use super::{Sparse, normalize};

const NONE: u32 = u32::MAX;

/// The aggregates of a chain, and of the chains between them. They fit any chain with the same entries.
#[derive(Default)]
pub(super) struct Hierarchy(Option<Box<Level>>);

struct Level {
    aggregate_of: Vec<u32>,
    crossings: Vec<Crossing>,
    coarse: Sparse,
    /// Set if the coarse chain is small enough for elimination.
    band: Option<Band>,
    coarser: Hierarchy,
}

/// An entry that leads from one aggregate to another, and the entry of the coarse chain that it adds to.
struct Crossing {
    entry: u32,
    from: u32,
    target: u32,
}

impl Hierarchy {
    /// Improves `probabilities`.
    pub fn cycle(&mut self, inflows: &Sparse, exit_rates: &[f64], probabilities: &mut [f64]) {
        let states = probabilities.len();
        let balance = |probabilities: &mut [f64], state: usize| {
            probabilities[state] = (inflows.dot(state, probabilities) / exit_rates[state].max(SMALLEST)).max(SMALLEST);
        };
        // Forwards for failures, backwards for repairs.
        let sweep = |probabilities: &mut [f64]| {
            (0..states).for_each(|state| balance(probabilities, state));
            (0..states).rev().for_each(|state| balance(probabilities, state));
            normalize(probabilities);
        };
        sweep(probabilities);
        let level = self.0.get_or_insert_with(|| Box::new(Level::new(inflows, exit_rates)));
        level.rebalance(inflows, probabilities);
        sweep(probabilities);
    }
}

/// The largest relative change that balancing the flows between the peaks of a distribution would
/// make. Sweeps alone cannot tell that two peaks with a deep valley between them have wrong shares.
pub(super) fn imbalance(inflows: &Sparse, probabilities: &[f64]) -> f64 {
    let higher = |state: usize| {
        let neighbours = inflows.columns(state).iter().copied().chain([state as u32]);
        neighbours.max_by(|a, b| probabilities[*a as usize].total_cmp(&probabilities[*b as usize])).unwrap_or(0)
    };
    let mut peaks = UnionFind::<u32>::new(probabilities.len());
    (0..probabilities.len()).for_each(|state| _ = peaks.union(state as u32, higher(state)));
    let (aggregate_of, aggregates) = numbered(peaks.into_labeling());
    let mut shares = vec![0.0; aggregates];
    aggregate_of
        .iter()
        .zip(probabilities)
        .for_each(|(aggregate, probability)| shares[*aggregate as usize] += probability);
    let mut flows = foldhash::HashMap::<(u32, u32), f64>::default();
    for (to, from, rate) in inflows.iter().filter(|(to, from, _)| aggregate_of[*to] != aggregate_of[*from]) {
        *flows.entry((aggregate_of[to], aggregate_of[from])).or_default() += probabilities[from] * rate;
    }
    let mut flows = Vec::from_iter(flows);
    flows.sort_unstable_by_key(|(pair, _)| *pair);
    let coarse = Sparse::collect(aggregates, |add| {
        flows.iter().for_each(|((to, from), flow)| add(*to as usize, *from as usize, flow / shares[*from as usize]));
    });
    let (band, mut balanced) = (Band::of(&coarse), shares.clone());
    if band.work() <= 1e6 + 10.0 * inflows.entries() as f64 {
        balanced = band.eliminate(&coarse);
    } else {
        Hierarchy::default().cycle(&coarse, &coarse.column_sums(), &mut balanced);
    }
    balanced.iter().zip(shares).map(|(new, old)| (new - old).abs() / (old + 1e-30)).fold(0.0, f64::max)
}

/// The aggregate of each state, and the number of aggregates. Following the likeliest successors leads into a
/// cycle; the states that lead into one cycle form two aggregates: those that the chain circles in, and the
/// others. Sweeps set the others straight from their inflows, which would undo a share given to both.
fn basins(inflows: &Sparse, exit_rates: &[f64]) -> (Vec<u32>, usize) {
    let states = inflows.rows();
    let mut likeliest: Vec<_> = (0..states as u32).map(|state| (state, -1.0)).collect();
    for (to, from, rate) in inflows.iter() {
        if rate > likeliest[from].1 {
            likeliest[from] = (to as u32, rate);
        }
    }
    let mut basins = UnionFind::<u32>::new(states);
    let on_cycles: Vec<usize> = (0..states).filter(|state| !basins.union(*state as u32, likeliest[*state].0)).collect();
    let basin_of = basins.into_labeling();
    let likely_moves = Sparse::collect(states, |add| {
        for (to, from, rate) in inflows.iter() {
            if basin_of[to] == basin_of[from] && rate >= likeliest[from].1.min(0.05 * exit_rates[from]) {
                add(from, to, rate);
            }
        }
    });
    let mut circles = vec![false; states];
    for state in on_cycles {
        flood(&[&likely_moves], state, |state| first_visit(&mut circles, state));
    }
    numbered(basin_of.iter().zip(circles).map(|(basin, circles)| 2 * basin + u32::from(circles)).collect())
}

/// Replaces labels, each less than twice their number, by 0, 1, 2 and so on, and counts the distinct ones.
fn numbered(mut labels: Vec<u32>) -> (Vec<u32>, usize) {
    let (mut numbers, mut count) = (vec![NONE; 2 * labels.len()], 0);
    for label in &mut labels {
        if numbers[*label as usize] == NONE {
            (numbers[*label as usize], count) = (count, count + 1);
        }
        *label = numbers[*label as usize];
    }
    (labels, count as usize)
}

impl Level {
    fn new(inflows: &Sparse, exit_rates: &[f64]) -> Self {
        let (aggregate_of, aggregates) = basins(inflows, exit_rates);
        let members = Sparse::collect(aggregates, |add| {
            aggregate_of.iter().enumerate().for_each(|(state, aggregate)| add(*aggregate as usize, state, 1.0));
        });
        let (mut coarse, mut crossings) = (Sparse::default().with_rows(aggregates), Vec::new());
        // For each aggregate, the last row that it flowed into and its entry there.
        let mut latest = vec![(NONE, 0); aggregates];
        for (aggregate, to, _) in members.iter() {
            for (from, entry) in inflows.columns(to).iter().zip(inflows.positions(to)) {
                let source = aggregate_of[*from as usize];
                if source as usize != aggregate {
                    if latest[source as usize].0 != aggregate as u32 {
                        latest[source as usize] = (aggregate as u32, coarse.entries() as u32);
                        coarse.push(aggregate, source, 0.0);
                    }
                    crossings.push(Crossing { entry: entry as u32, from: *from, target: latest[source as usize].1 });
                }
            }
        }
        // In the order of the entries, so that they are read in one pass.
        crossings.sort_unstable_by_key(|crossing: &Crossing| crossing.entry);
        let band = Some(Band::of(&coarse)).filter(|band| band.work() <= 1e5 + 5.0 * inflows.entries() as f64);
        Self { aggregate_of, crossings, coarse, band, coarser: Hierarchy::default() }
    }

    /// Gives each aggregate its share, keeping the proportions within it.
    fn rebalance(&mut self, inflows: &Sparse, probabilities: &mut [f64]) {
        let mut shares = vec![0.0; self.coarse.rows()];
        if shares.len() == probabilities.len() {
            return;
        }
        probabilities.iter().zip(&self.aggregate_of).for_each(|(each, aggregate)| shares[*aggregate as usize] += each);
        probabilities
            .iter_mut()
            .zip(&self.aggregate_of)
            .for_each(|(each, aggregate)| *each /= shares[*aggregate as usize]);
        let rates = self.coarse.values_mut();
        rates.fill(0.0);
        for Crossing { entry, from, target } in &self.crossings {
            rates[*target as usize] += probabilities[*from as usize] * inflows.value(*entry as usize);
        }
        match &self.band {
            Some(band) => shares = band.eliminate(&self.coarse),
            None => {
                // The coarse chain gets as many cycles as cost less than one here.
                let cycles = (4 * inflows.entries() / (5 * self.coarse.entries() + 1)).clamp(1, 8);
                let exit_rates = self.coarse.column_sums();
                (0..cycles).for_each(|_| self.coarser.cycle(&self.coarse, &exit_rates, &mut shares));
            }
        }
        for (probability, aggregate) in probabilities.iter_mut().zip(&self.aggregate_of) {
            *probability = (*probability * shares[*aggregate as usize]).max(SMALLEST);
        }
    }
}
