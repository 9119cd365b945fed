//! The trust-region search, for a least sum of squares or for a root.
//!
//! An iteration ends with the model of the new point and a verdict on it, so a solution always comes with
//! the Jacobian that vouches for it.

mod advance;
mod poll;
mod root;
mod verdict;

use optim_core::plumbing::{Halt, Iterate, invalid, too_large};
use optim_core::{Bounds, Matrix, Status};
use optim_diff::plumbing::{Differences, Scheme};

use super::linear::{Model, Stepper};
use super::residuals::Residuals;
use crate::kernels::{dot, norm};

/// The search's own columns in a trace.
pub(super) const COLUMNS: [&str; 2] = ["damping", "step"];

/// The most variables, and entries in the Jacobian (1 GiB, and as much again for its transpose).
const MOST_VARIABLES: usize = 4000;
const MOST_ENTRIES: usize = 1 << 27;

/// What counts as a solution.
#[derive(Clone, Copy, Debug)]
pub(super) enum Goal {
    /// `tolerance` is on the cosine between the residuals and the Jacobian's range.
    Minimum { tolerance: f64 },
    /// `tolerance` is on each residual. Without the safeguard, every finite Newton step is taken.
    Root { tolerance: f64, safeguard: bool },
}

#[derive(Default)]
struct Point {
    x: Vec<f64>,
    values: Vec<f64>,
    /// The sum of the squares of the weighted values, which the steps lower; +∞ if it is not finite.
    merit: f64,
    /// What the user sees: the sum of squares, or for a root the norm.
    objective: f64,
}

pub(super) struct Search {
    goal: Goal,
    bounds: Option<Bounds>,
    here: Point,
    trial: Point,
    spare: Point,
    /// For a root, what puts the equations on one scale; otherwise empty.
    weights: Vec<f64>,
    model: Model,
    stepper: Stepper,
    radius: f64,
    /// The scheme, once a Jacobian has had to be estimated.
    scheme: Option<Scheme>,
    differences: Differences,
    /// The largest magnitude that each variable has had.
    sizes: Vec<f64>,
    start_objective: f64,
    /// How far a rounding of x moves the residuals.
    blur: f64,
    /// The decrement before the last step that was too small for the merit to judge.
    blind_decrement: f64,
    restart_objective: f64,
    escapes: usize,
    scratch: Vec<f64>,
    gradient_norm: Option<f64>,
    columns: [f64; 2],
}

impl Search {
    pub fn new(goal: Goal, bounds: Option<Bounds>, start: Vec<f64>) -> Self {
        let mut differences = Differences::new();
        if let Some(bounds) = &bounds {
            differences.set_bounds(bounds.lower(), bounds.upper());
        }
        Self {
            goal,
            bounds,
            sizes: vec![0.0; start.len()],
            stepper: Stepper::new(start.len()),
            here: Point { x: start, objective: f64::NAN, ..Point::default() },
            trial: Point::default(),
            spare: Point::default(),
            weights: Vec::new(),
            model: Model::default(),
            radius: 0.0,
            scheme: None,
            differences,
            start_objective: f64::NAN,
            blur: 0.0,
            blind_decrement: f64::INFINITY,
            restart_objective: f64::INFINITY,
            escapes: 0,
            scratch: Vec::new(),
            gradient_norm: None,
            columns: [f64::NAN; 2],
        }
    }

    pub fn start(&mut self, f: &mut Residuals) -> Result<Option<Status>, Halt> {
        f.values(&self.here.x, None, &mut self.here.values)?;
        let (m, n) = (self.here.values.len(), self.here.x.len());
        self.here.score(self.goal, &[]);
        self.check_start(m, n)?;
        f.driver.offer(&self.here.x, self.here.objective);
        self.start_objective = self.here.objective;
        self.model = Model::new(m, n);
        self.restart(f)?;
        self.judge(f)
    }

