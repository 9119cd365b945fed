//! Bounds for a method that knows none: a smooth map of the whole line onto each interval.
//!
//! It is the identity inside, a parabola near each end, and mirrored beyond. An optimum on a bound thus
//! becomes a smooth minimum, and no penalty has to be weighed against the objective.

use crate::space::{Axis, mirror};

/// The parabolas' share of the width. Wide ones would bend a narrow valley that passes near a bound.
const MARGIN: f64 = 1e-4;

#[derive(Clone, Copy)]
pub(super) struct Fold {
    lower: f64,
    upper: f64,
    /// How far the parabola reaches to either side of a bound.
    margin: f64,
}

impl Fold {
    pub fn new(axis: &Axis) -> Self {
        Self { lower: axis.lower, upper: axis.upper, margin: MARGIN * axis.width() }
    }

    #[inline]
    pub fn apply(&self, x: f64) -> f64 {
        if x >= self.lower + self.margin && x <= self.upper - self.margin { x } else { self.bend(x) }
    }

    fn bend(&self, x: f64) -> f64 {
        let Self { lower, upper, margin } = *self;
        let x = mirror(x, lower - margin, upper + margin);
        let parabola = |distance: f64| distance * (distance / (4.0 * margin));
        if x < lower + margin {
            lower + parabola(x - (lower - margin))
        } else if x > upper - margin {
            upper - parabola(upper + margin - x)
        } else {
            x
        }
    }

    /// A point that is mapped to `x`.
    pub fn invert(&self, x: f64) -> f64 {
        let Self { lower, upper, margin } = *self;
        let root = |distance: f64| 2.0 * margin.sqrt() * distance.max(0.0).sqrt();
        if x < lower + margin {
            lower - margin + root(x - lower)
        } else if x > upper - margin {
            upper + margin - root(upper - x)
        } else {
            x
        }
    }

    /// The standard deviation beyond which samples would only go round and round the mirrors.
    pub fn widest_deviation(&self) -> f64 {
        (self.upper - self.lower) / 3.0
    }
}
