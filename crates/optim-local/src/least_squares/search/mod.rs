//! The trust-region search, for a least sum of squares or for a root.
//!
//! An iteration ends with the model of the new point and a verdict on it, so a solution always comes with
//! the Jacobian that vouches for it.

mod advance;
mod linearize;
mod minimum;
mod noise;
mod point;
mod poll;
mod refine;
mod root;
mod screen;
mod unlike;
mod verdict;
mod weights;
mod zeros;

use std::time::Instant;

use optim_core::plumbing::{Driver, Halt, Iterate, VectorMethod, invalid};
use optim_core::{Bounds, Status, VectorFunction};
use optim_diff::plumbing::Scheme;

use super::covariance::Covariance;
use super::derivatives::Derivatives;
use super::linear::{Inverse, Model, Stepper};
use super::loss::Losses;
use super::residuals::Residuals;
use noise::Noise;
use point::{Point, weighted};
use weights::Weights;

/// The search's own columns in a trace.
pub(super) const COLUMNS: [&str; 2] = ["damping", "step length"];

/// What counts as a solution.
#[derive(Clone, Copy, Debug)]
pub(super) enum Goal {
    /// `tolerance` is on the cosine between the residuals and the Jacobian's range.
    Minimum { tolerance: f64 },
    /// `tolerance` is on each residual. Without the safeguard, every finite Newton step is taken.
    Root { tolerance: f64, safeguard: bool },
}

pub(super) struct Search {
    goal: Goal,
    bounds: Option<Bounds>,
    losses: Losses,
    here: Point,
    trial: Point,
    spare: Point,
    /// For a root, what puts the equations on one scale; otherwise empty.
    weights: Weights,
    model: Model,
    stepper: Stepper,
    radius: f64,
    /// No step has fallen short since the last restart.
    radius_is_guess: bool,
    /// The scheme, once a Jacobian has had to be estimated.
    scheme: Option<Scheme>,
    derivatives: Derivatives,
    /// The merit where the differences were last calibrated, and whether they have been started from scratch.
    calibration_merit: f64,
    differences_replaced: bool,
    noise: Noise,
    /// The largest magnitude that each variable has had since 0 was last tried for it.
    peaks: Vec<f64>,
    start: Vec<f64>,
    /// The least decrement and merit before steps that were too small for the merit to judge.
    blind_decrement: f64,
    blind_merit: f64,
    /// The merit after the last restart, the restarts, and those that gained little.
    restart_merit: f64,
    restarts: usize,
    futile_restarts: usize,
    /// The turns that a search for a common root has had.
    turns: usize,
    scratch: Vec<f64>,
    gradient_norm: Option<f64>,
    columns: [f64; 2],
}

impl Search {
    pub fn new(goal: Goal, bounds: Option<Bounds>, losses: Losses, start: Vec<f64>) -> Self {
        let derivatives = Derivatives::new(matches!(goal, Goal::Minimum { .. }), bounds.as_ref());
        Self {
            goal,
            bounds,
            losses,
            peaks: vec![0.0; start.len()],
            stepper: Stepper::new(start.len()),
            here: Point { x: start.clone(), objective: f64::NAN, ..Point::default() },
            trial: Point::default(),
            spare: Point::default(),
            weights: Weights::default(),
            model: Model::default(),
            radius: 0.0,
            radius_is_guess: true,
            scheme: None,
            derivatives,
            calibration_merit: f64::INFINITY,
            differences_replaced: false,
            start,
            noise: Noise::default(),
            blind_decrement: f64::INFINITY,
            blind_merit: f64::INFINITY,
            restart_merit: f64::INFINITY,
            restarts: 0,
            futile_restarts: 0,
            turns: 0,
            scratch: Vec::new(),
            gradient_norm: None,
            columns: [f64::NAN; 2],
        }
    }

    /// Evaluates the start, and builds its model.
    fn begin(&mut self, f: &mut Residuals) -> Result<(), Halt> {
        f.values(&self.here.x, None, &mut self.here.values)?;
        let (m, n) = (self.here.values.len(), self.here.x.len());
        self.here.score(self.goal, &[]);
        self.check_start()?;
        f.driver.offer(&self.here.x, self.here.objective);
        self.model = Model::new(self.derivatives.choose(f, &self.here.x, m)?, m, n);
        self.stepper.deadline = f.driver.time_left().and_then(|left| Instant::now().checked_add(left));
        self.restart(f)
    }

    /// Builds the model of the start, as accurately as a verdict would need it.
    pub fn examine(&mut self, function: &mut dyn VectorFunction, driver: &mut Driver) -> Result<(), Halt> {
        let f = &mut Residuals { function, driver, losses: self.losses.clone() };
        self.scheme = Some(Scheme::Central);
        self.begin(f)
    }

    fn check_start(&self) -> Result<(), optim_core::Error> {
        if self.here.values.is_empty() {
            Err(invalid("the function gives no values; there must be at least one"))
        } else if let Some(i) = self.here.values.iter().position(|value| !value.is_finite()) {
            Err(invalid(format_args!(
                "value {i} of the function is not finite at the start; start inside its domain"
            )))
        } else if !self.here.objective.is_finite() {
            Err(invalid("the sum of squares is not finite at the start; scale the residuals down"))
        } else {
            Ok(())
        }
    }

    /// The residuals at the current point, under their losses.
    pub fn values(&self) -> &[f64] {
        &self.here.values
    }

    /// The covariance at the current point, over the variables that are not at a bound. It ends the search.
    pub fn covariance(&mut self) -> Covariance {
        let inside = |&j: &usize| self.room(j).iter().all(|&room| room > 0.0);
        let free: Vec<usize> = (0..self.here.x.len()).filter(inside).collect();
        self.stepper = Stepper::default();
        if !self.losses.is_empty() {
            let before = self.model.columns.norms.clone();
            self.losses.weigh_by_curvature(&self.here.values, &mut self.model.jacobian);
            self.model.update(&self.here.values);
            let columns = &mut self.model.columns;
            for ((error, norm), before) in columns.errors.iter_mut().zip(&columns.norms).zip(before) {
                *error *= norm / before.max(f64::MIN_POSITIVE);
            }
        }
        let inverse = Inverse::new(&mut self.model, free);
        Covariance::new(&self.here.x, Some(inverse), self.here.values.len(), self.here.objective)
    }
}

impl VectorMethod for Search {
    fn start(
        &mut self,
        function: &mut dyn VectorFunction,
        driver: &mut Driver,
    ) -> Result<Option<Status>, Halt> {
        let f = &mut Residuals { function, driver, losses: self.losses.clone() };
        self.begin(f)?;
        self.judge(f)
    }

    fn step(
        &mut self,
        function: &mut dyn VectorFunction,
        driver: &mut Driver,
    ) -> Result<Option<Status>, Halt> {
        let f = &mut Residuals { function, driver, losses: self.losses.clone() };
        loop {
            let verdict = if self.advance(f)? {
                self.try_zeros(f)?;
                // The run ends here anyway, and a sparse model is dear.
                if self.model.jacobian.is_sparse() && f.driver.target_reached() {
                    return Ok(None);
                }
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

    fn iterate(&self) -> Iterate<'_> {
        let moved = self.columns[1];
        Iterate {
            gradient_norm: self.gradient_norm,
            step_length: (!moved.is_nan()).then_some(moved),
            columns: &self.columns,
            ..Iterate::at(&self.here.x, self.here.objective)
        }
    }
}
