//! The complex step.

use optim_core::Error;
use optim_core::plumbing::{check_finite, check_length, check_positive};

use crate::derivatives::finite;
use crate::graph::Graph;
use crate::{Formula, FormulaBody, Scalar};

/// The derivative as Im f(x + ih) / h (Squire and Trapp, *Using complex variables to estimate derivatives
/// of real functions*, 1998).
///
/// Its error is of order h², and as nothing is subtracted, h can be so small that the result is exact to
/// rounding. It takes a formula, which it evaluates in complex numbers along the branches of the real point.
///
/// ```
/// use optim_diff::{ComplexStep, formula};
///
/// let slope = ComplexStep::new().derivative(formula!(|x| (x[0] * x[0]).sin()), 1.0)?;
/// assert!((slope - 2.0 * 1f64.cos()).abs() < 1e-15);
/// # Ok::<(), optim_diff::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ComplexStep {
    step: Option<f64>,
}

impl ComplexStep {
    /// With a step of 10⁻⁵⁰.
    pub fn new() -> Self {
        Self::default()
    }

    /// Uses this h for every variable.
    #[must_use]
    pub fn step_size(self, h: f64) -> Self {
        Self { step: Some(h) }
    }

    /// The derivative of a formula in `x[0]` alone.
    pub fn derivative(&self, f: Formula<impl FormulaBody>, x: f64) -> Result<f64, Error> {
        self.slope(&f, x)
    }

    pub(crate) fn slope(&self, f: &Formula<impl FormulaBody>, x: f64) -> Result<f64, Error> {
        let (graph, h) = self.prepare(f, &[x])?;
        Ok(graph.imaginary_part(|_| h) / h)
    }

    /// The derivative of f(x + t · `direction`) at t = 0.
    pub fn directional_derivative(
        &self,
        f: Formula<impl FormulaBody>,
        x: &[f64],
        direction: &[f64],
    ) -> Result<f64, Error> {
        check_length("the direction", direction.len(), x.len())?;
        check_finite("the direction", direction)?;
        let (graph, h) = self.prepare(&f, x)?;
        Ok(graph.imaginary_part(|i| h * direction[i]) / h)
    }

    /// The gradient, from one complex evaluation for each variable.
    pub fn gradient(&self, f: Formula<impl FormulaBody>, x: &[f64]) -> Result<Vec<f64>, Error> {
        let (graph, h) = self.prepare(&f, x)?;
        Ok((0..x.len()).map(|j| graph.imaginary_part(|i| if i == j { h } else { 0.0 }) / h).collect())
    }

    fn prepare(&self, f: &Formula<impl FormulaBody>, x: &[f64]) -> Result<(Graph, f64), Error> {
        let h = self.step.unwrap_or(1e-50);
        check_positive("step_size", h)?;
        let graph = f.record(x)?;
        finite(graph.outputs()[0].value())?;
        Ok((graph, h))
    }
}
