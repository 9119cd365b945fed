//! An exact optimum and what can be read from its tableau.

use std::fmt;

use optim_core::plumbing::{Cell, table};
use optim_core::{Sense, Table};

use super::fraction::dot;
use super::{CanonicalForm, Fraction, Interval, Tableau, ranging};
use crate::{Constraint, Variable};

/// An exact optimum with its duals and ranges. Prints as a sensitivity report.
///
/// Whatever takes a handle returns `None` for one from another model, as fractions have no NaN.
#[derive(Clone, Debug)]
pub struct Solution {
    form: CanonicalForm,
    tableau: Tableau,
    x: Vec<Fraction>,
    shadow_prices: Vec<Fraction>,
    reduced_costs: Vec<Fraction>,
}

impl Solution {
    pub(super) fn new(
        form: CanonicalForm,
        mut tableau: Tableau,
        x: Vec<Fraction>,
        prices: Vec<Fraction>,
    ) -> Self {
        "Final tableau".clone_into(&mut tableau.title);
        Self { reduced_costs: form.problem.reduced_costs(&prices), form, tableau, x, shadow_prices: prices }
    }

    fn column(&self, variable: Variable) -> Option<usize> {
        self.form.problem.raw().handles.column(variable)
    }

    fn row(&self, constraint: Constraint) -> Option<usize> {
        self.form.problem.raw().handles.row(constraint)
    }

    /// The optimum.
    pub fn objective(&self) -> Fraction {
        self.form.problem.objective(&self.x)
    }

    /// The value of every variable, in order of creation.
    pub fn x(&self) -> &[Fraction] {
        &self.x
    }

    /// A variable's value.
    pub fn value(&self, variable: Variable) -> Option<&Fraction> {
        self.x.get(self.column(variable)?)
    }

    /// d(optimum)/d(right-hand side) of every constraint, in order of creation.
    pub fn shadow_prices(&self) -> &[Fraction] {
        &self.shadow_prices
    }

    /// A constraint's d(optimum)/d(right-hand side).
    pub fn shadow_price(&self, constraint: Constraint) -> Option<&Fraction> {
        self.shadow_prices.get(self.row(constraint)?)
    }

    /// d(optimum)/d(variable) of every variable, in order of creation.
    pub fn reduced_costs(&self) -> &[Fraction] {
        &self.reduced_costs
    }

    /// A variable's d(optimum)/d(variable).
    pub fn reduced_cost(&self, variable: Variable) -> Option<&Fraction> {
        self.reduced_costs.get(self.column(variable)?)
    }

    /// The values of a variable's cost for which the basis stays optimal: all, if the variable is fixed.
    pub fn cost_range(&self, variable: Variable) -> Option<Interval> {
        Some(ranging::cost_range(&self.form, &self.tableau, self.column(variable)?))
    }

    /// The values of a right-hand side for which the basis stays feasible. For a range, that of the side
    /// that binds, or else the upper.
    pub fn rhs_range(&self, constraint: Constraint) -> Option<Interval> {
        Some(ranging::rhs_range(&self.form, &self.tableau, self.row(constraint)?))
    }

    /// The final tableau.
    pub fn tableau(&self) -> &Tableau {
        &self.tableau
    }

    /// Another optimal point, or `None` if the optimum is unique.
    ///
    /// A reduced cost of 0 does not settle this at a degenerate vertex, so each variable in turn is pushed
    /// both ways over the optimal face.
    pub fn other_optimum(&self) -> Option<Vec<Fraction>> {
        let face: Vec<usize> = (0..self.tableau.real).filter(|&j| self.tableau.cost[j].is_zero()).collect();
        if face.iter().all(|j| self.tableau.basis.contains(j)) {
            return None;
        }
        let mut tableau = self.tableau.clone();
        let pushes = (0..self.x.len()).flat_map(|j| [(j, Sense::Maximize), (j, Sense::Minimize)]);
        for (variable, sense) in pushes {
            tableau.sense = sense;
            tableau.cost =
                tableau.price(self.form.over_columns(&self.form.unit(variable), tableau.width() + 1));
            while let Some(&column) = face.iter().find(|&&j| tableau.loss(j).is_negative()) {
                let Some(row) = tableau.ratio_test(column) else {
                    let ray = self.form.direction(&tableau.edge(column));
                    return Some(self.x.iter().zip(ray).map(|(x, step)| x + step).collect());
                };
                tableau.pivot(row, column);
                let point = self.form.point(&tableau.values());
                if point != self.x {
                    return Some(point);
                }
            }
        }
        None
    }

    /// Each variable's value, reduced cost and cost range.
    pub fn variables_table(&self) -> Table {
        let names = self.form.problem.raw().variable_names;
        let line = |j: usize| {
            let [from, to] = ranging::cost_range(&self.form, &self.tableau, j).cells();
            let [value, reduced, cost] =
                [&self.x[j], &self.reduced_costs[j], &self.form.problem.cost[j]].map(Fraction::cell);
            vec![Cell::from(&*names.get(j)), value, reduced, cost, from, to]
        };
        table(
            ["variable", "value", "reduced cost", "cost", "cost from", "cost to"],
            (0..self.x.len()).map(line),
        )
    }

    /// Each constraint's slack and shadow price, one of which is always 0 (complementary slackness), and the
    /// range of its right-hand side.
    pub fn constraints_table(&self) -> Table {
        let problem = &self.form.problem;
        let line = |i: usize| {
            let activity = dot(&problem.rows[i], &self.x);
            let ends = problem.ranges[i].lower.iter().chain(&problem.ranges[i].upper);
            let slack = ends
                .map(|end| (end - &activity).abs())
                .min()
                .map_or(f64::INFINITY.into(), |slack| slack.cell());
            let [from, to] = ranging::rhs_range(&self.form, &self.tableau, i).cells();
            let name = Cell::from(&*problem.raw().constraint_names.get(i));
            vec![name, activity.cell(), slack, self.shadow_prices[i].cell(), from, to]
        };
        let headers = ["constraint", "activity", "slack", "shadow price", "rhs from", "rhs to"];
        table(headers, (0..problem.rows.len()).map(line))
    }
}

impl fmt::Display for Solution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "optimal: objective {}", self.objective())?;
        match self.other_optimum() {
            Some(other) => write!(f, ", also reached at {other:?}")?,
            None => f.write_str(", at this point alone")?,
        }
        write!(f, "\n\n{}\n\n{}", self.variables_table(), self.constraints_table())
    }
}
