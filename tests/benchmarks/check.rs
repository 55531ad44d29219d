//! Benchmarks `check`.

fn main() {}
