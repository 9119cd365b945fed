//! The step and the error of a quotient, from measured noise and derivatives.
//!
//! With a bound δ on the noise (Moré and Wild, *Estimating derivatives of noisy simulations*, 2012; Shi, Xie,
//! Xuan and Nocedal, *Adaptive finite-difference interval estimation*, 2022):
//!
//! | quotient | error | least at |
//! |---|---|---|
//! | one-sided | 2δ/h + \|f″\|h/2 | h = 2 (δ / \|f″\|)^½ |
//! | central | δ/h + \|f‴\|h²/6 | h = (3δ / \|f‴\|)^⅓ |
//!
//! A derivative that noise hid counts at the largest size that could have been hidden, so a step never goes
//! far beyond the width that was examined.

use super::reading::Reading;
use super::stencil::Stencil;

/// What is known of one result along one variable.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Profile {
    /// The width of the fit; 0 if the result did not change, or no fit could be made.
    pub width: f64,
    /// The noise where the fit was made, and at the last point.
    pub measured: f64,
    pub noise: f64,
    /// Bounds on the quadratic and the cubic term at that width.
    pub quadratic: f64,
    pub cubic: f64,
    /// A bound on the error of the last derivative.
    pub error: f64,
}

impl Profile {
    pub fn new(fit: &Reading) -> Self {
        if fit.is_flat() {
            let noise = f64::EPSILON * fit.value;
            return Self {
                noise,
                error: if fit.width > 0.0 { noise / fit.width } else { 0.0 },
                ..Self::default()
            };
        }
        // At an inflection, the cubic term is what limits a one-sided step.
        let (noise, cubic) = (fit.noise(), fit.bound(2));
        let quadratic = fit.bound(1).max(cubic * (noise / cubic).cbrt());
        Self { width: fit.width, measured: noise, noise, quadratic, cubic, error: fit.slope_error() }
    }

    /// The square of the best one-sided step, or the cube of the best central one, as a share of `unit`.
    /// Powers order the steps as well as their roots do, and cost less.
    pub fn step_power(&self, one_sided: bool, unit: f64) -> f64 {
        let width = self.width / unit;
        match one_sided {
            true => 2.0 * self.noise / self.quadratic * width * width,
            false => 0.5 * self.noise / self.cubic * width * width * width,
        }
    }

    /// The best distance from the point to a sample.
    pub fn step(&self, one_sided: bool) -> f64 {
        let power = self.step_power(one_sided, self.width);
        self.width * if one_sided { power.sqrt() } else { power.cbrt() }
    }

    /// A bound on the truncation error of a quotient.
    pub fn truncation(&self, stencil: &Stencil) -> f64 {
        if self.width == 0.0 {
            return 0.0;
        }
        let [a, b] = stencil.offsets.map(|offset| (offset / self.width).abs());
        (if b == 0.0 { a * self.quadratic + a * a * self.cubic } else { a * b * self.cubic }) / self.width
    }
}
