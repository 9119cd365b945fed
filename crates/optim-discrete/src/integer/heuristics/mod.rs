//! Primal heuristics (Berthold, *Primal Heuristics for Mixed Integer Programs*, 2006).

mod coefficient_diving;
mod common;
mod disjunction_diving;
mod feasibility_pump;
mod fix_and_propagate;
mod guided_diving;
mod heuristic;
mod mutation;
mod pseudocost_diving;
mod rens;
mod rins;
mod root_reduced_cost;
mod simple_rounding;
mod vector_length_diving;

pub use heuristic::{Attempt, Heuristic, NeighbourhoodSize, SubSearch, TURNS, Timing};

/// In the order in which the root tries them.
pub fn all() -> Vec<Box<dyn Heuristic>> {
    vec![
        Box::new(simple_rounding::SimpleRounding),
        Box::new(fix_and_propagate::FixAndPropagate),
        Box::new(disjunction_diving::DisjunctionDiving),
        Box::new(pseudocost_diving::PseudocostDiving),
        Box::new(rens::Rens),
        Box::new(coefficient_diving::CoefficientDiving),
        Box::new(feasibility_pump::FeasibilityPump),
        Box::new(rins::Rins),
        Box::new(root_reduced_cost::RootReducedCost),
        Box::new(mutation::Mutation),
        Box::new(vector_length_diving::VectorLengthDiving),
        Box::new(guided_diving::GuidedDiving),
    ]
}
