//! Minima and roots of a function of one variable, by Brent's methods.

mod brent;
mod interval;
mod minimum;
mod root;
mod surroundings;

pub use brent::Brent;
