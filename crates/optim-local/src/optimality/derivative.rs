//! The n-th derivative test in one variable.

use std::fmt;

use optim_core::Error;
use optim_core::plumbing::{check_finite, invalid, number};
use optim_diff::{Formula, FormulaBody};

use super::PointKind;

const MAX_ORDER: usize = 24;

/// The result of [`derivative_test`].
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DerivativeTest {
    first: Option<(usize, f64)>,
}

impl DerivativeTest {
    /// A minimum or maximum if the order is even, and neither if it is odd. Inconclusive if there is none.
    pub fn kind(&self) -> PointKind {
        match self.first {
            None => PointKind::Inconclusive,
            Some((order, _)) if order % 2 == 1 => PointKind::Neither,
            Some((_, value)) if value > 0.0 => PointKind::Minimum,
            Some(_) => PointKind::Maximum,
        }
    }

    /// The order of the first derivative that is not zero; 1 at a point that is not stationary.
    pub fn order(&self) -> Option<usize> {
        self.first.map(|(order, _)| order)
    }

    /// That derivative's value.
    pub fn derivative(&self) -> Option<f64> {
        self.first.map(|(_, value)| value)
    }
}

impl fmt::Display for DerivativeTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: ", self.kind())?;
        match self.first {
            Some((order, value)) => {
                write!(f, "derivative {order} is the first that is not zero, at {}", number(value, 6))
            }
            None => f.write_str("no derivative that exists was found to differ from zero"),
        }
    }
}

/// Classifies a point of a function of `x[0]` by its first derivative that is not zero, up to order 24
/// (Kaszyński, *Optimization methods*, theorem 4).
///
/// A point within about `1e-8 max(1, |at|)` of a stationary one is taken for it.
///
/// ```
/// use optim_local::{PointKind, derivative_test, formula};
///
/// let test = derivative_test(formula!(|x| (x[0] - 1.0).powi(4)), 1.0)?;
/// assert_eq!((test.kind(), test.order()), (PointKind::Minimum, Some(4)));
/// # Ok::<(), optim_local::Error>(())
/// ```
pub fn derivative_test(function: Formula<impl FormulaBody>, at: f64) -> Result<DerivativeTest, Error> {
    check_finite("the point", &[at])?;
    let taylor = function.taylor(at, MAX_ORDER + 1)?;
    let finite = taylor.coefficients().iter().take_while(|c| c.is_finite()).count();
    if finite == 0 {
        return Err(invalid(format_args!("the function is not finite at {at}")));
    }
    let order = leading_order(&taylor.coefficients()[..finite], at);
    Ok(DerivativeTest { first: order.map(|order| (order, taylor.derivatives()[order])) })
}

/// The order of the term that outweighs the others a short way from the point.
fn leading_order(coefficients: &[f64], at: f64) -> Option<usize> {
    let last = coefficients.len() - 1;
    let is_rounding = |k: usize| {
        let higher = (k + 1..=last.min(k + 4)).map(|j| coefficients[j].abs() * at.abs().powi((j - k) as i32));
        coefficients[k].abs() <= 64.0 * f64::EPSILON * higher.fold(0.0, f64::max)
    };
    let orders: Vec<usize> = (1..=last).filter(|&k| !is_rounding(k)).collect();
    let mut radius = 1e-8 * at.abs().max(1.0);
    loop {
        let size = |k: usize| coefficients[k].abs().ln() + k as f64 * radius.ln();
        let leading = orders.iter().copied().max_by(|&a, &b| size(a).total_cmp(&size(b)))?;
        // If the last terms lead, the series does not converge that far from the point.
        if leading + 1 < last || leading == orders[0] || radius < 1e-290 {
            return (leading <= MAX_ORDER).then_some(leading);
        }
        radius *= 1e-8;
    }
}
