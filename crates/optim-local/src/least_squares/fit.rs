//! Curve fitting, with standard errors.

use std::fmt;

use optim_core::plumbing::{VectorMethod, check_finite, check_length, invalid, number, table};
use optim_core::{Error, Matrix, Solution, Status, Table};
use optim_diff::{Curve, VectorFunction};

use super::LevenbergMarquardt;
use crate::results::report_methods;

/// Fits a curve to data by least squares, from the parameters `start`.
///
/// For bounds, budgets or weights, use [`LevenbergMarquardt::fit`].
///
/// ```
/// use optim_local::{curve_fit, formula};
///
/// let (hours, counts) = ([0.0, 1.0, 2.0, 3.0, 4.0], [101.0, 59.0, 38.0, 22.0, 13.0]);
/// let fit = curve_fit(formula!(|t, p| p[0] * (-p[1] * t).exp()), &hours, &counts, &[50.0, 1.0])?;
/// println!("{fit}");
/// assert!(fit.converged() && (fit.parameters()[1] - 0.5).abs() < 2.0 * fit.standard_errors()[1]);
/// # Ok::<(), optim_local::Error>(())
/// ```
pub fn curve_fit<T>(
    curve: impl Curve<T>,
    inputs: &[T],
    observed: &[f64],
    start: &[f64],
) -> Result<Fit, Error> {
    LevenbergMarquardt::new().fit(curve, inputs, observed, start)
}

impl LevenbergMarquardt {
    /// As [`curve_fit`], with this solver's options. The observations' variance is estimated from the
    /// residuals.
    pub fn fit<T>(
        &self,
        curve: impl Curve<T>,
        inputs: &[T],
        observed: &[f64],
        start: &[f64],
    ) -> Result<Fit, Error> {
        self.fit_data(Data { curve, inputs, observed, deviations: None }, start)
    }

    /// Fits observations whose standard `deviations` are known. Each residual is divided by its own, so the
    /// objective is χ², and the standard errors follow from the deviations rather than from the scatter.
    pub fn fit_weighted<T>(
        &self,
        curve: impl Curve<T>,
        inputs: &[T],
        observed: &[f64],
        deviations: &[f64],
        start: &[f64],
    ) -> Result<Fit, Error> {
        check_length("the list of deviations", deviations.len(), inputs.len())?;
        if let Some(i) = deviations.iter().position(|&deviation| !(deviation > 0.0 && deviation.is_finite()))
        {
            return Err(invalid(format_args!(
                "deviation {i} is {}; it must be positive and finite",
                deviations[i]
            )));
        }
        self.fit_data(Data { curve, inputs, observed, deviations: Some(deviations) }, start)
    }

    fn fit_data<T>(&self, mut data: Data<T, impl Curve<T>>, start: &[f64]) -> Result<Fit, Error> {
        let (m, n, known_variance) = (data.inputs.len(), start.len(), data.deviations.is_some());
        check_length("the list of observations", data.observed.len(), m)?;
        check_finite("the observations", data.observed)?;
        if m == 0 {
            return Err(invalid("there are no observations to fit"));
        }
        // Not a `Run`, since the covariance needs the search afterwards.
        let (mut driver, mut search) = self.prepare(start)?;
        let method: &mut dyn VectorMethod = &mut *search;
        let mut status = method.turn(&mut data, &mut driver, true)?;
        while status == Status::Running {
            status = method.turn(&mut data, &mut driver, false)?;
        }
        let (mut covariance, rank, residuals) = if status == Status::Converged {
            let (covariance, rank) = search.covariance();
            (covariance, rank, search.values().iter().map(|value| -value).collect())
        } else {
            (Matrix::from_fn(n, n, |_, _| f64::NAN), n, Vec::new())
        };
        let (solution, degrees_of_freedom) = (driver.into_solution(), m.saturating_sub(rank));
        let variance =
            if degrees_of_freedom > 0 { solution.objective() / degrees_of_freedom as f64 } else { f64::NAN };
        if !known_variance {
            covariance
                .as_mut_slice()
                .iter_mut()
                .filter(|entry| entry.is_finite())
                .for_each(|entry| *entry *= variance);
        }
        let standard_errors = (0..n).map(|j| covariance[(j, j)].sqrt()).collect();
        Ok(Fit { solution, covariance, standard_errors, residuals, degrees_of_freedom, variance })
    }
}

