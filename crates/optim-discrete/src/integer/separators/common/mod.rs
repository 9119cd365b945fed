//! What several separators use.

mod cmir;
mod cover;
mod knapsack;
pub mod path_mixing;
mod point;
pub mod round;
