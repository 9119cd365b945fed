//! How a search ended, and the best solution that it found.

use std::fmt;
use std::sync::Arc;
use std::time::Duration;

use optim_core::plumbing::{no_solution, number, plain_text, table};
use optim_core::{Error, Status, Table};
use optim_lp::plumbing::{Handles, Raw};
use optim_lp::{Check, Constraint, Model, Variable};

use super::kernel::control::Control;
use super::kernel::incumbent::Incumbent;
use super::kernel::progress::IntegerProgress;
use super::kernel::statistics::Statistics;

/// Printing lists at most this many of the variables that are not zero.
const MAX_LISTED: usize = 20;

/// The end of a [`BranchAndCut`](crate::BranchAndCut) search: its status, the best solution if there
/// is one, and the proven bound.
#[derive(Clone)]
#[must_use]
pub struct IntegerOutcome {
    status: Status,
    progress: IntegerProgress,
    best: Option<IntegerSolution>,
    /// The best first.
    pool: Vec<Arc<Incumbent>>,
    statistics: Statistics,
    /// The model, if it is infeasible without the help of callbacks.
    infeasible: Option<Model>,
}

/// One of the solutions that a search came across; see [`IntegerOutcome::solutions`].
#[derive(Clone, Copy)]
pub struct FoundSolution<'a> {
    objective: f64,
    x: &'a [f64],
    handles: &'a Handles,
}

/// A solution whose integers are exact and which has passed a check against the model's own rows.
#[derive(Clone)]
pub struct IntegerSolution {
    model: Model,
    status: Status,
    progress: IntegerProgress,
}

impl IntegerOutcome {
    pub(super) fn new(model: &Model, status: Status, control: &Control) -> Self {
        let infeasible = (status == Status::Infeasible && control.callbacks.is_none()).then(|| model.clone());
        let (findings, settings) = (&control.findings, control.settings);
        let mut pool = Vec::from_iter(findings.best.clone());
        if let Some(best) = &findings.best {
            // One that seems better than the best owes that to the tolerance.
            for other in findings.pool.iter().filter(|other| other.objective >= best.objective) {
                // The search's pool also tells solutions apart by the variables that were added for indicators.
                let is_like = |kept: &Arc<Incumbent>| {
                    other.is_like(kept, &settings.imported.problem, settings.variables)
                };
                if pool.len() < settings.options.max_solutions && !pool.iter().any(is_like) {
                    pool.push(Arc::clone(other));
                }
            }
        }
        Self {
            pool,
            infeasible,
            ..Self::without_search(model, status, control.progress(false), findings.statistics.clone())
        }
    }

    /// An outcome that knows no solution but that of `progress`.
    pub(super) fn without_search(
        model: &Model,
        status: Status,
        progress: IntegerProgress,
        statistics: Statistics,
    ) -> Self {
        let best = progress.x().map(|_| IntegerSolution {
            model: model.clone(),
            status,
            progress: progress.clone(),
        });
        Self {
            status,
            pool: Vec::from_iter(progress.incumbent()),
            progress,
            best,
            statistics,
            infeasible: None,
        }
    }

    pub(super) fn infeasible_model(&self) -> Option<&Model> {
        self.infeasible.as_ref()
    }

    /// Why the search ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// Whether the best solution is proved optimal, to a gap of 1e-6.
    pub fn is_optimal(&self) -> bool {
        self.status == Status::Optimal
    }

    /// The optimal solution, or an error that says why there is none.
    ///
    /// A result that is only within a looser gap is an error here; [`best`](Self::best) has it.
    pub fn optimal(self) -> Result<IntegerSolution, Error> {
        match self.best {
            Some(best) if self.status == Status::Optimal => Ok(best),
            Some(_) => {
                let message = format!(
                    "no proven optimum: {} ({}); best() has that solution",
                    self.status, self.progress
                );
                Err(no_solution(self.status, message))
            }
            None => Err(no_solution(self.status, format_args!("no solution: {}", self.status))),
        }
    }

    /// The best solution found, whatever the status.
    pub fn best(&self) -> Option<&IntegerSolution> {
        self.best.as_ref()
    }

    /// The best solutions that the search came across, best first, up to
    /// [`max_solutions`](crate::BranchAndCut::max_solutions) of them.
    ///
    /// Each has passed the same checks as the best, and no two make the same discrete choices. The search does not
    /// look for them, so the second need not be the second best of the model.
    #[doc(alias = "solution_pool")]
    pub fn solutions(&self) -> impl Iterator<Item = FoundSolution<'_>> {
        self.best.iter().flat_map(|best| {
            let (handles, variables) = (Raw::new(&best.model).handles, best.x().len());
            self.pool.iter().map(move |found| FoundSolution {
                objective: found.model_objective + 0.0,
                x: &found.values[..variables],
                handles,
            })
        })
    }

    /// The calls, successes, work and seconds of presolve, the LP, and each propagator, separator, heuristic,
    /// branching rule and kind of constraint that was called.
    ///
    /// Work is a count that is the same on every run, of about the nonzeros touched. A component's figures include
    /// the LPs and sub-searches that it starts, so the lines overlap. Seconds are summed over threads.
    pub fn statistics(&self) -> Table {
        self.statistics.table()
    }

    /// The objective of the best solution.
    pub fn objective(&self) -> Option<f64> {
        self.progress.objective()
    }

    /// No solution is better than this. For a minimization it is −∞ until something is proved, and ∞
    /// if the model is infeasible.
    pub fn bound(&self) -> f64 {
        self.progress.bound()
    }

    /// |objective − bound| / max(|objective|, 1); infinite without a solution.
    ///
    /// If all costs are below 1, the largest takes the place of the 1.
    pub fn gap(&self) -> f64 {
        self.progress.gap()
    }

    /// The nodes explored, the root included.
    pub fn nodes(&self) -> usize {
        self.progress.nodes()
    }

    /// The simplex iterations, those of heuristics included.
    pub fn iterations(&self) -> usize {
        self.progress.iterations()
    }

    /// The time that the solve took.
    pub fn elapsed(&self) -> Duration {
        self.progress.elapsed()
    }
}

