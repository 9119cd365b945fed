//! The shape of the search distribution: a full matrix, or only its diagonal.
//!
//! Samples come from the Cholesky factor, which is several times cheaper than an eigendecomposition and
//! searches as well (Krause, Arbonès and Igel, 2016).

use super::kernels::{LANES, add_outer_products, cholesky, multiply_triangular};

#[derive(Clone)]
pub(super) struct Covariance {
    n: usize,
    /// The distance between diagonal entries: 1 when only those are kept.
    pitch: usize,
    matrix: Vec<f64>,
    factor: Vec<f64>,
}

impl Covariance {
    pub fn identity(n: usize, separable: bool) -> Self {
        let stride = n.next_multiple_of(LANES);
        let (pitch, len) = if separable { (1, stride) } else { (stride + 1, stride * stride) };
        let mut matrix = vec![0.0; len];
        (0..n).for_each(|i| matrix[i * pitch] = 1.0);
        Self { n, pitch, factor: matrix.clone(), matrix }
    }

    pub fn is_separable(&self) -> bool {
        self.pitch == 1
    }

    #[inline]
    pub fn variance(&self, i: usize) -> f64 {
        self.matrix[i * self.pitch]
    }

    /// Gives the rows of standard normal numbers `z` this covariance.
    pub fn correlate(&self, z: &[f64], y: &mut [f64]) {
        if !self.is_separable() {
            return multiply_triangular(z, &self.factor, y, self.n);
        }
        for (y, z) in y.chunks_exact_mut(self.factor.len()).zip(z.chunks_exact(self.factor.len())) {
            for ((y, z), factor) in y.iter_mut().zip(z).zip(&self.factor) {
                *y = z * factor;
            }
        }
    }

    /// Shrinks by `decay` and adds the weighted outer products of the rows of `y`.
    pub fn update(&mut self, decay: f64, weights: &[f64], y: &[f64]) {
        if !self.is_separable() {
            return add_outer_products(&mut self.matrix, decay, weights, y, self.n);
        }
        self.matrix.iter_mut().for_each(|entry| *entry *= decay);
        for (y, weight) in y.chunks_exact(self.matrix.len()).zip(weights) {
            for (entry, y) in self.matrix.iter_mut().zip(y) {
                *entry += weight * y * y;
            }
        }
    }

    /// Brings the factor up to date. False if the matrix is too ill-conditioned to go on.
    pub fn factorize(&mut self) -> bool {
        if !self.is_separable() {
            return cholesky(&self.matrix, &mut self.factor, self.n);
        }
        for (factor, variance) in self.factor.iter_mut().zip(&self.matrix) {
            *factor = variance.sqrt();
        }
        self.matrix[..self.n].iter().all(|variance| variance.is_normal() && *variance > 0.0)
    }
}
