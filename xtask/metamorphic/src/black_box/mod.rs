//! Black-box search.
//!
//! No method claims an optimum, so a run is wrong if its status, point or value is untrue, and solved if it finds
//! the known minimum, or ends `Infeasible` where no point is feasible.

mod problems;

use optim_meta::optim_local::{self, Sqp};
use optim_meta::{
    Annealing, BasinHopping, Cmaes, DifferentialEvolution, Error, EvolutionStrategy, Genetic, ParticleSwarm,
    Portfolio, Random, Restarts, Solution, Status,
};
use problems::{Hardship, KINDS, Kind, Problem};

use crate::{Area, CLOSURES, HONEST, MODELS, Range, Seeds, Tally, Verdict};

pub(crate) const AREA: Area = Area { name: "black_box", quick: 16, long: 500, run };

/// The evaluations for each variable.
const BUDGET: usize = 5000;
/// The gaps that count as the minimum: for most methods, and for those that are there to be taught.
const FINE: f64 = 1e-6;
const COARSE: f64 = 1e-2;
/// The natural violation that a constrained local solver may leave.
const LOCAL_VIOLATION: f64 = 1e-6;

type Function<'a> = &'a mut dyn FnMut(&[f64]) -> f64;

struct Task<'a> {
    problem: &'a Problem,
    target: f64,
    seed: u64,
}

struct Method {
    name: &'static str,
    gap: f64,
    required: f64,
    /// `None` if it does not take this kind of problem.
    solve: fn(&Task, Function) -> Option<Result<Solution, Error>>,
}

macro_rules! finish {
    ($search:expr, $task:ident, $f:ident) => {{
        let search = $search
            .seed($task.seed)
            .target($task.target)
            .max_evaluations(BUDGET * $task.problem.bounds.len());
        Some(if $task.problem.sign > 0.0 { search.minimize($f) } else { search.maximize($f) })
    }};
}

macro_rules! method {
    ($type:ident, $gap:expr, $required:expr) => {
        Method {
            name: stringify!($type),
            gap: $gap,
            required: $required,
            solve: |task, f| {
                let problem = task.problem;
                let mut search =
                    $type::new(problem.bounds.clone()).integers((problem.kind == Kind::Mixed).then_some(0));
                for row in (0..2).filter(|_| problem.is_constrained()) {
                    let problem = problem.clone();
                    search = search.constraint(move |x| problem.excess(row, x));
                }
                finish!(search, task, f)
            },
        }
    };
}

const METHODS: [Method; 10] = [
    method!(Portfolio, FINE, MODELS),
    method!(Cmaes, FINE, CLOSURES),
    method!(DifferentialEvolution, FINE, CLOSURES),
    method!(BasinHopping, FINE, CLOSURES),
    method!(Annealing, COARSE, CLOSURES),
    method!(Genetic, COARSE, CLOSURES),
    method!(EvolutionStrategy, COARSE, CLOSURES),
    method!(ParticleSwarm, COARSE, CLOSURES),
    Method { name: "Restarts", gap: FINE, required: CLOSURES, solve: restarts },
    Method { name: "Restarts of Sqp", gap: FINE, required: CLOSURES, solve: constrained_restarts },
];

/// L-BFGS is for smooth functions.
fn restarts(task: &Task, f: Function) -> Option<Result<Solution, Error>> {
    if task.problem.is_constrained() || matches!(task.problem.kind, Kind::Mixed | Kind::Kink) {
        return None;
    }
    finish!(Restarts::new(task.problem.bounds.clone()), task, f)
}

fn constrained_restarts(task: &Task, f: Function) -> Option<Result<Solution, Error>> {
    let problem = task.problem;
    if !problem.is_constrained() {
        return None;
    }
    let search = Restarts::new(problem.bounds.clone()).max_iterations(5).solver(|f, start| {
        let (bounds, row) = (f.bounds(), |row| move |x: &[f64]| problem.excess(row, x));
        let mut local =
            optim_local::Problem::minimize(f).at_most(row(0), 0.0).at_most(row(1), 0.0).bounds(bounds);
        Sqp::new().solve(&mut local, start)
    });
    finish!(search, task, f)
}

