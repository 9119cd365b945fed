//! Each variable's place, scale and room, in a form that a loop over millions of them can vectorize.

use super::Scales;
use super::coarse::Coarse;
use crate::descent::Oracle;
use crate::termination::spacing;

/// A variable without any effect is sent at most this many times its magnitude, or 1, away.
const REACH: f64 = 1e7;
/// The least step of a probe, in spacings of the variable.
pub(crate) const SHORTEST: f64 = 100.0;

/// One variable at the point under review.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub x: f64,
    /// Its scale, or 0 if none was measured.
    pub scale: f64,
    /// How far it may move down and up.
    pub room: [f64; 2],
}

impl Axis {
    /// 1 or −1, whichever way has more room.
    #[inline]
    pub(super) fn inward(self) -> f64 {
        if self.room[1] >= self.room[0] { 1.0 } else { -1.0 }
    }

    /// Whether it can move by more than `step` either way.
    #[inline]
    pub(super) fn clears(self, step: f64) -> bool {
        (self.room[0] > step) & (self.room[1] > step)
    }

    /// The scale, or 0 if a probe of this length in the scaled variables would come near a bound.
    #[inline]
    pub(super) fn free_scale(self, probe: f64) -> f64 {
        if self.clears(2.0 * probe * self.scale) { self.scale } else { 0.0 }
    }

    /// The steps that a probe stays between.
    #[inline]
    pub(super) fn step_limits(self) -> [f64; 2] {
        [SHORTEST * spacing(self.x), REACH * self.x.abs().max(1.0)]
    }
}

/// All of them. It borrows only what it reads, so that the rest of a walk can be written meanwhile.
#[derive(Clone, Copy)]
pub(super) struct Axes<'a> {
    x: &'a [f64],
    scales: &'a [Coarse],
    bounds: Option<[&'a [f64]; 2]>,
}

impl<'a> Axes<'a> {
    #[inline]
    pub(super) fn new(x: &'a [f64], scales: &'a Scales, oracle: &'a Oracle) -> Self {
        let bounds = oracle.bounds().map(|bounds| [&bounds.lower()[..x.len()], &bounds.upper()[..x.len()]]);
        Self { x, scales: &scales.signed()[..x.len()], bounds }
    }

    #[inline]
    pub(super) fn get(self, j: usize) -> Axis {
        let (x, scale) = (self.x[j], self.scales[j].get());
        let room = self.bounds.map_or([f64::INFINITY; 2], |[lower, upper]| [x - lower[j], upper[j] - x]);
        Axis { x, scale: if scale > 0.0 { scale } else { 0.0 }, room }
    }

    #[inline]
    pub(super) fn iter(self) -> impl Iterator<Item = Axis> + 'a {
        (0..self.x.len()).map(move |j| self.get(j))
    }
}
