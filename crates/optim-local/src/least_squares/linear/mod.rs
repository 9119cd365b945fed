//! The linear model r + Jp of the residuals, and the steps that minimize it.

mod covariance;
mod gram;
mod model;
mod secant;
mod step;
mod triangle;

pub(super) use model::Model;
pub(super) use step::Stepper;
