//! Any model as Ax = b, x ≥ 0, b ≥ 0, and the way back.

use std::collections::HashSet;
use std::fmt;

use optim_core::plumbing::{Cell, table, titled};
use optim_core::{Error, Sense, Table};

use super::Fraction;
use super::fraction::dot;
use super::problem::{Ends, Problem, check_size};
use crate::Model;

/// A model rewritten as Ax = b with x ≥ 0 and b ≥ 0.
///
/// A variable with a lower bound l becomes `x'` = x − l, one with only an upper bound u becomes
/// `x'` = u − x, and a free one becomes `x+` − `x-`. A remaining upper bound becomes a row, and a range two
/// rows. Row k gets a slack `sk` or an excess variable `ek`, unless it is an equality.
///
/// ```
/// use optim_lp::{Model, textbook::CanonicalForm};
///
/// let mut model = Model::new();
/// let (x, y) = (model.variable("x", ..), model.variable("y", 0.0..));
/// model.at_least(x + y, 2.0);
/// assert_eq!(CanonicalForm::new(&model)?.column_names(), ["x+", "x-", "y", "e1"]);
/// # Ok::<(), optim_lp::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct CanonicalForm {
    pub(super) problem: Problem,
    pub(super) names: Vec<String>,
    /// For each of the first columns, the model's variable and its sign there (1 or −1).
    pub(super) origins: Vec<(usize, Fraction)>,
    /// Each of the model's variables when all columns are 0.
    shifts: Vec<Fraction>,
    pub(super) cost: Vec<Fraction>,
    pub(super) rows: Vec<Row>,
}

#[derive(Clone, Debug)]
pub(super) struct Row {
    name: String,
    pub entries: Vec<Fraction>,
    pub rhs: Fraction,
    /// The model's constraint; `None` for a variable's upper bound.
    pub constraint: Option<usize>,
    /// −1 if the row was negated to make its right-hand side positive.
    pub sign: Fraction,
    /// The column of its slack or excess variable.
    pub slack: Option<usize>,
}

/// A row as the model has it: `direction` is 1 for ≤, −1 for ≥ and 0 for =.
struct Side<'a> {
    constraint: Option<usize>,
    /// The constraint's or the variable's index.
    index: usize,
    direction: i64,
    rhs: &'a Fraction,
}

fn sides(problem: &Problem) -> Vec<Side<'_>> {
    let mut sides = Vec::new();
    for (index, Ends { lower, upper }) in problem.ranges.iter().enumerate() {
        let ends = if lower == upper { [(0, upper), (0, &None)] } else { [(1, upper), (-1, lower)] };
        for (direction, end) in ends {
            sides.extend(end.as_ref().map(|rhs| Side { constraint: Some(index), index, direction, rhs }));
        }
    }
    for (index, bounds) in problem.bounds.iter().enumerate() {
        if let (Some(_), Some(rhs)) = (&bounds.lower, &bounds.upper) {
            sides.push(Side { constraint: None, index, direction: 1, rhs });
        }
    }
    sides
}

/// `wanted`, with as many apostrophes as keep it apart from the names that are `taken`.
pub(super) fn fresh_name(mut wanted: String, taken: impl Fn(&String) -> bool) -> String {
    while taken(&wanted) {
        wanted.push('\'');
    }
    wanted
}

impl CanonicalForm {
    /// Converts a linear model.
    pub fn new(model: &Model) -> Result<Self, Error> {
        let problem = Problem::new(model)?;
        let sides = sides(&problem);
        let free = problem.bounds.iter().filter(|ends| ends.lower.is_none() && ends.upper.is_none()).count();
        let width = problem.cost.len() + free + sides.iter().filter(|side| side.direction != 0).count();
        check_size(sides.len(), width)?;
        let (names, origins, shifts, cost, rows) = Default::default();
        let mut form = Self { problem: problem.clone(), names, origins, shifts, cost, rows };
        form.substitute_variables();
        form.cost = form.over_columns(&problem.cost, width);
        sides.iter().for_each(|side| form.push_row(side, width));
        Ok(form)
    }

    fn substitute_variables(&mut self) {
        let names = self.problem.raw().variable_names;
        let taken: HashSet<String> =
            (0..self.problem.cost.len()).map(|j| names.get(j).into_owned()).collect();
        for (j, bounds) in self.problem.bounds.iter().enumerate() {
            let parts: &[(&str, i64)] = match (&bounds.lower, &bounds.upper) {
                (Some(lower), _) if lower.is_zero() => &[("", 1)],
                (Some(_), _) => &[("'", 1)],
                (None, Some(_)) => &[("'", -1)],
                (None, None) => &[("+", 1), ("-", -1)],
            };
            for &(suffix, sign) in parts {
                let name = format!("{}{suffix}", names.get(j));
                self.names.push(fresh_name(name, |name| !suffix.is_empty() && taken.contains(name)));
                self.origins.push((j, sign.into()));
            }
            self.shifts.push(bounds.lower.clone().or(bounds.upper.clone()).unwrap_or_default());
        }
    }

