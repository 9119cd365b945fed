//! A change of variables for methods whose directions depend on the units.
//!
//! With zⱼ = xⱼ / sⱼ and sⱼ near 1 / √Hⱼⱼ, the Hessian has a unit diagonal, which is within a factor n of the best
//! condition that any diagonal scaling gives (van der Sluis, Numerische Mathematik 14, 1969). The factors are
//! powers of two, so a point goes there and back unchanged.

use optim_core::Bounds;

use super::{Point, Walk};
use crate::kernels::norm;

/// A method keeps its variables, and what it has learnt in them, until their scales differ by this factor.
const UNEVEN: f64 = 100.0;

pub(crate) struct Scaling {
    pub factors: Vec<f64>,
    /// The length of a difference step in the new variables.
    pub probe: f64,
    /// The bounds in the variables that the walk is not in.
    bounds: Option<Bounds>,
}

impl Scaling {
    /// The scaling that the variables' measured scales call for, unless the walk's own is good enough.
    pub(super) fn improve(
        walk: &Walk,
        measured: impl Fn(usize) -> Option<f64>,
        noise_floor: f64,
    ) -> Option<Box<Self>> {
        let n = walk.here.x.len();
        let current = |j: usize| walk.scaling.as_ref().map_or(1.0, |scaling| scaling.factors[j]);
        let ratios = (0..n).filter_map(|j| Some(measured(j)? / current(j)));
        let (least, most) =
            ratios.fold((f64::INFINITY, 0.0), |(least, most), ratio| (ratio.min(least), ratio.max(most)));
        if !(most > UNEVEN * least) {
            return None;
        }
        let factor = |j: usize| {
            let scale = measured(j).unwrap_or(current(j) * least.sqrt() * most.sqrt());
            scale.clamp(1e-100, 1e100).log2().floor().exp2()
        };
        let factors: Vec<f64> = (0..n).map(factor).collect();
        let bounds = walk.oracle.bounds().map(|bounds| {
            Bounds::new((0..n).map(|j| bounds.lower()[j] / factors[j]..=bounds.upper()[j] / factors[j]))
        });
        Some(Box::new(Self { factors, probe: (1e6 * noise_floor).sqrt(), bounds }))
    }

    /// Turns a point into the new variables, and returns what [`leave`](Self::leave) needs.
    pub(super) fn enter(&self, point: &mut Point) -> f64 {
        for ((x, slope), factor) in point.x.iter_mut().zip(&mut point.gradient).zip(&self.factors) {
            (*x, *slope) = (*x / factor, *slope * factor);
        }
        point.scaled = true;
        std::mem::replace(&mut point.norm, norm(&point.gradient))
    }

    pub(super) fn leave(&self, point: &mut Point, norm: f64) {
        for ((x, slope), factor) in point.x.iter_mut().zip(&mut point.gradient).zip(&self.factors) {
            (*x, *slope) = (*x * factor, *slope / factor);
        }
        (point.norm, point.scaled) = (norm, false);
    }
}

impl Walk {
    /// Runs `propose` on the current point in the scaled variables, and turns its direction back.
    #[inline]
    pub(crate) fn in_scaled_variables<T>(&mut self, propose: impl FnOnce(&mut Self) -> T) -> T {
        let Some(mut scaling) = self.scaling.take() else { return propose(self) };
        let norm = scaling.enter(&mut self.here);
        self.oracle.swap_bounds(&mut scaling.bounds);
        let proposal = propose(self);
        self.oracle.swap_bounds(&mut scaling.bounds);
        scaling.leave(&mut self.here, norm);
        self.direction.iter_mut().zip(&scaling.factors).for_each(|(way, factor)| *way *= factor);
        self.scaling = Some(scaling);
        proposal
    }

    /// Shows the point that was left and the current one in the scaled variables.
    #[inline]
    pub(super) fn show_scaled(&mut self, see: impl FnOnce(&Point, &Point)) {
        let Some(scaling) = &self.scaling else { return see(&self.trial, &self.here) };
        let norms = [scaling.enter(&mut self.trial), scaling.enter(&mut self.here)];
        see(&self.trial, &self.here);
        scaling.leave(&mut self.trial, norms[0]);
        scaling.leave(&mut self.here, norms[1]);
    }
}
