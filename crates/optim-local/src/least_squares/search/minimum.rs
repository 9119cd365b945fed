//! When a sum of squares is at its minimum.
//!
//! The Gauss-Newton model promises the gain ‖Pr‖², where P projects on the Jacobian's range. Over ‖r‖² it is
//! the squared cosine of Bates and Watts, *A relative offset orthogonality convergence criterion* (1981),
//! which no scale or offset of a variable changes, and no scale of the residuals. The run has converged when
//! that gain is within the tolerance or the noise, and a poll finds nothing where the model is blind.

use optim_core::Status;
use optim_diff::plumbing::Scheme;

use super::poll::Outlook;
use super::unlike::CommonRoot;
use super::verdict::{FLAT, NO_DESCENT, Verdict, stall};
use super::{Goal, Search};
use crate::kernels::largest;
use crate::least_squares::residuals::Residuals;

/// At this cosine, forward differences have too few digits for the steps that remain.
const FORWARD_COSINE: f64 = 1e-4;

/// At this cosine the gain is a few hundred roundings of the sum, and a stall needs no other explanation.
const ROUNDING_COSINE: f64 = 3e-7;

/// A column meets only some residuals, so its cosine with those may be this many times the tolerance.
const COLUMN_SLACK: f64 = 1e3;

const UNLIKE: &str = "the rounding of large residuals hides small ones; scale them to like sizes";
const UNDERFLOW: &str = "the squares of the residuals underflow; scale them up, or add bounds";

impl Search {
    pub(super) fn judge_minimum(&mut self, f: &mut Residuals, tolerance: f64) -> Verdict {
        let own_rule = f.driver.settings().gradient_tolerance.is_some();
        if self.is_crawling(f)
            && self.has_unlike_rows()
            && self.seek_common_root(f)? == CommonRoot::Found
            && !own_rule
        {
            return Ok(Some(Status::Converged));
        }
        if self.cosine_is_within(FORWARD_COSINE.max(tolerance))
            && (self.switch_to_central() || self.renew_calibration())
        {
            self.linearize(f, false)?;
        }
        if own_rule || self.scheme == Some(Scheme::Forward) {
            return Ok(None);
        }
        if self.cosine_is_within(tolerance) && self.each_column_is_within(tolerance) {
            return self.confirm_minimum(f, f64::INFINITY);
        }
        Ok(None)
    }

    /// No step was found: the point is a minimum if the gain that is left cannot be told from noise.
    pub(super) fn conclude_minimum(&mut self, f: &mut Residuals) -> Verdict {
        let settled = self.scheme != Some(Scheme::Forward) && self.cosine_is_within(ROUNDING_COSINE);
        if !settled && self.renew(f)? {
            return self.judge(f);
        } else if settled && !self.each_column_is_within(ROUNDING_COSINE) {
            return Ok(Some(stall(f, UNLIKE)));
        }
        let gain = if settled { f64::INFINITY } else { self.negligible_gain() };
        match self.confirm_minimum(f, gain)? {
            // The user's own rule has not been met, and nothing else may stand in for it.
            Some(Status::Converged) if f.driver.settings().gradient_tolerance.is_some() => {
                Ok(Some(Status::Stalled))
            }
            verdict => Ok(verdict),
        }
    }

    /// Whether the residuals are that near to orthogonal to the Jacobian's range, or as near as rounding x
    /// lets them be.
    fn cosine_is_within(&self, tolerance: f64) -> bool {
        self.stepper.decrement.sqrt() <= (tolerance * self.here.merit.sqrt()).max(2.0 * self.noise.blur)
    }

    /// No verdict follows from a decrement above this.
    pub(super) fn decisive_decrement(&self) -> f64 {
        let Goal::Minimum { tolerance } = self.goal else { return 0.0 };
        (tolerance.max(ROUNDING_COSINE).powi(2) * self.here.merit).max(4.0 * self.noise.blur.powi(2))
    }

    /// Beside one huge residual the cosine is small anywhere, so each column is also compared with just the
    /// residuals that it moves: |Jⱼᵀr| ≤ tolerance · Σᵢ |Jᵢⱼ||rᵢ|, but for rounding.
    fn each_column_is_within(&mut self, tolerance: f64) -> bool {
        let (model, allowed) = (&self.model, &mut self.scratch);
        allowed.clear();
        allowed.extend(model.columns.norms.iter().map(|norm| 2.0 * self.noise.blur * norm));
        let mut unexplained = &self.stepper.free[..];
        for (i, value) in self.here.values.iter().enumerate() {
            model.jacobian.row(i).add_magnitudes(COLUMN_SLACK * tolerance * value.abs(), allowed);
            let explained =
                unexplained.iter().take_while(|&&j| model.slopes()[j].abs() <= allowed[j]).count();
            unexplained = &unexplained[explained..];
            if unexplained.is_empty() {
                return true;
            }
        }
        false
    }

    /// A stationary point may be a saddle or a plateau, and a promise of more than `gain` must be explained.
    fn confirm_minimum(&mut self, f: &mut Residuals, gain: f64) -> Verdict {
        if self.here.merit < 1e-280
            && self.model.columns.norms.contains(&0.0)
            && largest(&self.here.values) > 0.0
        {
            return Ok(Some(stall(f, UNDERFLOW)));
        } else if self.replace_poor_differences() {
            return self.restart(f).and_then(|()| self.judge(f));
        } else if self.hides_a_residual() {
            match self.seek_common_root(f)? {
                CommonRoot::Found => return Ok(Some(Status::Converged)),
                CommonRoot::Missed => return Ok(Some(stall(f, UNLIKE))),
                CommonRoot::Absent => {}
            }
        }
        if self.here.merit.sqrt() <= 2.0 * self.noise.blur {
            return Ok(Some(self.converge(f)));
        }
        Ok(Some(match self.poll(f, gain)? {
            Outlook::Falls => return self.escape(f).and_then(|()| self.judge(f)),
            Outlook::Flat | Outlook::Unexplained if self.seek_common_root(f)? == CommonRoot::Found => {
                Status::Converged
            }
            Outlook::Flat => stall(f, FLAT),
            Outlook::Unexplained => stall(f, NO_DESCENT),
            Outlook::Rises => self.converge(f),
        }))
    }
}
