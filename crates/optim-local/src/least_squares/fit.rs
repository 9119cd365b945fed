//! Curve fitting, with standard errors, intervals and bands.

use std::borrow::Cow;
use std::fmt;
use std::ops::RangeInclusive;

use optim_core::plumbing::{VectorMethod, check_finite, check_length, invalid, number, table};
use optim_core::{Bounds, Error, Matrix, Solution, Status, Table};
use optim_diff::{Curve, VectorFunction};

use super::LevenbergMarquardt;
use super::band::Band;
use super::covariance::Covariance;
use crate::results::report_methods;

/// Fits a curve to data by least squares, from the parameters `start`.
///
/// For bounds, budgets, weights or a robust loss, use [`LevenbergMarquardt::fit`].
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
        check_deviations(deviations, inputs.len())?;
        self.fit_data(Data { curve, inputs, observed, deviations: Some(deviations) }, start)
    }

    fn fit_data<T>(&self, mut data: Data<T, impl Curve<T>>, start: &[f64]) -> Result<Fit, Error> {
        let m = data.inputs.len();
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
        let solution = driver.into_solution();
        let (mut uncertainty, residuals) = if status == Status::Converged {
            let mut residuals: Vec<f64> = search.values().iter().map(|value| -value).collect();
            self.options.losses.undo(&mut residuals);
            (search.covariance(), residuals)
        } else {
            (Covariance::new(solution.x(), None, m, solution.objective()), Vec::new())
        };
        if data.deviations.is_some() {
            uncertainty = uncertainty.with_known_deviations();
        }
        let (covariance, bounds) = (uncertainty.matrix()?, self.options.bounds.clone());
        Ok(Fit {
            solution,
            uncertainty,
            covariance,
            residuals,
            bounds,
            is_robust: !self.options.losses.is_empty(),
        })
    }
}

fn check_deviations(deviations: &[f64], count: usize) -> Result<(), Error> {
    check_length("the list of deviations", deviations.len(), count)?;
    match deviations.iter().position(|&deviation| !(deviation > 0.0 && deviation.is_finite())) {
        Some(i) => {
            Err(invalid(format_args!("deviation {i} is {}; it must be positive and finite", deviations[i])))
        }
        None => Ok(()),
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
    uncertainty: Covariance,
    covariance: Matrix,
    residuals: Vec<f64>,
    bounds: Option<Bounds>,
    is_robust: bool,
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
        self.uncertainty.standard_errors()
    }

    /// The parameters' covariance, whose diagonal holds the squares of the standard errors.
    pub fn covariance(&self) -> &Matrix {
        &self.covariance
    }

    /// For each parameter, the range that holds its true value with the probability `level`, such as 0.95.
    ///
    /// That is its standard error times Student's t to either side; for a weighted fit, times the normal
    /// distribution's quantile. The ends are infinite or NaN where the standard error is.
    pub fn confidence_intervals(&self, level: f64) -> Result<Vec<RangeInclusive<f64>>, Error> {
        self.uncertainty.confidence_intervals(level)
    }

    /// At each input, the range that holds the true curve with the probability `level`. Pass the `curve` that
    /// was fitted. The ends are infinite where the data do not determine it, and NaN if the fit did not converge.
    pub fn confidence_band<T>(
        &self,
        curve: impl Curve<T>,
        inputs: &[T],
        level: f64,
    ) -> Result<Vec<RangeInclusive<f64>>, Error> {
        self.band(&self.uncertainty, curve, inputs, &|_| 0.0, level)
    }

    /// As [`confidence_band`](Self::confidence_band), but for a new observation, which scatters as the fitted
    /// ones did. A weighted fit needs [`prediction_band_weighted`](Self::prediction_band_weighted).
    ///
    /// With a robust loss, the band is for an observation that is no outlier, and the scatter is estimated from
    /// the median size of the residuals.
    ///
    /// ```
    /// use optim_local::{curve_fit, formula};
    ///
    /// let decay = formula!(|t, p| p[0] * (-p[1] * t).exp());
    /// let fit = curve_fit(decay, &[0.0, 1.0, 2.0, 3.0, 4.0], &[101.0, 59.0, 38.0, 22.0, 13.0], &[50.0, 1.0])?;
    /// assert!(fit.prediction_band(decay, &[5.0], 0.95)?[0].contains(&8.0));
    /// # Ok::<(), optim_local::Error>(())
    /// ```
    pub fn prediction_band<T>(
        &self,
        curve: impl Curve<T>,
        inputs: &[T],
        level: f64,
    ) -> Result<Vec<RangeInclusive<f64>>, Error> {
        if self.uncertainty.deviations_are_known {
            return Err(invalid(
                "a weighted fit does not tell how a new observation scatters; give its deviation to \
                 prediction_band_weighted",
            ));
        }
        let uncertainty = self.predictive_uncertainty();
        self.band(&uncertainty, curve, inputs, &|_| uncertainty.residual_deviation(), level)
    }

    /// As [`prediction_band`](Self::prediction_band), for new observations with these standard `deviations`.
    pub fn prediction_band_weighted<T>(
        &self,
        curve: impl Curve<T>,
        inputs: &[T],
        deviations: &[f64],
        level: f64,
    ) -> Result<Vec<RangeInclusive<f64>>, Error> {
        check_deviations(deviations, inputs.len())?;
        self.band(&self.predictive_uncertainty(), curve, inputs, &|i| deviations[i], level)
    }

    /// A sum of losses does not measure the scatter: a small scale lowers it, and outliers raise it.
    fn predictive_uncertainty(&self) -> Cow<'_, Covariance> {
        if self.is_robust && !self.uncertainty.deviations_are_known {
            Cow::Owned(self.uncertainty.clone().with_median_deviation(&self.residuals))
        } else {
            Cow::Borrowed(&self.uncertainty)
        }
    }

    fn band<T>(
        &self,
        uncertainty: &Covariance,
        curve: impl Curve<T>,
        inputs: &[T],
        scatter: &dyn Fn(usize) -> f64,
        level: f64,
    ) -> Result<Vec<RangeInclusive<f64>>, Error> {
        let mut band = Band { curve, inputs, parameters: self.parameters(), bounds: self.bounds.as_ref() };
        let [values, variances] = band.estimate(uncertainty)?;
        let errors = variances.iter().enumerate().map(|(i, variance)| (variance + scatter(i).powi(2)).sqrt());
        uncertainty.intervals(&values, errors, level)
    }

    /// Each observation less the curve, over its deviation if given. Empty unless the fit converged.
    pub fn residuals(&self) -> &[f64] {
        &self.residuals
    }

    /// The sum of the squared residuals, or of their losses.
    pub fn objective(&self) -> f64 {
        self.solution.objective()
    }

    /// The number of observations, less that of the parameters which they determine.
    pub fn degrees_of_freedom(&self) -> usize {
        self.uncertainty.degrees_of_freedom()
    }

    /// The root of the objective per degree of freedom; NaN if there is none.
    pub fn residual_deviation(&self) -> f64 {
        self.uncertainty.residual_deviation()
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
        let pairs = self.parameters().iter().zip(self.standard_errors()).enumerate();
        let rows =
            pairs.map(|(j, (&value, &error))| vec![format!("p[{j}]").into(), value.into(), error.into()]);
        table(["parameter", "value", "standard error"], rows)
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.solution.fmt(f)?;
        let (deviation, freedom) = (number(self.residual_deviation(), 6), self.degrees_of_freedom());
        write!(f, "\n\n{}\n\nresidual deviation {deviation}, on {freedom} degrees of freedom", self.table())
    }
}
