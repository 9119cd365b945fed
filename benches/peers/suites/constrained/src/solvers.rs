//! One case through each library, from building the problem to the final point.

use std::convert::Infallible;

use basin::{ConstraintSolveError, State};
use optim_local::{Error, Matrix, Objective, Problem, Sqp, VectorFunction};

use crate::cases::{Case, Rows};

const MAX_ITERATIONS: u32 = 5000;

/// A final point and the evaluations that it took.
pub type Answer = (Vec<f64>, usize);

struct Cost<'c>(&'c Case);

impl Objective for Cost<'_> {
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        Ok((self.0.objective)(x, None))
    }

    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        Ok((self.0.objective)(x, Some(gradient)))
    }
}

/// The function, and room for its values.
struct Block(Rows, Vec<f64>);

impl VectorFunction for Block {
    fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        values.resize(self.1.len(), 0.0);
        (self.0)(x, values, None);
        Ok(())
    }

    fn jacobian(&mut self, x: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        (self.0)(x, &mut self.1, Some(jacobian.as_mut_slice()));
        Ok(())
    }
}

/// With the defaults, and `None` unless it converges.
pub fn ours(case: &Case) -> Option<Answer> {
    let mut problem =
        Problem::minimize(Cost(case)).bounds(case.lower.iter().zip(&case.upper).map(|(&l, &u)| l..=u));
    for ((count, rows), least) in [(case.equalities, 0.0), (case.inequalities, f64::NEG_INFINITY)] {
        if count > 0 {
            problem = problem.all_within(Block(rows, vec![0.0; count]), least..=0.0);
        }
    }
    let best = Sqp::new().solve(&mut problem, &case.start).ok().filter(|best| best.converged())?;
    let evaluations = best.evaluations();
    Some((best.x().to_vec(), evaluations))
}

pub fn nlopt(case: &Case, tolerance: f64) -> Option<Answer> {
    let calls = std::cell::Cell::new(0);
    let objective = |x: &[f64], gradient: Option<&mut [f64]>, _: &mut ()| {
        calls.set(calls.get() + 1);
        (case.objective)(x, gradient)
    };
    let block = |c: &mut [f64], x: &[f64], mut jacobian: Option<&mut [f64]>, rows: &mut Rows| {
        jacobian.iter_mut().for_each(|jacobian| jacobian.fill(0.0));
        rows(x, c, jacobian);
    };
    let mut solver =
        nlopt::Nlopt::new(nlopt::Algorithm::Slsqp, case.start.len(), objective, nlopt::Target::Minimize, ());
    solver.set_lower_bounds(&case.lower).ok()?;
    solver.set_upper_bounds(&case.upper).ok()?;
    if let (count @ 1.., rows) = case.equalities {
        solver.add_equality_mconstraint(count, block, rows, &vec![1e-8; count]).ok()?;
    }
    if let (count @ 1.., rows) = case.inequalities {
        solver.add_inequality_mconstraint(count, block, rows, &vec![1e-8; count]).ok()?;
    }
    solver.set_ftol_rel(tolerance).ok()?;
    solver.set_maxeval(MAX_ITERATIONS).ok()?;
    let mut x = case.start.clone();
    // The point is judged by the caller, whatever NLopt says of it.
    let _ = solver.optimize(&mut x);
    Some((x, calls.get()))
}

type Checked<T> = Result<T, ConstraintSolveError<Infallible>>;

fn values((count, rows): (usize, Rows), x: &[f64]) -> Checked<Vec<f64>> {
    let mut values = vec![0.0; count];
    rows(x, &mut values, None);
    Ok(values)
}

impl basin::CostFunction for Cost<'_> {
    type Param = Vec<f64>;
    type Output = f64;
    type Error = Infallible;

    fn cost(&self, x: &Vec<f64>) -> Result<f64, Infallible> {
        Ok((self.0.objective)(x, None))
    }
}

impl basin::Gradient for Cost<'_> {
    type Gradient = Vec<f64>;

    fn gradient(&self, x: &Vec<f64>) -> Result<Vec<f64>, Infallible> {
        let mut gradient = Vec::new();
        self.gradient_into(x, &mut gradient).map(|()| gradient)
    }

    fn gradient_into(&self, x: &Vec<f64>, gradient: &mut Vec<f64>) -> Result<(), Infallible> {
        gradient.resize(x.len(), 0.0);
        (self.0.objective)(x, Some(gradient));
        Ok(())
    }
}

impl basin::Constraints for Cost<'_> {
    type Set = basin::ConstraintSet<
        basin::BoxBounds<Vec<f64>>,
        basin::NoLinearConstraints,
        basin::NonlinearBlocks<basin::NonlinearBlock, basin::NonlinearBlock>,
    >;

    fn constraints(&self) -> <Self::Set as basin::ConstraintDescription>::Borrowed<'_> {
        basin::ConstraintSet::new()
            .with_bounds(basin::BoxBounds::new(Some(&self.0.lower), Some(&self.0.upper)))
            .with_nonlinear_equalities(self.0.equalities.0)
            .with_nonlinear_inequalities(self.0.inequalities.0)
    }
}

impl basin::NonlinearEqualityValues for Cost<'_> {
    type Param = Vec<f64>;
    type Values = Vec<f64>;
    type Error = Infallible;

    fn nonlinear_equalities(&self, x: &Vec<f64>) -> Checked<Vec<f64>> {
        values(self.0.equalities, x)
    }
}

impl basin::NonlinearInequalityValues for Cost<'_> {
    type Param = Vec<f64>;
    type Values = Vec<f64>;
    type Error = Infallible;

    fn nonlinear_inequalities(&self, x: &Vec<f64>) -> Checked<Vec<f64>> {
        values(self.0.inequalities, x)
    }
}

impl basin::ConstraintJacobian for Cost<'_> {
    type Param = Vec<f64>;
    type Jacobian = basin::DenseMatrix<f64>;
    type Error = Infallible;

    fn constraint_jacobian(&self, x: &Vec<f64>) -> Checked<Self::Jacobian> {
        let (n, (p, equalities), (q, inequalities)) = (x.len(), self.0.equalities, self.0.inequalities);
        let mut room = vec![0.0; (p + q) * (n + 1)];
        let (entries, values) = room.split_at_mut((p + q) * n);
        equalities(x, &mut values[..p], Some(&mut entries[..p * n]));
        inequalities(x, &mut values[p..], Some(&mut entries[p * n..]));
        Ok(basin::DenseMatrix::from_row_slice(p + q, n, entries))
    }
}

pub fn basin(case: &Case, tolerance: f64) -> Option<Answer> {
    let solver = basin::Slsqp::new().with_absolute_accuracy_tolerance(Some(tolerance));
    let state = basin::SelectedFirstOrderState::new(case.start.clone());
    let result =
        basin::Executor::new(Cost(case), solver, state).max_iter(MAX_ITERATIONS.into()).run().ok()?;
    Some((result.state.param().clone(), result.state.counts().cost_evals as usize))
}
