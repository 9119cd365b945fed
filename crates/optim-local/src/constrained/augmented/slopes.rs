//! The lengths of the constraints' gradients, estimated without forming their Jacobian.

use optim_core::{Error, Random};

use crate::constrained::functions::Point;
use crate::constrained::run::State;
use crate::kernels::largest;

/// Among many rows, one whose slope is far underestimated would spoil the inner problem's conditioning.
const SLOPE_SAMPLES: usize = 16;
/// The size of a row's terms only sets its rounding error, so a rough figure will do.
const TERM_SAMPLES: usize = 3;
const SPREAD: f64 = 1e-7;

pub(super) struct Slopes {
    pub(super) current: Vec<f64>,
    /// The largest that each has been.
    pub(super) peak: Vec<f64>,
    terms: Vec<f64>,
    previous: Vec<f64>,
    random: Random,
}

impl Slopes {
    pub(super) fn new(m: usize) -> Self {
        let zeros = || vec![0.0; m];
        Self { current: zeros(), peak: zeros(), terms: zeros(), previous: zeros(), random: Random::new(0) }
    }

    /// Measures at the current point and tells the KKT test. `spare` is overwritten.
    pub(super) fn measure(&mut self, state: &mut State, spare: &mut Point) -> Result<(), Error> {
        let size = largest(&state.point.x).max(1.0);
        self.sample(state, spare, TERM_SAMPLES, f64::abs)?;
        self.terms.copy_from_slice(&self.current);
        self.sample(state, spare, SLOPE_SAMPLES, |_| size)?;
        for (i, &value) in state.point.rows.iter().enumerate() {
            self.current[i] /= size;
            self.peak[i] = self.peak[i].max(self.current[i]);
            state.kkt.observe_row(i, value, self.current[i], self.terms[i]);
        }
        Ok(())
    }

    /// Leaves in `current` each gradient's length with `xⱼ` measured in `unit(xⱼ)`, from the scatter of the
    /// values over random points nearby. Samples are compared with one another, not with the current
    /// point, because at a bound they all lie to one side of it.
    fn sample(
        &mut self,
        state: &mut State,
        spare: &mut Point,
        samples: usize,
        unit: impl Fn(f64) -> f64,
    ) -> Result<(), Error> {
        let (State { functions, point, driver, .. }, m) = (state, self.current.len());
        self.current.fill(0.0);
        let mut taken = 0;
        for _ in (0..=samples).take_while(|_| m > 0 && driver.check_time().is_ok()) {
            for (j, (moved, &x)) in spare.x.iter_mut().zip(&point.x).enumerate() {
                let shift = SPREAD * unit(x) * self.random.unit();
                *moved = if x + shift > functions.limits.upper[m + j] { x - shift } else { x + shift };
            }
            functions.limits.clamp(&mut spare.x);
            if !functions.evaluate_rows(&spare.x, &mut spare.rows)? {
                continue;
            }
            if taken > 0 {
                for ((sum, new), old) in self.current.iter_mut().zip(&spare.rows).zip(&self.previous) {
                    *sum += ((new - old) / SPREAD).powi(2);
                }
            }
            self.previous.copy_from_slice(&spare.rows);
            taken += 1;
        }
        // The difference of two uniform numbers has variance 1/6.
        let weight = 6.0 / f64::from(taken - 1).max(1.0);
        self.current.iter_mut().for_each(|sum| *sum = (weight * *sum).sqrt());
        Ok(())
    }
}