    fn check_start(&self, m: usize, n: usize) -> Result<(), optim_core::Error> {
        if m == 0 {
            Err(invalid("the function gives no values; there must be at least one"))
        } else if let Some(i) = self.here.values.iter().position(|value| !value.is_finite()) {
            Err(invalid(format_args!(
                "value {i} of the function is not finite at the start; start inside its domain"
            )))
        } else if !self.here.objective.is_finite() {
            Err(invalid("the sum of squares is not finite at the start; scale the residuals down"))
        } else if n > MOST_VARIABLES || m.saturating_mul(n) > MOST_ENTRIES {
            Err(too_large(format_args!(
                "a dense Jacobian of {m} by {n} is past the limit of {MOST_VARIABLES} variables and \
                 {MOST_ENTRIES} entries; minimize the sum of squares with Lbfgs or TrustRegion"
            )))
        } else {
            Ok(())
        }
    }

    pub fn step(&mut self, f: &mut Residuals) -> Result<Option<Status>, Halt> {
        loop {
            let verdict = if self.advance(f)? {
                self.linearize(f, false)?;
                return self.judge(f);
            } else {
                self.recover(f)?
            };
            if let Some(status) = verdict {
                return Err(Halt::Stop(status));
            }
        }
    }

    pub fn iterate(&self) -> Iterate<'_> {
        let moved = self.columns[1];
        Iterate {
            gradient_norm: self.gradient_norm,
            step_length: (!moved.is_nan()).then_some(moved),
            columns: &self.columns,
            ..Iterate::at(&self.here.x, self.here.objective)
        }
    }

    /// The residuals at the current point.
    pub fn values(&self) -> &[f64] {
        &self.here.values
    }

    /// (JᵀJ)⁻¹ at the current point over the variables that are not at a bound, and its rank.
    pub fn covariance(&mut self) -> (Matrix, usize) {
        let inside = |&j: &usize| self.room(j).iter().all(|&room| room > 0.0);
        let free: Vec<usize> = (0..self.here.x.len()).filter(inside).collect();
        self.model.covariance(&free)
    }

    /// Forgets the scales and the radius, and builds the model anew.
    fn restart(&mut self, f: &mut Residuals) -> Result<(), Halt> {
        self.stepper.scale.fill(0.0);
        self.blind_decrement = f64::INFINITY;
        self.linearize(f, true)?;
        self.radius = match self.goal {
            Goal::Minimum { .. } => self.stepper.length(&self.here.x).max(self.here.merit.sqrt()),
            Goal::Root { .. } => f64::MAX,
        };
        Ok(())
    }

    fn linearize(&mut self, f: &mut Residuals, reweigh: bool) -> Result<(), Halt> {
        self.sizes.iter_mut().zip(&self.here.x).for_each(|(size, x)| *size = size.max(x.abs()));
        // An infinite derivative, as of a root at its bound, still has a finite difference quotient.
        let exact = f.jacobian(&self.here.x, &mut self.model.jacobian)? && self.update_model(reweigh, false);
        if exact {
            self.scheme = None;
        } else {
            let method = (&mut self.differences, *self.scheme.get_or_insert(Scheme::Forward));
            f.estimate(
                method,
                (&self.here.x, &self.here.values),
                &mut self.scratch,
                &mut self.model.jacobian,
            )?;
            if !self.update_model(reweigh, true) {
                f.driver
                    .advise("the Jacobian is not finite here, or its squares overflow; rescale the problem");
                return Err(Status::NumericalTrouble.into());
            }
        }
        self.blur =
            f64::EPSILON * self.model.norms.iter().zip(&self.here.x).map(|(c, x)| c * x.abs()).sum::<f64>();
        self.stepper.free.clear();
        let mut square = 0.0;
        for j in 0..self.here.x.len() {
            self.stepper.scale[j] = self.stepper.scale[j].max(self.model.norms[j]);
            if self.model.norms[j] > 0.0 && !self.is_pinned(j) {
                self.stepper.free.push(j);
                square += self.model.slopes()[j].powi(2);
            }
        }
        let trusted = matches!(self.goal, Goal::Minimum { .. }) && self.scheme != Some(Scheme::Forward);
        self.gradient_norm = trusted.then(|| 2.0 * square.sqrt());
        self.stepper.prepare(&mut self.model);
        Ok(())
    }

    fn update_model(&mut self, reweigh: bool, estimated: bool) -> bool {
        if matches!(self.goal, Goal::Minimum { .. }) {
            return self.model.update(&self.here.values, estimated);
        }
        if reweigh {
            self.weigh_equations();
        }
        for (i, weight) in self.weights.iter().enumerate() {
            self.model.jacobian.row_mut(i).iter_mut().for_each(|entry| *entry *= weight);
        }
        self.model.update(weighted(&self.here.values, &self.weights, &mut self.scratch), estimated)
    }

    /// How far variable `j` may move down, and up.
    fn room(&self, j: usize) -> [f64; 2] {
        let x = self.here.x[j];
        self.bounds
            .as_ref()
            .map_or([f64::INFINITY; 2], |bounds| [x - bounds.lower()[j], bounds.upper()[j] - x])
    }

    /// Whether the gradient presses variable `j` against a bound, or has no room to gain anything.
    fn is_pinned(&self, j: usize) -> bool {
        let (slope, room) = (self.model.slopes()[j], self.room(j));
        let downhill = room[usize::from(slope < 0.0)];
        room == [0.0; 2] || slope != 0.0 && downhill * slope.abs() <= f64::EPSILON * self.here.merit
    }

    /// The rounding error in the merit.
    fn noise(&self) -> f64 {
        8.0 * (f64::EPSILON * self.here.merit + self.blur * self.here.merit.sqrt())
    }

    /// Evaluates `trial`: the current point plus `share` of the stepper's step, inside the bounds. Says
    /// whether that is another point.
    fn attempt(&mut self, f: &mut Residuals, share: f64) -> Result<bool, Halt> {
        self.trial.x.clear();
        self.trial.x.extend(self.here.x.iter().zip(&self.stepper.step).map(|(x, p)| x + share * p));
        if let Some(bounds) = &self.bounds {
            for (j, x) in self.trial.x.iter_mut().enumerate() {
                // A step to a bound must land on it, not a rounding short of it.
                let (p, lower, upper) = (share * self.stepper.step[j], bounds.lower()[j], bounds.upper()[j]);
                let from = self.here.x[j];
                *x = if p <= lower - from {
                    lower
                } else if p >= upper - from {
                    upper
                } else {
                    x.max(lower).min(upper)
                };
            }
        }
        (self.trial.merit, self.trial.objective) = (f64::INFINITY, f64::INFINITY);
        let moved = self.trial.x != self.here.x;
        if moved && self.trial.x.iter().all(|x| x.is_finite()) {
            f.values(&self.trial.x, Some(self.here.values.len()), &mut self.trial.values)?;
            self.trial.score(self.goal, &self.weights);
            f.driver.offer(&self.trial.x, self.trial.objective);
        }
        Ok(moved)
    }

    fn accept_trial(&mut self) {
        let moved = self.here.x.iter().zip(&self.trial.x).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
        self.columns = [self.stepper.damping, moved.sqrt()];
        self.gradient_norm = None;
        std::mem::swap(&mut self.here, &mut self.trial);
    }
}

impl Point {
    fn score(&mut self, goal: Goal, weights: &[f64]) {
        let (merit, objective) = match goal {
            Goal::Minimum { .. } => {
                let sum = dot(&self.values, &self.values);
                (sum, sum)
            }
            Goal::Root { .. } => {
                (self.values.iter().zip(weights).map(|(r, w)| (r * w).powi(2)).sum(), norm(&self.values))
            }
        };
        let finite = merit.is_finite() && objective.is_finite();
        (self.merit, self.objective) =
            if finite { (merit, objective) } else { (f64::INFINITY, f64::INFINITY) };
    }
}

fn weighted<'a>(values: &'a [f64], weights: &[f64], scratch: &'a mut Vec<f64>) -> &'a [f64] {
    if weights.is_empty() {
        return values;
    }
    scratch.clear();
    scratch.extend(values.iter().zip(weights).map(|(value, weight)| value * weight));
    scratch
}
