//! Every solver behind one signature, for table-driven tests.

use optim_local::*;

#[derive(Clone, Copy, Default)]
pub struct Options {
    pub max_evaluations: Option<usize>,
    pub max_iterations: Option<usize>,
    pub gradient_tolerance: Option<f64>,
    pub maximize: bool,
}

type Run = fn(&mut dyn Objective, &[f64], Options) -> Result<Solution, Error>;

#[derive(Clone, Copy)]
pub struct Solver {
    pub name: &'static str,
    run: Run,
}

impl Solver {
    pub fn run(
        &self,
        mut objective: impl Objective,
        start: &[f64],
        options: Options,
    ) -> Result<Solution, Error> {
        (self.run)(&mut objective, start, options)
    }

    pub fn minimize(&self, objective: impl Objective, start: &[f64]) -> Solution {
        self.run(objective, start, Options::default())
            .unwrap_or_else(|error| panic!("{}: {error}", self.name))
    }
}

macro_rules! solver {
    ($name:literal, $rule:ident, |$start:pat_param| $solver:expr) => {
        Solver {
            name: $name,
            run: |objective, start, options| {
                let $start = start;
                let mut solver = $solver;
                if let Some(limit) = options.max_evaluations {
                    solver = solver.max_evaluations(limit);
                }
                if let Some(limit) = options.max_iterations {
                    solver = solver.max_iterations(limit);
                }
                if let Some(tolerance) = options.gradient_tolerance {
                    solver = solver.$rule(tolerance);
                }
                let objective = ByRef::from(objective);
                if options.maximize {
                    solver.maximize(objective, start)
                } else {
                    solver.minimize(objective, start)
                }
            },
        }
    };
    ($name:literal, $solver:expr) => {
        solver!($name, gradient_tolerance, |_| $solver)
    };
}

/// The methods that are expected to solve hard problems with their defaults.
pub const STRONG: [Solver; 6] = [
    solver!("BFGS", Bfgs::new()),
    solver!("L-BFGS", Lbfgs::new()),
    solver!("L-BFGS-B", gradient_tolerance, |start| Lbfgs::new()
        .bounds(Bounds::uniform(start.len(), -1e200..))),
    solver!("Newton", Newton::new()),
    solver!("trust region", TrustRegion::new()),
    solver!("CG", ConjugateGradient::new()),
];

/// Those that also need no tuning to the scale of the problem, but are slower.
pub const SLOW: [Solver; 2] = [
    solver!("Barzilai-Borwein", BarzilaiBorwein::new()),
    solver!("steepest descent", SteepestDescent::new()),
];

pub const NELDER_MEAD: Solver = solver!("Nelder-Mead", tolerance, |_| NelderMead::new());

/// Those with step sizes chosen for problems of scale 1.
pub const TUNED: [Solver; 12] = [
    solver!("gradient descent", GradientDescent::new()),
    solver!("momentum", Momentum::new()),
    solver!("Nesterov", Momentum::new().nesterov(true)),
    solver!("Adam", Adam::new().learning_rate(0.05)),
    solver!("full Newton", Newton::new().full_steps(true)),
    solver!("ridge Newton", Newton::new().ridge(1e-3, 1e-3)),
    solver!("grid", SteepestDescent::new().line_search(LineSearch::grid(50))),
    solver!("Monte Carlo", SteepestDescent::new().line_search(LineSearch::monte_carlo(50, 25))),
    solver!("golden section", SteepestDescent::new().line_search(LineSearch::golden_section())),
    solver!("Fibonacci", SteepestDescent::new().line_search(LineSearch::fibonacci())),
    solver!("bisection", SteepestDescent::new().line_search(LineSearch::bisection())),
    solver!("doubling", SteepestDescent::new().line_search(LineSearch::doubling_and_halving(0.1))),
];

pub fn scale_free() -> impl Iterator<Item = Solver> {
    STRONG.into_iter().chain(SLOW).chain([NELDER_MEAD])
}

pub fn gradient_methods() -> impl Iterator<Item = Solver> {
    STRONG.into_iter().chain(SLOW).chain(TUNED)
}

pub fn all() -> impl Iterator<Item = Solver> {
    gradient_methods().chain([NELDER_MEAD])
}

/// The same function without its derivatives.
pub fn black_box(mut objective: impl Objective) -> impl Objective {
    move |x: &[f64]| objective.value(x)
}

/// The same function with its gradient alone.
pub fn first_order(mut objective: impl Objective) -> impl Objective {
    with_gradient(move |x, gradient| objective.value_and_gradient(x, gradient))
}

pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}
