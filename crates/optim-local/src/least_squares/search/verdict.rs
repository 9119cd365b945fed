//! What both goals share in their verdicts: what is tried when no step is found, before one is given.

use optim_core::Status;
use optim_core::plumbing::Halt;
use optim_diff::plumbing::Scheme;

use super::{Goal, Search};
use crate::least_squares::residuals::Residuals;

/// A restart or a calibration is worth making if the merit has fallen by this share since the last, and for
/// a calibration also by this many times its noise.
const PROGRESS: f64 = 1e-6;
const FAR_ABOVE_NOISE: f64 = 1e4;

/// How often the search may be set going again without halving the merit.
const MOST_FUTILE_RESTARTS: usize = 20;

pub(super) const FLAT: &str = "the residuals do not change with some variable here; start where each has an \
                               effect, or remove it";
pub(super) const NO_DESCENT: &str = "no step lowers the residuals, though the Jacobian says that one \
                                     should; check it, and look for kinks, noise or the edge of a domain";

/// A reason to end the run, or `None` to go on.
pub(super) type Verdict = Result<Option<Status>, Halt>;

impl Search {
    /// The verdict on a point whose model is fresh.
    pub(super) fn judge(&mut self, f: &mut Residuals) -> Verdict {
        match self.goal {
            Goal::Minimum { tolerance } => self.judge_minimum(f, tolerance),
            Goal::Root { tolerance, .. } => self.judge_root(f, tolerance),
        }
    }

    /// The verdict on a point from which no step was found.
    pub(super) fn recover(&mut self, f: &mut Residuals) -> Verdict {
        match self.goal {
            Goal::Minimum { .. } => self.conclude_minimum(f),
            Goal::Root { .. } => self.conclude_root(f),
        }
    }

    /// The merit, but for equations that already hold: their noise would hide the progress of the others.
    pub(super) fn unsolved_merit(&self) -> f64 {
        match self.goal {
            Goal::Minimum { .. } => self.here.merit,
            Goal::Root { .. } => {
                let unsolved = (0..self.here.values.len()).filter(|&i| !self.is_solved(i));
                unsolved.map(|i| self.residual(i).powi(2)).sum()
            }
        }
    }

    /// Makes differences central, as the last digits need. False if there are none, or they already are.
    pub(super) fn switch_to_central(&mut self) -> bool {
        let forward = self.scheme == Some(Scheme::Forward);
        if forward {
            self.scheme = Some(Scheme::Central);
            self.recalibrate();
        }
        forward
    }

    fn recalibrate(&mut self) {
        self.derivatives.recalibrate();
        self.calibration_merit = self.here.merit;
    }

    /// A verdict needs differences whose steps and errors were measured nearby. If the merit has fallen
    /// since, has them measured again, and says so.
    pub(super) fn renew_calibration(&mut self) -> bool {
        let near = PROGRESS * self.here.merit + FAR_ABOVE_NOISE * self.noise.merit;
        let stale = self.scheme == Some(Scheme::Central) && self.calibration_merit - self.here.merit > near;
        if stale {
            self.recalibrate();
        }
        stale
    }

    /// Removes one cause of a stall that lies with the search: forward differences, noise that is only
    /// bounded, or scales from far away. False if none is left.
    pub(super) fn renew(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        if self.switch_to_central() || matches!(self.goal, Goal::Minimum { .. }) && self.renew_calibration() {
            self.restart(f)?;
        } else if !self.noise.is_measured() {
            self.count_restart(f)?;
            self.measure_noise(f)?;
        } else if self.unsolved_merit() < (1.0 - PROGRESS) * self.restart_merit {
            self.escape(f)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// Restarts at a point that the search did not reach by its model.
    pub(super) fn escape(&mut self, f: &mut Residuals) -> Result<(), Halt> {
        self.count_restart(f)?;
        self.recalibrate();
        self.restart(f)
    }

    fn count_restart(&mut self, f: &mut Residuals) -> Result<(), Halt> {
        self.futile_restarts += usize::from(!(self.unsolved_merit() < 0.5 * self.restart_merit));
        self.restarts += 1;
        if self.futile_restarts > MOST_FUTILE_RESTARTS || self.restarts > 10 * MOST_FUTILE_RESTARTS {
            return Err(stall(f, NO_DESCENT).into());
        }
        Ok(())
    }

    /// The verdict is on this point, so it is returned even if another was lower by a rounding error.
    pub(super) fn converge(&self, f: &mut Residuals) -> Status {
        if matches!(self.goal, Goal::Root { .. })
            || f.driver.best().1 >= self.here.objective - 4.0 * self.negligible_gain()
        {
            f.driver.set_best(&self.here.x, self.here.objective);
        }
        Status::Converged
    }
}

pub(super) fn stall(f: &mut Residuals, advice: &'static str) -> Status {
    f.driver.advise(advice);
    Status::Stalled
}
