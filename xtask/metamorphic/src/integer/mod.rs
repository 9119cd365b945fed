//! Integer programs, knapsacks and assignments.

mod combinatorial;
mod planted;
mod program;
mod restated;

use crate::{Area, Seeds, Tally};

pub(crate) const AREA: Area = Area { name: "integer", quick: 50, long: 200_000 / PLANTED_PER_SEED, run };

const PLANTED_PER_SEED: u64 = 40;

fn run(seeds: Seeds, tally: &mut Tally) {
    for seed in seeds {
        (0..PLANTED_PER_SEED)
            .for_each(|k| planted::run(seed.wrapping_mul(PLANTED_PER_SEED).wrapping_add(k), tally));
        restated::run(seed, tally);
        combinatorial::run(seed, tally);
    }
}
