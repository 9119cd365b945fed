//! Taylor polynomials.

use optim_core::plumbing::{check_finite, check_length, table, too_large};
use optim_core::{Error, Matrix, Objective, Table};

use crate::derivatives::finite;
use crate::{Formula, FormulaBody, dot, gradient, hessian};

/// The highest order, and the most coefficients over all the operations of a formula (1 GiB).
const HIGHEST_ORDER: usize = 1000;
const MOST_COEFFICIENTS: usize = 1 << 27;

/// Two terms are kept beyond the order, as every other one is zero for an even or odd function.
const OMITTED: usize = 2;

/// Points at which the derivative in Lagrange's remainder is sampled, less one.
const INTERVALS: usize = 64;

/// The Taylor polynomial of a formula in one variable (Kaszyński, *Optimization methods*, §1.2.2).
///
/// The coefficients are exact to rounding. One that does not exist, as for |x| at 0, is NaN.
///
/// ```
/// use optim_diff::formula;
///
/// let sine = formula!(|x| x[0].sin());
/// let cubic = sine.taylor(0.0, 3)?;
/// assert_eq!(cubic.coefficients(), [0.0, 1.0, 0.0, -1.0 / 6.0]);
///
/// let error = (cubic.value(0.5) - 0.5f64.sin()).abs();
/// assert!((cubic.remainder(0.5) / error - 1.0).abs() < 0.01);
/// assert!(error <= sine.lagrange_remainder(0.0, 3, 0.5)?);
/// # Ok::<(), optim_diff::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Taylor {
    centre: f64,
    series: Vec<f64>,
}

impl Taylor {
    /// The coefficients of (x − centre)ᵏ, from k = 0 to the order.
    pub fn coefficients(&self) -> &[f64] {
        &self.series[..self.series.len() - OMITTED]
    }

    /// The derivatives at the centre, from the 0th to the order.
    pub fn derivatives(&self) -> Vec<f64> {
        let times_factorial = |(k, c): (usize, &f64)| (2..=k).fold(*c, |product, j| product * j as f64);
        self.coefficients().iter().enumerate().map(times_factorial).collect()
    }

    /// The polynomial at `x`.
    pub fn value(&self, x: f64) -> f64 {
        self.coefficients().iter().rev().fold(0.0, |sum, c| sum * (x - self.centre) + c)
    }

    /// The size of the error at `x`, estimated from the next two terms. For a bound, see
    /// [`Formula::lagrange_remainder`].
    pub fn remainder(&self, x: f64) -> f64 {
        let omitted = self.series.iter().enumerate().skip(self.coefficients().len());
        omitted.map(|(k, c)| (c * (x - self.centre).powi(k as i32)).abs()).sum()
    }

    /// Each order with its derivative and its coefficient.
    pub fn table(&self) -> Table {
        let pairs = self.derivatives().into_iter().zip(self.coefficients());
        let rows = pairs.enumerate().map(|(k, (d, &c))| vec![k.into(), d.into(), c.into()]);
        table(["order", "derivative", "coefficient"], rows)
    }
}

impl<E: FormulaBody> Formula<E> {
    /// The Taylor polynomial around `centre` of a formula in `x[0]` alone.
    pub fn taylor(&self, centre: f64, order: usize) -> Result<Taylor, Error> {
        Ok(Taylor { centre, ..self.taylor_along(&[centre], &[1.0], order)? })
    }

    /// The Taylor polynomial in t of f(x + t · `direction`), around t = 0.
    pub fn taylor_along(&self, x: &[f64], direction: &[f64], order: usize) -> Result<Taylor, Error> {
        check_length("the direction", direction.len(), x.len())?;
        check_finite("the direction", direction)?;
        let graph = self.record(x)?;
        let highest = HIGHEST_ORDER.min(MOST_COEFFICIENTS / graph.len());
        if order > highest {
            return Err(too_large(format_args!(
                "the order is {order}; for this formula, ask for at most {highest}"
            )));
        }
        let series = graph.series(direction, order + 1 + OMITTED);
        finite(series[0])?;
        Ok(Taylor { centre: 0.0, series })
    }

    /// Lagrange's bound on the error at `x` of [`taylor(centre, order)`](Self::taylor). The next derivative
    /// is taken at its largest over 65 evenly spaced points from `centre` to `x`; NaN if it fails to exist.
    pub fn lagrange_remainder(&self, centre: f64, order: usize, x: f64) -> Result<f64, Error> {
        let mut largest = 0.0;
        for k in 0..=INTERVALS {
            let between = centre + (x - centre) * k as f64 / INTERVALS as f64;
            let term = self.taylor_along(&[between], &[x - centre], order)?.series[order + 1].abs();
            if term > largest || term.is_nan() {
                largest = term;
            }
        }
        Ok(largest)
    }
}

/// The second-order Taylor polynomial in several variables: f + gᵀd + ½ dᵀHd, where d = x − centre.
///
/// It is an [`Objective`] itself.
///
/// ```
/// use optim_diff::{Objective, QuadraticModel, formula};
///
/// let mut model = QuadraticModel::new(formula!(|x| x[0].exp() * x[1]), &[0.0, 1.0])?;
/// assert_eq!(model.value(&[1.0, 2.0])?, 4.5);
/// # Ok::<(), optim_diff::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct QuadraticModel {
    centre: Vec<f64>,
    constant: f64,
    linear: Vec<f64>,
    quadratic: Matrix,
}

impl QuadraticModel {
    /// Expands `f` around `centre`, with the derivatives of [`gradient`] and [`hessian`].
    pub fn new(mut f: impl Objective, centre: &[f64]) -> Result<Self, Error> {
        let (quadratic, linear) = (hessian(f.by_ref(), centre)?, gradient(f.by_ref(), centre)?);
        Ok(Self { centre: centre.to_vec(), constant: f.value(centre)?, linear, quadratic })
    }

    /// f, the value at the centre.
    pub fn constant(&self) -> f64 {
        self.constant
    }

    /// g, the gradient at the centre.
    pub fn linear(&self) -> &[f64] {
        &self.linear
    }

    /// H, the Hessian at the centre.
    pub fn quadratic(&self) -> &Matrix {
        &self.quadratic
    }

    /// Entry `i` of Hd.
    fn bend(&self, i: usize, x: &[f64]) -> f64 {
        self.quadratic.row(i).iter().zip(x).zip(&self.centre).map(|((h, x), c)| h * (x - c)).sum()
    }
}

impl Objective for QuadraticModel {
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        check_length("the point", x.len(), self.centre.len())?;
        let terms = (0..x.len()).map(|i| (x[i] - self.centre[i]) * (self.linear[i] + 0.5 * self.bend(i, x)));
        Ok(self.constant + terms.sum::<f64>())
    }

    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        check_length("the gradient", gradient.len(), self.centre.len())?;
        gradient.iter_mut().enumerate().for_each(|(i, entry)| *entry = self.linear[i] + self.bend(i, x));
        self.value(x)
    }

    fn hessian(&mut self, _: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
        hessian.clone_from(&self.quadratic);
        Ok(())
    }

    fn hessian_product(&mut self, _: &[f64], vector: &[f64], product: &mut [f64]) -> Result<(), Error> {
        check_length("the vector", vector.len(), self.centre.len())?;
        check_length("the product", product.len(), self.centre.len())?;
        product.iter_mut().enumerate().for_each(|(i, entry)| *entry = dot(self.quadratic.row(i), vector));
        Ok(())
    }
}
