//! The residuals of the KKT conditions, as they are reported.

/// How far a point and its multipliers are from each Karush–Kuhn–Tucker condition, in the problem's own
/// units. Bounds count as constraints. NaN means that the run ended before it could tell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct KktResiduals {
    pub(crate) stationarity: f64,
    pub(crate) primal_feasibility: f64,
    pub(crate) dual_feasibility: f64,
    pub(crate) complementarity: f64,
}

impl KktResiduals {
    pub(crate) const UNKNOWN: Self = Self {
        stationarity: f64::NAN,
        primal_feasibility: f64::NAN,
        dual_feasibility: f64::NAN,
        complementarity: f64::NAN,
    };

    /// The largest entry of `∇f + λᵀDh + μᵀDg`, in size.
    pub fn stationarity(&self) -> f64 {
        self.stationarity
    }

    /// The largest violation of a constraint.
    pub fn primal_feasibility(&self) -> f64 {
        self.primal_feasibility
    }

    /// The size of the most negative `μᵢ`. Solvers keep it at zero.
    pub fn dual_feasibility(&self) -> f64 {
        self.dual_feasibility
    }

    /// The largest `|μᵢ gᵢ(x)|`.
    pub fn complementarity(&self) -> f64 {
        self.complementarity
    }
}
