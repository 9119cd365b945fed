//! The analytical tests of optimality (Kaszyński, *Optimization methods*, lectures 1 and 2).

mod candidate;
mod curvature;
mod derivative;
mod kind;
mod newton;
mod null_space;
mod search;
mod sylvester;
mod tangent;

pub use candidate::{KktCandidate, KktCandidates};
pub(crate) use curvature::equilibrate;
pub use curvature::{CurvatureTest, eigenvalue_test};
pub use derivative::{DerivativeTest, derivative_test};
pub use kind::PointKind;
pub use null_space::null_space;
pub use search::KktSearch;
pub use sylvester::{SylvesterTest, sylvester_test};
pub(crate) use tangent::FirstOrderPoint;
pub use tangent::second_order_test;
