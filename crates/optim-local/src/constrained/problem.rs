//! A nonlinear program as its user states it.

use std::fmt;
use std::ops::RangeBounds;

use optim_core::plumbing::interval;
use optim_core::{Bounds, Objective, Sense};
use optim_diff::VectorFunction;

/// An objective with bounds and constraints, for [`solve`](Self::solve) and
/// [`NonlinearSolver`](crate::NonlinearSolver), which pick a method, or for [`Sqp`](crate::Sqp), `InteriorPoint`
/// (feature `sparse`), [`AugmentedLagrangian`](crate::AugmentedLagrangian) and [`KktSearch`](crate::KktSearch).
///
/// Each function may be a `formula!`, a closure or a type of your own; missing derivatives are estimated
/// by differences. Constraints are numbered from 0 in the order in which they are added, a vector
/// function taking one number for each of its values. No function is ever called outside the bounds.
///
/// ```
/// use optim_local::{Problem, Sqp, formula};
///
/// let mut problem = Problem::minimize(formula!(|x| x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]))
///     .at_least(formula!(|x| x[0] * x[1] * x[2] * x[3]), 25.0)
///     .equal(|x: &[f64]| x.iter().map(|x| x * x).sum::<f64>(), 40.0)
///     .bounds(vec![1.0..=5.0; 4]);
/// let best = Sqp::new().solve(&mut problem, &[1.0, 5.0, 5.0, 1.0])?;
/// assert!(best.converged() && (best.objective() - 17.0140173).abs() < 1e-6);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[must_use]
pub struct Problem<'a> {
    pub(crate) sense: Sense,
    pub(crate) objective: Box<dyn Objective + 'a>,
    pub(crate) constraints: Vec<Constraint<'a>>,
    pub(crate) bounds: Option<Bounds>,
}

pub(crate) enum Constraint<'a> {
    Scalar(Box<dyn Objective + 'a>, (f64, f64)),
    Vector(Box<dyn VectorFunction + 'a>, Ranges),
}

pub(crate) enum Ranges {
    Each(Bounds),
    Shared((f64, f64)),
}

impl<'a> Problem<'a> {
    /// A problem that seeks the smallest value of `objective`.
    pub fn minimize(objective: impl Objective + 'a) -> Self {
        Self { sense: Sense::Minimize, objective: Box::new(objective), constraints: Vec::new(), bounds: None }
    }

    /// A problem that seeks the largest value of `objective`.
    pub fn maximize(objective: impl Objective + 'a) -> Self {
        Self { sense: Sense::Maximize, ..Self::minimize(objective) }
    }

    /// Adds `function(x) = value`.
    pub fn equal(self, function: impl Objective + 'a, value: f64) -> Self {
        self.within(function, value..=value)
    }

    /// Adds `function(x) ≤ limit`.
    pub fn at_most(self, function: impl Objective + 'a, limit: f64) -> Self {
        self.within(function, ..=limit)
    }

    /// Adds `function(x) ≥ limit`.
    pub fn at_least(self, function: impl Objective + 'a, limit: f64) -> Self {
        self.within(function, limit..)
    }

    /// Keeps `function(x)` in a range. An excluded end counts as included.
    pub fn within(mut self, function: impl Objective + 'a, range: impl RangeBounds<f64>) -> Self {
        self.constraints.push(Constraint::Scalar(Box::new(function), interval(&range)));
        self
    }

    /// Keeps each value of a vector function in its own range; `2.0..=2.0` is an equality. Use [`Bounds`]
    /// to mix kinds of range.
    pub fn each_within(
        mut self,
        function: impl VectorFunction + 'a,
        ranges: impl IntoIterator<Item = impl RangeBounds<f64>>,
    ) -> Self {
        self.constraints.push(Constraint::Vector(Box::new(function), Ranges::Each(Bounds::new(ranges))));
        self
    }

    /// Keeps all the values of a vector function in one range, such as `..=0.0` or `0.0..=0.0`.
    pub fn all_within(mut self, function: impl VectorFunction + 'a, range: impl RangeBounds<f64>) -> Self {
        self.constraints.push(Constraint::Vector(Box::new(function), Ranges::Shared(interval(&range))));
        self
    }

    /// Sets one range for each variable. A start outside them is moved to the nearest point inside.
    pub fn bounds(mut self, ranges: impl IntoIterator<Item = impl RangeBounds<f64>>) -> Self {
        self.bounds = Some(Bounds::new(ranges));
        self
    }
}

impl fmt::Debug for Problem<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Problem")
            .field("sense", &self.sense)
            .field("constraint_functions", &self.constraints.len())
            .field("bounds", &self.bounds)
            .finish_non_exhaustive()
    }
}
