//! When equations are solved.
//!
//! Each residual is compared with its own noise, |Fᵢ| ≤ 4 (ε Σⱼ |Jᵢⱼ||xⱼ| + what was measured): the
//! componentwise backward error of Oettli and Prager (1964), which no change of units affects. A longer step
//! then has to bear out that the residuals grow as they would from a root.

use optim_core::plumbing::Halt;

use super::Search;
use super::poll::Outlook;
use super::verdict::{FLAT, Verdict, stall};
use crate::kernels::largest;
use crate::least_squares::residuals::Residuals;
use crate::termination::spacing;

/// The multiple of its noise that a residual may amount to.
pub(super) const ROUNDINGS: f64 = 4.0;

/// A Newton step of more roundings than this is tried even from a root, which is then ill-conditioned.
const SETTLED: f64 = 100.0;

/// The confirming step should change the residuals by this many times their noise.
const MAGNIFICATION: f64 = 1e3;

/// Values below this have lost their digits to underflow, or soon will.
const UNDERFLOWED: f64 = 1e-290;

const UNDERFLOW: &str = "an equation is exactly zero all around this point, as after an underflow; start \
                         nearer to a root, or add bounds";
const NO_ROOT: &str = "the residuals are not zero, and no step nearby lowers them; try another start, or \
                       set a tolerance if the equations are noisy";

impl Search {
    pub(super) fn judge_root(&mut self, f: &mut Residuals, tolerance: f64) -> Verdict {
        let settled = |(p, &x): (&f64, &f64)| x == 0.0 || p.abs() <= SETTLED * spacing(x);
        if largest(&self.here.values) <= tolerance
            || self.stepper.newton.iter().zip(&self.here.x).all(settled) && self.is_root(f)?
        {
            return self.confirm_root(f);
        }
        Ok(None)
    }

    /// No step was found: the point is a root if noise explains what is left.
    pub(super) fn conclude_root(&mut self, f: &mut Residuals) -> Verdict {
        if self.is_root(f)? {
            return self.confirm_root(f);
        } else if self.try_zeros_after_stall(f)? {
            self.linearize(f, false)?;
            return self.judge(f);
        } else if self.renew(f)? {
            return self.judge(f);
        }
        Ok(Some(match self.poll(f, self.negligible_gain())? {
            Outlook::Falls => return self.escape(f).and_then(|()| self.judge(f)),
            Outlook::Flat => stall(f, FLAT),
            Outlook::Rises | Outlook::Unexplained => stall(f, NO_ROOT),
        }))
    }

    fn confirm_root(&mut self, f: &mut Residuals) -> Verdict {
        Ok(Some(if self.has_underflowed(f)? { stall(f, UNDERFLOW) } else { self.converge(f) }))
    }

    /// The size of equation `i`'s residual, weighted.
    pub(super) fn residual(&self, i: usize) -> f64 {
        self.weights.of(i) * self.here.values[i].abs()
    }

    pub(super) fn is_solved(&self, i: usize) -> bool {
        self.residual(i) <= ROUNDINGS * self.noise_of_residual(i, &self.here.x)
    }

    fn is_root(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        Ok((0..self.here.values.len()).all(|i| self.is_solved(i)) && self.grows_away(f)?)
    }

    /// Whether the residuals grow when x backs away, as from a root. They do not from a pole, nor where x
    /// is so large that its rounding spans the function's features.
    fn grows_away(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        let rows = 0..self.here.values.len();
        // Thousands of equations add up to far more noise than the noisiest has.
        let combine = if self.model.jacobian.is_sparse() { f64::hypot } else { f64::max };
        let noise = rows.clone().map(|i| self.noise_of_residual(i, &self.here.x)).fold(0.0, combine);
        self.stepper.step.copy_from_slice(&self.stepper.newton);
        let mut share = -MAGNIFICATION * noise / self.stepper.decrement.sqrt();
        if !share.is_finite() {
            self.stepper.step.iter_mut().zip(&self.here.x).for_each(|(p, &x)| *p = spacing(x));
            share = MAGNIFICATION;
        }
        for share in [share, -share] {
            if !(self.attempt(f, share)? && self.trial.merit.is_finite()) {
                continue;
            }
            let lags = |i: usize| {
                let promised = (share * self.model.jacobian.row(i).dot(&self.stepper.step)).abs();
                promised > 0.1 * MAGNIFICATION * self.noise_of_residual(i, &self.here.x)
                    && self.trial.values[i].abs() < 10.0 * self.here.values[i].abs()
            };
            if self.trial.merit > 100.0 * self.here.merit && !rows.clone().any(lags) {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether some equation that the search has brought to 0 stays there, with no slope, as x moves on.
    fn has_underflowed(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        let dead = |search: &Self, i: usize| {
            search.here.values[i] == 0.0
                && largest(search.model.jacobian.row(i).values) < UNDERFLOWED * search.weights.of(i)
        };
        let m = self.here.values.len();
        if self.here.x == self.start || !(0..m).any(|i| dead(self, i)) {
            return Ok(false);
        }
        for share in [1e-6, -1e-6, 1e-3, -1e-3] {
            for (j, (&x, start)) in self.here.x.iter().zip(&self.start).enumerate() {
                // A share of the way come; unequal ones, so that a function of differences changes too.
                let way = (x - start).abs().max(1e7 * spacing(x));
                self.stepper.step[j] = way * (1.0 + 1.0 / (j + 1) as f64);
            }
            let moved = self.attempt(f, share)?;
            if moved && (0..m).all(|i| !dead(self, i) || self.trial.values[i].abs() > UNDERFLOWED) {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
