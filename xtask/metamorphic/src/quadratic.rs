//! Convex quadratic programs, and linear ones by the interior-point method.

use optim_core::Random;
use optim_lp::{InteriorPoint, Model};

use crate::linear::known::Known;
use crate::linear::{Solver, planted};
use crate::{Area, Range, Seeds, Tally};

pub(crate) const AREA: Area = Area { name: "quadratic", quick: 100, long: 20_000, run };

const QUADRATIC: [Solver; 1] = [("Model::solve", Model::solve)];
const LINEAR: [Solver; 2] = [
    ("InteriorPoint, linear", |model| InteriorPoint::new().solve(model)),
    ("InteriorPoint, no crossover", |model| InteriorPoint::new().crossover(false).solve(model)),
];

fn run(seeds: Seeds, tally: &mut Tally) {
    for seed in seeds {
        for (solvers, is_quadratic) in [(&QUADRATIC[..], true), (&LINEAR[..], false)] {
            let random = &mut Random::new(seed);
            let known = Known::new(is_quadratic, random);
            for range in Range::ALL {
                known.try_solvers(solvers, range, seed, random, tally);
            }
            planted::try_solvers(solvers, is_quadratic, seed, tally);
        }
    }
}
