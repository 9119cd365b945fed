//! Bound tightening beyond that of the rows and the conflicts, which the kernel's domain does itself.

mod propagator;
mod reduced_cost;
mod root_reduced_cost;

pub use propagator::{Propagator, Timing};

/// In the order in which they are called.
pub fn all() -> Vec<Box<dyn Propagator>> {
    vec![Box::new(reduced_cost::ReducedCost), Box::new(root_reduced_cost::RootReducedCost)]
}
