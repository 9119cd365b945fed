//! The loop that applies the rules: cheap ones to whatever has changed, and dearer ones when those run dry.

use super::budget::Budget;
use super::debugging::checked;
use super::forms::{Mip, from_lp, from_mip, into_lp, into_postsolve, to_mip};
use super::interval::Interval;
use super::postsolve::Postsolve;
use super::problem::Problem;
use super::rule::{Rule, Scope, Timing};
use super::rules::RULES;
use super::tolerance::{Goal, NoOptimum, Reduction};
use super::uncertainty::{Uncertainty, two_sum};
use crate::lp::Lp;
use crate::sparse::Sparse;

/// The work allowed to a rule for each row, column and entry, and besides.
const WORK_PER_ENTRY: usize = 100;
const LEAST_WORK: usize = 10_000;

const TIMINGS: [Timing; 3] = [Timing::Medium, Timing::Exhaustive, Timing::Last];

/// How long presolve goes on, for each of [`TIMINGS`].
struct Schedule {
    max_passes: [usize; 3],
    /// A pass whose progress exceeds this share of the rows and columns sends presolve back to the first timing.
    least_progress: [f64; 3],
}

/// A continuous problem is solved once, so presolve soon costs more than it saves.
const SOLVED_ONCE: Schedule =
    Schedule { max_passes: [20, 1, 1], least_progress: [0.02, 0.01, f64::INFINITY] };
/// A reduction of an integer program pays at every node.
const SEARCHED: Schedule = Schedule { max_passes: [30, 10, 10], least_progress: [0.004; 3] };
/// With this many rows and columns to each integer, the first LP is most of the work.
const ALMOST_LINEAR: usize = 1000;

/// The reduced problem and the way back, or `None` if the original should be solved as it is.
///
/// `hessian` holds both triangles of Q. Presolve ends early, with what it has, once `wants_stop` says so.
pub(crate) fn presolve(
    lp: &Lp,
    hessian: Option<&Sparse>,
    goal: Goal,
    wants_stop: &mut dyn FnMut() -> bool,
) -> Option<(Lp, Postsolve)> {
    let problem = from_lp(lp, hessian, goal, Budget::new(wants_stop));
    let mut presolver = Presolver::with(problem, lp.columns.nonzeros(), true);
    presolver.reduce().ok()?;
    into_lp(presolver.problem)
}

type LineRule = (&'static str, fn(&mut Problem, usize) -> Reduction);

/// A rule with a budget of its own, so that a greedy one cannot starve the others.
#[derive(Clone, Copy)]
struct Account {
    rule: &'static Rule,
    /// The problem's count of changes at that time.
    last_began: Option<usize>,
    work_left: usize,
}

/// Reduces a problem. Between its runs the caller may add what it has found by probing.
pub struct Presolver<'a> {
    problem: Problem<'a>,
    fast_row_rules: Vec<LineRule>,
    fast_column_rules: Vec<LineRule>,
    other_rules: Vec<Account>,
    nonzeros: usize,
}

impl<'a> Presolver<'a> {
    /// Without `dual_reductions`, every solution of `mip` stands for one of the reduced problem, and each column that
    /// leaves is fixed or defined by an equation. Presolve ends early, with what it has, once `wants_stop` says so.
    pub fn new(mip: Mip<'_>, dual_reductions: bool, wants_stop: &'a mut dyn FnMut() -> bool) -> Self {
        let nonzeros = mip.rows.nonzeros();
        Self::with(from_mip(mip, Budget::new(wants_stop)), nonzeros, dual_reductions)
    }

    fn with(problem: Problem<'a>, nonzeros: usize, dual_reductions: bool) -> Self {
        let (mut fast_row_rules, mut fast_column_rules, mut other_rules) =
            (Vec::new(), Vec::new(), Vec::new());
        for rule in RULES
            .iter()
            .filter(|rule| rule.goals.contains(&problem.goal) && (dual_reductions || !rule.is_dual))
        {
            match (rule.timing, rule.scope) {
                (Timing::Fast, Scope::Row(reduce)) => fast_row_rules.push((rule.name, reduce)),
                (Timing::Fast, Scope::Column(reduce)) => fast_column_rules.push((rule.name, reduce)),
                _ => other_rules.push(Account { rule, last_began: None, work_left: 0 }),
            }
        }
        Self { problem, fast_row_rules, fast_column_rules, other_rules, nonzeros }
    }

    /// The rows and columns that are left.
    pub fn size(&self) -> usize {
        self.problem.size
    }

    /// Asks whether to stop.
    pub fn poll(&mut self) -> bool {
        self.problem.budget.poll()
    }

    /// Applies the rules until they run dry.
    pub fn reduce(&mut self) -> Reduction {
        self.grant_work();
        self.drain_queues()?;
        let is_integer = self.problem.goal == Goal::Integer;
        let integers = || self.problem.live_columns().filter(|&j| self.problem.columns[j].is_integer).count();
        let is_searched = is_integer && self.problem.size < ALMOST_LINEAR * (integers() + 1);
        let Schedule { max_passes: mut passes_left, least_progress } =
            if is_searched { SEARCHED } else { SOLVED_ONCE };
        let mut first = 0;
        while let Some(level) = (first..TIMINGS.len()).find(|&level| passes_left[level] > 0) {
            let (size, changes) = (self.problem.size, self.problem.changes);
            self.run(TIMINGS[level])?;
            let progress =
                if is_searched { self.problem.changes - changes } else { size - self.problem.size };
            passes_left[level] -= 1;
            first = if progress as f64 > least_progress[level] * size as f64 { 0 } else { level + 1 };
        }
        Ok(())
    }

