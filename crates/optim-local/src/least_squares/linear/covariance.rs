//! The covariance of the parameters, from the model at the solution.

use optim_core::Matrix;

use super::model::{Model, Subproblem};
use super::triangle::Triangle;

/// A parameter is undetermined if a direction of no change involves it by more than this share.
const INVOLVED: f64 = 1e-6;

impl Model {
    /// (JᵀJ)⁻¹ over the `free` variables, and its rank. The entries of the other variables are NaN, and a
    /// variable that the residuals do not determine has an infinite variance.
    pub fn covariance(&mut self, free: &[usize]) -> (Matrix, usize) {
        let (n, mut triangle) = (self.norms.len(), Triangle::default());
        self.factor_orthogonally(
            Subproblem { free, damping: 0.0, scale: &vec![0.0; n], held: &[] },
            &mut triangle,
        );
        let mut column = vec![0.0; free.len()];
        let mut undetermined = vec![false; free.len()];
        let mut rank = free.len();
        for k in (0..free.len()).filter(|&k| triangle.is_dependent(k)) {
            triangle.null_vector(k, &mut column);
            for i in 0..free.len() {
                undetermined[i] |=
                    i == k || column[i].abs() * self.norms[free[i]] > INVOLVED * self.norms[free[k]];
            }
            rank -= 1;
        }
        let mut covariance = Matrix::from_fn(n, n, |_, _| f64::NAN);
        for (k, &j) in free.iter().enumerate() {
            if undetermined[k] {
                covariance[(j, j)] = f64::INFINITY;
                continue;
            }
            column.fill(0.0);
            column[k] = 1.0;
            triangle.solve_transposed(&mut column);
            triangle.solve(&mut column);
            for i in (0..=k).filter(|&i| !undetermined[i]) {
                (covariance[(free[i], j)], covariance[(j, free[i])]) = (column[i], column[i]);
            }
        }
        (covariance, rank)
    }
}
