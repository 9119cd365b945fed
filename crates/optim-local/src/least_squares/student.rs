//! Quantiles of Student's t, from the series in Abramowitz and Stegun, *Handbook of Mathematical Functions*.

use std::f64::consts::{FRAC_PI_2, PI};

/// From this many degrees of freedom the expansion around the normal has ten digits, up to a level of 1 − 10⁻⁶.
const MANY: usize = 1000;

/// No level below 1 in `f64` is this many deviations out.
const FARTHEST_NORMAL: f64 = 9.0;

/// The t within ± which that `level` of the distribution lies; the normal's if there are no degrees of `freedom`
/// to count.
pub(super) fn two_sided_quantile(level: f64, freedom: Option<usize>) -> f64 {
    match freedom {
        Some(0) => f64::NAN,
        Some(nu @ ..MANY) => (nu as f64).sqrt() * invert(|angle| student(angle, nu), level, FRAC_PI_2).tan(),
        Some(nu) => expansion(invert(normal, level, FARTHEST_NORMAL), nu as f64),
        None => invert(normal, level, FARTHEST_NORMAL),
    }
}

/// Where a function that rises from 0 reaches `level`, by bisection.
fn invert(rising: impl Fn(f64) -> f64, level: f64, mut high: f64) -> f64 {
    let mut low = 0.0;
    while high - low > f64::EPSILON * high + f64::MIN_POSITIVE {
        let middle = 0.5 * (low + high);
        *if rising(middle) < level { &mut low } else { &mut high } = middle;
    }
    high
}

/// P(|t| ≤ √ν tan θ), by 26.7.3 and 26.7.4.
fn student(angle: f64, nu: usize) -> f64 {
    let ((sin, cos), is_odd) = (angle.sin_cos(), nu % 2 == 1);
    let (mut sum, mut term) = (0.0, if is_odd { cos } else { 1.0 });
    for k in (nu % 2 + 2..=nu).step_by(2) {
        sum += term;
        term *= cos * cos * (k - 1) as f64 / k as f64;
    }
    if is_odd { (angle + sin * sum) / FRAC_PI_2 } else { sin * sum }
}

/// P(|z| ≤ x), by 26.2.11.
fn normal(x: f64) -> f64 {
    let (mut sum, mut term, mut k) = (0.0, x, 1.0);
    while sum + term != sum {
        (sum, k) = (sum + term, k + 2.0);
        term *= x * x / k;
    }
    sum * (2.0 / PI).sqrt() * (-0.5 * x * x).exp()
}

/// 26.7.5.
fn expansion(x: f64, nu: f64) -> f64 {
    let square = x * x;
    let terms = [
        (square + 1.0) / 4.0,
        ((5.0 * square + 16.0) * square + 3.0) / 96.0,
        (((3.0 * square + 19.0) * square + 17.0) * square - 15.0) / 384.0,
        ((((79.0 * square + 776.0) * square + 1482.0) * square - 1920.0) * square - 945.0) / 92160.0,
    ];
    x * (1.0 + terms.iter().rev().fold(0.0, |sum, term| (sum + term) / nu))
}
