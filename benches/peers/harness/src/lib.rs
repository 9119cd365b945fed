//! What the comparison suites share: arguments, data sets, Python peers, timing and summaries.

mod arguments;
mod data;
mod memory;
mod python;
mod timing;

pub use arguments::Arguments;
pub use data::{Instance, instances};
pub use memory::peak_memory;
pub use optim_core::plumbing::{Cell, table, titled};
pub use python::{Python, python};
pub use serde_json::{Value, json};
pub use timing::{geometric_mean, median, race, shifted_mean, timed};

/// A suite's failure, for the person who ran it.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;
