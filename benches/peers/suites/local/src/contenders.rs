//! Each library's L-BFGS and Nelder-Mead, set to one stopping rule and given its fastest interface.

use std::convert::Infallible;
use std::marker::PhantomData;

use argmin::core::State;
use nalgebra::DVector;

use crate::problems::{Problem, norm};

pub const GRADIENT_TOLERANCE: f64 = 1e-6;
pub const TARGET: f64 = 1e-8;
pub const MEMORY: usize = 10;
const ITERATIONS: u64 = 1_000_000;

/// A name, and a run that returns its final point if it has one. Ours comes first.
pub type Contender = (&'static str, fn(&Problem) -> Option<Vec<f64>>);

macro_rules! basin_lbfgs {
    ($vector:ty, $problem:expr, $start:expr) => {{
        let solver = basin::Lbfgs::new()
            .with_m_capacity(MEMORY)
            .with_absolute_gradient_l2_tolerance(GRADIENT_TOLERANCE);
        let executor = basin::Executor::new(
            Adapter::<$vector>($problem, PhantomData),
            solver,
            basin::FirstOrderState::new($start),
        );
        let result = executor.max_iter(ITERATIONS).run().ok()?;
        Some(result.param().as_slice().to_vec())
    }};
}

macro_rules! basin_nelder_mead {
    ($vector:ty, $problem:expr, $vertices:expr) => {{
        let solver = basin::NelderMead::adaptive()
            .with_absolute_simplex_size_tolerance(None)
            .with_absolute_simplex_cost_tolerance(None);
        let state = basin::SimplexProgress::from_simplex($vertices);
        let executor = basin::Executor::new(Adapter::<$vector>($problem, PhantomData), solver, state);
        let result = executor.target_objective(TARGET).max_iter(100_000).run().ok()?;
        Some(result.param().as_slice().to_vec())
    }};
}

pub const LBFGS: [Contender; 5] = [
    ("optim", |problem| {
        let objective = optim_local::with_gradient(|x, gradient| problem.value_and_gradient(x, gradient));
        let solver = optim_local::Lbfgs::new().memory(MEMORY).gradient_tolerance(GRADIENT_TOLERANCE);
        Some(solver.minimize(objective, &problem.start).ok()?.into_x())
    }),
    ("basin Vec", |problem| basin_lbfgs!(Vec<f64>, problem, problem.start.clone())),
    ("basin nalgebra", |problem| {
        basin_lbfgs!(DVector<f64>, problem, DVector::from_column_slice(&problem.start))
    }),
    ("argmin", |problem| {
        let search = argmin::solver::linesearch::MoreThuenteLineSearch::new();
        let solver = argmin::solver::quasinewton::LBFGS::new(search, MEMORY);
        let solver = solver.with_tolerance_grad(GRADIENT_TOLERANCE).ok()?.with_tolerance_cost(0.0).ok()?;
        let executor = argmin::core::Executor::new(Adapter::<Vec<f64>>(problem, PhantomData), solver);
        let executor = executor.configure(|state| state.param(problem.start.clone()).max_iters(ITERATIONS));
        executor.timer(false).run().ok()?.state.take_param()
    }),
    ("NLopt", |problem| {
        // NLopt has no gradient tolerance, so a negative value tells it that the common one is met.
        let objective = |x: &[f64], gradient: Option<&mut [f64]>, _: &mut ()| match gradient {
            Some(gradient) => {
                let value = problem.value_and_gradient(x, gradient);
                if value < 1e-11 && norm(gradient) <= GRADIENT_TOLERANCE { -1.0 } else { value }
            }
            None => problem.value(x),
        };
        let n = problem.start.len();
        let mut solver =
            nlopt::Nlopt::new(nlopt::Algorithm::Lbfgs, n, objective, nlopt::Target::Minimize, ());
        solver.set_vector_storage(Some(MEMORY)).and(solver.set_stopval(-0.5)).ok()?;
        let mut x = problem.start.clone();
        let _ = solver.optimize(&mut x);
        Some(x)
    }),
];

pub const NELDER_MEAD: [Contender; 5] = [
    ("optim", |problem| {
        let solver = optim_local::NelderMead::new().target(TARGET).other_vertices(&simplex(problem)[1..]);
        Some(solver.minimize(|x: &[f64]| problem.value(x), &problem.start).ok()?.into_x())
    }),
    ("basin Vec", |problem| basin_nelder_mead!(Vec<f64>, problem, simplex(problem))),
    ("basin nalgebra", |problem| {
        basin_nelder_mead!(
            DVector<f64>,
            problem,
            simplex(problem).into_iter().map(DVector::from_vec).collect()
        )
    }),
    ("argmin", |problem| {
        let solver =
            argmin::solver::neldermead::NelderMead::new(simplex(problem)).with_sd_tolerance(0.0).ok()?;
        let executor = argmin::core::Executor::new(Adapter::<Vec<f64>>(problem, PhantomData), solver);
        let executor = executor.configure(|state| state.target_cost(TARGET).max_iters(100_000));
        executor.timer(false).run().ok()?.state.get_best_param().cloned()
    }),
    ("NLopt", |problem| {
        let objective = |x: &[f64], _: Option<&mut [f64]>, _: &mut ()| problem.value(x);
        let (algorithm, n) = (nlopt::Algorithm::Neldermead, problem.start.len());
        let mut solver = nlopt::Nlopt::new(algorithm, n, objective, nlopt::Target::Minimize, ());
        let steps: Vec<f64> = problem.start.iter().map(|x| 0.05 * x).collect();
        solver
            .set_stopval(TARGET)
            .and(solver.set_initial_step(&steps))
            .and(solver.set_maxeval(200_000))
            .ok()?;
        let mut x = problem.start.clone();
        let _ = solver.optimize(&mut x);
        Some(x)
    }),
];

/// The usual first simplex, which all start from: each variable in turn is made 5% larger.
fn simplex(problem: &Problem) -> Vec<Vec<f64>> {
    let mut vertices = vec![problem.start.clone(); problem.start.len() + 1];
    vertices[1..].iter_mut().enumerate().for_each(|(i, vertex)| vertex[i] *= 1.05);
    vertices
}

/// A problem for a library whose points have type `V`.
struct Adapter<'a, V>(&'a Problem, PhantomData<V>);

