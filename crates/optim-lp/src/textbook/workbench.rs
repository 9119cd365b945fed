//! The pivoting loops that the tableau methods are made of, with their record and budget.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::{Duration, Instant};

use optim_core::{Error, Status, Table};

use super::canonical::fresh_name;
use super::outcome::Step;
use super::tableau::Penalty;
use super::{CanonicalForm, Fraction, PivotRule, Tableau};
use crate::Model;

/// The most entries kept over all steps: about half a gigabyte.
const MAX_KEPT: usize = 4_000_000;

/// Why pivoting ended short of an optimum.
#[derive(Clone, Debug)]
pub enum Ending {
    /// With the multipliers of the canonical rows that prove it.
    Infeasible(Vec<Fraction>),
    /// Along this column's edge.
    Unbounded(usize),
    /// By a budget.
    Limit(Status),
}

/// The options of a textbook method.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// How to choose among improving pivots.
    pub rule: PivotRule,
    /// The most pivots.
    pub max_iterations: usize,
    /// The most time.
    pub time_limit: Option<Duration>,
    /// Whether to keep the steps.
    pub trace: bool,
}

impl Default for Options {
    fn default() -> Self {
        Self { rule: PivotRule::default(), max_iterations: 10_000, time_limit: None, trace: true }
    }
}

/// Uses the chosen rule until a basis comes round again, and Bland's from then on.
pub(super) struct CycleGuard {
    seen: HashSet<Vec<usize>>,
    pub bland: bool,
}

impl CycleGuard {
    pub(super) fn new(rule: PivotRule) -> Self {
        Self { seen: HashSet::new(), bland: rule == PivotRule::Bland }
    }

    /// Notes a basis, and returns a remark if that changed the rule.
    pub(super) fn visit(&mut self, basis: &[usize]) -> &'static str {
        let mut basis = basis.to_vec();
        basis.sort_unstable();
        if self.bland || self.seen.insert(basis) {
            return "";
        }
        self.bland = true;
        " (the basis has repeated, so Bland's rule takes over)"
    }

    /// Among `(index, merit)`, the one of least merit, or of least index under Bland's rule.
    pub(super) fn choose<M: Ord>(&self, candidates: impl Iterator<Item = (usize, M)>) -> Option<usize> {
        let order = |a: &(usize, M), b: &(usize, M)| match self.bland {
            true => a.0.cmp(&b.0),
            false => a.1.cmp(&b.1).then(a.0.cmp(&b.0)),
        };
        candidates.min_by(order).map(|(index, _)| index)
    }
}

/// A tableau being worked on.
#[derive(Clone, Debug)]
pub struct Workbench {
    pub(super) form: CanonicalForm,
    pub(super) tableau: Tableau,
    pub(super) steps: Vec<Step>,
    pub(super) options: Options,
    pub(super) iterations: usize,
    pub(super) started: Instant,
    kept: usize,
}

impl Workbench {
    /// The first tableau of a continuous linear model.
    pub fn new(model: &Model, options: Options) -> Result<Self, Error> {
        let started = Instant::now();
        let form = CanonicalForm::new(model)?;
        let tableau = Tableau::new(&form);
        Ok(Self { form, tableau, steps: Vec::new(), options, iterations: 0, started, kept: 0 })
    }

    /// Keeps the current tableau under this title.
    pub fn record(&mut self, title: impl Into<String>) {
        if self.options.trace {
            self.kept += (self.tableau.rows.len() + 1) * self.tableau.width();
            self.steps.push(Step::Tableau(Tableau { title: title.into(), ..self.tableau.clone() }));
        }
    }

    /// Keeps a table of that many entries.
    pub(super) fn record_table(&mut self, entries: usize, table: impl FnOnce(&Self) -> Table) {
        if self.options.trace {
            self.kept += entries;
            self.steps.push(Step::Table(table(self)));
        }
    }

