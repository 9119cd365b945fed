//! Solvers of a function of real variables: minimizers, least squares, equations and constraints.

use optim_core::{Bounds, Status};
use optim_local::*;
use optim_meta::{
    Annealing, BasinHopping, Cmaes, DifferentialEvolution, EvolutionStrategy, Genetic, ParticleSwarm,
    Portfolio, Restarts,
};

use crate::bowl::Bowl;
use crate::cases::Kind::*;
use crate::cases::{Case, Kind, limited, set};
use crate::judge::{Answer, Trial, Truth, enforce, row};
use crate::probe::{Probe, Value};

const INF: f64 = f64::INFINITY;

const BOUNDS: &[Kind] = &[EqualBounds, ActiveBounds, OpenBounds, CrossedBounds, BadBounds, Lengths];
/// A function's data is the user's own, and `TurnsBad` covers its being bad from the start.
const CONSTRAINTS: &[Kind] = &[Infeasible, BadData];
const OPTIONS: &[Kind] = &[BadOption, Target, Budget, NoTime];
const SEVERAL_VARIABLES: &[Kind] = &[NoVariables, Lengths];

macro_rules! free {
    ($name:ident . $option:ident) => {
        row(stringify!($name), &[BOUNDS, CONSTRAINTS], |case| {
            let bowl = Bowl::new(case, 2);
            bowl.conclude(limited!($name::new(), case, $option).minimize(bowl.objective(), &bowl.start))
        })
    };
}

/// Every batch has the whole bowl as its loss.
macro_rules! batches {
    ($name:ident) => {
        row(concat!(stringify!($name), " on batches"), &[BOUNDS, CONSTRAINTS], |case| {
            let bowl = Bowl::new(case, 2);
            let solver = limited!($name::new().batch_size(2), case, learning_rate);
            bowl.conclude(solver.minimize_batches(|_| bowl.objective(), 3, &bowl.start))
        })
    };
}

macro_rules! boxed {
    ($name:ident . $option:ident) => {
        row(stringify!($name), &[CONSTRAINTS], |case| {
            let bowl = Bowl::new(case, 2);
            let solver = limited!(set($name::new(), bowl.bounds(), $name::bounds), case, $option);
            bowl.conclude(solver.minimize(bowl.objective(), &bowl.start))
        })
    };
}

macro_rules! global {
    ($name:ident) => {
        row(stringify!($name), &[CONSTRAINTS], |case| {
            let bowl = Bowl::new(case, 2);
            let spread = case.when(BadOption).unwrap_or(case.unit());
            let solver = bowl.bounds().map_or_else(|| $name::around(&bowl.start, spread), $name::new);
            bowl.conclude(limited!(solver.guess(&bowl.start), case).minimize(bowl.objective()))
        })
    };
}

macro_rules! constrained {
    ($name:ident) => {
        row(stringify!($name), &[], |case| {
            let bowl = Bowl::new(case, 2);
            let result =
                limited!($name::new(), case, optimality_tolerance).solve(&mut bowl.problem(), &bowl.start);
            bowl.conclude(result.map(|best| best.solution().clone()))
        })
    };
}

macro_rules! line_search {
    ($name:ident($($argument:literal),*)) => {
        row(concat!("LineSearch::", stringify!($name)), LINE_SEARCH, |case| line_search(LineSearch::$name($($argument),*), case))
    };
}

/// Its interval must be finite, so an objective cannot fall for ever, and it has no start.
const LINE_SEARCH: &[&[Kind]] = &[SEVERAL_VARIABLES, CONSTRAINTS, &[OpenBounds, Unbounded, BadStart]];

fn line_search(search: LineSearch, case: Case) -> Trial {
    let bowl = Bowl::new(case, 1);
    bowl.conclude(limited!(search, case, tolerance).minimize(|x| bowl.call(&[x]), bowl.range(9.0)))
}

