//! A verified point, with its duals if it is optimal.

use std::fmt;
use std::sync::OnceLock;
use std::time::Duration;

use optim_core::plumbing::{number, table};
use optim_core::{Status, Table};

use super::Effort;
use crate::basis::{Basis, BasisStatus};
use crate::check::Check;
use crate::model::{Constraint, Model, Raw, Variable};

/// Variables shown by `Display`.
const SHOWN: usize = 20;

/// A feasible point of a model and, if it is optimal, the duals that prove it.
///
/// A shadow price is d(optimum)/d(right-hand side) and a reduced cost is d(optimum)/d(variable), both in
/// the model's own sense. A point that is not optimal has neither: their slices are empty. Asking about a
/// variable or constraint that the solved model did not have gives NaN.
///
/// ```
/// use optim_lp::Model;
///
/// let mut model = Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
/// model.maximize(3.0 * x + y);
/// let capacity = model.at_most(x + y, 10.0);
/// let quota = model.at_least(y, 2.0);
/// let best = model.solve()?.optimal()?;
/// assert_eq!((best.objective(), best.value(x), best.activity(capacity)), (26.0, 8.0, 10.0));
/// assert_eq!((best.shadow_price(capacity), best.shadow_price(quota)), (3.0, -2.0));
/// # Ok::<(), optim_lp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Solution {
    model: Model,
    status: Status,
    objective: f64,
    x: Vec<f64>,
    shadow_prices: Vec<f64>,
    basis: Option<Basis>,
    activities: OnceLock<Vec<f64>>,
    reduced_costs: OnceLock<Vec<f64>>,
    check: Check,
    pub(super) effort: Effort,
}

impl Solution {
    pub(super) fn new(model: &Model, status: Status, x: Vec<f64>, check: Check, effort: Effort) -> Self {
        Self {
            model: model.clone(),
            status,
            objective: model.objective_at(&x).unwrap_or(f64::NAN),
            x,
            shadow_prices: Vec::new(),
            basis: None,
            activities: OnceLock::new(),
            reduced_costs: OnceLock::new(),
            check,
            effort,
        }
    }

    pub(super) fn with_duals(self, shadow_prices: Vec<f64>, basis: Option<Basis>) -> Self {
        Self { shadow_prices, basis, ..self }
    }

    pub(super) fn model(&self) -> &Model {
        &self.model
    }

    /// The status of the solve that found this point.
    pub fn status(&self) -> Status {
        self.status
    }

    /// The value of the objective, with its constant.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// The value of every variable, in the order of their creation.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The value of a variable.
    pub fn value(&self, variable: Variable) -> f64 {
        self.of_variable(&self.x, variable)
    }

    /// The left-hand side of every constraint, in the order of their creation.
    pub fn activities(&self) -> &[f64] {
        self.activities.get_or_init(|| {
            let raw = Raw::new(&self.model);
            (0..raw.row_lower.len())
                .map(|i| raw.entries(i).fold(0.0, |sum, (j, a)| sum + a * self.x[j]))
                .collect()
        })
    }

    /// The value of a constraint's terms, once its constants have moved to the right-hand side.
    pub fn activity(&self, constraint: Constraint) -> f64 {
        self.of_constraint(self.activities(), constraint)
    }

    /// The shadow price of every constraint.
    pub fn shadow_prices(&self) -> &[f64] {
        &self.shadow_prices
    }

    /// The change in the optimum per unit increase of a constraint's right-hand side.
    pub fn shadow_price(&self, constraint: Constraint) -> f64 {
        self.of_constraint(&self.shadow_prices, constraint)
    }

    /// The reduced cost of every variable.
    pub fn reduced_costs(&self) -> &[f64] {
        self.reduced_costs
            .get_or_init(|| if self.status == Status::Optimal { self.price_columns() } else { Vec::new() })
    }

    /// The change in the optimum per unit by which a variable is forced up.
    pub fn reduced_cost(&self, variable: Variable) -> f64 {
        self.of_variable(self.reduced_costs(), variable)
    }

    /// The optimal basis, if the simplex method found this solution.
    pub fn basis(&self) -> Option<&Basis> {
        self.basis.as_ref()
    }

    /// The check that this solution passed, with its residuals.
    pub fn check(&self) -> &Check {
        &self.check
    }

    /// The number of iterations.
    pub fn iterations(&self) -> usize {
        self.effort.iterations
    }

    /// The time that the solve took.
    pub fn elapsed(&self) -> Duration {
        self.effort.elapsed
    }

    /// Every variable with its value.
    pub fn table(&self) -> Table {
        self.values_table(0..self.x.len())
    }

    fn values_table(&self, columns: impl Iterator<Item = usize>) -> Table {
        let names = Raw::new(&self.model).variable_names;
        table(["variable", "value"], columns.map(|j| vec![names.get(j).as_ref().into(), self.x[j].into()]))
    }

    fn of_variable(&self, values: &[f64], variable: Variable) -> f64 {
        Raw::new(&self.model)
            .handles
            .column(variable)
            .and_then(|j| values.get(j))
            .copied()
            .unwrap_or(f64::NAN)
    }

    fn of_constraint(&self, values: &[f64], constraint: Constraint) -> f64 {
        Raw::new(&self.model).handles.row(constraint).and_then(|i| values.get(i)).copied().unwrap_or(f64::NAN)
    }

    fn price_columns(&self) -> Vec<f64> {
        let raw = Raw::new(&self.model);
        let mut reduced_costs = raw.cost.to_vec();
        for &(i, j, q) in raw.quadratic {
            reduced_costs[i as usize] += q * self.x[j as usize];
            if i != j {
                reduced_costs[j as usize] += q * self.x[i as usize];
            }
        }
        for (i, price) in self.shadow_prices.iter().enumerate() {
            raw.entries(i).for_each(|(j, a)| reduced_costs[j] -= a * price);
        }
        let statuses = self.basis.iter().flat_map(Basis::variables);
        for (reduced_cost, _) in
            reduced_costs.iter_mut().zip(statuses).filter(|pair| *pair.1 == BasisStatus::Basic)
        {
            *reduced_cost = 0.0;
        }
        reduced_costs
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (digits, n) = (f.precision().unwrap_or(10), self.x.len());
        writeln!(f, "{}: objective {}", self.status, number(self.objective, digits))?;
        write!(f, "{}\n{}", self.effort, self.check)?;
        let shown: Vec<_> = (0..n).filter(|&j| n <= SHOWN || self.x[j] != 0.0).take(SHOWN).collect();
        if !shown.is_empty() {
            write!(
                f,
                "\n{}",
                self.values_table(shown.iter().copied()).digits(digits).to_string().trim_end()
            )?;
        }
        if shown.len() < n {
            write!(f, "\n{} more variables are in `table()`", n - shown.len())?;
        }
        Ok(())
    }
}
