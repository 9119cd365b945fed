//! Second derivatives by differences.

use super::reading::Goal;
use super::stencil::grain;
use super::{Differences, Scheme};

impl Differences {
    /// The symmetric row-major Hessian at `x`, where the gradient is `gx`.
    pub fn hessian_from_gradients<E>(
        &mut self,
        scheme: Scheme,
        gradient: impl FnMut(&[f64], &mut [f64]) -> Result<(), E>,
        x: &[f64],
        gx: &[f64],
        hessian: &mut [f64],
    ) -> Result<(), E> {
        self.jacobian(scheme, gradient, x, gx, hessian)?;
        let n = x.len();
        for i in 0..n {
            for j in 0..i {
                let fixed = self.is_fixed(i) || self.is_fixed(j);
                let mean = if fixed { 0.0 } else { 0.5 * (hessian[i * n + j] + hessian[j * n + i]) };
                (hessian[i * n + j], hessian[j * n + i]) = (mean, mean);
            }
        }
        Ok(())
    }

    /// The row-major Hessian at `x`, where the value is `fx`, from about 2n² values.
    pub fn hessian_from_values<E>(
        &mut self,
        mut f: impl FnMut(&[f64]) -> Result<f64, E>,
        x: &[f64],
        fx: f64,
        hessian: &mut [f64],
    ) -> Result<(), E> {
        self.second_differences(Scheme::Central, &mut f, x, fx, hessian)
    }

    /// How far the bounds let `x` move against and along `direction`, in multiples of it.
    pub(super) fn room_along(&self, x: &[f64], direction: &[f64]) -> (f64, f64) {
        let moving = (0..x.len()).filter(|&i| direction[i] != 0.0);
        moving.fold((f64::INFINITY, f64::INFINITY), |(back, ahead), i| {
            let (lower, upper) = self.interval(i);
            let (p, q) = ((lower - x[i]) / direction[i], (upper - x[i]) / direction[i]);
            (back.min(-p.min(q)).max(0.0), ahead.min(p.max(q)).max(0.0))
        })
    }

    pub(super) fn second_differences<E>(
        &mut self,
        scheme: Scheme,
        f: &mut dyn FnMut(&[f64]) -> Result<f64, E>,
        x: &[f64],
        fx: f64,
        hessian: &mut [f64],
    ) -> Result<(), E> {
        let n = x.len();
        self.prepare(x, 1);
        for i in 0..n {
            let known = &self.variables[i];
            if self.step.is_none() && !known.suits(x[i], fx) {
                self.column(&mut |x, out| f(x).map(|value| out[0] = value), i, &[fx])
                    .calibrate(Goal::CURVATURE)?;
            }
            let along_i = self.three_points(scheme, i, x[i]);
            let mut values = [fx; 3];
            for k in (0..3).filter(|&k| along_i[k] != x[i]) {
                self.point[i] = along_i[k];
                values[k] = f(&self.point)?;
            }
            let slope = |k: usize| (values[k + 1] - values[k]) / (along_i[k + 1] - along_i[k]);
            let spread = |points: [f64; 3]| points[0] < points[1] && points[1] < points[2];
            let width = along_i[2] - along_i[0];
            hessian[i * n + i] = if spread(along_i) { 2.0 * (slope(1) - slope(0)) / width } else { 0.0 };
            let diagonal = hessian[i * n + i];
            if !diagonal.is_finite() || self.variables[i].is_more_curved(0.5 * diagonal) {
                self.variables[i].is_calibrated = false;
            }
            for j in 0..i {
                let along_j = self.three_points(scheme, j, x[j]);
                let mut mixed = 0.0;
                if spread(along_i) && spread(along_j) {
                    for (p, q, sign) in [(2, 2, 1.0), (2, 0, -1.0), (0, 2, -1.0), (0, 0, 1.0)] {
                        (self.point[i], self.point[j]) = (along_i[p], along_j[q]);
                        mixed += sign * f(&self.point)?;
                    }
                    self.point[j] = x[j];
                    mixed = mixed / width / (along_j[2] - along_j[0]);
                }
                (hessian[i * n + j], hessian[j * n + i]) = (mixed, mixed);
            }
            self.point[i] = x[i];
        }
        Ok(())
    }

    /// Three evenly spaced values of variable `i`, shifted to fit its bounds.
    fn three_points(&self, scheme: Scheme, i: usize, x: f64) -> [f64; 3] {
        let (lower, upper) = self.interval(i);
        let (share, lead) = match scheme {
            Scheme::Forward => (1.0, 1.0),
            Scheme::Backward => (1.0, -1.0),
            Scheme::Central => (1.0, 0.0),
            Scheme::CentralHalfStep => (0.5, 0.0),
        };
        let fit = &self.variables[i].fit;
        // At a bound or the edge of the domain, the fit took one side.
        let lead = if fit.side == 0.0 { lead } else { fit.side };
        let h = match self.step {
            Some(step) => share * step,
            None if fit.is_flat() => {
                (Goal::CURVATURE.first_width * x.abs().max(1.0)).min(0.5 * fit.width.max(grain(x)))
            }
            // Off centre, the error is of first order, like that of a central first difference.
            None if lead != 0.0 => self.profiles[i].step(false).min(0.5 * fit.width),
            // The fit's width, less whatever put its quartic term above the noise.
            None => 0.7 * fit.width * (fit.floor / fit.error).sqrt().sqrt(),
        };
        let h = h.max(2.0 * grain(x)).min(0.5 * (upper - lower));
        let middle = (x + lead * h).min(upper - h).max(lower + h);
        [middle - h, middle, middle + h].map(|value| self.clamp(i, value))
    }

    pub(super) fn clamp(&self, i: usize, value: f64) -> f64 {
        let (lower, upper) = self.interval(i);
        value.min(upper).max(lower)
    }

    pub(crate) fn is_fixed(&self, i: usize) -> bool {
        let (lower, upper) = self.interval(i);
        lower == upper
    }
}
