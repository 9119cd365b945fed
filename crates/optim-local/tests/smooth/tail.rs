//! The share of a run's evaluations that come after its value has settled.

use optim_local::{ByRef, Error, Lbfgs, Matrix, Objective, Solution, minimize, with_gradient};

/// What the solver is told of the objective.
#[derive(Clone, Copy, Debug)]
pub enum Form {
    Formula,
    Gradient,
    Closure,
}

pub const FORMS: [Form; 3] = [Form::Formula, Form::Gradient, Form::Closure];

pub type Solve = fn(&mut dyn Objective, &[f64]) -> Result<Solution, Error>;

pub const SOLVERS: [(&str, Solve); 2] = [
    ("minimize", |f, start| minimize(ByRef::from(f), start)),
    ("Lbfgs", |f, start| Lbfgs::new().minimize(ByRef::from(f), start)),
];

struct Logged<F>(F, Vec<f64>);

impl<F: Objective> Objective for Logged<F> {
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        self.0.value(x).inspect(|&value| self.1.push(value))
    }

    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        self.0.value_and_gradient(x, gradient).inspect(|&value| self.1.push(value))
    }

    fn hessian(&mut self, x: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        self.0.hessian(x, hessian)
    }
}

/// Solves, and gives the share of the evaluations after the first whose value is within 10⁻⁹ of the last one,
/// or within that share of it if it exceeds 1.
pub fn tail(
    solve: Solve,
    form: Form,
    objective: impl Objective,
    start: &[f64],
) -> Result<(Solution, f64), Error> {
    let mut f = Logged(objective, Vec::new());
    let best = match form {
        Form::Formula => solve(&mut f, start),
        Form::Gradient => solve(&mut with_gradient(|x, gradient| f.value_and_gradient(x, gradient)), start),
        Form::Closure => solve(&mut |x: &[f64]| f.value(x), start),
    }?;
    let settled = best.objective() + 1e-9 * best.objective().abs().max(1.0);
    let after = f.1.iter().skip_while(|&&value| !(value <= settled)).skip(1).count();
    Ok((best, after as f64 / f.1.len() as f64))
}
