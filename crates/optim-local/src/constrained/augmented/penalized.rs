//! The function that each inner run minimizes.

use optim_core::plumbing::{Halt, invalid};
use optim_core::{Error, Objective, Status};

use crate::constrained::claims::Penalty;
use crate::constrained::functions::Point;
use crate::constrained::limits::Limits;
use crate::constrained::run::State;

/// The terms `ρᵢ/2 · distance(cᵢ + yᵢ/ρᵢ, range)² − yᵢ²/2ρᵢ`, with `ρᵢ = ρ / scaleᵢ²`.
#[derive(Debug, Clone)]
pub(super) struct Quadratic {
    pub(super) weight: f64,
    pub(super) scales: Vec<f64>,
    pub(super) multipliers: Vec<f64>,
}

impl Quadratic {
    fn row_weight(&self, i: usize) -> f64 {
        self.weight / self.scales[i] / self.scales[i]
    }

    /// The largest scaled violation of feasibility or complementarity.
    pub(super) fn infeasibility(&self, limits: &Limits, rows: &[f64]) -> f64 {
        let excess =
            |i: usize| rows[i] - limits.nearest(i, rows[i] + self.multipliers[i] / self.row_weight(i));
        (0..rows.len()).fold(0.0, |most, i| (excess(i).abs() / self.scales[i]).max(most))
    }
}

impl Penalty for Quadratic {
    /// The sum of the terms. Their derivatives, which are the next multipliers, go to `slopes`.
    fn evaluate(&self, limits: &Limits, rows: &[f64], slopes: &mut [f64]) -> f64 {
        let mut sum = 0.0;
        for (i, (&value, slope)) in rows.iter().zip(slopes).enumerate() {
            let (weight, y) = (self.row_weight(i), self.multipliers[i]);
            let shifted = value + y / weight;
            let nearest = limits.nearest(i, shifted);
            let excess = value - nearest;
            *slope = if nearest == shifted && !limits.is_equality(i) { 0.0 } else { y + weight * excess };
            sum += excess * (y + 0.5 * weight * excess);
        }
        sum
    }
}

/// The first point of an inner run, from which values are counted.
pub(super) struct Anchor {
    x: Vec<f64>,
    value: f64,
    gradient: Vec<f64>,
    noise: f64,
}

impl Anchor {
    /// The change of value from here. Rounding hides a small one long before it hides the gradient, so the
    /// trapezoidal rule is used wherever it agrees to within the noise (after Hager and Zhang 2005).
    fn change(&self, x: &[f64], value: f64, gradient: &[f64]) -> f64 {
        let term = |j: usize| 0.5 * (self.gradient[j] + gradient[j]) * (x[j] - self.x[j]);
        let (measured, integrated) = (value - self.value, (0..x.len()).map(term).sum::<f64>());
        if (measured - integrated).abs() <= self.noise { integrated } else { measured }
    }
}

/// The augmented Lagrangian, infinite farther than `radius` from the current point in case it has no minimum.
/// Its variables are divided by the units of the frame.
pub(super) struct Penalized<'s, 'p, 'a> {
    pub(super) state: &'s mut State<'p, 'a>,
    pub(super) penalty: &'s Quadratic,
    pub(super) trial: &'s mut Point,
    pub(super) slopes: &'s mut [f64],
    pub(super) radius: f64,
    pub(super) integrates: bool,
    pub(super) anchor: Option<Anchor>,
    /// The outer budget that ran out, which crosses the inner solver as an error.
    pub(super) stopped: Option<Status>,
}

impl Penalized<'_, '_, '_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Halt> {
        let State { functions, driver, point, frame, kkt, .. } = self.state;
        self.trial.x.copy_from_slice(x);
        frame.multiply(&mut self.trial.x);
        if frame.distance(&self.trial.x, &point.x) > self.radius {
            return Ok(f64::INFINITY);
        }
        if !(functions.evaluate(self.trial, driver)? && functions.complete_gradient(self.trial, driver)?) {
            return Ok(f64::INFINITY);
        }
        let value =
            self.trial.value + self.penalty.evaluate(&functions.limits, &self.trial.rows, self.slopes);
        gradient.copy_from_slice(&self.trial.gradient);
        let finite = functions.add_row_gradients(self.trial, self.slopes, gradient, driver)?;
        frame.multiply(gradient);
        if !(finite && self.integrates) {
            return Ok(if finite { value } else { f64::INFINITY });
        }
        let anchor = || Anchor { x: x.to_vec(), value, gradient: gradient.to_vec(), noise: kkt.noise(point) };
        Ok(self.anchor.get_or_insert_with(anchor).change(x, value, gradient))
    }
}

impl Objective for Penalized<'_, '_, '_> {
    fn value(&mut self, x: &[f64]) -> Result<f64, Error> {
        self.value_and_gradient(x, &mut vec![0.0; x.len()])
    }

    fn value_and_gradient(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
        self.evaluate(x, gradient).map_err(|halt| match halt {
            Halt::Fail(error) => error,
            Halt::Stop(status) => {
                self.stopped = Some(status);
                invalid(status)
            }
        })
    }
}
