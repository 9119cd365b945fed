//! Smooth minimization.

mod problems;

use optim_core::Random;
use optim_local::*;

use crate::{Area, CLOSURES, HONEST, MODELS, Range, Seeds, Tally, Unit, Verdict, slack_bound};
use problems::Problem;

pub(crate) const AREA: Area = Area { name: "minimization", quick: 26, long: 1_560, run };

/// What the solver is told of the objective.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Form {
    Formula,
    Gradient,
    Closure,
}

type Solve = fn(ByRef<dyn Objective + '_>, &[f64], Bounds) -> Result<Solution, Error>;

/// The solvers that must succeed, and those that need only be honest, of which each seed takes a few.
const FIRST_CHOICE: [(&str, Solve); 2] = [
    ("minimize", |f, x, _| minimize(f, x)),
    ("Lbfgs, bounded", |f, x, bounds| Lbfgs::new().bounds(&bounds).minimize(f, x)),
];
const OTHERS: [(&str, Solve); 12] = [
    ("Bfgs", |f, x, _| Bfgs::new().max_evaluations(BUDGET).minimize(f, x)),
    ("Lbfgs", |f, x, _| Lbfgs::new().max_evaluations(BUDGET).minimize(f, x)),
    ("Newton", |f, x, _| Newton::new().max_evaluations(BUDGET).minimize(f, x)),
    ("TrustRegion", |f, x, _| TrustRegion::new().max_evaluations(BUDGET).minimize(f, x)),
    ("ConjugateGradient", |f, x, _| ConjugateGradient::new().max_evaluations(BUDGET).minimize(f, x)),
    ("BarzilaiBorwein", |f, x, _| BarzilaiBorwein::new().max_evaluations(BUDGET).minimize(f, x)),
    ("NelderMead", |f, x, bounds| NelderMead::new().bounds(&bounds).max_evaluations(BUDGET).minimize(f, x)),
    ("Newton, full steps", |f, x, _| Newton::new().full_steps(true).max_iterations(100).minimize(f, x)),
    ("SteepestDescent", |f, x, _| SteepestDescent::new().max_evaluations(BUDGET / 20).minimize(f, x)),
    ("GradientDescent", |f, x, _| GradientDescent::new().max_evaluations(BUDGET / 20).minimize(f, x)),
    ("Momentum", |f, x, _| Momentum::new().max_evaluations(BUDGET / 20).minimize(f, x)),
    ("Adam", |f, x, _| Adam::new().max_evaluations(BUDGET / 20).minimize(f, x)),
];
const BUDGET: usize = 40_000;

fn run(seeds: Seeds, tally: &mut Tally) {
    for seed in seeds {
        for range in Range::ALL {
            let case = Case::new(seed, range);
            for form in [Form::Formula, Form::Gradient, Form::Closure] {
                let share = if form == Form::Closure { CLOSURES } else { MODELS };
                let others = (0..2).map(|k| (OTHERS[(2 * seed + k) as usize % OTHERS.len()], HONEST));
                for ((name, solve), required) in
                    FIRST_CHOICE.map(|solver| (solver, share)).into_iter().chain(others)
                {
                    let bounded = name.ends_with("bounded") || name == "NelderMead";
                    let verdict = case.judge(
                        &case.solve(solve, form),
                        bounded,
                        &format!("seed {seed}, {name}, {form:?}"),
                    );
                    match case.problem.is_smooth() {
                        true => tally.record(&format!("{name}, {form:?}"), range, required, verdict),
                        false => tally.record("any, at a kink", range, HONEST, verdict),
                    }
                }
            }
        }
    }
}

/// A problem in other units.
struct Case {
    problem: Problem,
    units: Vec<Unit>,
    objective: Unit,
    start: Vec<f64>,
    bounds: Bounds,
}

impl Case {
    fn new(seed: u64, range: Range) -> Self {
        let random = &mut Random::new(2 * seed + u64::from(range == Range::Extreme));
        let problem = Problem::new(seed % Problem::KINDS, random);
        let units = range.units(problem.start.len(), random);
        let objective = if random.chance(0.5) {
            range.unit(random)
        } else {
            Unit { scale: range.factor(random), offset: 0.0 }
        };
        let mut start: Vec<f64> = units.iter().zip(&problem.start).map(|(unit, &x)| unit.apply(x)).collect();
        if problem.starts_anywhere() && random.chance(0.4) {
            start.fill(random.below(2) as f64);
        }
        let mut bounds = Bounds::default();
        for ((unit, limits), x) in units.iter().zip(&problem.bounds).zip(&start) {
            let beyond = x.abs().max(unit.offset.abs()).max(unit.scale);
            let [lower, upper] = limits.map(|limit| match limit.is_finite() {
                true => unit.apply(limit),
                false if random.chance(0.3) => limit,
                false => slack_bound(beyond, random).copysign(limit),
            });
            bounds = bounds.and(lower..=upper);
        }
        Self { problem, units, objective, start, bounds }
    }

    fn value<T: Scalar>(&self, seen: &[T]) -> T {
        let natural: Vec<T> =
            seen.iter().zip(&self.units).map(|(&x, unit)| (x - unit.offset) / unit.scale).collect();
        self.problem.value(&natural) * self.objective.scale + self.objective.offset
    }

    fn solve(&self, solve: Solve, form: Form) -> Result<Solution, Error> {
        let mut formula = formula!(|x| self.value(x));
        let run = |objective: &mut dyn Objective| solve(objective.into(), &self.start, self.bounds.clone());
        match form {
            Form::Formula => run(&mut formula),
            Form::Gradient => run(&mut with_gradient(|x, gradient| formula.value_and_gradient(x, gradient))),
            Form::Closure => run(&mut |x: &[f64]| formula.value(x)),
        }
    }

    fn judge(&self, outcome: &Result<Solution, Error>, bounded: bool, run: &str) -> Verdict {
        let best = match outcome {
            Ok(best) => best,
            Err(error) => return Verdict::Undecided(format!("{run}: {error}")),
        };
        let x: Vec<f64> = self.units.iter().zip(best.x()).map(|(unit, &x)| unit.undo(x)).collect();
        let (minimum, least) = self.problem.minimum(bounded);
        let excess = self.problem.value(&x) - least;
        // What it costs to round the value, and each variable by a few of its last bits.
        let rounded = |j: usize| {
            let mut beside = minimum.to_vec();
            beside[j] += 4.0 * self.units[j].rounding(minimum[j]);
            (self.problem.value(&beside) - least).abs()
        };
        let allowed =
            1e-12 + 100.0 * (self.objective.rounding(least) + (0..x.len()).map(rounded).sum::<f64>());
        let label = format!(
            "{run}, {} in {} variables: {:?} after {} evaluations, {excess:.1e} too high for {allowed:.1e} allowed",
            self.problem.name(),
            x.len(),
            best.status(),
            best.evaluations(),
        );
        match best.status() {
            Status::Converged if excess <= allowed => Verdict::Solved,
            Status::Converged | Status::Unbounded => Verdict::Wrong(label),
            _ => Verdict::Undecided(label),
        }
    }
}