impl<'a> FoundSolution<'a> {
    /// The objective at this solution.
    pub fn objective(&self) -> f64 {
        self.objective
    }

    /// One value per variable, in the order of their creation.
    pub fn x(&self) -> &'a [f64] {
        self.x
    }

    /// A variable's value; NaN for a variable of another model.
    pub fn value(&self, variable: Variable) -> f64 {
        self.handles.column(variable).map_or(f64::NAN, |j| self.x[j])
    }
}

impl fmt::Debug for FoundSolution<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FoundSolution").field("objective", &self.objective).field("x", &self.x).finish()
    }
}

impl IntegerSolution {
    /// The objective at this solution.
    pub fn objective(&self) -> f64 {
        self.progress.objective
    }

    /// One value per variable, in the order of their creation.
    pub fn x(&self) -> &[f64] {
        self.progress.x().unwrap_or_default()
    }

    /// A variable's value; NaN for a variable of another model.
    pub fn value(&self, variable: Variable) -> f64 {
        Raw::new(&self.model).handles.column(variable).map_or(f64::NAN, |j| self.x()[j])
    }

    /// The value of a constraint's left side; NaN for a constraint of another model.
    pub fn activity(&self, constraint: Constraint) -> f64 {
        let raw = Raw::new(&self.model);
        raw.handles.row(constraint).map_or(f64::NAN, |i| raw.entries(i).map(|(j, a)| a * self.x()[j]).sum())
    }

    /// Every variable with its value.
    pub fn table(&self) -> Table {
        let names = Raw::new(&self.model).variable_names;
        let line = |(j, &value): (usize, &f64)| vec![names.get(j).as_ref().into(), value.into()];
        table(["variable", "value"], self.x().iter().enumerate().map(line))
    }

    /// Why the search ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// No solution is better than this.
    pub fn bound(&self) -> f64 {
        self.progress.bound()
    }

    /// As [`IntegerOutcome::gap`].
    pub fn gap(&self) -> f64 {
        self.progress.gap()
    }

    /// The nodes explored, the root included.
    pub fn nodes(&self) -> usize {
        self.progress.nodes()
    }

    /// The simplex iterations, those of heuristics included.
    pub fn iterations(&self) -> usize {
        self.progress.iterations()
    }

    /// The time that the solve took.
    pub fn elapsed(&self) -> Duration {
        self.progress.elapsed()
    }
}

fn line(f: &mut fmt::Formatter<'_>, label: &str, text: impl fmt::Display) -> fmt::Result {
    write!(f, "\n  {label:<14} {text}")
}

fn write_effort(f: &mut fmt::Formatter<'_>, status: Status, progress: &IntegerProgress) -> fmt::Result {
    line(f, "nodes", progress.nodes())?;
    line(f, "iterations", progress.iterations())?;
    line(f, "time", format_args!("{:.1?}", progress.elapsed()))?;
    let advice = match status {
        Status::NodeLimit => "raise max_nodes or gap_tolerance",
        Status::TimeLimit => "raise time_limit or gap_tolerance",
        Status::MemoryLimit => "raise memory_limit or gap_tolerance",
        Status::Unbounded => "check the sign of the objective, or add bounds",
        Status::NumericalTrouble => "rescale the model, and make big-M coefficients as small as they can be",
        _ => return Ok(()),
    };
    line(f, "advice", advice)
}

impl fmt::Display for IntegerSolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(9);
        write!(f, "branch and cut: {}", self.status)?;
        line(f, "objective", number(self.objective(), digits))?;
        let mut nonzero = self.x().iter().enumerate().filter(|entry| *entry.1 != 0.0);
        for (j, &value) in nonzero.by_ref().take(MAX_LISTED) {
            line(
                f,
                &format!("  {}", plain_text(&Raw::new(&self.model).variable_names.get(j))),
                number(value, digits),
            )?;
        }
        match nonzero.count() {
            0 if self.x().contains(&0.0) => line(f, "  the others", 0)?,
            0 => {}
            count => line(f, "  ...", format_args!("{count} more are not zero"))?,
        }
        line(f, "bound", number(self.bound(), digits))?;
        line(f, "gap", number(self.gap(), 3))?;
        line(f, "check", Check::feasible(&self.model, self.x()))?;
        write_effort(f, self.status, &self.progress)
    }
}

impl fmt::Debug for IntegerSolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("IntegerSolution");
        fields.field("status", &self.status).field("progress", &self.progress).field("x", &self.x()).finish()
    }
}

impl fmt::Debug for IntegerOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut fields = f.debug_struct("IntegerOutcome");
        fields
            .field("status", &self.status)
            .field("progress", &self.progress)
            .field("best", &self.best)
            .finish()
    }
}

impl fmt::Display for IntegerOutcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(best) = &self.best {
            return best.fmt(f);
        }
        write!(f, "branch and cut: {}", self.status)?;
        line(f, "bound", number(self.bound(), f.precision().unwrap_or(9)))?;
        write_effort(f, self.status, &self.progress)
    }
}
