//! What a gradient method does about the verdict of the termination test.

use optim_core::Status;
use optim_core::plumbing::{Evaluator, Halt};

use super::{Descent, Scaling, Strategy, Walk};
use crate::kernels::largest;
use crate::termination::{SHORTEST, Verdict, spacing};

/// How often a review may rescue a method that is stuck. Beyond that it is the review that crawls.
const MAX_RESCUES: usize = 100;

pub(crate) const NO_DESCENT: &str = "no step improves the objective, though its gradient is not zero; test \
    the gradient with check_gradient, or use NelderMead if the objective has kinks or noise";
const TOO_FINE: &str = "rounding errors hide any further progress, so gradient_tolerance cannot be met; \
    loosen it, or leave it out to use the default test";
const QUANTIZED: &str = "the gradient is exactly zero all around this point, so the objective is flat here, or \
    its gradient is too coarse for gradient_tolerance";

impl<S: Strategy> Descent<S> {
    #[cold]
    pub(super) fn review(&mut self, f: &mut Evaluator, stuck: bool) -> Result<Option<Status>, Halt> {
        let tolerance = f.driver.settings().gradient_tolerance;
        // A user's tolerance is for the driver to apply, to the best gradient that there is.
        if tolerance.is_some() && (self.sharpen(f)? || !stuck && self.walk.here.norm > 0.0) {
            return Ok(None);
        }
        let before = (self.walk.here.value, self.walk.here.norm);
        let verdict = self.test.review(f, &mut self.walk, stuck)?;
        let moved = self.test.moved > 0.0;
        if moved {
            (self.columns[1], self.moved) = (f64::NAN, true);
            self.columns[2] += self.test.moved;
        }
        let finished = verdict == Verdict::Converged && tolerance.is_none();
        let mut sharpened = false;
        if !finished && !self.walk.oracle.is_exact() {
            if stuck {
                sharpened = self.sharpen(f)?;
            } else {
                self.walk.oracle.gradient(f, &mut self.walk.here)?;
            }
        }
        let Walk { here, .. } = &self.walk;
        self.columns[0] = here.norm;
        if let Some(status) = self.runaway.status(f, &here.x, here.value) {
            return Ok(Some(status));
        }

        self.rescues += usize::from(stuck);
        let progressed = moved && (here.value < before.0 || here.norm < 0.5 * before.1);
        let may_go_on = !stuck || (progressed || sharpened) && self.rescues <= MAX_RESCUES;
        let advice = match (verdict, tolerance) {
            (Verdict::Converged, None) => None,
            (Verdict::Converged, Some(tolerance)) if here.norm + here.error <= tolerance => {
                self.is_quantized(f)?.then_some(QUANTIZED)
            }
            (Verdict::Stalled(advice), _) => Some(advice),
            _ if may_go_on && here.is_finite() => {
                self.resume(f, stuck);
                return Ok(None);
            }
            (Verdict::Converged, _) => Some(TOO_FINE),
            (Verdict::Mismatch(Some(advice)), _) => Some(advice),
            _ => Some(S::STALL_ADVICE),
        };
        let here = &self.walk.here;
        Ok(Some(self.runaway.conclude(f, (&here.x, here.value), self.test.floor.total(here.value), advice)))
    }

    /// Hands the point back to the method, in variables that are scaled evenly.
    fn resume(&mut self, f: &Evaluator, stuck: bool) {
        self.schedule.put_off(&self.walk.here, self.test.gain, self.test.goal, f.driver.iterations());
        if !S::ASSISTED {
            return;
        }
        let floor = self.test.floor.total(self.walk.here.value);
        let scaling = S::SCALED
            .then(|| Scaling::improve(&self.walk, |j| self.test.scales.measured(j), floor))
            .flatten();
        if S::SCALED && (stuck || scaling.is_some()) {
            self.strategy.forget();
        }
        self.walk.scaling = scaling.or(self.walk.scaling.take());
        self.refresh();
    }

    /// Estimates the gradient as exactly as differences can. Says whether that took a change of formula.
    pub(super) fn sharpen(&mut self, f: &mut Evaluator) -> Result<bool, Halt> {
        if self.walk.oracle.is_exact() {
            return Ok(false);
        }
        let changed = self.walk.oracle.sharpen(f, &mut self.walk.here)?;
        self.columns[0] = self.walk.here.norm;
        self.refresh();
        Ok(changed)
    }

    fn refresh(&mut self) {
        self.walk.show_scaled(|_, here| self.strategy.refresh(here));
    }

    /// Whether the objective's own gradient is exactly zero here and a little way off. It is then flat or made
    /// of rounded differences, and cannot vouch for a tolerance.
    fn is_quantized(&mut self, f: &mut Evaluator) -> Result<bool, Halt> {
        let Walk { here, trial, oracle, .. } = &mut self.walk;
        if !oracle.is_exact() || here.value == 0.0 || largest(&here.gradient) != 0.0 {
            return Ok(false);
        }
        // A step that changes a smooth function's gradient, and hides in the rounding of its value.
        let share = (1e-8 * self.test.floor.total(here.value)).sqrt();
        for (j, (to, &x)) in trial.x.iter_mut().zip(&here.x).enumerate() {
            let step = self.test.scales.measured(j).unwrap_or(0.0) * share;
            *to = x + step.max(SHORTEST * spacing(x));
        }
        if oracle.bounds().is_some_and(|bounds| !bounds.contains(&trial.x)) {
            return Ok(false);
        }
        oracle.probe(f, trial)?;
        Ok(largest(&trial.gradient) == 0.0)
    }
}
