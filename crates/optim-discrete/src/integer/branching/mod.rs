//! Rules that choose how to split a node.

mod reliability;
mod rounding_harm;
mod rule;

pub use rule::{BranchingRule, Choice, Effort};

/// The first that does not pass decides.
pub fn all() -> Vec<Box<dyn BranchingRule>> {
    vec![Box::new(reliability::Reliability), Box::new(rounding_harm::RoundingHarm)]
}
