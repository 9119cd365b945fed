//! Nonlinear programs: the problem, its solvers and their evidence.

mod augmented;
mod choice;
mod claims;
pub(crate) mod frame;
pub(crate) mod functions;
mod incumbent;
#[cfg(feature = "sparse")]
mod interior;
mod kkt;
pub(crate) mod limits;
mod problem;
mod qp;
mod relaxation;
mod run;
mod solution;
mod solver;
mod sqp;

pub use augmented::AugmentedLagrangian;
#[cfg(feature = "sparse")]
pub use interior::InteriorPoint;
pub use kkt::KktResiduals;
pub use problem::Problem;
pub use relaxation::{LagrangianBound, LagrangianRelaxation, RelaxationRun};
pub use run::ConstrainedRun;
pub use solution::ConstrainedSolution;
pub use solver::NonlinearSolver;
pub use sqp::Sqp;
