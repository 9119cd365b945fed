//! Finite differences.

mod calibration;
mod colouring;
mod engine;
mod fit;
mod grouped;
mod options;
mod profile;
mod reading;
mod second;
mod stencil;
mod variable;

pub use engine::Differences;
pub use fit::noise_along;
pub use grouped::GroupedDifferences;
pub use options::Difference;
pub(crate) use options::{check_dense, nonzeros};
pub use stencil::Scheme;