    /// Goes on after a round of probing, and returns whether that or the rules that follow it have found anything.
    pub fn resume(&mut self) -> Result<bool, NoOptimum> {
        let (changes, has_news) = (self.problem.changes, !self.has_empty_queues());
        self.grant_work();
        self.drain_queues()?;
        self.run(Timing::Probed)?;
        if has_news || self.problem.changes > changes { self.reduce().map(|()| true) } else { Ok(false) }
    }

    /// Takes bounds that `rule` has derived for an original column from [`Self::reduced`].
    pub fn restrict(&mut self, rule: &'static str, column: usize, lower: f64, upper: f64) -> Reduction {
        checked(&mut self.problem, rule, |problem| {
            problem.restrict(column, Interval { lower, upper }, problem.columns[column].bound_error).map(drop)
        })
    }

    /// Takes from `rule` that `column` equals `values[0]` when `binary` is 0 and `values[1]` when it is 1.
    pub fn link(&mut self, rule: &'static str, column: usize, binary: usize, values: [f64; 2]) -> Reduction {
        checked(&mut self.problem, rule, |problem| {
            let (step, lost) = two_sum(values[0], -values[1]);
            let uncertainty =
                Uncertainty { absolute: lost.abs() + problem.columns[column].bound_error, relative: 0.0 };
            // The rule for doubleton equations takes it from here.
            problem.add_row(
                [(column, 1.0), (binary, step)].into_iter(),
                Interval::point(values[0]),
                uncertainty,
            );
            Ok(())
        })
    }

    /// The problem as it stands, and the original index of each of its columns.
    pub fn reduced(&self) -> (Mip<'static>, Vec<usize>) {
        to_mip(&self.problem)
    }

    /// The way back from [`Self::reduced`].
    pub fn into_postsolve(self) -> Postsolve {
        into_postsolve(self.problem)
    }

    fn grant_work(&mut self) {
        let work = WORK_PER_ENTRY * (self.nonzeros + self.problem.size) + LEAST_WORK;
        self.problem.budget.grant(work);
        self.other_rules.iter_mut().for_each(|account| account.work_left = work);
    }

    fn run(&mut self, timing: Timing) -> Reduction {
        for k in 0..self.other_rules.len() {
            let (Account { rule, last_began, work_left }, began) =
                (self.other_rules[k], Some(self.problem.changes));
            self.problem.budget.grant(work_left);
            if rule.timing != timing || last_began == began || !self.problem.budget.is_left() {
                continue;
            }
            self.problem.budget.note(self.nonzeros / 4 + self.problem.size);
            match rule.scope {
                Scope::Row(reduce) => {
                    self.sweep((rule.name, reduce), 0..self.problem.rows.len(), |problem, i| {
                        problem.rows[i].is_alive && Some(problem.rows[i].changed_at) >= last_began
                    })?
                }
                Scope::Column(reduce) => {
                    self.sweep((rule.name, reduce), 0..self.problem.columns.len(), has_column)?
                }
                Scope::Candidates(list, reduce) => {
                    self.sweep((rule.name, reduce), list(&self.problem), has_column)?
                }
                Scope::Problem(reduce) => {
                    checked(&mut self.problem, rule.name, reduce)?;
                    self.drain_queues()?;
                }
            }
            self.other_rules[k] =
                Account { rule, last_began: began, work_left: self.problem.budget.unspent() };
        }
        Ok(())
    }

    fn sweep(
        &mut self,
        (name, reduce): LineRule,
        lines: impl IntoIterator<Item = usize>,
        is_due: impl Fn(&Problem, usize) -> bool,
    ) -> Reduction {
        for k in lines {
            if is_due(&self.problem, k) && self.problem.budget.is_left() {
                checked(&mut self.problem, name, |problem| reduce(problem, k))?;
                self.drain_queues()?;
            }
        }
        Ok(())
    }

    #[inline]
    fn has_empty_queues(&self) -> bool {
        self.problem.row_queue.is_empty() && self.problem.column_queue.is_empty()
    }

    /// Applies the fast rules to every row and column that has changed.
    #[inline]
    fn drain_queues(&mut self) -> Reduction {
        while !self.has_empty_queues() && self.problem.budget.is_left() {
            self.drain_rows()?;
            self.drain_columns()?;
        }
        Ok(())
    }

    fn drain_rows(&mut self) -> Reduction {
        let problem = &mut self.problem;
        while problem.budget.is_left()
            && let Some(i) = problem.row_queue.pop()
        {
            problem.budget.note(1);
            problem.rows[i].changed_at = problem.changes;
            for &(name, reduce) in &self.fast_row_rules {
                if problem.rows[i].is_alive {
                    checked(problem, name, |problem| reduce(problem, i))?;
                }
            }
        }
        Ok(())
    }

    fn drain_columns(&mut self) -> Reduction {
        let problem = &mut self.problem;
        while problem.budget.is_left()
            && let Some(j) = problem.column_queue.pop()
        {
            problem.budget.note(1);
            for &(name, reduce) in &self.fast_column_rules {
                if problem.columns[j].is_alive {
                    checked(problem, name, |problem| reduce(problem, j))?;
                }
            }
        }
        Ok(())
    }
}

fn has_column(problem: &Problem, j: usize) -> bool {
    problem.columns[j].is_alive
}
