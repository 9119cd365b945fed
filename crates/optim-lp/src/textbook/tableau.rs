//! The simplex tableau and its pivot.

use std::fmt;
use std::sync::Arc;

use optim_core::plumbing::{Cell, table, titled};
use optim_core::{Matrix, Sense, Table};

use super::canonical::fresh_name;
use super::fraction::subtract_multiple;
use super::problem::as_loss;
use super::{CanonicalForm, Fraction};

/// One simplex tableau, laid out as in Kaszyński, *Optimization methods*, §3.6.2.
///
/// Each row ends with its right-hand side. The last row holds the reduced costs, cⱼ − zⱼ, and ends with
/// minus the objective. A maximum is reached when no reduced cost is positive, a minimum when none is
/// negative.
#[derive(Clone, Debug)]
pub struct Tableau {
    pub(super) title: String,
    pub(super) sense: Sense,
    pub(super) names: Arc<Vec<String>>,
    /// The number of columns that are not artificial. The artificial ones follow, and stay to the end, even
    /// when no longer shown, because the inverse of the basis is read from them.
    pub(super) real: usize,
    pub(super) rows: Vec<Vec<Fraction>>,
    pub(super) basis: Vec<usize>,
    pub(super) cost: Vec<Fraction>,
    /// The reduced costs of the sum of the artificial variables, while that is being minimized.
    pub(super) penalty: Option<Penalty>,
    /// For each row of the canonical form, the column that began as its unit vector.
    pub(super) identity: Vec<usize>,
}

#[derive(Clone, Debug)]
pub(super) struct Penalty {
    pub row: Vec<Fraction>,
    /// Whether it is part of the objective, times M, or the objective of a first phase.
    pub big_m: bool,
}

impl Tableau {
    /// The first tableau: each row's slack is basic, or else an artificial variable.
    pub(super) fn new(form: &CanonicalForm) -> Self {
        let mut names = form.names.clone();
        let mut identity = Vec::new();
        for (i, row) in form.rows.iter().enumerate() {
            identity.push(row.slack.filter(|&slack| row.entries[slack].is_positive()).unwrap_or_else(|| {
                names.push(fresh_name(format!("a{}", i + 1), |name| names.contains(name)));
                names.len() - 1
            }));
        }
        let widen = |entries: &[Fraction], last: Fraction| {
            let mut row = entries.to_vec();
            row.resize(names.len(), Fraction::zero());
            row.push(last);
            row
        };
        let mut rows: Vec<_> = form.rows.iter().map(|row| widen(&row.entries, row.rhs.clone())).collect();
        rows.iter_mut().zip(&identity).for_each(|(row, &column)| row[column] = 1.into());
        let cost = widen(&form.cost, -form.constant());
        let (title, sense, basis) = (String::new(), form.problem.sense(), identity.clone());
        Self {
            title,
            sense,
            real: form.names.len(),
            names: names.into(),
            rows,
            basis,
            cost,
            penalty: None,
            identity,
        }
    }

    /// The index of the right-hand side in each row.
    pub(super) fn width(&self) -> usize {
        self.names.len()
    }

    pub(super) fn rhs(&self, row: usize) -> &Fraction {
        &self.rows[row][self.width()]
    }

    /// Cost 1 on each artificial variable and 0 elsewhere.
    pub(super) fn artificial_costs(&self) -> Vec<Fraction> {
        (0..=self.width()).map(|j| i64::from((self.real..self.width()).contains(&j)).into()).collect()
    }

    /// The reduced costs of `costs` under the current basis.
    pub(super) fn price(&self, mut costs: Vec<Fraction>) -> Vec<Fraction> {
        for (row, &basic) in self.rows.iter().zip(&self.basis) {
            let factor = costs[basic].clone();
            subtract_multiple(&mut costs, &factor, row);
        }
        costs
    }

    /// Column `j`'s reduced cost, negative when bringing it in improves the objective.
    pub(super) fn loss(&self, j: usize) -> Fraction {
        as_loss(self.sense, &self.cost[j])
    }

    /// Makes `column` the unit vector of `row`, whose entry there is not zero.
    pub(super) fn pivot(&mut self, row: usize, column: usize) {
        let scaled: Vec<Fraction> =
            self.rows[row].iter().map(|entry| entry / &self.rows[row][column]).collect();
        let penalty = self.penalty.as_mut().map(|penalty| &mut penalty.row);
        for other in self.rows.iter_mut().chain([&mut self.cost]).chain(penalty) {
            let factor = other[column].clone();
            subtract_multiple(other, &factor, &scaled);
        }
        self.rows[row] = scaled;
        self.basis[row] = column;
    }