#[test]
fn local_minimizers() {
    enforce(&[
        row("minimize", &[BOUNDS, CONSTRAINTS, OPTIONS], |case| {
            let bowl = Bowl::new(case, 2);
            bowl.conclude(minimize(bowl.objective(), &bowl.start))
        }),
        free!(Bfgs.gradient_tolerance),
        free!(Newton.gradient_tolerance),
        free!(TrustRegion.initial_radius),
        free!(ConjugateGradient.gradient_tolerance),
        free!(BarzilaiBorwein.step_tolerance),
        free!(SteepestDescent.max_step),
        free!(GradientDescent.learning_rate).only_honest(),
        free!(Momentum.decay).only_honest(),
        free!(Adam.epsilon).only_honest(),
        batches!(Momentum).only_honest(),
        batches!(Adam).only_honest(),
        boxed!(Lbfgs.gradient_tolerance),
        boxed!(NelderMead.tolerance),
    ]);
}

#[test]
fn global_minimizers() {
    enforce(&[
        global!(Portfolio),
        global!(Cmaes),
        global!(BasinHopping),
        global!(Restarts),
        global!(DifferentialEvolution).only_honest(),
        global!(Annealing).only_honest(),
        global!(Genetic).only_honest(),
        global!(EvolutionStrategy).only_honest(),
        global!(ParticleSwarm).only_honest(),
    ]);
}

#[test]
fn one_variable() {
    enforce(&[
        row("Brent::minimize", &[SEVERAL_VARIABLES, CONSTRAINTS], |case| {
            let bowl = Bowl::new(case, 1);
            let solver = limited!(Brent::new().guess(bowl.start[0]), case, tolerance);
            bowl.conclude(solver.minimize(|x| bowl.call(&[x]), bowl.range(INF)))
        }),
        row("Brent::solve", &[SEVERAL_VARIABLES, CONSTRAINTS], |case| {
            let bowl = Bowl::new(case, 1);
            let solver = limited!(Brent::new().guess(bowl.start[0]), case, tolerance);
            let result = solver.solve(|x| bowl.call_residuals(&[x], 1).map(|r| r[0]), bowl.range(INF));
            bowl.conclude_by(bowl.root(), result, &|x| bowl.residuals(x)[0].abs())
        }),
        line_search!(golden_section()),
        line_search!(fibonacci()),
        line_search!(bisection()),
        line_search!(grid(50)).only_honest(),
        line_search!(grid_until_rise(50)).only_honest(),
        line_search!(monte_carlo(50, 25)).only_honest(),
        line_search!(doubling_and_halving(0.1)).only_honest(),
    ]);
}

fn least_squares(bowl: &Bowl) -> LevenbergMarquardt {
    limited!(set(LevenbergMarquardt::new(), bowl.bounds(), LevenbergMarquardt::bounds), bowl.case, tolerance)
}

/// Fits the three residuals to zero. Each evaluation begins with the first of them.
fn fit(case: Case) -> Trial {
    let bowl = Bowl::new(case, 2);
    let mut residuals = Vec::new();
    let curve = |t: f64, p: &[f64]| -> Value {
        if t == 0.0 {
            residuals = bowl.call_residuals(p, 3)?;
        }
        Ok(if t.is_finite() { residuals[t as usize] } else { t })
    };
    let inputs = [0.0, case.datum(0).unwrap_or(1.0), 2.0];
    let observed = [0.0, case.datum(1).unwrap_or(0.0), 0.0];
    let deviations = [1.0, case.datum(2).unwrap_or(1.0), 1.0];
    let observed = &observed[usize::from(case.kind == Lengths)..];
    let result = least_squares(&bowl).fit_weighted(curve, &inputs, observed, &deviations, &bowl.start);
    bowl.conclude_by(bowl.truth(), result.map(|fit| fit.solution().clone()), &|x| bowl.squares(x))
}

