//! Which variables and constraints are basic.

/// Where a variable, or the activity of a constraint, stands in a basic solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[repr(u8)]
pub enum BasisStatus {
    /// Determined by the others. A basic constraint is not binding, unless the solution is degenerate.
    Basic,
    /// Held at its lower bound.
    AtLower,
    /// Held at its upper bound.
    AtUpper,
    /// Without bounds, and held at zero.
    Free,
}

impl std::fmt::Display for BasisStatus {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.pad(match self {
            Self::Basic => "basic",
            Self::AtLower => "at lower",
            Self::AtUpper => "at upper",
            Self::Free => "free",
        })
    }
}

/// The status of every variable and constraint, from which [`Simplex::solve_from`](crate::Simplex::solve_from) starts.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Basis {
    /// Variables, then constraints.
    statuses: Vec<BasisStatus>,
    variables: usize,
}

impl Basis {
    /// A basis from statuses in the model's order. It need not be valid: a solve repairs it.
    pub fn new(variables: &[BasisStatus], constraints: &[BasisStatus]) -> Self {
        Self::joined([variables, constraints].concat(), variables.len())
    }

    /// The status of each variable, indexed by [`Variable::index`](crate::Variable::index).
    pub fn variables(&self) -> &[BasisStatus] {
        &self.statuses[..self.variables]
    }

    /// The status of each constraint, indexed by [`Constraint::index`](crate::Constraint::index).
    pub fn constraints(&self) -> &[BasisStatus] {
        &self.statuses[self.variables..]
    }

    pub(crate) fn joined(statuses: Vec<BasisStatus>, variables: usize) -> Self {
        Self { statuses, variables }
    }

    /// The statuses for a model that may have grown: new variables are nonbasic, and new constraints basic.
    pub(crate) fn resized(&self, (rows, columns): (usize, usize)) -> Vec<BasisStatus> {
        let mut statuses = self.variables().to_vec();
        statuses.resize(columns, BasisStatus::AtLower);
        statuses.extend_from_slice(self.constraints());
        statuses.resize(columns + rows, BasisStatus::Basic);
        statuses
    }
}
