//! Smooth, least-squares and constrained local optimization.
//!
//! ```
//! use optim_local::{formula, minimize};
//!
//! let rosenbrock = formula!(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
//! let best = minimize(rosenbrock, &[-1.2, 1.0])?;
//! assert!(best.converged() && (best.x()[0] - 1.0).abs() < 1e-8);
//! # Ok::<(), optim_local::Error>(())
//! ```
//!
//! A [`formula!`] gives exact derivatives. A plain closure works with every solver too, by differences.
//!
//! | problem | use |
//! |---|---|
//! | any smooth function | [`minimize`], [`maximize`] |
//! | up to a few hundred variables | [`Bfgs`], [`Newton`] |
//! | many variables, or bounds | [`Lbfgs`], [`TrustRegion`], [`ConjugateGradient`] |
//! | kinks or noise | [`NelderMead`] |
//! | a loss over many samples | [`Adam`], [`Momentum`] |
//! | a sum of squares, or a curve through data | [`LevenbergMarquardt`], [`curve_fit`] |
//! | equations | [`NewtonRaphson`] |
//! | a minimum or root in one variable | [`Brent`] |
//! | constraints | [`Problem::solve`], which picks [`Sqp`] or, with the feature `sparse`, `InteriorPoint`; [`AugmentedLagrangian`] |
//! | a bound from relaxed constraints | [`LagrangianRelaxation`] |
//! | what kind of point is this? | [`KktSearch`], [`second_order_test`], [`sylvester_test`], [`derivative_test`] |
//! | the methods of a first course | [`GradientDescent`], [`SteepestDescent`], [`LineSearch`], [`BarzilaiBorwein`] |

mod constrained;
mod descent;
mod direction;
mod kernels;
mod least_squares;
mod minimizer;
mod optimality;
mod results;
mod simplex;
#[cfg(feature = "sparse")]
mod sparse;
mod step;
mod termination;
mod univariate;

#[cfg(feature = "sparse")]
pub use constrained::InteriorPoint;
pub use constrained::{
    AugmentedLagrangian, ConstrainedRun, ConstrainedSolution, KktResiduals, LagrangianBound,
    LagrangianRelaxation, NonlinearSolver, Problem, RelaxationRun, Sqp,
};
pub use descent::Batch;
pub use least_squares::{Covariance, Fit, LevenbergMarquardt, Loss, NewtonRaphson, curve_fit};
pub use minimizer::{
    Adam, BarzilaiBorwein, Bfgs, ConjugateGradient, GradientDescent, Lbfgs, LineSearch, Momentum, NelderMead,
    Newton, SteepestDescent, TrustRegion, maximize, minimize,
};
pub use optim_core::{
    Bounds, ByRef, Error, ErrorKind, Matrix, Objective, ObjectiveValue, Progress, Random, Run, Solution,
    SparseMatrix, Status, Table, Trace, VectorFunction, VectorValues, WithGradient, WithPattern,
    test_functions, with_gradient, with_pattern,
};
pub use optim_diff::{
    ComputationalGraph, Curve, Formula, FormulaBody, GradientCheck, Mode, Scalar, Taylor, check_gradient,
    dot, formula, gradient, hessian, jacobian, release_tapes, sparse_hessian, sparse_jacobian,
    vector_formula,
};
pub use optimality::{
    CurvatureTest, DerivativeTest, KktCandidate, KktCandidates, KktSearch, PointKind, SylvesterTest,
    derivative_test, eigenvalue_test, null_space, second_order_test, sylvester_test,
};
pub use univariate::Brent;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