    /// Counts an iteration, if the budgets allow one.
    pub(super) fn charge(&mut self) -> Result<(), Ending> {
        let status = if self.iterations >= self.options.max_iterations {
            Status::IterationLimit
        } else if self.options.time_limit.is_some_and(|limit| self.started.elapsed() >= limit) {
            Status::TimeLimit
        } else if self.kept > MAX_KEPT {
            Status::MemoryLimit
        } else {
            self.iterations += 1;
            return Ok(());
        };
        Err(Ending::Limit(status))
    }

    fn pivot(&mut self, row: usize, column: usize, remark: &str) -> Result<(), Ending> {
        self.charge()?;
        let names = &self.tableau.names;
        let (entering, leaving) = (&names[column], &names[self.tableau.basis[row]]);
        let title = format!("Pivot {}: {entering} enters, {leaving} leaves{remark}", self.iterations);
        self.tableau.pivot(row, column);
        self.record(title);
        Ok(())
    }

    /// The primal simplex method from a feasible basis, on the objective in force.
    pub(super) fn primal_simplex(&mut self) -> Result<(), Ending> {
        let mut guard = CycleGuard::new(self.options.rule);
        loop {
            let remark = guard.visit(&self.tableau.basis);
            let Some(column) = self.entering_column(&guard) else { return Ok(()) };
            let row = self.tableau.ratio_test(column).ok_or(Ending::Unbounded(column))?;
            self.pivot(row, column, remark)?;
        }
    }

    /// Any gain in the multiple of M outweighs any in the model's objective.
    fn entering_column(&self, guard: &CycleGuard) -> Option<usize> {
        let tableau = &self.tableau;
        let by_cost = |allowed: &dyn Fn(usize) -> bool| {
            let columns = (0..tableau.real).filter(|&j| allowed(j));
            guard.choose(columns.map(|j| (j, tableau.loss(j))).filter(|(_, loss)| loss.is_negative()))
        };
        let Some(Penalty { row, big_m }) = &tableau.penalty else { return by_cost(&|_| true) };
        let improving = (0..tableau.real).filter(|&j| row[j].is_negative());
        guard
            .choose(improving.map(|j| (j, (&row[j], big_m.then(|| tableau.loss(j))))))
            .or_else(|| by_cost(&|j| *big_m && row[j].is_zero()))
    }

    /// Solves from the first tableau, with artificial variables priced at M or removed in a first phase.
    pub fn solve_with_artificials(&mut self, big_m: bool) -> Result<(), Ending> {
        if self.tableau.real == self.tableau.width() {
            self.record("Initial tableau");
            return self.primal_simplex();
        }
        let costs = self.tableau.artificial_costs();
        self.tableau.penalty = Some(Penalty { row: self.tableau.price(costs.clone()), big_m });
        self.record(if big_m {
            "Initial tableau"
        } else {
            "Phase 1: minimize w, the sum of the artificial variables"
        });
        let ending = self.primal_simplex();
        if let Err(Ending::Limit(_)) = ending {
            return ending;
        }
        // An edge that is unbounded while an artificial variable is positive proves nothing.
        let reduced = self.tableau.price(costs.clone());
        if !reduced[self.tableau.width()].is_zero() {
            return Err(Ending::Infeasible(self.tableau.prices(&costs, &reduced)));
        }
        ending?;
        for row in 0..self.tableau.rows.len() {
            // With no such column the row is redundant, and its artificial variable stays at 0.
            if let Some(column) = self.tableau.first_nonzero(row).filter(|_| self.is_artificial(row)) {
                self.pivot(row, column, " (an artificial variable at 0)")?;
            }
        }
        self.tableau.penalty = None;
        self.record(if big_m {
            "Without the artificial variables"
        } else {
            "Phase 2: the model's own objective"
        });
        self.primal_simplex()
    }

    fn is_artificial(&self, row: usize) -> bool {
        self.tableau.basis[row] >= self.tableau.real
    }

