//! The constrained solvers on planted problems in other units.

use optim_core::Random;
#[cfg(feature = "sparse")]
use optim_local::InteriorPoint;
use optim_local::{AugmentedLagrangian, ConstrainedSolution, Error, Problem, Scalar, Sqp, Status, formula};

use super::planted::{Answer, Planted, Polynomial};
use crate::{CLOSURES, HONEST, MODELS, Range, Tally, Unit, Verdict};

/// The error allowed in an objective or a constraint, in natural units, besides rounding.
const ACCURACY: f64 = 1e-6;
/// A function's slopes add up to about 20, and a solver may need ten rounding errors of each variable.
const ROUNDINGS: f64 = 200.0;
/// `AugmentedLagrangian` is cut off here, to keep the test short.
const EVALUATIONS: usize = 50_000;

type Solve = fn(&mut Problem, &[f64]) -> Result<ConstrainedSolution, Error>;

/// Each with the share that it must solve, and whether it is given closures.
const SOLVERS: &[(&str, f64, bool, Solve)] = &[
    ("Sqp, formulas", MODELS, false, |problem, start| Sqp::new().solve(problem, start)),
    ("Sqp, gradients only", MODELS, false, |problem, start| {
        Sqp::new().exact_hessians(false).solve(problem, start)
    }),
    ("Sqp, closures", CLOSURES, true, |problem, start| Sqp::new().solve(problem, start)),
    ("AugmentedLagrangian, formulas", HONEST, false, augmented_lagrangian),
    ("AugmentedLagrangian, closures", HONEST, true, augmented_lagrangian),
    #[cfg(feature = "sparse")]
    ("InteriorPoint, formulas", CLOSURES, false, |problem, start| InteriorPoint::new().solve(problem, start)),
    #[cfg(feature = "sparse")]
    ("InteriorPoint, gradients only", HONEST, false, |problem, start| {
        InteriorPoint::new().exact_hessians(false).solve(problem, start)
    }),
    #[cfg(feature = "sparse")]
    ("InteriorPoint, closures", HONEST, true, |problem, start| InteriorPoint::new().solve(problem, start)),
];

fn augmented_lagrangian(problem: &mut Problem, start: &[f64]) -> Result<ConstrainedSolution, Error> {
    AugmentedLagrangian::new().max_evaluations(EVALUATIONS).solve(problem, start)
}

/// A planted problem as the solver sees it.
struct Restated<'p> {
    natural: &'p Planted,
    variables: Vec<Unit>,
    /// The objective's, then each row's.
    functions: Vec<Unit>,
}

impl Restated<'_> {
    fn distances<T: Scalar>(&self, x: &[T]) -> Vec<T> {
        let distance =
            |j: usize| (x[j] - self.variables[j].offset) / self.variables[j].scale - self.natural.centre[j];
        (0..x.len()).map(distance).collect()
    }

    fn polynomial(&self, k: usize) -> &Polynomial {
        k.checked_sub(1).map_or(&self.natural.objective, |i| &self.natural.rows[i].0)
    }

    fn value<T: Scalar>(&self, k: usize, x: &[T]) -> T {
        self.polynomial(k).at(&self.distances(x)) * self.functions[k].scale + self.functions[k].offset
    }

    fn variable(&self, j: usize, distance: f64) -> f64 {
        self.variables[j].apply(self.natural.centre[j] + distance)
    }

    fn problem(&self, closures: bool) -> Problem<'_> {
        let exact = |k: usize| formula!(move |x| self.value(k, x));
        let plain = |k: usize| move |x: &[f64]| self.value(k, x);
        let mut problem = if closures { Problem::minimize(plain(0)) } else { Problem::minimize(exact(0)) };
        for (k, (_, range)) in (1..).zip(&self.natural.rows) {
            let range = self.functions[k].apply(range[0])..=self.functions[k].apply(range[1]);
            problem =
                if closures { problem.within(plain(k), range) } else { problem.within(exact(k), range) };
        }
        let bounds = self.natural.bounds.iter().enumerate();
        problem.bounds(bounds.map(|(j, range)| self.variable(j, range[0])..=self.variable(j, range[1])))
    }

    /// Judges in natural units, from the point and the status alone.
    fn judge(&self, found: &ConstrainedSolution, run: String) -> Verdict {
        let d = self.distances(found.x());
        let rounding: f64 = self.variables.iter().chain(&self.functions).map(|unit| unit.rounding(3.0)).sum();
        let allowed = ACCURACY + ROUNDINGS * rounding;
        let outside =
            |(row, range): &(Polynomial, [f64; 2])| (range[0] - row.at(&d)).max(row.at(&d) - range[1]);
        let violation = self.natural.rows.iter().map(outside).fold(0.0, f64::max);
        let (value, status, answer) = (self.natural.objective.at(&d), found.status(), self.natural.answer);
        let run = format!("{run}: {status:?} at {value:e}, violation {violation:e}, for {answer:?}");
        // Far from the centre, the rows' own terms are large.
        let reach = d.iter().fold(1.0, |most: f64, d| most.max(d.abs()));
        let right = match (status, answer) {
            _ if found.is_feasible() && violation > allowed * reach => false,
            (Status::Converged, Answer::Minimum(least)) => violation <= allowed && value <= least + allowed,
            (Status::Infeasible, Answer::Infeasible) | (Status::Unbounded, Answer::Unbounded) => true,
            (Status::Converged | Status::Infeasible | Status::Unbounded, _) => false,
            _ => return Verdict::Undecided(run),
        };
        if right { Verdict::Solved } else { Verdict::Wrong(run) }
    }
}

pub(super) fn run(seed: u64, tally: &mut Tally) {
    let mut random = Random::new(seed);
    let natural = Planted::new(seed, &mut random);
    let n = natural.centre.len();
    for range in Range::ALL {
        let (variables, functions) =
            (range.units(n, &mut random), range.units(natural.rows.len() + 1, &mut random));
        let restated = Restated { natural: &natural, variables, functions };
        let (origin, start) = match random.below(4) {
            0 => ("0", vec![0.0; n]),
            1 => ("1", vec![1.0; n]),
            _ => ("nearby", (0..n).map(|j| restated.variable(j, natural.start[j])).collect()),
        };
        for &(solver, required, closures, solve) in SOLVERS {
            let outcome = solve(&mut restated.problem(closures), &start);
            let run = format!("seed {seed}, {}, from {origin}", natural.family);
            let verdict = match outcome {
                Ok(found) => restated.judge(&found, run),
                Err(error) => Verdict::Undecided(format!("{run}: {error}")),
            };
            tally.record(solver, range, required, verdict);
        }
    }
}
