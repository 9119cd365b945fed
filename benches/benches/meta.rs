//! Benchmarks of optim-meta.

fn main() {}
