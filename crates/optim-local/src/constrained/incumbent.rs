//! The best point of a constrained run, with its evidence.

use super::functions::Point;
use super::kkt::{Kkt, KktResiduals};
use super::limits::Limits;
use crate::kernels::copy;

/// A feasible point beats any other; feasible ones rank by value, and the rest by total violation.
#[derive(Debug, Clone)]
pub(crate) struct Incumbent {
    pub(crate) x: Vec<f64>,
    pub(crate) value: f64,
    pub(crate) rows: Vec<f64>,
    pub(crate) multipliers: Vec<f64>,
    pub(crate) residuals: KktResiduals,
    pub(crate) feasible: bool,
    pub(crate) violation: f64,
}

impl Incumbent {
    /// Stands in for a start that has not been judged.
    pub(crate) fn new(start: &Point) -> Self {
        Self {
            x: start.x.clone(),
            value: f64::NAN,
            rows: start.rows.clone(),
            multipliers: vec![0.0; start.rows.len() + start.x.len()],
            residuals: KktResiduals::UNKNOWN,
            feasible: false,
            violation: f64::INFINITY,
        }
    }

    /// Whether `point`, which `kkt` has just tested, is at least as good.
    pub(crate) fn is_matched_by(&self, point: &Point, kkt: &Kkt, limits: &Limits) -> bool {
        if self.feasible {
            point.value <= self.value && kkt.is_feasible(limits, point)
        } else {
            kkt.is_feasible(limits, point) || limits.total_violation(&point.rows) <= self.violation
        }
    }

    pub(crate) fn replace(&mut self, point: &Point, kkt: &Kkt, limits: &Limits) {
        copy(&mut self.x, &point.x);
        copy(&mut self.rows, &point.rows);
        copy(&mut self.multipliers, &kkt.multipliers);
        (self.value, self.residuals) = (point.value, kkt.residuals);
        self.feasible = kkt.is_feasible(limits, point);
        self.violation = limits.total_violation(&point.rows);
    }
}
