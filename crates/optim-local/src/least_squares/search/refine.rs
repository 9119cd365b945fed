//! Differences along the directions in which estimated columns cancel.
//!
//! In a + bt with t a Unix time, the two columns differ by 10⁻⁹ of themselves, which is less than the error
//! of their quotients. A quotient along the null vector d measures Jd itself, with a far longer step. The
//! dependent column is corrected to agree with it, which gives a better d: iterative refinement.

use optim_core::plumbing::Halt;
use optim_diff::plumbing::{Differences, Scheme};

use super::Search;
use crate::kernels::{dot, norm};
use crate::least_squares::residuals::Residuals;
use crate::termination::rounding_of_variables;

/// Each round gains the digits of one quotient, which are three or four at worst.
const ROUNDS: usize = 4;

/// Jd is not 0 if it is this many times its error bound.
const CLEAR: f64 = 10.0;

/// A variable's scale is about this many of its steps, where noise makes those long.
const STEPS_IN_SCALE: f64 = 100.0;

impl Search {
    /// Refines a singular estimate of a dense Jacobian, and gives it full rank if the function bears that out.
    pub(super) fn refine_null_space(&mut self, f: &mut Residuals) -> Result<(), Halt> {
        let mut measured: Vec<(Vec<f64>, f64)> = Vec::new();
        for round in 0..=ROUNDS {
            let null = self.stepper.doubtful_directions(&mut self.model, f64::INFINITY);
            if null.is_empty() || round > 0 && null.len() != measured.len() {
                break;
            }
            measured.resize(null.len(), (vec![0.0; self.here.x.len()], 0.0));
            let mut all_clear = true;
            for (direction, (last, last_error)) in null.into_iter().zip(&mut measured) {
                self.stepper.aim_along(direction);
                let d = self.stepper.step.clone();
                // Only the change of d since it was measured rests on the columns' own quotients.
                let shares = d.iter().zip(&*last).map(|(d, last)| (d - last).abs());
                let error =
                    *last_error + shares.zip(&self.model.columns.errors).map(|(s, e)| s * e).sum::<f64>();
                let rows = 0..self.here.values.len();
                let length = rows.map(|i| self.model.jacobian.row(i).dot(&d).powi(2)).sum::<f64>().sqrt();
                if length <= CLEAR * error {
                    all_clear = false;
                    let more = round < ROUNDS && error > 0.0;
                    let found = if more { self.correct_along(f, &d, error.max(length))? } else { None };
                    let Some(error) = found else {
                        self.rebuild_model();
                        return Ok(());
                    };
                    (*last, *last_error) = (d, error);
                }
            }
            if all_clear {
                self.model.columns.errors.clear();
            }
            self.rebuild_model();
            if all_clear {
                break;
            }
        }
        Ok(())
    }

    fn rebuild_model(&mut self) {
        self.model.update(&self.here.values);
        self.prepare_step(1.0);
    }

    /// Measures Jd, whose length is at most `size`, and corrects the last column that `d` involves. Returns
    /// the error bound, unless nothing could be measured.
    fn correct_along(&mut self, f: &mut Residuals, d: &[f64], size: f64) -> Result<Option<f64>, Halt> {
        let Some(k) = d.iter().rposition(|&d| d != 0.0) else { return Ok(None) };
        let scale = STEPS_IN_SCALE * self.derivatives.step(k) * self.model.columns.norms[k] / size;
        let (centre, mut differences) = (self.here.values.clone(), Differences::new());
        let mut slopes = vec![0.0; centre.len()];
        differences.set_common_units();
        self.stepper.step.iter_mut().zip(d).for_each(|(step, d)| *step = scale * d);
        // The line's coordinate is as coarse as the variables, so that no step is too short to move them all.
        let origin = rounding_of_variables(&self.here.x, &self.model.columns.norms)
            / f64::EPSILON
            / self.effect_of_step();
        let sample = |t: &[f64], out: &mut [f64]| -> Result<(), Halt> {
            let t = t[0] - origin;
            let fits = |(j, p): (usize, &f64)| (t * p).abs() <= self.room(j)[usize::from(t * p > 0.0)];
            if !self.stepper.step.iter().enumerate().all(fits) {
                out.fill(f64::NAN);
            } else if !self.attempt(f, t)? {
                out.copy_from_slice(&centre);
            } else if self.trial.merit.is_finite() {
                out.copy_from_slice(&self.trial.values);
            } else {
                out.fill(f64::NAN);
            }
            Ok(())
        };
        differences.jacobian(Scheme::Central, sample, &[origin], &centre, &mut slopes)?;
        let errors: Vec<f64> = (0..centre.len()).map(|i| differences.error(i, 0) / scale).collect();
        if !(norm(&errors) < size && (norm(&slopes) / scale) <= CLEAR * size) {
            return Ok(None);
        }
        for (i, slope) in slopes.iter().enumerate() {
            let row = self.model.jacobian.rows_mut(i..i + 1);
            row[k] += (slope / scale - dot(row, d)) / d[k];
        }
        Ok(Some(norm(&errors)))
    }
}
