//! Elastic mode: how dearly the subproblem pays for violating a linearized constraint.
//!
//! The price stays well above the multipliers, so it matters only when the rows are inconsistent or nearly
//! so. It then rises for as long as that buys feasibility (after Byrd, Nocedal and Waltz 2008).

use crate::constrained::qp::{ActiveSet, Subproblem};
use crate::kernels::{larger, largest};

#[derive(Debug, Clone, Default)]
pub(super) struct Elastic {
    /// The price of a unit of distance from a row, as the last subproblem left it.
    price: f64,
    /// A lower limit that each loss of feasibility raises.
    pub(super) floor: f64,
    /// How many subproblems in a row could remove almost none of the violation.
    pub(super) futile: usize,
    /// How many subproblems in a row were elastic.
    pub(super) streak: usize,
}

/// The sum of the rows' distances from their limits, at activities given by row.
fn distance(qp: &Subproblem, activity: impl Fn(usize) -> f64) -> f64 {
    let excess = |i: usize| (qp.lower[i] - activity(i)).max(activity(i) - qp.upper[i]).max(0.0);
    (0..qp.m).map(|i| excess(i) / qp.norm[i]).sum()
}

impl Elastic {
    /// Sets the caps for a gradient of this size.
    pub(super) fn set_caps(&mut self, qp: &mut Subproblem, gradient: f64) {
        self.set_price(qp, self.price.max(self.floor).max(100.0 * gradient));
    }

    fn set_price(&mut self, qp: &mut Subproblem, price: f64) {
        self.price = price;
        for i in 0..qp.m {
            qp.cap[i] = price / qp.norm[i];
        }
    }

    /// Makes feasibility much dearer from now on.
    pub(super) fn stiffen(&mut self) {
        (self.floor, self.futile, self.streak) = (10.0 * self.price.max(self.floor), 0, 0);
    }

    /// Solves a factored subproblem, raising the price while that helps and the step is within `reach`.
    pub(super) fn solve(&mut self, qp: &mut Subproblem, active: &mut ActiveSet, reach: f64) -> bool {
        if !active.resolve(qp) {
            return false;
        }
        if active.is_elastic(qp) && !self.steer(qp, active, reach) {
            return false;
        }
        if !active.is_elastic(qp) {
            let needed =
                (0..qp.m).fold(0.0, |most, i| larger(most, active.multipliers[i].abs() * qp.norm[i]));
            (self.price, self.futile, self.streak) = (10.0 * needed, 0, 0);
        }
        true
    }

    fn steer(&mut self, qp: &mut Subproblem, active: &mut ActiveSet, reach: f64) -> bool {
        let before = distance(qp, |_| 0.0);
        let mut gain = before - distance(qp, |i| active.activities[i]);
        for _ in 0..6 {
            if gain > 0.0 && largest(&active.step) > reach {
                break;
            }
            let price = self.price;
            self.set_price(qp, 10.0 * price);
            if !active.resolve(qp) {
                return false;
            }
            if !active.is_elastic(qp) {
                return true;
            }
            let better = before - distance(qp, |i| active.activities[i]);
            if gain >= -1e-9 * before && better <= 1.5 * gain.max(1e-14 * before) {
                self.set_price(qp, price);
                if !active.resolve(qp) {
                    return false;
                }
                break;
            }
            gain = better;
        }
        self.streak += 1;
        self.futile = if gain < 1e-2 * before { self.futile + 1 } else { 0 };
        true
    }
}
