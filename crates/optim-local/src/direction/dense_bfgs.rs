//! The BFGS update of a dense inverse Hessian.

use optim_core::plumbing::{Evaluator, Halt};

use super::{Direction, Proposal, cold_start, is_curved};
use crate::descent::{Point, Walk};
use crate::kernels::{advance, dot};

pub(crate) struct DenseBfgs {
    /// Row by row; meaningless until `updates > 0`.
    inverse: Vec<f64>,
    updates: usize,
    s: Vec<f64>,
    y: Vec<f64>,
    inverse_y: Vec<f64>,
}

impl DenseBfgs {
    pub(crate) fn new(n: usize) -> Self {
        Self {
            inverse: vec![0.0; n * n],
            updates: 0,
            s: vec![0.0; n],
            y: vec![0.0; n],
            inverse_y: vec![0.0; n],
        }
    }
}

impl Direction for DenseBfgs {
    fn propose(&mut self, _f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt> {
        if self.updates == 0 {
            return Ok(cold_start(walk));
        }
        for (direction, row) in walk.direction.iter_mut().zip(self.inverse.chunks_exact(self.s.len())) {
            *direction = -dot(row, &walk.here.gradient);
        }
        Ok(Proposal::new(dot(&walk.direction, &walk.here.gradient), 1.0))
    }

    fn learn(&mut self, from: &Point, to: &Point) {
        let Self { inverse, updates, s, y, inverse_y } = self;
        let n = s.len();
        advance(s, &to.x, -1.0, &from.x);
        advance(y, &to.gradient, -1.0, &from.gradient);
        let (sy, yy) = (dot(s, y), dot(y, y));
        if !is_curved(sy, yy) {
            return;
        }
        if *updates == 0 {
            inverse.fill(0.0);
            inverse.iter_mut().step_by(n + 1).for_each(|entry| *entry = sy / yy);
        }
        *updates += 1;
        inverse_y.iter_mut().zip(inverse.chunks_exact(n)).for_each(|(entry, row)| *entry = dot(row, y));
        // BFGS is quick to shrink a matrix that is too large and slow to grow one that is too small, so
        // the second kind is scaled up first (Al-Baali, 1998).
        let share = dot(y, inverse_y) / sy;
        let growth = if share > 0.0 && share < 1.0 { share.recip() } else { 1.0 };
        // The update is then `s u' + u s'`.
        let u = inverse_y;
        u.iter_mut().zip(&*s).for_each(|(u, s)| *u = (0.5 * (1.0 + growth * share) * s - growth * *u) / sy);
        for (i, row) in inverse.chunks_exact_mut(n).enumerate() {
            let (s_i, u_i) = (s[i], u[i]);
            for ((entry, s), u) in row.iter_mut().zip(&*s).zip(&*u) {
                *entry = growth * *entry + (s_i * u + u_i * s);
            }
        }
    }

    fn forget(&mut self) {
        self.updates = 0;
    }
}
