//! How far each variable has come since the start.

use super::coarse::Coarse;

#[derive(Default)]
pub(crate) struct Travel {
    start: Vec<Coarse>,
    /// The farthest that each variable has been. Empty where that would cost too much to keep.
    farthest: Vec<f64>,
}

impl Travel {
    pub(super) fn new(start: &[f64], tracked: bool) -> Self {
        let farthest = vec![0.0; if tracked { start.len() } else { 0 }];
        Self { start: start.iter().map(|&x| Coarse::new(x)).collect(), farthest }
    }

    pub(crate) fn visit(&mut self, x: &[f64]) {
        for j in 0..self.farthest.len() {
            self.farthest[j] = self.of(j, x[j]);
        }
    }

    /// No more than variable `j` has travelled on its way to `x`.
    #[inline]
    pub(crate) fn of(&self, j: usize, x: f64) -> f64 {
        let Some(start) = self.start.get(j).map(|start| start.get()) else { return 0.0 };
        ((x - start).abs() - Coarse::ERROR * start.abs()).max(self.farthest.get(j).copied().unwrap_or(0.0))
    }
}
