//! When the search has converged, and what is tried before it gives up.

use optim_core::Status;
use optim_core::plumbing::Halt;
use optim_diff::plumbing::Scheme;

use super::poll::Slope;
use super::{Goal, Search};
use crate::kernels::largest;
use crate::least_squares::residuals::Residuals;

/// At this cosine between the residuals and the Jacobian's range, the sum of squares has ten digits.
const NEARLY_ORTHOGONAL: f64 = 1e-5;

/// The share of the gradient that rounding can leave at a minimum where the Jacobian is singular.
const STATIONARY: f64 = 1e-6;

/// How often a poll or a restart may set the search going again.
const MOST_ESCAPES: usize = 20;

const FLAT: &str = "the residuals do not change with some variable here; start where each has an effect, \
                    or remove it";
const UNDERFLOW: &str = "the squares of the residuals underflow; scale them up, or add bounds";
const NO_DESCENT: &str = "no step lowers the residuals, though the Jacobian says that one should; check it, \
                          and look for kinks, noise or the edge of a domain";
const NO_ROOT: &str = "the residuals are not zero, and no step nearby lowers them; try another start, or \
                       set a tolerance if the equations are noisy";

impl Search {
    /// The verdict on a point whose model is fresh.
    pub(super) fn judge(&mut self, f: &mut Residuals) -> Result<Option<Status>, Halt> {
        let Goal::Minimum { tolerance } = self.goal else { return self.judge_root(f) };
        // A forward difference has too few digits to settle the last steps.
        if self.scheme == Some(Scheme::Forward) && self.cosine_is_within(10.0 * NEARLY_ORTHOGONAL) {
            self.scheme = Some(Scheme::Central);
            self.differences.recalibrate();
            self.linearize(f, false)?;
        }
        if f.driver.settings().gradient_tolerance.is_some() {
            return Ok(None);
        }
        let settled = |(p, x): (&f64, &f64)| p.abs() <= 10.0 * tolerance * x.abs();
        // Beside one huge residual the cosine is small anywhere, so a long step is still tried.
        let short = |(j, p): (usize, &f64)| p.abs() <= 1e3 * tolerance.max(1e-9) * self.reach(j);
        let solved = self.cosine_is_within(tolerance) && self.stepper.newton.iter().enumerate().all(short)
            || self.cosine_is_within(NEARLY_ORTHOGONAL)
                && self.stepper.newton.iter().zip(&self.here.x).all(settled)
            || self.is_vanishing();
        if solved { self.confirm(f) } else { Ok(None) }
    }

    /// Whether the residuals are that near to orthogonal to the Jacobian's range, or as near as rounding
    /// lets them be.
    fn cosine_is_within(&self, tolerance: f64) -> bool {
        self.stepper.decrement.sqrt() <= (tolerance * self.here.merit.sqrt()).max(2.0 * self.blur)
    }

    /// Whether x and the residuals are both heading for 0, where no relative test is ever met.
    pub(super) fn is_vanishing(&self) -> bool {
        self.here.objective <= 1e-30 * self.start_objective
            && self.stepper.newton.iter().zip(&self.sizes).all(|(p, size)| p.abs() <= 1e-20 * size)
    }

    /// A stationary point may be a saddle or a plateau in the directions that the Jacobian does not see, or
    /// along a variable that a symmetric start has kept from moving.
    fn confirm(&mut self, f: &mut Residuals) -> Result<Option<Status>, Halt> {
        if self.here.merit < 1e-280 && self.model.norms.contains(&0.0) && largest(&self.here.values) > 0.0 {
            return Ok(Some(stall(f, UNDERFLOW)));
        } else if self.here.merit.sqrt() <= 2.0 * self.blur {
            return Ok(Some(self.converge(f)));
        }
        let unmoved = |search: &Self, j: usize| search.here.x[j] == search.start[j] && !search.is_pinned(j);
        match self.poll(f, |search, j| search.model.norms[j] == 0.0 || unmoved(search, j))? {
            Slope::Falls => self.escape(f),
            Slope::Flat => Ok(Some(stall(f, FLAT))),
            Slope::Rises => Ok(Some(self.converge(f))),
        }
    }

    /// After no step was found: a verdict, or `None` if there is a new way on.
    pub(super) fn recover(&mut self, f: &mut Residuals) -> Result<Option<Status>, Halt> {
        if self.scheme == Some(Scheme::Forward) {
            self.scheme = Some(Scheme::Central);
            self.differences.recalibrate();
            self.restart(f)?;
            return self.judge(f);
        }
        let seeks_minimum = matches!(self.goal, Goal::Minimum { .. });
        let own_rule = f.driver.settings().gradient_tolerance.is_some();
        if seeks_minimum && self.cosine_is_within(NEARLY_ORTHOGONAL) {
            return if own_rule { Ok(Some(Status::Stalled)) } else { self.confirm(f) };
        }
        if !own_rule && self.is_limited_by_rounding(f)? {
            return if seeks_minimum { self.confirm(f) } else { Ok(Some(self.converge(f))) };
        }
        if self.here.objective < (1.0 - 1e-6) * self.restart_objective {
            self.restart_objective = self.here.objective;
            return self.escape(f);
        }
        let aligned = |search: &Self, j: usize| !search.is_orthogonal_to(j) || search.model.norms[j] == 0.0;
        Ok(Some(match self.poll(f, aligned)? {
            Slope::Falls => return self.escape(f),
            Slope::Flat => stall(f, FLAT),
            Slope::Rises if !seeks_minimum => stall(f, NO_ROOT),
            Slope::Rises if !own_rule && self.is_stationary() => self.converge(f),
            Slope::Rises => stall(f, NO_DESCENT),
        }))
    }

    pub(super) fn is_orthogonal_to(&self, j: usize) -> bool {
        self.is_pinned(j)
            || self.model.slopes()[j].abs() <= STATIONARY * self.model.norms[j] * self.here.merit.sqrt()
    }

    /// Whether the gradient is negligible, next to each column or, if that vanishes too, to the merit.
    fn is_stationary(&self) -> bool {
        let level = |j: usize| self.model.slopes()[j].abs() * self.reach(j) <= STATIONARY * self.here.merit;
        self.stepper.free.iter().all(|&j| self.is_orthogonal_to(j) || level(j))
    }

    fn escape(&mut self, f: &mut Residuals) -> Result<Option<Status>, Halt> {
        self.escapes += 1;
        self.differences.recalibrate();
        self.restart(f)?;
        if self.escapes > MOST_ESCAPES { Ok(Some(stall(f, NO_DESCENT))) } else { self.judge(f) }
    }

    /// The verdict is on this point, so it is returned even if another was lower by a rounding error.
    pub(super) fn converge(&self, f: &mut Residuals) -> Status {
        if matches!(self.goal, Goal::Root { .. })
            || f.driver.best().1 >= self.here.objective - 4.0 * self.noise()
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
