//! The uncertainty of a least-squares solution: s²(JᵀJ)⁻¹, and the intervals that follow from it.
//!
//! Seber and Wild, *Nonlinear Regression* (1989), §2.1 and §5.1.

use std::fmt;
use std::ops::RangeInclusive;

use optim_core::plumbing::{check_memory, invalid};
use optim_core::{Error, Matrix};

use super::linear::Inverse;
use super::student::two_sided_quantile;

/// The median of |z| for a standard normal z.
const NORMAL_MEDIAN: f64 = 0.674_489_750_196_081_7;

/// For normal errors, a deviation from the median is as precise as the usual one from this share of the data
/// (Rousseeuw and Croux, JASA 88, 1993).
const MEDIAN_EFFICIENCY: f64 = 0.37;

/// The covariance of the variables at a least-squares solution, from
/// [`LevenbergMarquardt::covariance`](crate::LevenbergMarquardt::covariance).
///
/// It is s²(JᵀJ)⁻¹, where s² is the objective per degree of freedom. Only a factor of JᵀJ is stored, so for a
/// large sparse problem the standard errors and a small [`block`](Self::block) are cheap.
///
/// ```
/// use optim_local::{LevenbergMarquardt, formula};
///
/// // Two heights, each measured, and their difference too.
/// let misses = formula!(|h| [h[0] - 10.1, h[1] - 12.0, h[1] - h[0] - 2.2]);
/// let solver = LevenbergMarquardt::new();
/// let best = solver.minimize(misses, &[0.0, 0.0])?;
/// let covariance = solver.covariance(misses, best.x())?;
/// assert!((covariance.standard_errors()[0] - 0.02f64.sqrt()).abs() < 1e-12);
/// assert!(covariance.confidence_intervals(0.95)?[1].contains(&12.0));
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone)]
pub struct Covariance {
    x: Vec<f64>,
    /// `None` for a fit that did not converge.
    pub(super) inverse: Option<Inverse>,
    /// Of (JᵀJ)⁻¹.
    diagonal: Vec<f64>,
    standard_errors: Vec<f64>,
    degrees_of_freedom: usize,
    /// s².
    variance: f64,
    pub(super) deviations_are_known: bool,
}

impl Covariance {
    /// At `x`, where `count` residuals have that `objective`.
    pub(super) fn new(x: &[f64], inverse: Option<Inverse>, count: usize, objective: f64) -> Self {
        let diagonal = inverse.as_ref().map_or_else(|| vec![f64::NAN; x.len()], Inverse::diagonal);
        let freedom = count.saturating_sub(inverse.as_ref().map_or(x.len(), |inverse| inverse.rank));
        let mut this = Self {
            x: x.to_vec(),
            inverse,
            diagonal,
            standard_errors: Vec::new(),
            degrees_of_freedom: freedom,
            variance: if freedom > 0 { objective / freedom as f64 } else { f64::NAN },
            deviations_are_known: false,
        };
        this.find_standard_errors();
        this
    }

    fn find_standard_errors(&mut self) {
        self.standard_errors = self.diagonal.iter().map(|&entry| self.scaled(entry).sqrt()).collect();
    }

    /// An entry of (JᵀJ)⁻¹ as one of the covariance.
    pub(super) fn scaled(&self, entry: f64) -> f64 {
        if entry.is_finite() && !self.deviations_are_known { entry * self.variance } else { entry }
    }

    /// With s from the median size of these plain `residuals`, which depends neither on a loss's scale nor on how
    /// far off the outliers are. The smallest are left out, since a robust fit can make one 0 for each variable.
    pub(super) fn with_median_deviation(mut self, residuals: &[f64]) -> Self {
        let freedom = self.degrees_of_freedom.min(residuals.len());
        if freedom > 0 {
            let mut sizes: Vec<f64> = residuals.iter().map(|residual| residual.abs()).collect();
            sizes.sort_unstable_by(|a, b| b.total_cmp(a));
            self.variance = (0.5 * (sizes[(freedom - 1) / 2] + sizes[freedom / 2]) / NORMAL_MEDIAN).powi(2);
            self.degrees_of_freedom = (MEDIAN_EFFICIENCY * freedom as f64).ceil() as usize;
            self.find_standard_errors();
        }
        self
    }

    /// For residuals that were each divided by a known standard deviation. The covariance is then (JᵀJ)⁻¹
    /// whatever the scatter, and intervals take the normal distribution in place of Student's.
    #[doc(alias = "absolute_sigma")]
    #[must_use]
    pub fn with_known_deviations(mut self) -> Self {
        self.deviations_are_known = true;
        self.find_standard_errors();
        self
    }

    /// Each variable's standard error.
    ///
    /// Infinite for a variable that the residuals do not determine. NaN for one at a bound, and for the
    /// others if s² is needed and has no degree of freedom.
    pub fn standard_errors(&self) -> &[f64] {
        &self.standard_errors
    }

    /// The whole matrix, n by n. Where a standard error is not finite, the rest of its row and column is NaN.
    pub fn matrix(&self) -> Result<Matrix, Error> {
        self.block(0..self.x.len())
    }

    /// The rows and columns of these variables alone, at the price of one solve for each.
    #[doc(alias = "marginal")]
    pub fn block(&self, variables: impl IntoIterator<Item = usize>) -> Result<Matrix, Error> {
        let n = self.x.len();
        let checked = |j: usize| match j < n {
            true => Ok(j),
            false => Err(invalid(format_args!("there is no variable {j}; the covariance has {n}"))),
        };
        let variables = variables.into_iter().map(checked).collect::<Result<Vec<_>, _>>()?;
        let size = variables.len();
        check_memory(size.saturating_mul(size).saturating_mul(size_of::<f64>()))?;
        let Some(inverse) = &self.inverse else { return Ok(Matrix::from_fn(size, size, |_, _| f64::NAN)) };
        let mut block = inverse.block(&variables);
        block.as_mut_slice().iter_mut().for_each(|entry| *entry = self.scaled(*entry));
        Ok(block)
    }

    /// For each variable, the range that holds its true value with the probability `level`, such as 0.95:
    /// Student's t times its standard error, to either side.
    pub fn confidence_intervals(&self, level: f64) -> Result<Vec<RangeInclusive<f64>>, Error> {
        self.intervals(&self.x, self.standard_errors.iter().copied(), level)
    }

    pub(super) fn intervals(
        &self,
        centres: &[f64],
        errors: impl Iterator<Item = f64>,
        level: f64,
    ) -> Result<Vec<RangeInclusive<f64>>, Error> {
        if !(level > 0.0 && level < 1.0) {
            return Err(invalid(format_args!(
                "the level is {level}; it must lie between 0 and 1, as 0.95 does"
            )));
        }
        let t = two_sided_quantile(level, (!self.deviations_are_known).then_some(self.degrees_of_freedom));
        let reaches = errors.map(|error| if error.is_infinite() { error } else { t * error });
        Ok(centres.iter().zip(reaches).map(|(centre, reach)| centre - reach..=centre + reach).collect())
    }

    /// The number of residuals, less that of the variables which they determine.
    pub fn degrees_of_freedom(&self) -> usize {
        self.degrees_of_freedom
    }

    /// s: the root of the objective per degree of freedom; NaN if there is none.
    pub fn residual_deviation(&self) -> f64 {
        self.variance.sqrt()
    }
}

impl fmt::Debug for Covariance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Covariance")
            .field("standard_errors", &self.standard_errors)
            .field("degrees_of_freedom", &self.degrees_of_freedom)
            .field("residual_deviation", &self.residual_deviation())
            .finish_non_exhaustive()
    }
}
