//! The last few steps and their changes of slope, which correct a sparse Gauss-Newton step.
//!
//! With large residuals or a robust loss, JᵀJ misjudges the curvature and convergence is linear. A dense estimate
//! of the difference is out of reach, so these are limited-memory BFGS updates (Nocedal, Math. Comp. 35, 1980)
//! with the current JᵀJ as their initial matrix.

use crate::kernels::{add_scaled, dot};

/// Each pair costs two vectors.
const PAIRS: usize = 8;

#[derive(Default)]
struct Pair {
    step: Vec<f64>,
    change: Vec<f64>,
    curvature: f64,
}

#[derive(Default)]
pub(super) struct History {
    /// The oldest first.
    pairs: Vec<Pair>,
    /// The last point and its slopes; empty if there is none.
    last: Pair,
}

impl History {
    pub fn clear(&mut self) {
        self.pairs.clear();
        self.last.step.clear();
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    pub fn arrive(&mut self, x: &[f64], slopes: &[f64]) {
        let last = &mut self.last;
        last.step.iter_mut().zip(x).for_each(|(before, now)| *before = now - *before);
        last.change.iter_mut().zip(slopes).for_each(|(before, now)| *before = now - *before);
        last.curvature = if last.step.is_empty() { 0.0 } else { dot(&last.step, &last.change) };
        if last.curvature > 0.0 {
            let spare = if self.pairs.len() == PAIRS { self.pairs.remove(0) } else { Pair::default() };
            self.pairs.push(std::mem::replace(last, spare));
        }
        x.clone_into(&mut last.step);
        slopes.clone_into(&mut last.change);
    }

    /// Multiplies `v` by the updated inverse, given a `solve` with the initial matrix.
    pub fn apply(&self, v: &mut [f64], solve: impl FnOnce(&mut [f64])) {
        let mut shares = [0.0; PAIRS];
        for (pair, share) in self.pairs.iter().zip(&mut shares).rev() {
            *share = dot(&pair.step, v) / pair.curvature;
            add_scaled(v, -*share, &pair.change);
        }
        solve(v);
        for (pair, share) in self.pairs.iter().zip(shares) {
            add_scaled(v, share - dot(&pair.change, v) / pair.curvature, &pair.step);
        }
    }
}
