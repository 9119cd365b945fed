//! Simulated annealing.

mod discrete;
mod real;
mod thermostat;

pub use discrete::DiscreteAnnealing;
pub use real::Annealing;
pub use thermostat::Cooling;
