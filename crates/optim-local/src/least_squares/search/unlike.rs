//! Residuals of very unlike sizes that can all be 0.
//!
//! In their sum of squares the rounding of a large one hides a small one, and the valley of the large one is
//! too narrow to follow. But a common root is the least sum under any weights, and the search for one puts
//! the residuals on one scale. So it gets a turn where the search for a minimum shows those signs.

use optim_core::plumbing::{Driver, Halt, Settings, VectorMethod};
use optim_core::{Sense, Status};

use super::{COLUMNS, Goal, Search};
use crate::least_squares::loss::Losses;
use crate::least_squares::residuals::Residuals;

/// Residuals within this many times their rounding count as near to it.
const NEAR_ROUNDING: f64 = 1e4;

/// One is hidden if it is this many times further from its own.
const HIDDEN: f64 = 30.0;

/// A run is crawling if after this many iterations the model still promises that share of the merit.
const CRAWL: usize = 50;
const NEARLY_ALL: f64 = 0.999;

/// Residuals whose terms differ in size by less than this factor have the same valleys under any weights.
const ALIKE: f64 = 100.0;

/// The most turns, and the iterations of each: enough to halve the way to a double root to the last bit.
const MOST_TURNS: usize = 3;
const TURN: usize = 150;

/// Far from a root, equations may seem to contradict each other. If the model promises `MOST` of their
/// merit, they get this many steps to show otherwise.
const FIRST_STEPS: usize = 10;
const MOST: f64 = 0.8;

/// How a turn ended.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum CommonRoot {
    /// It is now the current point.
    Found,
    /// The model says that there is one.
    Missed,
    /// There is none nearby.
    Absent,
}

impl Search {
    /// Whether the residuals as a whole are near their rounding, while one is far further from its own.
    pub(super) fn hides_a_residual(&self) -> bool {
        let roundings = self.here.merit.sqrt() / self.noise.blur;
        let allowed = HIDDEN * roundings.max(1.0) * f64::EPSILON;
        let is_hidden = |(i, value): (usize, &f64)| {
            let (row, x) = (self.model.jacobian.row(i), &self.here.x);
            // In most rows of a dense Jacobian, the diagonal entry settles it.
            let diagonal =
                row.values.get(i).filter(|_| row.values.len() == x.len()).map_or(0.0, |entry| entry * x[i]);
            value.abs() > allowed * diagonal.abs() && value.abs() > allowed * row.magnitude(x)
        };
        roundings <= NEAR_ROUNDING && self.here.values.iter().enumerate().any(is_hidden)
    }

    pub(super) fn is_crawling(&self, f: &Residuals) -> bool {
        self.turns == 0 && f.driver.iterations() >= CRAWL && self.promises_nearly_all()
    }

    /// Whether weights could change the search's course: there are no spare residuals, or a step along each
    /// variable's scale moves some far more than others.
    pub(super) fn has_unlike_rows(&self) -> bool {
        let (m, norms) = (self.here.values.len(), &self.model.columns.norms);
        let size = |i: usize| {
            let entries = self.model.jacobian.row(i).entries().filter(|&(j, _)| norms[j] > 0.0);
            entries.map(|(j, entry)| entry.abs() / norms[j]).sum::<f64>()
        };
        let (least, most) =
            (0..m).map(size).fold((f64::INFINITY, 0.0), |(a, b), size| (size.min(a), size.max(b)));
        m <= norms.len() || most >= ALIKE * least
    }

    fn promises_nearly_all(&self) -> bool {
        self.stepper.decrement >= NEARLY_ALL * self.here.merit
    }

    /// Looks for a common root of the residuals from here, and moves to it.
    pub(super) fn seek_common_root(&mut self, f: &mut Residuals) -> Result<CommonRoot, Halt> {
        if self.turns == MOST_TURNS {
            return Ok(CommonRoot::Missed);
        } else if f.driver.evaluations_left() == 0 {
            return Err(Status::EvaluationLimit.into());
        }
        self.turns += 1;
        let settings = Settings {
            max_iterations: Some(TURN),
            max_evaluations: Some(f.driver.evaluations_left()),
            time_limit: f.driver.time_left(),
            ..Settings::default()
        };
        let mut driver = Driver::new("", settings, Sense::Minimize, &self.here.x[..], &COLUMNS)?;
        let goal = Goal::Root { tolerance: 0.0, safeguard: true };
        // A loss moves no root.
        let mut search = Search::new(goal, self.bounds.clone(), Losses::default(), self.here.x.clone());
        let mut outcome = <dyn VectorMethod>::turn(&mut search, f.function, &mut driver, true);
        // Data that determine the parameters and contradict each other, as in most fits, get no step.
        let undetermined = self.stepper.singular || self.here.values.len() <= self.here.x.len();
        let mut consistent = search.promises_nearly_all();
        let hopeful = undetermined || search.stepper.decrement >= MOST * search.here.merit;
        while matches!(outcome, Ok(Status::Running))
            && (consistent || hopeful && driver.iterations() < FIRST_STEPS)
        {
            outcome = <dyn VectorMethod>::turn(&mut search, f.function, &mut driver, false);
            consistent |= search.promises_nearly_all();
        }
        let root = driver.into_solution();
        f.driver.add_evaluations(root.evaluations());
        f.driver.add_derivatives(root.gradient_evaluations(), 0);
        match outcome? {
            Status::Converged => self.trial.x = root.into_x(),
            limit @ (Status::EvaluationLimit | Status::TimeLimit) => return Err(limit.into()),
            _ => return Ok(if consistent && undetermined { CommonRoot::Missed } else { CommonRoot::Absent }),
        }
        self.evaluate_trial(f)?;
        self.accept_trial();
        // The root stands even if rounding made another point's sum lower. The covariance needs its model.
        f.driver.set_best(&self.here.x, self.here.objective);
        self.switch_to_central();
        self.restart(f).map(|()| CommonRoot::Found)
    }
}
