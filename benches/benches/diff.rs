//! Benchmarks of optim-diff.

fn main() {}
