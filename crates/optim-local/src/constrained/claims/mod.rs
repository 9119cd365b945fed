//! The checks behind a status that the KKT test cannot make alone. Each samples the functions themselves.

mod infeasible;
mod probe;
mod saddle;
mod stalled;
mod unbounded;

pub(crate) use infeasible::Certificate;
pub(crate) use probe::{Lagrangian, Penalty};
#[cfg(feature = "sparse")]
pub(crate) use saddle::find_lower_along;
pub(crate) use saddle::{Doubts, TangentSpace, find_lower};
pub(crate) use stalled::passes_within_noise;
pub(crate) use unbounded::Horizon;
