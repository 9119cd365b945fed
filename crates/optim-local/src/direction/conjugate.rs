//! Nonlinear conjugate gradients with the coefficient of Dai and Kou (2013), which always descends.

use optim_core::plumbing::{Evaluator, Halt};

use super::{Direction, Proposal, cold_start, is_curved};
use crate::descent::{Point, Walk};
use crate::kernels::{advance, dot};

pub(crate) struct Conjugate {
    /// The last step.
    s: Vec<f64>,
    /// Its weight beside the antigradient, and the curvature along it; `None` for a restart.
    weight_and_curvature: Option<(f64, f64)>,
    /// The decrease that the slope promised for the last step.
    promised: f64,
}

impl Conjugate {
    pub(crate) fn new(n: usize) -> Self {
        Self { s: vec![0.0; n], weight_and_curvature: None, promised: 0.0 }
    }
}

impl Direction for Conjugate {
    fn propose(&mut self, _f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt> {
        let Some((weight, curvature)) = self.weight_and_curvature else { return Ok(cold_start(walk)) };
        for ((direction, s), slope) in walk.direction.iter_mut().zip(&self.s).zip(&walk.here.gradient) {
            *direction = weight * s - slope;
        }
        let slope = dot(&walk.direction, &walk.here.gradient);
        let by_curvature = -slope / (curvature * dot(&walk.direction, &walk.direction));
        Ok(Proposal::new(slope, (-self.promised / slope).min(100.0 * by_curvature)))
    }

    fn learn(&mut self, from: &Point, to: &Point) {
        advance(&mut self.s, &to.x, -1.0, &from.x);
        let (mut sy, mut yy, mut yg) = (0.0, 0.0, 0.0);
        for ((s, new), old) in self.s.iter().zip(&to.gradient).zip(&from.gradient) {
            let y = new - old;
            (sy, yy, yg) = (sy + s * y, yy + y * y, yg + y * new);
        }
        let (ss, sg) = (dot(&self.s, &self.s), dot(&self.s, &to.gradient));
        let weight = ((yg - yy / sy * sg) / sy).max(0.5 * sg / ss);
        self.weight_and_curvature = is_curved(sy, yy).then_some((weight, sy / ss));
        self.promised = sy - sg;
    }

    fn forget(&mut self) {
        self.weight_and_curvature = None;
    }
}