    /// The row that first blocks `column`. Ties go to the lowest basic column, as Bland's rule needs.
    pub(super) fn ratio_test(&self, column: usize) -> Option<usize> {
        (0..self.rows.len())
            .filter(|&i| self.rows[i][column].is_positive())
            .min_by_key(|&i| (self.rhs(i) / &self.rows[i][column], self.basis[i]))
    }

    /// A column that is not artificial and on which `row` can pivot.
    pub(super) fn first_nonzero(&self, row: usize) -> Option<usize> {
        self.rows[row][..self.real].iter().position(|entry| !entry.is_zero())
    }

    /// The basic solution, by column.
    pub(super) fn values(&self) -> Vec<Fraction> {
        let mut values = vec![Fraction::zero(); self.width()];
        self.basis.iter().enumerate().for_each(|(i, &basic)| values[basic] = self.rhs(i).clone());
        values
    }

    /// How each column moves as `column` grows by 1.
    pub(super) fn edge(&self, column: usize) -> Vec<Fraction> {
        let mut edge = vec![Fraction::zero(); self.width()];
        self.basis.iter().zip(&self.rows).for_each(|(&basic, row)| edge[basic] = -&row[column]);
        edge[column] = 1.into();
        edge
    }

    /// The multipliers of the canonical rows that turned `costs` into `reduced`.
    pub(super) fn prices(&self, costs: &[Fraction], reduced: &[Fraction]) -> Vec<Fraction> {
        self.identity.iter().map(|&j| costs.get(j).cloned().unwrap_or_default() - &reduced[j]).collect()
    }

    /// The multipliers that give `row`, signed so that its right-hand side is positive.
    pub(super) fn contradiction(&self, row: usize) -> Vec<Fraction> {
        let sign = Fraction::from(if self.rhs(row).is_negative() { -1 } else { 1 });
        self.identity.iter().map(|&j| &sign * &self.rows[row][j]).collect()
    }

    /// What led to this tableau.
    pub fn title(&self) -> &str {
        &self.title
    }

    /// The names of the columns shown, without the right-hand side.
    pub fn column_names(&self) -> &[String] {
        &self.names[..if self.penalty.is_some() { self.width() } else { self.real }]
    }

    /// The name of each row's basic variable.
    pub fn basic_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.basis.iter().map(|&j| self.names[j].as_str())
    }

    fn shown<'a>(&self, row: &'a [Fraction]) -> impl Iterator<Item = &'a Fraction> {
        row[..self.column_names().len()].iter().chain(row.last())
    }

    /// The exact entries, row by row. The last row is the model's own objective, without any multiple of M.
    pub fn entries(&self) -> Vec<Vec<Fraction>> {
        self.rows.iter().chain([&self.cost]).map(|row| self.shown(row).cloned().collect()).collect()
    }

    /// [`entries`](Self::entries), rounded.
    pub fn to_matrix(&self) -> Matrix {
        let entries = self.entries();
        Matrix::from_fn(entries.len(), self.column_names().len() + 1, |i, j| entries[i][j].to_f64())
    }

    /// The tableau with its labels. In a first phase, the row `w` is the sum of the artificial variables.
    pub fn table(&self) -> Table {
        let labelled = |label: &str, cells: Vec<Cell>| [vec![label.into()], cells].concat();
        let line =
            |label: &str, row: &[Fraction]| labelled(label, self.shown(row).map(Fraction::cell).collect());
        let mut lines: Vec<_> =
            self.basic_names().zip(&self.rows).map(|(name, row)| line(name, row)).collect();
        match &self.penalty {
            Some(Penalty { row, big_m: true }) => {
                let cell = |(cost, m)| with_big_m(cost, &as_loss(self.sense, m));
                lines.push(labelled("objective", self.cost.iter().zip(row).map(cell).collect()));
            }
            Some(Penalty { row, .. }) => lines.extend([line("objective", &self.cost), line("w", row)]),
            None => lines.push(line("objective", &self.cost)),
        }
        let headers =
            ["basis"].into_iter().chain(self.column_names().iter().map(String::as_str)).chain(["b"]);
        titled(table(headers, lines), &self.title)
    }
}

/// `constant + multiple·M`, as in `3-2M`.
fn with_big_m(constant: &Fraction, multiple: &Fraction) -> Cell {
    if multiple.is_zero() {
        return constant.cell();
    }
    let size = match multiple.abs() {
        size if size == 1.into() => String::new(),
        size if size.is_integer() => size.to_string(),
        size => format!("({size})"),
    };
    let sign = if multiple.is_negative() { "-" } else { "+" };
    Cell::Exact(match constant.is_zero() {
        true => format!("{}{size}M", sign.trim_start_matches('+')),
        false => format!("{constant}{sign}{size}M"),
    })
}

impl fmt::Display for Tableau {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.table().fmt(f)
    }
}
