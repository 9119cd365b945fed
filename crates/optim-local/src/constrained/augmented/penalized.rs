//! The function that each inner run minimizes.

use optim_core::plumbing::{Halt, invalid};
use optim_core::{Error, Objective, Status};

use crate::constrained::functions::Point;
use crate::constrained::limits::Limits;
use crate::constrained::run::State;

/// The terms `ρᵢ/2 · distance(cᵢ + yᵢ/ρᵢ, range)² − yᵢ²/2ρᵢ`, with `ρᵢ = ρ / scaleᵢ²`.
#[derive(Debug, Clone)]
pub(super) struct Penalty {
    pub(super) weight: f64,
    pub(super) scales: Vec<f64>,
    pub(super) multipliers: Vec<f64>,
}

impl Penalty {
    fn row_weight(&self, i: usize) -> f64 {
        self.weight / self.scales[i] / self.scales[i]
    }

    /// The sum of the terms. Their derivatives, which are the next multipliers, go to `slopes`.
    pub(super) fn evaluate(&self, limits: &Limits, rows: &[f64], slopes: &mut [f64]) -> f64 {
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

    /// The largest scaled violation of feasibility or complementarity.
    pub(super) fn infeasibility(&self, limits: &Limits, rows: &[f64]) -> f64 {
        let excess =
            |i: usize| rows[i] - limits.nearest(i, rows[i] + self.multipliers[i] / self.row_weight(i));
        (0..rows.len()).fold(0.0, |most, i| (excess(i).abs() / self.scales[i]).max(most))
    }
}

/// The augmented Lagrangian, infinite farther than `radius` from the current point in case it has no minimum.
pub(super) struct Penalized<'s, 'p, 'a> {
    pub(super) state: &'s mut State<'p, 'a>,
    pub(super) penalty: &'s Penalty,
    pub(super) trial: &'s mut Point,
    pub(super) slopes: &'s mut [f64],
    pub(super) radius: f64,
    /// The outer budget that ran out, which crosses the inner solver as an error.
    pub(super) stopped: Option<Status>,
}

pub(super) fn distance(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).fold(0.0, |most, (a, b)| if (a - b).abs() > most { (a - b).abs() } else { most })
}

impl Penalized<'_, '_, '_> {
    fn evaluate(&mut self, x: &[f64], gradient: &mut [f64]) -> Result<f64, Halt> {
        let State { functions, driver, point, .. } = self.state;
        if distance(x, &point.x) > self.radius {
            return Ok(f64::INFINITY);
        }
        self.trial.x.copy_from_slice(x);
        if !(functions.evaluate(self.trial, driver)? && functions.complete_gradient(self.trial, driver)?) {
            return Ok(f64::INFINITY);
        }
        let value =
            self.trial.value + self.penalty.evaluate(&functions.limits, &self.trial.rows, self.slopes);
        gradient.copy_from_slice(&self.trial.gradient);
        let finite = functions.add_row_gradients(self.trial, self.slopes, gradient, driver)?;
        Ok(if finite { value } else { f64::INFINITY })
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
