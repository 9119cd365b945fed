//! Cutting planes.

mod aggregation;
mod clique;
mod common;
mod gomory;
mod implied_bound;
mod separator;

pub use common::round::Round;
pub use separator::Separator;

/// In the order in which a round calls them.
pub fn all() -> Vec<Box<dyn Separator>> {
    vec![
        Box::new(implied_bound::ImpliedBound),
        Box::new(clique::Clique),
        Box::new(aggregation::Aggregation),
        Box::new(gomory::Gomory),
    ]
}