#[test]
fn least_squares_and_equations() {
    enforce(&[
        row("LevenbergMarquardt::minimize", &[CONSTRAINTS], |case| {
            let bowl = Bowl::new(case, 2);
            let result = least_squares(&bowl).minimize(|x: &[f64]| bowl.call_residuals(x, 3), &bowl.start);
            bowl.conclude_by(bowl.truth(), result, &|x| bowl.squares(x))
        }),
        row("LevenbergMarquardt::fit", &[&[Infeasible]], fit),
        row("NewtonRaphson", &[CONSTRAINTS], |case| {
            let bowl = Bowl::new(case, 2);
            let solver =
                limited!(set(NewtonRaphson::new(), bowl.bounds(), NewtonRaphson::bounds), case, tolerance);
            let result = solver.solve(|x: &[f64]| bowl.call_residuals(x, 2), &bowl.start);
            bowl.conclude_by(bowl.root(), result, &|x| bowl.residuals(x)[0].hypot(bowl.residuals(x)[1]))
        }),
    ]);
}

/// A KKT point that is classified as a minimum counts as a claim of success.
fn kkt_search(case: Case) -> Trial {
    let bowl = Bowl::new(case, 2);
    let solver = KktSearch::new().starts(2).max_evaluations(case.budget()).time_limit(case.time());
    let found = solver.solve(&mut bowl.problem(), bowl.start.iter().map(|&x| -x.abs()..=x.abs()));
    bowl.probe.audit(Trial::with_partial(bowl.truth(), found, |found| {
        let is_minimum = found.status() != Status::Failed
            && found.best().is_some_and(|best| best.kind() == PointKind::Minimum);
        Answer {
            status: if is_minimum { Status::Converged } else { found.status() },
            point: found.best().map(|best| (best.objective(), bowl.value(best.x()))),
            bound: None,
            spent: bowl.probe.calls(),
        }
    }))
}

/// Prices the bowl's bounds, and minimizes the rest in closed form.
fn lagrangian_relaxation(case: Case) -> Trial {
    let (bowl, probe) = (Bowl::new(case, 2), Probe::new(case, None));
    let priced_minimum = |y: &[f64]| {
        let (a, b) = (y[0] / case.scale(), y.get(1).map_or(0.0, |y| y / case.scale()));
        let x = 1.0 + (b - a) / 2.0;
        [x, -b / 8.0 - x - 1.0][..y.len()].to_vec()
    };
    let ranges = bowl.bounds().unwrap_or_else(|| Bounds::uniform(bowl.start.len(), -9.0..=9.0));
    let prices: Vec<f64> = bowl.start.iter().map(|x| 0.0 * x).collect();
    let solver = limited!(LagrangianRelaxation::new().guess(&prices), case, known_objective);
    let result = solver.minimize(ranges, |y, x| {
        x.copy_from_slice(&priced_minimum(y));
        probe.visit(y).unwrap_or_else(|| Ok(bowl.value(x)))
    });
    let answer = |result: &LagrangianBound| Answer {
        status: result.status(),
        point: result.objective().zip(result.feasible_multipliers().map(|y| bowl.value(&priced_minimum(y)))),
        bound: Some(result.bound()),
        spent: result.evaluations(),
    };
    let truth = match bowl.truth() {
        Truth::Optimum(least, _) => Truth::Optimum(least, 1e-8 * least),
        other => other,
    };
    probe.audit(Trial::with_partial(truth, result, answer))
}

#[test]
fn constraints() {
    // The subproblem is the user's to solve, so the objective's shape is not the solver's concern.
    let relaxation: &[Kind] = &[Units, Constant, Unbounded, Target, NoVariables];
    enforce(&[
        constrained!(Sqp),
        constrained!(AugmentedLagrangian),
        constrained!(NonlinearSolver),
        #[cfg(feature = "sparse")]
        constrained!(InteriorPoint),
        row("KktSearch", &[&[BadOption, Target]], kkt_search).only_honest(),
        row("LagrangianRelaxation", &[CONSTRAINTS, relaxation], lagrangian_relaxation).only_honest(),
    ]);
}
