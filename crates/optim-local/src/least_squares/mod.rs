//! Least squares, curve fitting and systems of equations: one trust-region search over residuals.

mod band;
mod covariance;
mod derivatives;
mod fit;
mod levenberg_marquardt;
mod linear;
mod loss;
mod newton_raphson;
mod options;
mod residuals;
mod search;
mod student;

pub use covariance::Covariance;
pub use fit::{Fit, curve_fit};
pub use levenberg_marquardt::LevenbergMarquardt;
pub use loss::Loss;
pub use newton_raphson::NewtonRaphson;
