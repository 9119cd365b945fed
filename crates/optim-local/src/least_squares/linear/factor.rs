//! A subproblem reduced to a triangle, dense or sparse: the same minimizer as that of ‖Tp + y‖.
//!
//! Vectors are packed: they have an entry for each of the subproblem's free variables.

use super::dense::Triangle;
#[cfg(feature = "sparse")]
use super::sparse::Supernodal;

#[derive(Clone)]
pub(super) enum Factor {
    Dense(Triangle),
    #[cfg(feature = "sparse")]
    Sparse(Box<Supernodal>),
}

impl Default for Factor {
    fn default() -> Self {
        Self::Dense(Triangle::default())
    }
}

/// Defines methods that both kinds of triangle have.
macro_rules! of_either {
    ($($(#[$doc:meta])* fn $name:ident($($arg:ident: $type:ty),*) $(-> $output:ty)?;)+) => {$(
        $(#[$doc])*
        #[inline]
        pub fn $name(&self $(, $arg: $type)*) $(-> $output)? {
            match self {
                Self::Dense(triangle) => triangle.$name($($arg),*),
                #[cfg(feature = "sparse")]
                Self::Sparse(triangle) => triangle.$name($($arg),*),
            }
        }
    )+};
}

impl Factor {
    /// Makes it a dense one.
    #[inline]
    pub fn dense(&mut self) -> &mut Triangle {
        match self {
            Self::Dense(triangle) => triangle,
            #[cfg(feature = "sparse")]
            Self::Sparse(_) => {
                *self = Self::default();
                self.dense()
            }
        }
    }

    /// Makes it a sparse one.
    #[cfg(feature = "sparse")]
    pub fn sparse(&mut self) -> &mut Supernodal {
        match self {
            Self::Sparse(triangle) => triangle,
            Self::Dense(_) => {
                *self = Self::Sparse(Box::default());
                self.sparse()
            }
        }
    }

    of_either! {
        /// The number of T's columns. A sparse T has some that belong to no free variable.
        fn size() -> usize;
        /// Whether column `k` of T depends on those before it.
        fn is_dependent(k: usize) -> bool;
        /// The length of that column.
        fn column_length(k: usize) -> f64;
        /// yₖ²: what that column adds to the decrement.
        fn gain(k: usize) -> f64;
        /// ‖y‖²: how much the minimizer lowers the sum of squares.
        fn decrement() -> f64;
        /// So little damping only picks the shortest among the minimizers of this singular model.
        fn least_damping() -> f64;
        /// Writes the minimizer, with 0 for each dependent column.
        fn minimizer(p: &mut [f64], scratch: &mut Vec<f64>);
        /// Writes T⁻¹eₖ; or for a dependent column, a `v` with Tv = 0 and a 1 for that column.
        fn direction(k: usize, v: &mut [f64], scratch: &mut Vec<f64>);
        /// Replaces `b` by (TᵀT)⁻¹b.
        fn solve_normal(b: &mut [f64], scratch: &mut Vec<f64>);
        /// bᵀ(TᵀT)⁻¹b. It may overwrite `b`.
        fn inverse_form(b: &mut [f64], scratch: &mut Vec<f64>) -> f64;
        /// The diagonal of (TᵀT)⁻¹.
        fn inverse_diagonal() -> Vec<f64>;
    }
}