/// The residuals of a curve: fitted less observed, over the deviation.
struct Data<'a, T, C> {
    curve: C,
    inputs: &'a [T],
    observed: &'a [f64],
    deviations: Option<&'a [f64]>,
}

impl<T, C: Curve<T>> VectorFunction for Data<'_, T, C> {
    fn values(&mut self, parameters: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        self.curve.values_at(self.inputs, parameters, values)?;
        values.iter_mut().zip(self.observed).for_each(|(value, observed)| *value -= observed);
        values
            .iter_mut()
            .zip(self.deviations.unwrap_or(&[]))
            .for_each(|(value, deviation)| *value /= deviation);
        Ok(())
    }

    fn jacobian(&mut self, parameters: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        self.curve.jacobian_at(self.inputs, parameters, jacobian)?;
        for (i, deviation) in self.deviations.unwrap_or(&[]).iter().enumerate() {
            jacobian.row_mut(i).iter_mut().for_each(|entry| *entry /= deviation);
        }
        Ok(())
    }
}

/// Fitted parameters with their uncertainty, from [`curve_fit`].
#[derive(Clone, Debug)]
pub struct Fit {
    solution: Solution,
    covariance: Matrix,
    standard_errors: Vec<f64>,
    residuals: Vec<f64>,
    degrees_of_freedom: usize,
    variance: f64,
}

impl Fit {
    /// The best parameters found.
    pub fn parameters(&self) -> &[f64] {
        self.solution.x()
    }

    /// Each parameter's standard error, from the curve's linearization at the solution.
    ///
    /// Infinite for a parameter that the data do not determine. NaN for one at a bound, and for all if the
    /// fit did not converge or the variance cannot be estimated.
    pub fn standard_errors(&self) -> &[f64] {
        &self.standard_errors
    }

    /// The parameters' covariance, whose diagonal holds the squares of the standard errors.
    pub fn covariance(&self) -> &Matrix {
        &self.covariance
    }

    /// Each observation less the curve, over its deviation if given. Empty unless the fit converged.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// The sum of the squared residuals.
    pub fn objective(&self) -> f64 {
        self.solution.objective()
    }

    /// The number of observations, less that of the parameters which they determine.
    pub fn degrees_of_freedom(&self) -> usize {
        self.degrees_of_freedom
    }

    /// The root of the objective per degree of freedom; NaN if there is none.
    pub fn residual_deviation(&self) -> f64 {
        self.variance.sqrt()
    }

    /// Why the solver stopped.
    pub fn status(&self) -> Status {
        self.solution.status()
    }

    /// Whether the parameters passed the test for a local minimum.
    pub fn converged(&self) -> bool {
        self.solution.converged()
    }

    report_methods!(solution);

    /// The solver's own result, as [`LevenbergMarquardt::minimize`] returns it.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }

    /// Each parameter with its standard error.
    pub fn table(&self) -> Table {
        let pairs = self.parameters().iter().zip(&self.standard_errors).enumerate();
        let rows =
            pairs.map(|(j, (&value, &error))| vec![format!("p[{j}]").into(), value.into(), error.into()]);
        table(["parameter", "value", "standard error"], rows)
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.solution.fmt(f)?;
        let (deviation, freedom) = (number(self.residual_deviation(), 6), self.degrees_of_freedom);
        write!(f, "\n\n{}\n\nresidual deviation {deviation}, on {freedom} degrees of freedom", self.table())
    }
}
