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
mod unlike;
mod verdict;
mod weights;
mod zeros;

use optim_core::plumbing::{Driver, Halt, Iterate, VectorMethod, invalid, too_large};
use optim_core::{Bounds, Matrix, Status, VectorFunction};
use optim_diff::plumbing::{Differences, Scheme};

use super::linear::{Model, Stepper};
use super::residuals::Residuals;
use noise::Noise;
use point::{Point, weighted};
use weights::Weights;

/// The search's own columns in a trace.
pub(super) const COLUMNS: [&str; 2] = ["damping", "step length"];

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

pub(super) struct Search {
    goal: Goal,
    bounds: Option<Bounds>,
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
    differences: Differences,
    /// The merit where they were last calibrated, and whether they have been started from scratch.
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
    pub fn new(goal: Goal, bounds: Option<Bounds>, start: Vec<f64>) -> Self {
        let differences = linearize::new_differences(goal, bounds.as_ref());
        Self {
            goal,
            bounds,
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
            differences,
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
}

impl VectorMethod for Search {
    fn start(
        &mut self,
        function: &mut dyn VectorFunction,
        driver: &mut Driver,
    ) -> Result<Option<Status>, Halt> {
        let f = &mut Residuals { function, driver };
        f.values(&self.here.x, None, &mut self.here.values)?;
        let (m, n) = (self.here.values.len(), self.here.x.len());
        self.here.score(self.goal, &[]);
        self.check_start(m, n)?;
        f.driver.offer(&self.here.x, self.here.objective);
        self.model = Model::new(m, n);
        self.restart(f)?;
        self.judge(f)
    }

    fn step(
        &mut self,
        function: &mut dyn VectorFunction,
        driver: &mut Driver,
    ) -> Result<Option<Status>, Halt> {
        let f = &mut Residuals { function, driver };
        loop {
            let verdict = if self.advance(f)? {
                self.try_zeros(f)?;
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
