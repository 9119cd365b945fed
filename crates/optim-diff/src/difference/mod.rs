//! Finite differences.

mod calibration;
mod engine;
mod fit;
mod options;
mod profile;
mod reading;
mod second;
mod stencil;
mod variable;

pub use engine::Differences;
pub use fit::noise_along;
pub use options::Difference;
pub(crate) use options::check_dense;
pub use stencil::Scheme;