    /// A linear form in the model's variables, as one in `width` columns.
    pub(super) fn over_columns(&self, coefficients: &[Fraction], width: usize) -> Vec<Fraction> {
        let mut entries: Vec<Fraction> =
            self.origins.iter().map(|(j, sign)| sign * &coefficients[*j]).collect();
        entries.resize(width, Fraction::zero());
        entries
    }

    /// The coefficients that pick out one of the model's variables.
    pub(super) fn unit(&self, variable: usize) -> Vec<Fraction> {
        (0..self.shifts.len()).map(|j| i64::from(j == variable).into()).collect()
    }

    fn push_row(&mut self, side: &Side, width: usize) {
        let raw = self.problem.raw();
        let (name, coefficients) = match side.constraint {
            Some(i) => (raw.constraint_names.get(i).into_owned(), self.problem.rows[i].clone()),
            None => (format!("{} upper", raw.variable_names.get(side.index)), self.unit(side.index)),
        };
        let rhs = side.rhs - dot(&coefficients, &self.shifts);
        // Negating "≥ 0" too gives it a slack to start the basis with.
        let sign = if rhs.is_negative() || (rhs.is_zero() && side.direction < 0) { -1 } else { 1 };
        let mut entries = self.over_columns(&coefficients, width);
        let slack = (side.direction != 0).then_some(self.names.len());
        if let Some(column) = slack {
            entries[column] = side.direction.into();
            let name = format!("{}{}", if side.direction == sign { 's' } else { 'e' }, self.rows.len() + 1);
            self.names.push(fresh_name(name, |name| self.names.contains(name)));
        }
        let sign = Fraction::from(sign);
        let entries = entries.iter().map(|entry| entry * &sign).collect();
        self.rows.push(Row { name, entries, rhs: rhs * &sign, constraint: side.constraint, sign, slack });
    }

    /// The objective when all columns are 0.
    pub(super) fn constant(&self) -> Fraction {
        self.problem.objective(&self.shifts)
    }

    /// How the model's variables move when the columns move by `change`.
    pub(super) fn direction(&self, change: &[Fraction]) -> Vec<Fraction> {
        let mut direction = vec![Fraction::zero(); self.shifts.len()];
        for ((j, sign), change) in self.origins.iter().zip(change) {
            direction[*j] = &direction[*j] + sign * change;
        }
        direction
    }

    /// The model's variables at these values of the columns.
    pub(super) fn point(&self, columns: &[Fraction]) -> Vec<Fraction> {
        self.direction(columns).into_iter().zip(&self.shifts).map(|(change, shift)| change + shift).collect()
    }

    /// Multipliers of these rows as multipliers of the model's constraints.
    pub(super) fn multipliers(&self, y: &[Fraction]) -> Vec<Fraction> {
        let mut multipliers = vec![Fraction::zero(); self.problem.rows.len()];
        for (row, y) in self.rows.iter().zip(y) {
            if let Some(i) = row.constraint {
                multipliers[i] = &multipliers[i] + &row.sign * y;
            }
        }
        multipliers
    }

    /// The names of the columns.
    pub fn column_names(&self) -> &[String] {
        &self.names
    }

    /// The same problem as a model of equalities, with its numbers rounded to `f64`.
    pub fn to_model(&self) -> Model {
        let mut model = Model::new();
        let columns: Vec<_> = self.names.iter().map(|name| model.variable(name, 0.0..)).collect();
        let linear = |entries: &[Fraction]| -> crate::Expression {
            columns.iter().zip(entries).map(|(&x, entry)| (x, entry.to_f64())).collect()
        };
        model.minimize(linear(&self.cost) + self.constant().to_f64());
        model.set_sense(self.problem.sense());
        for row in &self.rows {
            model.constraint(&row.name, linear(&row.entries), row.rhs.to_f64()..=row.rhs.to_f64());
        }
        model
    }

    /// A and b, then the costs and the objective's constant.
    pub fn table(&self) -> Table {
        let line = |name: &str, entries: &[Fraction], last: &Fraction| {
            [Cell::from(name)].into_iter().chain(entries.iter().chain([last]).map(Fraction::cell)).collect()
        };
        let goal = if self.problem.sense() == Sense::Maximize { "maximize" } else { "minimize" };
        let rows = self.rows.iter().map(|row| line(&row.name, &row.entries, &row.rhs));
        let headers = ["row"].into_iter().chain(self.names.iter().map(String::as_str)).chain(["b"]);
        titled(table(headers, rows.chain([line(goal, &self.cost, &self.constant())])), "Canonical form")
    }
}

impl fmt::Display for CanonicalForm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table().fmt(f)
    }
}
