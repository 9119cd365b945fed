//! The dual active-set iteration. Multipliers are those of `g + B d + Σ yᵢ aᵢ = 0`: positive at an
//! upper limit and negative at a lower one.

use super::{Factors, Subproblem};
use crate::kernels::{add_scaled, clear, copy, dot, largest};

/// A row held at one of its limits.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Held {
    pub(crate) row: usize,
    pub(crate) at_upper: bool,
}

impl Held {
    pub(crate) fn target(self, qp: &Subproblem) -> f64 {
        if self.at_upper { qp.upper[self.row] } else { qp.lower[self.row] }
    }

    /// The interval within which the multiplier may move while the row is held.
    fn interval(self, qp: &Subproblem) -> (f64, f64) {
        let cap = qp.cap[self.row];
        match (qp.is_equality(self.row), self.at_upper) {
            (true, _) => (-cap, cap),
            (false, true) => (0.0, cap),
            (false, false) => (-cap, 0.0),
        }
    }
}

/// The solver's state, which is also the warm start of the next solve.
#[derive(Debug, Clone)]
pub(crate) struct ActiveSet {
    pub(crate) factors: Factors,
    pub(crate) held: Vec<Held>,
    pub(crate) step: Vec<f64>,
    /// The step in the coordinates of `factors`, so that its squared length is `dᵀB d`.
    pub(crate) coordinates: Vec<f64>,
    pub(crate) multipliers: Vec<f64>,
    /// `aᵢᵀd` for every row.
    pub(crate) activities: Vec<f64>,
    /// Rows that pricing passes over: the held ones, and those that they imply.
    settled: Vec<bool>,
    /// Whether some settled row is not held.
    any_implied: bool,
    normal: Vec<f64>,
    exchange: Vec<f64>,
    gradient: Vec<f64>,
}

impl ActiveSet {
    pub(crate) fn new(n: usize, m: usize) -> Self {
        Self {
            factors: Factors::new(n),
            held: Vec::with_capacity(n),
            step: vec![0.0; n],
            coordinates: vec![0.0; n],
            multipliers: vec![0.0; m + n],
            activities: vec![0.0; m + n],
            settled: vec![false; m + n],
            any_implied: false,
            normal: vec![0.0; n],
            exchange: vec![0.0; n],
            gradient: vec![0.0; n],
        }
    }

    /// Solves from the held rows, which must be factored. False means numerical failure, or that time is up.
    pub(crate) fn resolve(&mut self, qp: &Subproblem) -> bool {
        self.regain_dual_feasibility(qp);
        for _ in (0..50 + 10 * (qp.m + qp.n)).take_while(|_| !qp.is_late()) {
            self.update_step(qp);
            let Some(entering) = self.price(qp) else {
                return self.step.iter().all(|d| d.is_finite());
            };
            if !self.enter(qp, entering) {
                break;
            }
        }
        self.held.clear();
        self.factors.forget_normals();
        false
    }

    /// Factors the normals of the held rows, and lets go of those that have become dependent, or
    /// that there is no time for.
    pub(crate) fn factor_held(&mut self, qp: &Subproblem) {
        self.factors.forget_normals();
        let Self { held, factors, normal, coordinates, .. } = self;
        held.retain(|held| {
            if qp.is_late() {
                return false;
            }
            qp.transform_row(held.row, factors, normal);
            let independent = factors.independent_part(normal, 100.0 * qp.noise) > 0.0;
            if independent {
                factors.push(normal, coordinates);
            }
            independent
        });
    }

    /// Whether the last solution pays for violating some row.
    pub(crate) fn is_elastic(&self, qp: &Subproblem) -> bool {
        (0..qp.m).any(|i| self.multipliers[i].abs() >= qp.cap[i])
    }

