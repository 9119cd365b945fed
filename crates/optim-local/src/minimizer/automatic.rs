//! One function that chooses the method.

use optim_core::plumbing::{add_evaluations, add_work, check_start, is_not_provided, restate, with_best};
use optim_core::{Error, ErrorKind, Matrix, Objective, Sense, Solution, Status};

use super::{Bfgs, Lbfgs, NelderMead, Newton};

const NEWTON_UP_TO: usize = 20;
const BFGS_UP_TO: usize = 200;
const NELDER_MEAD_UP_TO: usize = 20;

/// Searches for a minimum from `start`, by a method that suits what the objective offers.
///
/// That is [`Newton`] for up to 20 variables and a Hessian, else [`Bfgs`] for up to 200, else [`Lbfgs`]. If
/// a run on differences stalls, as it does at kinks and in noise, [`NelderMead`] goes on from there, for up
/// to 20 variables. The solution names the method.
///
/// ```
/// use optim_local::{formula, minimize};
///
/// let best = minimize(formula!(|x| x[0].exp() - 2.0 * x[0]), &[0.0])?;
/// assert!(best.converged() && (best.x()[0] - 2f64.ln()).abs() < 1e-9);
/// # Ok::<(), optim_local::Error>(())
/// ```
pub fn minimize(mut objective: impl Objective, start: &[f64]) -> Result<Solution, Error> {
    optimize(&mut objective, start, Sense::Minimize)
}

/// Searches for a maximum as [`minimize`] does for a minimum.
///
/// ```
/// let best = optim_local::maximize(optim_local::formula!(|x| x[0].ln() - x[0] / 4.0), &[1.0])?;
/// assert!(best.converged() && (best.x()[0] - 4.0).abs() < 1e-6);
/// # Ok::<(), optim_local::Error>(())
/// ```
pub fn maximize(mut objective: impl Objective, start: &[f64]) -> Result<Solution, Error> {
    optimize(&mut objective, start, Sense::Maximize)
}

fn optimize(objective: &mut dyn Objective, start: &[f64], sense: Sense) -> Result<Solution, Error> {
    macro_rules! run {
        ($solver:ty, $start:expr) => {
            run!($solver, *objective, $start)
        };
        ($solver:ty, $objective:expr, $start:expr) => {
            match (optim_core::ByRef::from(&mut $objective as &mut dyn Objective), sense) {
                (objective, Sense::Minimize) => <$solver>::new().minimize(objective, $start),
                (objective, Sense::Maximize) => <$solver>::new().maximize(objective, $start),
            }
        };
    }
    check_start(start)?;
    let n = start.len();
    if n <= NEWTON_UP_TO
        && let Some(hessian) = hessian_at(objective, start)?
    {
        return run!(Newton, Primed { objective, start, hessian: Some(hessian) }, start);
    }
    let first = if n <= BFGS_UP_TO { run!(Bfgs, start)? } else { run!(Lbfgs, start)? };
    if first.status() != Status::Stalled || first.gradient_evaluations() > 0 || n > NELDER_MEAD_UP_TO {
        return Ok(first);
    }
    match run!(NelderMead, first.x()) {
        Ok(second) => Ok(join(&first, second)),
        Err(error) => hand_back(first, error),
    }
}

fn join(first: &Solution, mut second: Solution) -> Solution {
    add_work(&mut second, first);
    let (status, elapsed) = (second.status(), first.elapsed() + second.elapsed());
    restate(&mut second, "BFGS, then Nelder-Mead", status, elapsed);
    second
}

/// What is left of both runs when the second fails.
fn hand_back(mut first: Solution, error: Error) -> Result<Solution, Error> {
    if let Some(second) = error.best() {
        let both = join(&first, second.clone());
        return Err(with_best(error, both));
    }
    // It got no further than its first call. If that merely was not finite, the first run's verdict stands.
    add_evaluations(&mut first, 1);
    if error.kind() == ErrorKind::InvalidInput {
        return Ok(first);
    }
    let elapsed = first.elapsed();
    restate(&mut first, "BFGS", Status::Failed, elapsed);
    Err(with_best(error, first))
}

fn hessian_at(objective: &mut dyn Objective, x: &[f64]) -> Result<Option<Matrix>, Error> {
    let mut hessian = Matrix::zeros(x.len(), x.len());
    match objective.hessian(x, &mut hessian) {
        Ok(()) => Ok(Some(hessian)),
        Err(error) if is_not_provided(&error) => Ok(None),
        Err(error) => Err(error),
    }
}

/// An objective with the Hessian that showed it to have one. Newton's first step takes that, and counts it.
struct Primed<'a> {
    objective: &'a mut dyn Objective,
    start: &'a [f64],
    hessian: Option<Matrix>,
}

impl Objective for Primed<'_> {
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        self.objective.value(x)
    }

    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        self.objective.value_and_gradient(x, gradient)
    }

    fn hessian(&mut self, x: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        match self.hessian.take().filter(|_| x == self.start) {
            Some(known) => *hessian = known,
            None => self.objective.hessian(x, hessian)?,
        }
        Ok(())
    }

    fn hessian_product(&mut self, x: &[f64], vector: &[f64], product: &mut [f64]) -> Result<(), Error> {
        self.objective.hessian_product(x, vector, product)
    }
}
