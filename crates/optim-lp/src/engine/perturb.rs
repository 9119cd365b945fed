//! Small changes of costs and bounds that break ties and absorb rounding error. All are undone at the end.

use super::Engine;
use super::state::{DOWN, UP};

/// The size of a cost perturbation, relative to the cost.
const COST_PERTURBATION: f64 = 5e-7;
/// The size of a bound perturbation, in primal tolerances.
const BOUND_PERTURBATION: f64 = 10.0;

impl Engine {
    /// A number in [1, 2) from a xorshift generator.
    #[inline]
    fn jitter(&mut self) -> f64 {
        self.random ^= self.random << 13;
        self.random ^= self.random >> 7;
        self.random ^= self.random << 17;
        f64::from_bits(1f64.to_bits() | self.random >> 12)
    }

    #[inline]
    pub(super) fn shift_cost(&mut self, k: usize, shift: f64) {
        let state = &mut self.state;
        state.cost[k] += shift;
        state.reduced_cost[k] += shift;
        state.objective += shift * state.value[k];
        state.costs_shifted = true;
    }

    /// Moves the cost of each nonbasic variable at random in the direction that keeps it where it is.
    pub(super) fn perturb_costs(&mut self) {
        let costs = &self.true_cost[..self.n];
        let (sum, count) =
            costs.iter().fold((0.0, 0), |(sum, count), c| (sum + c.abs(), count + usize::from(*c != 0.0)));
        let typical = (sum / count.max(1) as f64).clamp(1.0, 1e4).sqrt();
        // Later rounds are close to the optimum, and must not be led far from it.
        let size = COST_PERTURBATION * (self.dual_tolerance / 1e-7) / (1 + self.state.watch.rounds) as f64;
        for k in 0..self.n + self.m {
            let sign = match self.state.mobility[k] {
                UP => 1.0,
                DOWN => -1.0,
                _ => continue,
            };
            let shift = sign * size * (typical + self.true_cost[k].abs()) * self.jitter();
            self.shift_cost(k, shift);
        }
        self.state.watch.stalled = 0;
    }

    /// Restores dual feasibility: a boxed variable changes bound, and any other has its cost shifted.
    ///
    /// The basic values must be computed afterwards.
    pub(super) fn force_dual_feasibility(&mut self) {
        for k in 0..self.n + self.m {
            if self.state.dual_violation(k) > self.dual_tolerance {
                let reduced_cost = self.state.reduced_cost[k];
                if self.state.is_boxed(k) {
                    self.place(k, reduced_cost < 0.0);
                } else {
                    let is_free = self.state.mobility[k] == UP | DOWN;
                    let margin = if is_free { 0.0 } else { self.dual_tolerance * self.jitter() };
                    self.shift_cost(k, -reduced_cost - margin.copysign(reduced_cost));
                }
            }
        }
    }

    /// Widens the bounds of each basic variable that is outside them, or within `reach` of them.
    pub(super) fn widen_bounds(&mut self, reach: f64) {
        for position in 0..self.m {
            let basic = self.state.basics[position];
            if basic.violation() > -reach {
                let margin = BOUND_PERTURBATION * self.primal_tolerance * self.jitter();
                let k = self.state.variable_at[position] as usize;
                self.state.lower[k] = basic.lower.min(basic.value - margin);
                self.state.upper[k] = basic.upper.max(basic.value + margin);
                self.state.bounds_shifted = true;
                self.follow_bounds(k);
            }
        }
    }
}
