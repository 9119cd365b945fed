//! What several heuristics use.

pub mod diving;
pub mod neighbourhood;
mod one_opt;
pub mod rounding;
