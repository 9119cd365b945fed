//! Benchmarks of optim-local.

fn main() {}
