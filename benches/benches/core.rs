//! Benchmarks of optim-core.

fn main() {}
