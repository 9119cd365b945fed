//! Search directions.

mod bounded;
mod compact;
mod conjugate;
mod dense_bfgs;
mod first_order;
mod newton;
mod two_loop;

pub(crate) use bounded::BoundedLbfgs;
pub(crate) use compact::Compact;
pub(crate) use conjugate::Conjugate;
pub(crate) use dense_bfgs::DenseBfgs;
pub(crate) use first_order::{Antigradient, HeavyBall, Moments, Spectral};
pub(crate) use newton::{FullNewton, Ridge, SafeNewton};
pub(crate) use two_loop::TwoLoop;

use optim_core::plumbing::{Evaluator, Halt};

use crate::descent::{Point, Walk};
use crate::kernels::{largest, scale_into};

/// What a step rule is told about a direction.
#[derive(Clone, Copy)]
pub(crate) struct Proposal {
    /// The derivative along it.
    pub slope: f64,
    /// The step to try first.
    pub step: f64,
    /// The longest step that the bounds allow.
    pub longest: f64,
}

impl Proposal {
    #[inline]
    pub(crate) fn new(slope: f64, step: f64) -> Self {
        Self { slope, step, longest: f64::INFINITY }
    }

    #[inline]
    pub(crate) fn descends(&self) -> bool {
        self.slope < 0.0 && self.slope.is_finite() && self.step > 0.0 && self.step.is_finite()
    }
}

pub(crate) trait Direction: Send + 'static {
    /// See [`Strategy::ASSISTED`](crate::descent::Strategy::ASSISTED).
    const ASSISTED: bool = true;

    /// See [`Strategy::SCALED`](crate::descent::Strategy::SCALED).
    const SCALED: bool = true;

    /// Writes `walk.direction` for the point `walk.here`.
    fn propose(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt>;

    /// Takes note of a move.
    fn learn(&mut self, _from: &Point, _to: &Point) {}

    /// Takes note that the latest gradient is not the one that it last learnt of.
    fn refresh(&mut self, _here: &Point) {}

    /// Drops what was learnt, so that the next direction is the antigradient.
    fn forget(&mut self) {}
}

/// The multiple of the antigradient to try when no curvature is known: it changes the point by a tenth of
/// its size, or near the origin by enough to show in the value. In scaled variables it is the Newton step.
pub(crate) fn first_step(here: &Point) -> f64 {
    if here.scaled {
        return 1.0;
    }
    let (size, steepest) = (largest(&here.x), largest(&here.gradient).min(here.norm));
    let visible = (1e-6 * here.value.abs() / steepest).min(0.1);
    let length = if size < 1e-30 { 0.1 } else { visible.max(0.1 * size) };
    (length / steepest).min(f64::MAX)
}

/// The antigradient at the length of [`first_step`].
fn cold_start(walk: &mut Walk) -> Proposal {
    let step = first_step(&walk.here);
    scale_into(&mut walk.direction, -step, &walk.here.gradient);
    Proposal::new(-step * walk.here.norm * walk.here.norm, 1.0)
}

/// Whether a pair with these products `s · y` and `y · y` keeps a BFGS matrix positive definite.
#[inline]
fn is_curved(sy: f64, yy: f64) -> bool {
    sy > 0.0 && sy.is_normal() && yy.is_normal()
}
