//! The objective plus a penalty on the constraints, along lines through the current point.

use optim_core::plumbing::Halt;

use crate::constrained::functions::Point;
use crate::constrained::limits::Limits;
use crate::constrained::run::State;
use crate::kernels::advance;
use crate::termination::{Finding, Line, SHORTEST, is_smooth, poll, spacing};

/// A poll along an axis begins at this share of a variable's size.
const FIRST: f64 = 1e-6;
/// A line that shows nothing is followed for this many sizes, since a size is no evidence.
const LONGEST: f64 = 1e20;
/// Each poll along an axis takes about six evaluations. No claim is made that would need more polls.
pub(super) const MAX_AXES: usize = 1000;

/// What a method adds to the objective for the constraints.
pub(crate) trait Penalty {
    /// Its value for these values of the constraints. Its derivatives by them go to `slopes`.
    fn evaluate(&self, limits: &Limits, rows: &[f64], slopes: &mut [f64]) -> f64;
}

/// `Σ yᵢ (cᵢ − centreᵢ)`.
pub(crate) struct Lagrangian {
    multipliers: Vec<f64>,
    centre: Vec<f64>,
}

impl Lagrangian {
    pub(crate) fn new(multipliers: &[f64], point: &Point) -> Self {
        Self { multipliers: multipliers[..point.rows.len()].to_vec(), centre: point.rows.clone() }
    }
}

impl Penalty for Lagrangian {
    fn evaluate(&self, _: &Limits, rows: &[f64], slopes: &mut [f64]) -> f64 {
        slopes[..rows.len()].copy_from_slice(&self.multipliers);
        rows.iter().zip(&self.centre).zip(&self.multipliers).map(|((to, from), y)| y * (to - from)).sum()
    }
}

pub(super) struct Probe<'s, 'p, 'a> {
    pub(super) state: &'s mut State<'p, 'a>,
    penalty: &'s dyn Penalty,
    /// Without the objective, only the penalty counts.
    with_objective: bool,
    centre_penalty: f64,
    pub(super) trial: Point,
    slopes: Vec<f64>,
}

impl<'s, 'p, 'a> Probe<'s, 'p, 'a> {
    pub(super) fn new(state: &'s mut State<'p, 'a>, penalty: &'s dyn Penalty, with_objective: bool) -> Self {
        let (trial, mut slopes) = (state.point.clone(), vec![0.0; state.point.rows.len()]);
        let centre_penalty = penalty.evaluate(&state.functions.limits, &trial.rows, &mut slopes);
        Self { state, penalty, with_objective, centre_penalty, trial, slopes }
    }

    /// Sets the trial point, within the bounds.
    pub(super) fn place(&mut self, step: f64, direction: &[f64]) {
        advance(&mut self.trial.x, &self.state.point.x, step, direction);
        self.state.functions.limits.clamp(&mut self.trial.x);
    }

    /// The value at the trial point less that at the current one; infinite outside the domain.
    pub(super) fn change(&mut self) -> Result<f64, Halt> {
        let State { functions, driver, point, .. } = self.state;
        let (finite, own) = if self.with_objective {
            (functions.evaluate(&mut self.trial, driver)?, self.trial.value - point.value)
        } else {
            driver.check_time()?;
            (functions.evaluate_rows(&self.trial.x, &mut self.trial.rows)?, 0.0)
        };
        let penalty = self.penalty.evaluate(&functions.limits, &self.trial.rows, &mut self.slopes);
        Ok(if finite { own + (penalty - self.centre_penalty) } else { f64::INFINITY })
    }

    /// The gradient at the current point, if the KKT test holds it as `gradient` would find it.
    pub(super) fn known_gradient(&mut self) -> Option<Vec<f64>> {
        let State { functions, point, kkt, .. } = &*self.state;
        self.penalty.evaluate(&functions.limits, &point.rows, &mut self.slopes);
        let same = kkt.multipliers.starts_with(&self.slopes) && !functions.is_differenced();
        same.then(|| kkt.gradient.clone())
    }

    /// The gradient at the trial point, if it is finite.
    pub(super) fn gradient(&mut self) -> Result<Option<Vec<f64>>, Halt> {
        if !self.change()?.is_finite() {
            return Ok(None);
        }
        let State { functions, driver, .. } = self.state;
        let finite = functions.complete_gradient(&mut self.trial, driver)?;
        let mut gradient = self.trial.gradient.clone();
        let finite =
            finite && functions.add_row_gradients(&self.trial, &self.slopes, &mut gradient, driver)?;
        Ok(finite.then_some(gradient))
    }

    /// Polls along `direction`, which is about one size long, as far as `room` allows each way.
    /// It begins at the `first` step, and goes no further than the `longest`.
    pub(super) fn poll(
        &mut self,
        direction: &[f64],
        room: [f64; 2],
        [first, longest]: [f64; 2],
        noise: f64,
    ) -> Result<Finding, Halt> {
        let line = Line { first, shortest: self.shortest(direction), longest, room };
        poll(|step| self.change_at(step, direction), line, noise)
    }

    /// Whether there is no kink along `direction`, which is about one size long.
    pub(super) fn is_smooth(&mut self, direction: &[f64], noise: f64) -> Result<bool, Halt> {
        let (limits, x) = (&self.state.functions.limits, &self.state.point.x);
        let mut room = [f64::INFINITY; 2];
        for (j, &way) in direction.iter().enumerate().filter(|(_, way)| **way != 0.0) {
            let sides = [x[j] - limits.lower[limits.m + j], limits.upper[limits.m + j] - x[j]];
            room = [0, 1].map(|side| room[side].min(sides[side ^ usize::from(way < 0.0)] / way.abs()));
        }
        let line = Line { first: FIRST, shortest: SHORTEST * self.shortest(direction), longest: 1.0, room };
        is_smooth(|step| self.change_at(step, direction), line, noise, f64::INFINITY)
    }

    fn change_at(&mut self, step: f64, direction: &[f64]) -> Result<f64, Halt> {
        self.place(step, direction);
        self.change()
    }

    /// The least step that moves the point.
    fn shortest(&self, direction: &[f64]) -> f64 {
        let moves = self.state.point.x.iter().zip(direction);
        moves.fold(f64::INFINITY, |least, (&x, d)| (spacing(x) / d.abs()).min(least)).max(LONGEST.recip())
    }

    /// Polls along axis `j`, on which the variable is thought to have this `size`.
    pub(super) fn poll_axis(&mut self, j: usize, size: f64, noise: f64) -> Result<Finding, Halt> {
        let (limits, x) = (&self.state.functions.limits, &self.state.point.x);
        let room = [x[j] - limits.lower[limits.m + j], limits.upper[limits.m + j] - x[j]];
        let direction = axis(x.len(), j, size);
        self.poll(&direction, room.map(|room| room / size), [FIRST, LONGEST], noise)
    }
}

pub(super) fn axis(n: usize, j: usize, length: f64) -> Vec<f64> {
    let mut direction = vec![0.0; n];
    direction[j] = length;
    direction
}