    /// The multipliers of the held rows that best cancel the gradient, each kept to its proper sign.
    pub(crate) fn fit_multipliers(&mut self, qp: &Subproblem, out: &mut [f64]) {
        clear(out);
        if self.held.is_empty() {
            return;
        }
        self.factors.transform(&qp.gradient, &mut self.exchange);
        self.factors.solve(&mut self.exchange);
        for (held, fitted) in self.held.iter().zip(&self.exchange) {
            let (least, most) = held.interval(qp);
            out[held.row] = (-fitted).max(least).min(most);
        }
    }

    /// The fall of the model's objective along the held rows, from the gradient of a Lagrangian.
    pub(crate) fn gain(&mut self, gradient: &[f64]) -> f64 {
        self.factors.transform(gradient, &mut self.exchange);
        let reduced = &self.exchange[self.held.len()..];
        0.5 * dot(reduced, reduced)
    }

    /// Minimizes on the held rows, releasing them until every multiplier lies in its interval.
    fn regain_dual_feasibility(&mut self, qp: &Subproblem) {
        clear(&mut self.multipliers);
        self.factors.transform(&qp.gradient, &mut self.gradient);
        loop {
            let q = self.held.len();
            for (w, held) in self.coordinates.iter_mut().zip(&self.held) {
                *w = held.target(qp);
            }
            self.factors.solve_transposed(&mut self.coordinates);
            for k in 0..q {
                self.exchange[k] = -self.coordinates[k] - self.gradient[k];
            }
            self.factors.solve(&mut self.exchange);
            for k in (0..q).rev() {
                let (least, most) = self.held[k].interval(qp);
                if !(least..=most).contains(&self.exchange[k]) && !qp.is_late() {
                    self.held.remove(k);
                    self.factors.remove(k, &mut self.gradient);
                }
            }
            if self.held.len() == q {
                break;
            }
        }
        for k in self.held.len()..qp.n {
            self.coordinates[k] = -self.gradient[k];
        }
        for (held, &y) in self.held.iter().zip(&self.exchange) {
            self.multipliers[held.row] = y;
        }
        self.settle_held();
    }

    fn settle_held(&mut self) {
        self.settled.fill(false);
        self.held.iter().for_each(|held| self.settled[held.row] = true);
        self.any_implied = false;
    }

    /// Computes the step and the activities, with one round of refinement if the held rows have drifted.
    fn update_step(&mut self, qp: &Subproblem) {
        self.factors.expand(&self.coordinates, &mut self.step);
        qp.activities(&self.step, &mut self.activities);
        let size = 1e-13 * largest(&self.step);
        let mut drifted = false;
        for (error, held) in self.exchange.iter_mut().zip(&self.held) {
            *error = held.target(qp) - self.activities[held.row];
            drifted |= error.abs() > qp.slack[held.row] + size * qp.norm[held.row];
        }
        if drifted {
            self.factors.solve_transposed(&mut self.exchange);
            add_scaled(&mut self.coordinates[..self.held.len()], 1.0, &self.exchange);
            self.factors.expand(&self.coordinates, &mut self.step);
            qp.activities(&self.step, &mut self.activities);
        }
    }

    /// The row whose activity disagrees most with its multiplier.
    fn price(&self, qp: &Subproblem) -> Option<Held> {
        let mut worst = (1e-14 * largest(&self.step), None);
        // Slices of one length need no bounds checks.
        let rows = self.settled.len();
        let (multipliers, activities) = (&self.multipliers[..rows], &self.activities[..rows]);
        let (lower, upper, slack, norm) =
            (&qp.lower[..rows], &qp.upper[..rows], &qp.slack[..rows], &qp.norm[..rows]);
        for row in 0..rows {
            if self.settled[row] {
                continue;
            }
            let (y, value) = (multipliers[row], activities[row]);
            let (above, below) = (value - upper[row], lower[row] - value);
            // A row that pays its cap must stay beyond the limit that it pays for.
            let (excess, at_upper) = match y {
                y if y > 0.0 => (-above, true),
                y if y < 0.0 => (-below, false),
                _ if above > below => (above, true),
                _ => (below, false),
            };
            if excess - slack[row] > worst.0 * norm[row] {
                worst = ((excess - slack[row]) / norm[row], Some(Held { row, at_upper }));
            }
        }
        worst.1
    }

