//! Every minimizer of a function of real variables, behind one signature.

use optim_core::{Bounds, ByRef, Error, Objective, Solution, Status};
use optim_local::*;
use optim_meta::{
    Annealing, BasinHopping, Cmaes, DifferentialEvolution, EvolutionStrategy, Genetic, ParticleSwarm,
    Portfolio, Restarts,
};

pub struct Setup {
    pub start: Vec<f64>,
    pub bounds: Option<Bounds>,
    pub budget: usize,
    pub target: Option<f64>,
}

#[derive(Debug)]
pub struct Answer {
    pub status: Status,
    pub x: Vec<f64>,
    pub objective: f64,
    pub evaluations: usize,
}

pub struct Solver {
    pub name: &'static str,
    pub takes_bounds: bool,
    pub run: fn(&Setup, ByRef<dyn Objective + '_>) -> Result<Answer, Error>,
}

macro_rules! answer {
    ($best:expr) => {
        $best.map(|best| Answer {
            status: best.status(),
            x: best.x().to_vec(),
            objective: best.objective(),
            evaluations: best.evaluations(),
        })
    };
}

macro_rules! limited {
    ($solver:expr, $setup:ident) => {{
        let solver = $solver.max_evaluations($setup.budget);
        if let Some(target) = $setup.target { solver.target(target) } else { solver }
    }};
}

macro_rules! solvers {
    ($takes_bounds:literal, [$($name:ident),+], |$type:ident, $setup:ident, $f:ident| $run:expr) => {
        vec![$(Solver {
            name: stringify!($name),
            takes_bounds: $takes_bounds,
            run: |$setup, $f| {
                type $type = $name;
                answer!($run)
            },
        }),+]
    };
}

pub fn all() -> Vec<Solver> {
    let free = solvers!(
        false,
        [
            Bfgs,
            Newton,
            TrustRegion,
            ConjugateGradient,
            GradientDescent,
            SteepestDescent,
            BarzilaiBorwein,
            Momentum,
            Adam
        ],
        |S, setup, f| limited!(S::new(), setup).minimize(f, &setup.start)
    );
    let boxed = solvers!(true, [Lbfgs, NelderMead], |S, setup, f| {
        let solver = setup.bounds.iter().fold(S::new(), S::bounds);
        limited!(solver, setup).minimize(f, &setup.start) as Result<Solution, Error>
    });
    let constrained = solvers!(true, [Sqp, AugmentedLagrangian], |S, setup, f| {
        let mut problem = setup.bounds.iter().fold(Problem::minimize(f), Problem::bounds);
        limited!(S::new(), setup).solve(&mut problem, &setup.start)
    });
    let global = solvers!(
        true,
        [
            Portfolio,
            Cmaes,
            DifferentialEvolution,
            BasinHopping,
            Restarts,
            Annealing,
            Genetic,
            EvolutionStrategy,
            ParticleSwarm
        ],
        |S, setup, f| {
            let solver = setup.bounds.as_ref().map_or_else(|| S::around(&setup.start, 1.0), S::new);
            limited!(solver.guess(&setup.start), setup).minimize(f)
        }
    );
    [free, boxed, constrained, global].into_iter().flatten().collect()
}
