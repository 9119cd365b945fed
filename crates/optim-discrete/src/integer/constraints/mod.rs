//! Constraint handlers. Their trait, [`Handler`], is in the kernel, which consults them before it accepts a point.

mod callbacks;

pub use callbacks::{CallbackResult, Callbacks, Candidate};
use optim_lp::Model;

use super::kernel::handler::Handler;

/// The handlers for those constraints of `model` that are not plain rows.
pub fn of_model(_model: &Model) -> Vec<Box<dyn Handler + Sync>> {
    Vec::new()
}
