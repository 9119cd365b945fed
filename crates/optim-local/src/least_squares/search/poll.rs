//! Values along the directions in which the Jacobian cannot be trusted to show a way down.

use optim_core::plumbing::Halt;

use super::Search;
use crate::kernels::largest;
use crate::least_squares::residuals::Residuals;

/// Distances, as shares of the variables. Those near 1 come close to 0, where a plateau often ends.
const SHARES: [f64; 9] = [1e-6, 1e-4, 1e-2, 0.1, 0.5, 0.9, 0.99, 0.9999, 10.0];

/// Farther ones, for variables that are small only because they are near 0.
const MULTIPLES: [f64; 4] = [1e3, 1e6, 1e9, 1e12];

/// A fall by less than this share of the merit is not worth a new search.
const WORTHWHILE: f64 = 1e-10;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Slope {
    /// A lower point was found, and is now the current one.
    Falls,
    Flat,
    Rises,
}

impl Search {
    /// Polls along each `suspect` variable and the null space. Flat if one such variable is, on some side;
    /// parameters that only make up for each other do not count.
    pub(super) fn poll(
        &mut self,
        f: &mut Residuals,
        suspect: impl Fn(&Self, usize) -> bool,
    ) -> Result<Slope, Halt> {
        let mut flat = false;
        for j in 0..self.here.x.len() {
            if suspect(self, j) && self.room(j) != [0.0; 2] {
                self.stepper.step.fill(0.0);
                self.stepper.step[j] = 1.0;
                match self.poll_line(f)? {
                    Slope::Falls => return Ok(Slope::Falls),
                    Slope::Flat => flat |= self.model.norms[j] == 0.0 || !self.is_orthogonal_to(j),
                    Slope::Rises => {}
                }
            }
        }
        for direction in self.stepper.null_space(&mut self.model) {
            self.stepper.step = direction;
            if self.poll_line(f)? == Slope::Falls {
                return Ok(Slope::Falls);
            }
        }
        Ok(if flat { Slope::Flat } else { Slope::Rises })
    }

    /// The size of variable `j`, which does not vanish when it passes through 0.
    pub(super) fn reach(&self, j: usize) -> f64 {
        let size = self.sizes[j];
        if size == 0.0 { 1.0 } else { self.here.x[j].abs().max(size.min(1.0)) }
    }

    /// Goes each way along the stepper's step until the merit changes.
    fn poll_line(&mut self, f: &mut Residuals) -> Result<Slope, Halt> {
        let longest =
            self.stepper.step.iter().enumerate().map(|(j, p)| p.abs() / self.reach(j)).fold(0.0, f64::max);
        let unit = largest(&self.stepper.step) / longest;
        let margin = self.noise() + WORTHWHILE * self.here.merit;
        let mut flat = false;
        for side in [-1.0, 1.0] {
            let (mut rose, mut fell) = (false, false);
            for share in SHARES.into_iter().chain(MULTIPLES.into_iter().filter(|m| m * unit <= 100.0)) {
                self.attempt(f, side * share / longest)?;
                if fell && self.trial.merit >= self.spare.merit {
                    break;
                } else if self.trial.merit < self.here.merit - margin {
                    fell = true;
                    std::mem::swap(&mut self.trial, &mut self.spare);
                } else if self.trial.merit > self.here.merit + margin {
                    rose = true;
                    break;
                }
            }
            if fell {
                std::mem::swap(&mut self.trial, &mut self.spare);
                self.accept_trial();
                return Ok(Slope::Falls);
            }
            flat |= !rose;
        }
        Ok(if flat { Slope::Flat } else { Slope::Rises })
    }
}