macro_rules! basin_problem {
    ($vector:ty) => {
        impl basin::CostFunction for Adapter<'_, $vector> {
            type Param = $vector;
            type Output = f64;
            type Error = Infallible;

            fn cost(&self, x: &$vector) -> Result<f64, Infallible> {
                Ok(self.0.value(x.as_slice()))
            }
        }

        impl basin::Gradient for Adapter<'_, $vector> {
            type Gradient = $vector;

            fn gradient(&self, x: &$vector) -> Result<$vector, Infallible> {
                Ok(self.cost_and_gradient(x)?.1)
            }

            fn cost_and_gradient(&self, x: &$vector) -> Result<(f64, $vector), Infallible> {
                let mut gradient = <$vector>::from(vec![0.0; x.len()]);
                Ok((self.cost_and_gradient_into(x, &mut gradient)?, gradient))
            }

            fn cost_and_gradient_into(&self, x: &$vector, gradient: &mut $vector) -> Result<f64, Infallible> {
                Ok(self.0.value_and_gradient(x.as_slice(), gradient.as_mut_slice()))
            }
        }
    };
}

basin_problem!(Vec<f64>);
basin_problem!(DVector<f64>);

impl argmin::core::CostFunction for Adapter<'_, Vec<f64>> {
    type Param = Vec<f64>;
    type Output = f64;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, argmin::core::Error> {
        Ok(self.0.value(x))
    }
}

impl argmin::core::Gradient for Adapter<'_, Vec<f64>> {
    type Param = Vec<f64>;
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, argmin::core::Error> {
        let mut gradient = vec![0.0; x.len()];
        self.0.value_and_gradient(x, &mut gradient);
        Ok(gradient)
    }
}
