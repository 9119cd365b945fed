//! Nonlinear programs: the problem, its solvers and their evidence.

mod augmented;
mod claims;
mod extremes;
pub(crate) mod frame;
pub(crate) mod functions;
mod incumbent;
mod kkt;
pub(crate) mod limits;
mod problem;
mod qp;
mod relaxation;
mod run;
mod solution;
mod sqp;

pub use augmented::AugmentedLagrangian;
pub use kkt::KktResiduals;
pub use problem::Problem;
pub use relaxation::{LagrangianBound, LagrangianRelaxation, RelaxationRun};
pub use run::ConstrainedRun;
pub use solution::ConstrainedSolution;
pub use sqp::Sqp;