    /// Finds some basis of real columns, feasible or not, by Gauss-Jordan elimination; slacks first.
    pub(super) fn eliminate_artificials(&mut self) -> Result<(), Ending> {
        let mut rows: Vec<usize> =
            (0..self.tableau.rows.len()).filter(|&row| self.is_artificial(row)).collect();
        rows.sort_by_key(|&row| self.form.rows[row].slack.is_none());
        for row in rows {
            match self.form.rows[row].slack.or_else(|| self.tableau.first_nonzero(row)) {
                Some(column) => self.tableau.pivot(row, column),
                None if self.tableau.rhs(row).is_zero() => {}
                None => return Err(Ending::Infeasible(self.tableau.contradiction(row))),
            }
        }
        Ok(())
    }

    /// The dual simplex method, from a basis whose reduced costs are optimal.
    pub fn dual_simplex(&mut self) -> Result<(), Ending> {
        let mut guard = CycleGuard::new(self.options.rule);
        loop {
            let tableau = &self.tableau;
            let remark = guard.visit(&tableau.basis);
            let negative = (0..tableau.rows.len()).filter(|&i| tableau.rhs(i).is_negative());
            let leaving = guard.choose(negative.map(|i| (tableau.basis[i], tableau.rhs(i))));
            let Some(row) = tableau.basis.iter().position(|&basic| Some(basic) == leaving) else {
                return Ok(());
            };
            let entries = &tableau.rows[row];
            let column = (0..tableau.real)
                .filter(|&j| entries[j].is_negative())
                .min_by_key(|&j| tableau.loss(j) / -&entries[j])
                .ok_or_else(|| Ending::Infeasible(tableau.contradiction(row)))?;
            self.pivot(row, column, remark)?;
        }
    }

    /// Appends `entries`·x ≤ `rhs` over the real columns, with a new basic slack, for a cutting plane. The
    /// dual simplex method can go on from there; the model's own duals can no longer be read.
    pub fn add_row(&mut self, slack_name: String, entries: &[Fraction], rhs: Fraction) {
        let tableau = &mut self.tableau;
        let slack = tableau.real;
        let name = fresh_name(slack_name, |name| tableau.names.contains(name));
        Arc::make_mut(&mut tableau.names).insert(slack, name);
        tableau
            .rows
            .iter_mut()
            .chain([&mut tableau.cost])
            .for_each(|row| row.insert(slack, Fraction::zero()));
        tableau.basis.iter_mut().chain(&mut tableau.identity).filter(|j| **j >= slack).for_each(|j| *j += 1);
        tableau.real += 1;
        let mut row: Vec<Fraction> = entries.iter().take(slack).cloned().collect();
        row.resize(tableau.width(), Fraction::zero());
        row[slack] = 1.into();
        row.push(rhs);
        let row = tableau.price(row);
        tableau.rows.push(row);
        tableau.basis.push(slack);
    }

    /// The current tableau.
    pub fn tableau(&self) -> &Tableau {
        &self.tableau
    }

    /// Each row's basic column; one past the real columns marks a redundant row.
    pub fn basis(&self) -> &[usize] {
        &self.tableau.basis
    }

    /// The model's variable that a column stands for; `None` for a slack.
    pub fn variable_of(&self, column: usize) -> Option<usize> {
        self.form.origins.get(column).map(|(j, _)| *j)
    }

    /// The model's variables at the basic solution.
    pub fn x(&self) -> Vec<Fraction> {
        self.form.point(&self.tableau.values())
    }

    /// The objective at the basic solution.
    pub fn objective(&self) -> Fraction {
        self.form.problem.objective(&self.x())
    }

    /// The pivots made.
    pub fn iterations(&self) -> usize {
        self.iterations
    }

    /// The tableaux kept so far.
    pub fn tableaux(&self) -> impl Iterator<Item = &Tableau> {
        self.steps.iter().filter_map(Step::tableau)
    }
}
