//! The project's tasks, behind `cargo xtask`.

pub mod cargo;
pub mod compare;
#[cfg(doctest)]
mod manual;
pub mod snapshots;
pub mod verify;

/// A task's failure, for the person who ran it.
pub type Failure = Box<dyn std::error::Error + Send + Sync>;
