//! Nonlinear constraints.

mod optimality;
mod planted;
mod solvers;

use crate::{Area, Seeds, Tally};

pub(crate) const AREA: Area = Area { name: "constrained", quick: 40, long: 1000, run };

fn run(seeds: Seeds, tally: &mut Tally) {
    for seed in seeds {
        solvers::run(seed, tally);
        optimality::run(seed, tally);
    }
}
