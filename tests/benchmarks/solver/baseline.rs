//! The textbook method for a process with one clock: plain uniformization for each period, inside
//! GMRES (Saad and Schultz 1986) without a preconditioner, on the chain that is embedded at the ticks.

use sysml2dspn::BareProcess;

const MOST_ITERATIONS: usize = 300;

/// A matrix by rows.
struct Matrix {
    starts: Vec<usize>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Matrix {
    fn new(rows: usize, mut entries: Vec<(usize, usize, f64)>) -> Self {
        entries.sort_by_key(|(row, column, _)| (*row, *column));
        let starts = (0..=rows).map(|row| entries.partition_point(|entry| entry.0 < row)).collect();
        let (columns, values) = entries.into_iter().map(|(_, column, value)| (column as u32, value)).unzip();
        Self { starts, columns, values }
    }

    fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        for (sum, row) in product.iter_mut().zip(self.starts.windows(2)) {
            let entries = self.columns[row[0]..row[1]].iter().zip(&self.values[row[0]..row[1]]);
            let total: f64 = entries.map(|(column, value)| value * vector[*column as usize]).sum();
            // Subnormal numbers would slow it down unfairly.
            *sum = if total.abs() < 1e-200 { 0.0 } else { total };
        }
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn add(to: &mut [f64], factor: f64, vector: &[f64]) {
    to.iter_mut().zip(vector).for_each(|(to, value)| *to += factor * value);
}

/// The iterations until the mean reward first comes within a relative error of the known one. Being
/// told when to stop is to its advantage.
pub fn iterations(process: &BareProcess, relative_error: f64) -> Option<usize> {
    let states = process.rewards.len();
    let mut exit_rates = vec![0.0; states];
    process.keeping.iter().for_each(|(_, from, rate)| exit_rates[*from] += rate);
    let rate = exit_rates.iter().copied().fold(0.0, f64::max);
    let staying = exit_rates.iter().enumerate().map(|(state, exit)| (state, state, 1.0 - exit / rate));
    let jump = Matrix::new(
        states,
        process.keeping.iter().map(|(to, from, r)| (*to, *from, r / rate)).chain(staying).collect(),
    );
    let tick = Matrix::new(states, process.expiring.clone());

    // Where a vector is after the next tick, and its mean reward until then.
    let mean_jumps = rate * process.delay;
    let period = |start: &[f64]| {
        let (mut now, mut next, mut at_end) = (start.to_vec(), vec![0.0; states], vec![0.0; states]);
        let (mut log_chance, mut beyond, mut reward) = (-mean_jumps, 1.0, 0.0);
        for jumps in 1..(mean_jumps + 8.0 * mean_jumps.sqrt()) as usize {
            beyond -= log_chance.exp();
            add(&mut at_end, log_chance.exp(), &now);
            reward += beyond / mean_jumps * dot(&now, &process.rewards);
            jump.multiply(&now, &mut next);
            std::mem::swap(&mut now, &mut next);
            log_chance += (mean_jumps / jumps as f64).ln();
        }
        tick.multiply(&at_end, &mut next);
        (next, reward)
    };

    // The solution of x - Px + e (1'x) = e, for the first unit vector e, is the stationary vector.
    let mut basis = vec![(0..states).map(|state| f64::from(state == 0)).collect::<Vec<_>>()];
    let (mut triangle, mut rotations, mut residual) = (Vec::<Vec<f64>>::new(), Vec::<(f64, f64)>::new(), vec![1.0]);
    let (mut rewards, mut totals) = (Vec::new(), Vec::new());
    for step in 0..MOST_ITERATIONS {
        let ((moved, reward), mut next) = (period(&basis[step]), basis[step].clone());
        rewards.push(reward);
        totals.push(next.iter().sum::<f64>());
        add(&mut next, -1.0, &moved);
        next[0] += totals[step];
        let mut column = vec![0.0; step + 1];
        for (known, overlap) in basis.iter().zip(&mut column) {
            *overlap = dot(known, &next);
            add(&mut next, -*overlap, known);
        }
        let length = dot(&next, &next).sqrt();
        basis.push(next.iter().map(|value| value / length).collect());
        for (row, (cos, sin)) in rotations.iter().enumerate() {
            (column[row], column[row + 1]) =
                (cos * column[row] + sin * column[row + 1], cos * column[row + 1] - sin * column[row]);
        }
        let diagonal = column[step].hypot(length);
        rotations.push((column[step] / diagonal, length / diagonal));
        column[step] = diagonal;
        triangle.push(column);
        residual.push(-rotations[step].1 * residual[step]);
        residual[step] *= rotations[step].0;

        let mut mix = residual[..=step].to_vec();
        for (row, column) in triangle.iter().enumerate().rev() {
            mix[row] /= column[row];
            let share = mix[row];
            add(&mut mix[..row], -share, column);
        }
        if (dot(&mix, &rewards) / dot(&mix, &totals) / process.mean - 1.0).abs() <= relative_error {
            return Some(step + 1);
        }
    }
    None
}
