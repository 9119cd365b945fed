//! The linear model r + Jp of the residuals, and the steps that minimize it.

mod dense;
mod factor;
mod history;
mod interior;
mod inverse;
mod jacobian;
mod model;
#[cfg(feature = "sparse")]
mod sparse;
mod step;
mod subproblem;

pub(super) use inverse::Inverse;
pub(super) use jacobian::{Jacobian, LONG_ROW};
pub(super) use model::Model;
pub(super) use step::Stepper;