    /// Moves the multiplier of `entering` until the row is met or the multiplier reaches its cap or zero.
    fn enter(&mut self, qp: &Subproblem, entering: Held) -> bool {
        let row = entering.row;
        let excess = self.activities[row] - entering.target(qp);
        let (sign, mut distance) = (excess.signum(), excess.abs());
        let (least, most) = entering.interval(qp);
        let end = if sign > 0.0 { most } else { least };
        let mut untouched = true;
        loop {
            let q = self.held.len();
            qp.transform_row(row, &self.factors, &mut self.normal);
            copy(&mut self.exchange[..q], &self.normal[..q]);
            self.factors.solve(&mut self.exchange);
            let curvature = self.factors.independent_part(&self.normal, qp.noise);
            if curvature == 0.0 && untouched && self.is_implied(qp, entering) {
                (self.settled[row], self.any_implied) = (true, true);
                return true;
            }
            untouched = false;
            let full = if curvature > 0.0 { distance / curvature } else { f64::INFINITY };
            let own = (end - self.multipliers[row]).abs();
            let (partial, blocking) = self.ratio_test(qp, sign);
            let length = full.min(own).min(partial);
            if !length.is_finite() || qp.is_late() {
                return false;
            }
            self.multipliers[row] += sign * length;
            for (held, rate) in self.held.iter().zip(&self.exchange) {
                self.multipliers[held.row] -= sign * length * rate;
            }
            if curvature > 0.0 {
                add_scaled(&mut self.coordinates[q..], -sign * length, &self.normal[q..]);
                distance = (distance - length * curvature).max(0.0);
            }
            if length == full {
                self.factors.push(&mut self.normal, &mut self.coordinates);
                self.held.push(entering);
                self.settled[row] = true;
                return true;
            }
            match blocking {
                Some((position, value)) if partial < own => self.release(position, value),
                _ => {
                    self.multipliers[row] = end;
                    return true;
                }
            }
        }
    }

    /// Whether the held rows, combined by `exchange` into the entering one, meet its limit to within noise.
    fn is_implied(&self, qp: &Subproblem, entering: Held) -> bool {
        let mut gap = -entering.target(qp);
        let size = qp.noise * dot(&self.step, &self.step).sqrt();
        let mut allowance = qp.slack[entering.row] + size * qp.norm[entering.row];
        for (held, rate) in self.held.iter().zip(&self.exchange) {
            gap += rate * held.target(qp);
            allowance += rate.abs() * qp.slack[held.row];
        }
        gap * (self.activities[entering.row] - entering.target(qp)).signum() <= allowance
    }

    /// How far the entering multiplier can move, and the held one that stops it, with its value there.
    fn ratio_test(&self, qp: &Subproblem, sign: f64) -> (f64, Option<(usize, f64)>) {
        let mut first = (f64::INFINITY, None);
        for (position, (held, rate)) in self.held.iter().zip(&self.exchange).enumerate() {
            let speed = -sign * rate;
            let (least, most) = held.interval(qp);
            let end = if speed > 0.0 { most } else { least };
            let length = ((end - self.multipliers[held.row]) / speed).max(0.0);
            if speed != 0.0 && length < first.0 {
                first = (length, Some((position, end)));
            }
        }
        first
    }

    fn release(&mut self, position: usize, multiplier: f64) {
        let row = self.held.remove(position).row;
        self.factors.remove(position, &mut self.coordinates);
        (self.multipliers[row], self.settled[row]) = (multiplier, false);
        if self.any_implied {
            self.settle_held();
        }
    }
}
