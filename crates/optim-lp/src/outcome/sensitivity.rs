//! Ranging of costs and right-hand sides, and the report that shows it.

use std::fmt;
use std::ops::RangeInclusive;

use optim_core::plumbing::{Cell, number, table, titled, unsupported};
use optim_core::{Error, Sense, Table};

use super::Solution;
use crate::basis::{Basis, BasisStatus};
use crate::engine::Engine;
use crate::lp::Lp;
use crate::model::{Constraint, Raw, Variable};

/// How far each cost and right-hand side can move, one at a time, before the optimal basis changes.
///
/// At a degenerate optimum several bases are optimal, and the ranges belong to the one that was found.
/// `Display` prints the whole report.
///
/// ```
/// use optim_lp::Model;
///
/// let mut model = Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
/// model.maximize(3.0 * x + y);
/// let capacity = model.at_most(x + y, 10.0);
/// model.at_least(y, 2.0);
/// let report = model.solve()?.optimal()?.sensitivity()?;
/// assert_eq!(report.cost_range(y), f64::NEG_INFINITY..=3.0);
/// assert_eq!(report.rhs_range(capacity), 2.0..=f64::INFINITY);
/// println!("{report}");
/// # Ok::<(), optim_lp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sensitivity {
    solution: Solution,
    basis: Basis,
    cost_ranges: Vec<(f64, f64)>,
    rhs_ranges: Vec<(f64, f64)>,
}

impl Solution {
    /// Ranges every cost and right-hand side, at the price of one linear solve each.
    ///
    /// # Errors
    /// If the solution has no optimal basis: it is only feasible, or comes from the interior-point method.
    pub fn sensitivity(&self) -> Result<Sensitivity, Error> {
        let Some(basis) = self.basis() else {
            return Err(unsupported("ranging needs an optimal basis; solve a linear model with `Simplex`"));
        };
        let (raw, lp) = (Raw::new(self.model()), Lp::from_model(self.model()));
        let (m, n) = lp.shape();
        let mut engine = Engine::new(&lp);
        engine.set_basis(&basis.resized((m, n)));
        engine.recompute();
        let cost_ranges = (0..n).map(|j| match (engine.cost_changes(j), raw.sense) {
            _ if raw.lower[j] == raw.upper[j] => (f64::NEG_INFINITY, f64::INFINITY),
            ((down, up), Sense::Minimize) => (raw.cost[j] + down, raw.cost[j] + up),
            ((down, up), Sense::Maximize) => (raw.cost[j] - up, raw.cost[j] - down),
        });
        let cost_ranges = cost_ranges.collect();
        let rhs_ranges = (0..m).map(|i| rhs_range(&mut engine, &raw, i, self.activities()[i])).collect();
        Ok(Sensitivity { solution: self.clone(), basis: basis.clone(), cost_ranges, rhs_ranges })
    }
}

/// Whether the right-hand side of a row is its upper side: the one that binds, or else the upper if finite.
fn rhs_is_upper(status: BasisStatus, upper: f64) -> bool {
    status != BasisStatus::AtLower && upper.is_finite()
}

fn rhs_range(engine: &mut Engine, raw: &Raw<'_>, i: usize, activity: f64) -> (f64, f64) {
    let (lower, upper, logical) = (raw.row_lower[i], raw.row_upper[i], raw.cost.len() + i);
    let status = engine.basis()[logical];
    if matches!(status, BasisStatus::Basic | BasisStatus::Free) {
        return match (lower.is_finite(), upper.is_finite()) {
            _ if lower == upper => (lower, upper),
            (_, true) => (activity.min(upper), f64::INFINITY),
            (true, false) => (f64::NEG_INFINITY, activity.max(lower)),
            (false, false) => (f64::NEG_INFINITY, f64::INFINITY),
        };
    }
    let (down, up) = engine.value_changes(logical);
    if lower == upper {
        (lower + down, lower + up)
    } else if rhs_is_upper(status, upper) {
        ((upper + down).max(lower), upper + up)
    } else {
        (lower + down, (lower + up).min(upper))
    }
}

impl Sensitivity {
    /// The values of a variable's cost for which the basis stays optimal: all, if the variable is fixed.
    /// NaN for an unknown variable.
    pub fn cost_range(&self, variable: Variable) -> RangeInclusive<f64> {
        range(self.raw().handles.column(variable).map(|j| self.cost_ranges[j]))
    }

    /// The values of a right-hand side for which the basis stays feasible, and so the shadow prices hold.
    ///
    /// For a constraint with two sides, that of the side that binds, or else the upper. NaN for an
    /// unknown constraint.
    pub fn rhs_range(&self, constraint: Constraint) -> RangeInclusive<f64> {
        range(self.raw().handles.row(constraint).map(|i| self.rhs_ranges[i]))
    }

    /// Each variable's status, value, reduced cost, cost and cost range.
    pub fn variables_table(&self) -> Table {
        let (raw, solution) = (self.raw(), &self.solution);
        let rows = self.cost_ranges.iter().zip(self.basis.variables()).enumerate().map(
            |(j, (&(from, to), &status))| {
                line(
                    &raw.variable_names.get(j),
                    status,
                    [solution.x()[j], solution.reduced_costs()[j], raw.cost[j], from, to],
                )
            },
        );
        titled(
            table(["variable", "status", "value", "reduced cost", "cost", "from", "to"], rows),
            "Variables",
        )
    }

    /// Each constraint's status, activity, shadow price, right-hand side and its range.
    pub fn constraints_table(&self) -> Table {
        let (raw, solution) = (self.raw(), &self.solution);
        let rows = self.rhs_ranges.iter().zip(self.basis.constraints()).enumerate().map(
            |(i, (&(from, to), &status))| {
                let rhs =
                    if rhs_is_upper(status, raw.row_upper[i]) { raw.row_upper[i] } else { raw.row_lower[i] };
                line(
                    &raw.constraint_names.get(i),
                    status,
                    [solution.activities()[i], solution.shadow_prices()[i], rhs, from, to],
                )
            },
        );
        let headers = ["constraint", "status", "activity", "shadow price", "right side", "from", "to"];
        titled(table(headers, rows), "Constraints")
    }

    fn raw(&self) -> Raw<'_> {
        Raw::new(self.solution.model())
    }
}

fn range(ends: Option<(f64, f64)>) -> RangeInclusive<f64> {
    ends.map_or(f64::NAN..=f64::NAN, |(from, to)| from..=to)
}

fn line(name: &str, status: BasisStatus, numbers: [f64; 5]) -> Vec<Cell> {
    [name.into(), status.to_string().into()].into_iter().chain(numbers.map(Cell::from)).collect()
}

impl fmt::Display for Sensitivity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(6);
        write!(f, "optimal: objective {}", number(self.solution.objective(), digits.max(10)))?;
        for table in [self.variables_table(), self.constraints_table()] {
            write!(f, "\n\n{}", table.digits(digits).to_string().trim_end())?;
        }
        Ok(())
    }
}
