//! Global search for an objective that is a black box: rugged, noisy, not differentiable, or slow.
//!
//! ```
//! use optim_meta::{Bounds, minimize, test_functions::rastrigin};
//!
//! let best = minimize(rastrigin, Bounds::uniform(5, -3.0..=7.0), 20_000)?;
//! assert!(best.objective() < 1e-8);
//! # Ok::<(), optim_meta::Error>(())
//! ```
//!
//! | you have | use |
//! |---|---|
//! | only bounds and a budget | [`minimize`], or [`Portfolio`] for options |
//! | variables that interact, noise, or many threads | [`Cmaes`] |
//! | many minima, and variables that interact little | [`DifferentialEvolution`] |
//! | a smooth function with many minima | [`BasinHopping`], [`Restarts`] |
//! | bits, orderings, or states of your own | [`DiscreteAnnealing`], [`DiscreteGenetic`] |
//! | a method in mind | [`Annealing`], [`Genetic`], [`EvolutionStrategy`], [`ParticleSwarm`] |
//!
//! All but [`Restarts`] have ask and tell ([`Search`]), constraints, a journal from which a killed run
//! resumes, threads, and with the feature `mpi` a cluster. None claims a global optimum: the status says which
//! rule ended the search.

mod annealing;
mod cmaes;
mod differential;
mod genetic;
mod hopping;
mod journal;
mod local;
mod portfolio;
mod restarts;
mod search;
mod space;
mod strategy;
mod swarm;

pub use annealing::{Annealing, Cooling, DiscreteAnnealing};
pub use cmaes::{Cmaes, RestartRule};
pub use differential::DifferentialEvolution;
pub use genetic::{
    BitCrossover, Bits, DiscreteGenetic, Genetic, Genome, PermutationCrossover, PermutationMutation,
    Permutations, RealCrossover, RealMutation, Replacement, Selection,
};
pub use hopping::BasinHopping;
pub use optim_core::{
    BitFlip, Bounds, ByRef, EitherMove, Error, ErrorKind, Matrix, Neighbourhood, Objective, ObjectiveValue,
    OrOpt, Progress, Random, Relocation, Solution, Status, Swap, Table, Tour, TourMove, Tours, Trace, TwoOpt,
    WithChange, WithGradient, test_functions, with_gradient,
};
/// The local solvers and `formula!`, for use with [`Restarts`].
pub use optim_local;
pub use portfolio::{Portfolio, maximize, minimize};
pub use restarts::{Attempt, LocalResult, Restarts};
#[cfg(feature = "mpi")]
pub use search::Cluster;
pub use search::{Coordinates, Search};
pub use strategy::EvolutionStrategy;
pub use swarm::{ParticleSwarm, Topology};

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
