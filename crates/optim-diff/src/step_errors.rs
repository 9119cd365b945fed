//! How the error of each estimate depends on its step.

use std::fmt;

use optim_core::plumbing::{invalid, table};
use optim_core::{Error, Objective, Table};

use crate::{ComplexStep, Difference, Formula, FormulaBody};

/// The relative error of each estimate of a derivative, step by step (Kaszyński, *Optimization methods*,
/// §4.10). Where the derivative is 0, the errors are absolute.
///
/// ```
/// use optim_diff::{StepErrors, formula};
///
/// let errors = StepErrors::new(formula!(|x| (x[0] * x[0]).sin()), 1.0, [1e-2, 1e-8, 1e-20])?;
/// println!("{errors}");
/// // Rounding ruins a difference at a tiny step, and leaves the complex step alone.
/// assert!(errors.forward()[2] == 1.0 && errors.complex()[2] < 1e-15);
/// # Ok::<(), optim_diff::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct StepErrors {
    steps: Vec<f64>,
    errors: [Vec<f64>; 4],
}

impl StepErrors {
    /// Compares the estimates at `x` with the exact derivative of a formula in `x[0]` alone.
    pub fn new(
        mut f: Formula<impl FormulaBody>,
        x: f64,
        steps: impl IntoIterator<Item = f64>,
    ) -> Result<Self, Error> {
        let exact = crate::gradient(f.by_ref(), &[x])?[0];
        if !exact.is_finite() {
            return Err(invalid(format_args!("the derivative at {x} is {exact}, so errors have no meaning")));
        }
        let error = |estimate: f64| ((estimate - exact) / if exact == 0.0 { 1.0 } else { exact }).abs();
        let steps: Vec<f64> = steps.into_iter().collect();
        let mut errors: [Vec<f64>; 4] = Default::default();
        for &h in &steps {
            let schemes = [Difference::forward(), Difference::backward(), Difference::central()];
            for (column, scheme) in errors.iter_mut().zip(schemes) {
                column.push(error(scheme.step_size(h).gradient(f.by_ref(), &[x])?[0]));
            }
            errors[3].push(error(ComplexStep::new().step_size(h).slope(&f, x)?));
        }
        Ok(Self { steps, errors })
    }

    /// The steps, as given.
    pub fn steps(&self) -> &[f64] {
        &self.steps
    }

    /// The errors of [`Difference::forward`].
    pub fn forward(&self) -> &[f64] {
        &self.errors[0]
    }

    /// The errors of [`Difference::backward`].
    pub fn backward(&self) -> &[f64] {
        &self.errors[1]
    }

    /// The errors of [`Difference::central`].
    pub fn central(&self) -> &[f64] {
        &self.errors[2]
    }

    /// The errors of [`ComplexStep`].
    pub fn complex(&self) -> &[f64] {
        &self.errors[3]
    }

    /// One row for each step.
    pub fn table(&self) -> Table {
        let row = |k: usize| [&self.steps].into_iter().chain(&self.errors).map(|c| c[k].into()).collect();
        table(["step", "forward", "backward", "central", "complex"], (0..self.steps.len()).map(row))
    }
}

impl fmt::Display for StepErrors {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table().fmt(f)
    }
}
