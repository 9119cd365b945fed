//! Benchmarks of optim-discrete.

fn main() {}
