//! Constraint handlers. Their trait, [`Handler`], is in the kernel, which consults them before it accepts a point.

mod callbacks;
mod common;
mod indicator;
mod sos;

pub use callbacks::{CallbackResult, Callbacks, Candidate};
pub use common::extension::Extension;
pub use common::ranges::{bound_locked_columns, implied_ranges};
use indicator::Indicators;
use optim_lp::Model;
use optim_lp::plumbing::Raw;
use sos::OrderedSets;

use super::kernel::handler::Handler;

/// The handlers for those constraints of `model` that are not plain rows.
pub fn of_model(model: &Model, extension: &Extension) -> Vec<Box<dyn Handler + Sync>> {
    let raw = Raw::new(model);
    let sets = OrderedSets::new(&raw).map(|handler| Box::new(handler) as _);
    let indicators = Indicators::new(&raw, extension).map(|handler| Box::new(handler) as _);
    sets.into_iter().chain(indicators).collect()
}
