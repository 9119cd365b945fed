//! What all methods share. A method only proposes points and reads their scores; everything else is here.

mod ask_tell;
mod channel;
#[cfg(feature = "mpi")]
mod cluster;
mod coordinates;
mod engine;
mod macros;
mod options;
mod round;
mod score;
mod variation;

pub use ask_tell::Search;
pub(crate) use channel::Channel;
#[cfg(feature = "mpi")]
pub use cluster::Cluster;
pub use coordinates::Coordinates;
pub(crate) use engine::{Engine, Method, Plan};
pub(crate) use macros::{option_methods, real_methods, run_methods, start_methods};
pub(crate) use options::{
    JournalOptions, MOST_NUMBERS, MOST_POINTS, Options, check_population, check_probability, default_budget,
};
pub(crate) use round::{Evaluate, OfReals, OfStates};
pub(crate) use score::{Reading, Score, best_index, rank};

/// A type of point that threads can share and an error can carry.
pub(crate) trait Point: ToOwned<Owned: Send + Sync> + 'static {}

impl<X: ?Sized + ToOwned<Owned: Send + Sync> + 'static> Point for X {}
