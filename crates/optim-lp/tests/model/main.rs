//! Building models, checking evidence, and reading and writing files.

mod building;
mod check;
mod describe;
#[cfg(feature = "qp")]
mod interior;
mod logical;
mod lp_files;
mod mps_files;
mod round_trip;
#[cfg(target_os = "linux")]
mod saving;
mod text;
