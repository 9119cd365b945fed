//! Subgradient ascent on the dual function. Inside, the user's problem is always a minimization.

use optim_core::plumbing::{Driver, Halt, Iterate, invalid};
use optim_core::{Bounds, Error, Sense, Status};

use crate::constrained::limits::Limits;
use crate::kernels::dot;
use crate::termination::noise;

pub(super) type Subproblem<'f> = dyn FnMut(&[f64], &mut [f64]) -> Result<f64, Error> + 'f;

/// Steps without a better bound after which the target is lowered.
const PATIENCE: usize = 20;
/// The relative gap that counts as none.
const CLOSED: f64 = 1e-9;
/// An offset inflates the objective, so its size counts only up to this many times the rise of the bound.
const RISES: f64 = 1e3;

/// The best feasible objective, and the prices at which the subproblem gave it, if it did.
pub(super) type Incumbent = Option<(f64, Option<Vec<f64>>)>;

pub(super) struct Ascent {
    sign: f64,
    limits: Limits,
    prices: Vec<f64>,
    rows: Vec<f64>,
    subgradient: Vec<f64>,
    direction: Vec<f64>,
    /// The dual function at `prices`, and the size of its terms.
    value: f64,
    size: f64,
    /// How far above the best bound the steps aim, and how far they first did.
    margin: f64,
    first_margin: f64,
    /// The bound when the margin last changed, and the steps since.
    anchor: f64,
    waited: usize,
    first_bound: f64,
    incumbent: Incumbent,
}

impl Ascent {
    pub(super) fn new(sense: Sense, ranges: &Bounds, prices: Vec<f64>, known: Option<f64>) -> Self {
        let (m, sign) = (ranges.len(), sense.sign());
        let mut ascent = Self {
            sign,
            limits: Limits { m, lower: ranges.lower().to_vec(), upper: ranges.upper().to_vec() },
            prices,
            rows: vec![0.0; m],
            subgradient: vec![0.0; m],
            direction: vec![0.0; m],
            value: f64::NEG_INFINITY,
            size: 0.0,
            margin: f64::NAN,
            first_margin: f64::NAN,
            anchor: f64::NAN,
            first_bound: f64::NAN,
            waited: 0,
            incumbent: known.map(|objective| (sign * objective, None)),
        };
        ascent.project();
        ascent
    }

    pub(super) fn iterate(&self) -> Iterate<'_> {
        Iterate::at(&self.prices, -self.value)
    }

    pub(super) fn into_incumbent(self) -> Incumbent {
        self.incumbent.map(|(value, prices)| (self.sign * value, prices))
    }

    /// A price may push only against a limit that exists.
    fn project(&mut self) {
        for (i, price) in self.prices.iter_mut().enumerate() {
            if self.limits.gap(i, 0.0, *price).is_infinite() {
                *price = 0.0;
            }
        }
    }

    /// Moves the prices, unless this is the first call, and solves the subproblem.
    pub(super) fn step(
        &mut self,
        subproblem: &mut Subproblem,
        driver: &mut Driver,
    ) -> Result<Option<Status>, Halt> {
        driver.charge()?;
        let first = self.margin.is_nan();
        if !first {
            self.move_prices(driver.best());
        }
        self.rows.fill(0.0);
        let objective = self.sign * subproblem(&self.prices, &mut self.rows)?;
        self.evaluate(objective);
        if first && !self.value.is_finite() {
            return Err(invalid("the subproblem's result is not finite at the starting multipliers").into());
        }
        driver.offer(&self.prices[..], -self.value);
        let bound = -driver.best().1;
        let ceiling = self.incumbent.as_ref().map_or(f64::INFINITY, |incumbent| incumbent.0);
        if self.value > ceiling + 1e-6 * self.size.max(ceiling.abs()) {
            let cause = "the subproblem is not solved exactly, its prices have the wrong sign, or known_objective is wrong";
            return Err(invalid(format_args!("the bound passed a feasible objective: {cause}")).into());
        }
        if first {
            self.first_bound = bound;
        }
        let negligible = (CLOSED * bound.abs().min(RISES * (bound - self.first_bound))).max(noise(bound));
        if ceiling.is_finite() && ceiling - bound <= negligible {
            return Ok(Some(Status::Optimal));
        }
        if first {
            let guess = if self.size > 0.0 { 0.1 * self.size } else { 1.0 };
            self.margin = if ceiling.is_finite() { ceiling - bound } else { guess };
            (self.first_margin, self.anchor) = (self.margin, bound);
        }
        self.adjust_margin(bound, ceiling);
        if self.margin > 1e30 * self.first_margin {
            driver
                .advise("the bound grows without limit, which suggests that no point meets the constraints");
            return Ok(Some(Status::Diverged));
        }
        let small = self.margin <= 0.1 * negligible || self.margin <= 1e-30 * self.first_margin;
        Ok(small.then_some(Status::SmallStep))
    }

    /// The dual function and a subgradient, from the subproblem's solution.
    fn evaluate(&mut self, objective: f64) {
        (self.value, self.size) = (objective, objective.abs());
        let mut feasible = true;
        for (i, (&price, &row)) in self.prices.iter().zip(&self.rows).enumerate() {
            let limit = match price {
                _ if price > 0.0 => self.limits.upper[i],
                _ if price < 0.0 => self.limits.lower[i],
                _ => self.limits.nearest(i, row),
            };
            self.subgradient[i] = row - limit;
            self.value += price * (row - limit);
            self.size += (price * row).abs();
            feasible &= self.limits.violation(i, row) <= 4.0 * f64::EPSILON * row.abs();
        }
        if !self.value.is_finite() {
            self.value = f64::NEG_INFINITY;
        } else if feasible && self.incumbent.as_ref().is_none_or(|best| objective < best.0) {
            self.incumbent = Some((objective, Some(self.prices.clone())));
        }
    }

    /// Aims higher after a good gain, and lower after a long wait for one (Goffin and Kiwiel 1999).
    fn adjust_margin(&mut self, bound: f64, ceiling: f64) {
        self.waited += 1;
        let gain = bound - self.anchor;
        if gain >= 0.5 * self.margin {
            (self.margin, self.anchor, self.waited) = (2.0 * self.margin, bound, 0);
        } else if self.waited >= PATIENCE || self.value == f64::NEG_INFINITY {
            let factor = if gain >= 0.05 * self.margin { 1.0 } else { 0.5 };
            (self.margin, self.anchor, self.waited) = (factor * self.margin, bound, 0);
        }
        self.margin = self.margin.min(ceiling - bound);
    }

    fn move_prices(&mut self, (best_prices, negated_bound): (&[f64], f64)) {
        if self.value == f64::NEG_INFINITY {
            self.prices.iter_mut().zip(best_prices).for_each(|(price, best)| *price = 0.5 * (*price + best));
            self.direction.fill(0.0);
            return;
        }
        // Taking out what opposes the last direction damps the zigzag.
        let opposed = -dot(&self.subgradient, &self.direction);
        let kept = if opposed > 0.0 { opposed / dot(&self.direction, &self.direction) } else { 0.0 };
        self.direction.iter_mut().zip(&self.subgradient).for_each(|(d, g)| *d = g + kept * *d);
        let plain = dot(&self.subgradient, &self.subgradient);
        if dot(&self.direction, &self.direction) < 0.1 * plain {
            self.direction.copy_from_slice(&self.subgradient);
        }
        let length = (self.margin - negated_bound - self.value) / dot(&self.direction, &self.direction);
        if length.is_finite() {
            self.prices.iter_mut().zip(&self.direction).for_each(|(price, d)| *price += length * d);
        }
        self.project();
    }
}
