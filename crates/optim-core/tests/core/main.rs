//! The driver, through a toy method, and the written forms of tables and trees.

mod driver;
mod error;
mod inputs;
mod show;
mod sparse;