/// What a method asked of the objective.
struct Calls {
    count: usize,
    /// All were within the bounds, and whole where they must be.
    allowed: bool,
    /// The best value at a feasible point, as one to be minimized.
    best: f64,
}

/// The first thing that the solution says and that is not so.
fn untruth(task: &Task, found: &Solution, calls: &Calls, is_local: bool) -> Option<&'static str> {
    let (problem, x, status) = (task.problem, found.x(), found.status());
    let value = problem.sign * found.objective();
    // A local solver has a tolerance, and answers with an iterate, which need not be the best point evaluated.
    let is_tolerated =
        is_local && (0..2).all(|row| problem.natural_excess(row, x) <= LOCAL_VIOLATION + problem.rounding());
    let checks = [
        (found.converged() || status == Status::Running, "its status"),
        (!calls.allowed, "its bounds or integers"),
        (calls.count != found.evaluations() || calls.count > BUDGET * x.len(), "its evaluations"),
        (found.objective() != problem.value(x) && (calls.best.is_finite() || !value.is_nan()), "its value"),
        (
            status != Status::Infeasible && value.is_finite() && !problem.is_feasible(x) && !is_tolerated,
            "feasibility",
        ),
        (
            status == Status::Infeasible
                && if is_local { problem.is_feasible(x) } else { calls.best.is_finite() },
            "infeasibility",
        ),
        (status == Status::TargetReached && !(value <= problem.sign * task.target), "the target"),
        (!is_local && !found.method().starts_with("restarts") && calls.best < value, "its best point"),
    ];
    checks.into_iter().find(|check| check.0).map(|check| check.1)
}

fn judge(method: &Method, problem: &Problem, seed: u64) -> Option<Verdict> {
    let tolerance = method.gap + problem.rounding();
    // Now and then the target is below the minimum, and the whole budget is spent.
    let aim = if seed % 7 == 3 { -0.1 } else { 0.5 * tolerance };
    let task = Task { problem, target: problem.seen(aim), seed };
    let mut calls = Calls { count: 0, allowed: true, best: f64::INFINITY };
    let outcome = (method.solve)(&task, &mut |x| {
        let value = problem.value(x);
        calls.count += 1;
        calls.allowed &= x.iter().zip(&problem.bounds).all(|(x, range)| range.contains(x))
            && (problem.kind != Kind::Mixed || x[0].fract() == 0.0);
        if value.is_finite() && problem.is_feasible(x) {
            calls.best = calls.best.min(problem.sign * value);
        }
        value
    })?;
    let run = format!("seed {seed}, {:?}, by {}", problem.kind, method.name);
    let found = match outcome {
        Ok(found) => found,
        Err(error) => return Some(Verdict::Wrong(format!("{run}: {error}"))),
    };
    let (gap, is_infeasible) = (problem.gap(found.x()), found.status() == Status::Infeasible);
    let is_local = problem.is_constrained() && found.method() == "restarts";
    Some(match untruth(&task, &found, &calls, is_local) {
        Some(what) => Verdict::Wrong(format!(
            "{run}: it is wrong about {what} at {:?}, with a gap of {gap:.1e}",
            found.x()
        )),
        None if is_infeasible && problem.kind == Kind::Infeasible => Verdict::Solved,
        None if !is_infeasible && gap <= tolerance => Verdict::Solved,
        None => Verdict::Undecided(format!("{run}: {} with a gap of {gap:.1e}", found.status())),
    })
}

fn run(seeds: Seeds, tally: &mut Tally) {
    for seed in seeds {
        let (mut random, kind) = (Random::new(seed), KINDS[seed as usize % KINDS.len()]);
        let hardship = match seed % 5 {
            0 => Some(Hardship::SlackBounds),
            1 => Some(Hardship::SinglePrecision),
            _ => None,
        };
        let cases = Range::ALL.map(|range| (range, None)).into_iter();
        for (range, hardship) in cases.chain(hardship.map(|_| (Range::Extreme, hardship))) {
            let problem = Problem::new(kind, hardship, range, &mut random);
            for method in &METHODS {
                let Some(verdict) = judge(method, &problem, seed) else { continue };
                match hardship {
                    None => tally.record(method.name, range, method.required, verdict),
                    Some(_) => tally.record("any, with huge bounds or in f32", range, HONEST, verdict),
                }
            }
        }
    }
}
