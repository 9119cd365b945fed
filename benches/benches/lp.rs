//! Benchmarks of optim-lp.

fn main() {}
