//! Finite differences.

mod calibration;
mod engine;
mod options;
mod second;
mod stencil;

pub use engine::Differences;
pub use options::Difference;
pub(crate) use options::check_dense;
pub use stencil::Scheme;
