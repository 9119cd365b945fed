//! The working vectors of a gradient method.

use super::{Oracle, Point, Scaling};
use crate::kernels::advance;

/// The current point, the one being tried, and the direction from the first to the second.
pub(crate) struct Walk {
    pub here: Point,
    pub trial: Point,
    pub direction: Vec<f64>,
    pub oracle: Oracle,
    /// The variables in which directions are found, once those of the user have proved uneven.
    pub scaling: Option<Box<Scaling>>,
    /// Whether the method evaluates the objective's own Hessian.
    pub holds_hessian: bool,
}

impl Walk {
    /// Starts at the point within the bounds that is nearest to `start`.
    pub(crate) fn new(start: &[f64], oracle: Oracle) -> Self {
        let mut here = Point::new(start.to_vec());
        if let Some(bounds) = oracle.bounds() {
            bounds.clamp(&mut here.x);
        }
        Self {
            here,
            trial: Point::new(scratch(start)),
            direction: scratch(start),
            oracle,
            scaling: None,
            holds_hessian: false,
        }
    }

    /// Puts the trial point `step` along the direction. A variable that reaches a bound lands on it exactly.
    #[inline]
    pub(crate) fn place(&mut self, step: f64) {
        let Some(bounds) = self.oracle.bounds() else {
            return advance(&mut self.trial.x, &self.here.x, step, &self.direction);
        };
        let ends = bounds.lower().iter().zip(bounds.upper());
        let moves = self.here.x.iter().zip(&self.direction);
        for ((to, (&from, direction)), (&lower, &upper)) in self.trial.x.iter_mut().zip(moves).zip(ends) {
            let change = step * direction;
            let inside = (from + change).max(lower).min(upper);
            let inside = if change <= lower - from { lower } else { inside };
            *to = if change >= upper - from { upper } else { inside };
        }
    }

    /// Moves to the trial point, whose place is taken by the point just left.
    #[inline]
    pub(crate) fn accept(&mut self) {
        std::mem::swap(&mut self.here, &mut self.trial);
    }

    /// The distance between the two points.
    pub(crate) fn step_length(&self) -> f64 {
        self.here.x.iter().zip(&self.trial.x).map(|(a, b)| (a - b) * (a - b)).sum::<f64>().sqrt()
    }
}

/// A vector as long as `like`, whose contents do not matter. Allocators are quicker to give small blocks
/// that are not zeroed, and large ones that are.
#[inline]
pub(super) fn scratch(like: &[f64]) -> Vec<f64> {
    if like.len() <= 128 { like.to_vec() } else { vec![0.0; like.len()] }
}
