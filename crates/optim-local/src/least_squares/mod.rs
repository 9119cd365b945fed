//! Least squares, curve fitting and systems of equations: one trust-region search over residuals.

mod fit;
mod levenberg_marquardt;
mod linear;
mod newton_raphson;
mod options;
mod residuals;
mod search;

pub use fit::{Fit, curve_fit};
pub use levenberg_marquardt::LevenbergMarquardt;
pub use newton_raphson::NewtonRaphson;
