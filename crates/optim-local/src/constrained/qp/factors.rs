//! The two matrices of the Goldfarb–Idnani method.
//!
//! `J` is any square matrix with `J Jᵀ = B⁻¹`, and `Jᵀ N = [R; 0]` for the active normals `N`. In the
//! coordinates `w` of `d = J w` the Hessian is the identity. Orthogonal transformations keep `J Jᵀ`,
//! so one `J` serves every subproblem of a run, and quasi-Newton updates act on it directly.

use crate::kernels::{add_rows, add_scaled, clear, copy, dot, multiply, reflect};

#[derive(Debug, Clone)]
pub(crate) struct Factors {
    n: usize,
    /// `J`, by rows.
    pub(crate) basis: Vec<f64>,
    /// `R`, by columns of length `n`.
    triangle: Vec<f64>,
    rank: usize,
}

impl Factors {
    /// Room for `n` variables. `set_diagonal` must come before any use.
    pub(crate) fn new(n: usize) -> Self {
        Self { n, basis: vec![0.0; n * n], triangle: vec![0.0; n * n], rank: 0 }
    }

    /// Sets `J = diag(entry(j))`.
    pub(crate) fn set_diagonal(&mut self, entry: impl Fn(usize) -> f64) {
        self.basis.fill(0.0);
        for j in 0..self.n {
            self.basis[j * self.n + j] = entry(j);
        }
        self.rank = 0;
    }

    /// The number of active normals.
    pub(crate) fn rank(&self) -> usize {
        self.rank
    }

    pub(crate) fn forget_normals(&mut self) {
        self.rank = 0;
    }

    /// `out = Jᵀ vector`.
    pub(crate) fn transform(&self, vector: &[f64], out: &mut [f64]) {
        clear(out);
        add_rows(&self.basis, vector, out);
    }

    /// `out = Jᵀ eⱼ`.
    pub(crate) fn transform_unit(&self, j: usize, out: &mut [f64]) {
        copy(out, &self.basis[j * self.n..][..self.n]);
    }

    /// `out = J w`.
    pub(crate) fn expand(&self, w: &[f64], out: &mut [f64]) {
        multiply(&self.basis, w, out);
    }

    /// The squared length of the part of a transformed normal that the active ones do not span, or
    /// zero if that part is below `noise` of the whole.
    pub(crate) fn independent_part(&self, normal: &[f64], noise: f64) -> f64 {
        let (spanned, free) = normal.split_at(self.rank);
        let length = dot(free, free);
        if length > noise * noise * dot(spanned, spanned) { length } else { 0.0 }
    }

    /// Overwrites `x` with `R⁻¹ x`.
    pub(crate) fn solve(&self, x: &mut [f64]) {
        for k in (0..self.rank).rev() {
            let column = &self.triangle[k * self.n..][..=k];
            x[k] /= column[k];
            let factor = -x[k];
            add_scaled(&mut x[..k], factor, column);
        }
    }

    /// Overwrites `x` with `R⁻ᵀ x`.
    pub(crate) fn solve_transposed(&self, x: &mut [f64]) {
        for k in 0..self.rank {
            let column = &self.triangle[k * self.n..][..=k];
            x[k] = (x[k] - dot(&column[..k], x)) / column[k];
        }
    }

    /// Makes an independent transformed normal active, using it as scratch space. `carried` is a
    /// vector in the coordinates `w`, which follows the change of basis.
    pub(crate) fn push(&mut self, normal: &mut [f64], carried: &mut [f64]) {
        let (n, q) = (self.n, self.rank);
        copy(&mut self.triangle[q * n..][..=q], &normal[..=q]);
        self.rank += 1;
        let tail = dot(&normal[q + 1..], &normal[q + 1..]);
        if tail == 0.0 {
            return;
        }
        let length = (normal[q] * normal[q] + tail).sqrt().copysign(normal[q]);
        self.triangle[q * n + q] = -length;
        normal[q] += length;
        let (mirror, scale) = (&normal[q..], 1.0 / (length * normal[q]));
        reflect(&mut self.basis, n, mirror, scale);
        let along = dot(mirror, &carried[q..]);
        add_scaled(&mut carried[q..], -scale * along, mirror);
    }

    /// Removes the active normal at `position`; `carried` is as for `push`.
    pub(crate) fn remove(&mut self, position: usize, carried: &mut [f64]) {
        let n = self.n;
        self.rank -= 1;
        self.triangle.copy_within((position + 1) * n..(self.rank + 1) * n, position * n);
        for k in position..self.rank {
            let (a, b) = (self.triangle[k * n + k], self.triangle[k * n + k + 1]);
            let length = (a * a + b * b).sqrt();
            let (cos, sin) = (a / length, b / length);
            let rotate = |line: &mut [f64]| {
                (line[k], line[k + 1]) =
                    (cos * line[k] + sin * line[k + 1], cos * line[k + 1] - sin * line[k]);
            };
            self.triangle[k * n..self.rank * n].chunks_exact_mut(n).for_each(rotate);
            self.basis.chunks_exact_mut(n).for_each(rotate);
            rotate(carried);
        }
    }
}
