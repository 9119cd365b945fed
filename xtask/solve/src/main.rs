//! Solves model files.

fn main() {}
