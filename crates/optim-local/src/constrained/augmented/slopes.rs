//! The lengths of the constraints' gradients, estimated without forming their Jacobian.

use optim_core::{Error, Random};

use crate::constrained::functions::Point;
use crate::constrained::run::State;
use crate::kernels::scale_into;

/// Among many rows, one whose slope is far underestimated would spoil the inner problem's conditioning.
const SLOPE_SAMPLES: usize = 16;
/// A row's terms and its scale only set what it is allowed, so a rough figure will do.
const ROUGH_SAMPLES: usize = 3;
/// How far samples are spread, as a share of a length that is guessed, and of one that was measured.
const SPREADS: [f64; 2] = [1e-7, 1e-4];
/// The same as a share of `|xⱼ|`, which may be mostly an offset.
const TERM_SPREAD: f64 = 1e-13;

pub(super) struct Slopes {
    /// In the frame.
    pub(super) current: Vec<f64>,
    scatter: Vec<f64>,
    previous: Vec<f64>,
    random: Random,
}

impl Slopes {
    pub(super) fn new(m: usize) -> Self {
        let zeros = || vec![0.0; m];
        Self { current: zeros(), scatter: zeros(), previous: zeros(), random: Random::new(0) }
    }

    /// Measures at the current point, and tells the KKT test of it. `spare` is overwritten.
    pub(super) fn measure(&mut self, state: &mut State, spare: &mut Point) -> Result<(), Error> {
        let size = state.frame.extent(&state.point.x).max(1.0);
        let spread = SPREADS[usize::from(state.frame.is_measured())];
        self.sample(state, spare, SLOPE_SAMPLES, spread, |state, j| size * state.frame.unit(j))?;
        scale_into(&mut self.current, size.recip(), &self.scatter);
        self.sample(state, spare, ROUGH_SAMPLES, TERM_SPREAD, |state, j| state.point.x[j].abs())?;
        let slopes = if state.frame.is_measured() { &self.current[..] } else { &[] };
        state.kkt.observe(&state.functions.limits, &state.point, &self.scatter, slopes);
        Ok(())
    }

    /// Tells the KKT test how much each constraint changes over the variables' lengths, if it has those.
    pub(super) fn measure_scales(&mut self, state: &mut State, spare: &mut Point) -> Result<(), Error> {
        if state.kkt.lengths.is_empty() {
            return Ok(());
        }
        self.sample(state, spare, ROUGH_SAMPLES, SPREADS[1], |state, j| state.kkt.lengths[j])?;
        self.scatter.iter().enumerate().for_each(|(i, &scale)| state.kkt.rows.set_scale(i, scale));
        Ok(())
    }

    /// Leaves in `scatter` each gradient's length with `xⱼ` measured in its `length`, from the scatter of the
    /// values over random points nearby. Samples are compared with one another, not with the current
    /// point, because at a bound they all lie to one side of it.
    fn sample(
        &mut self,
        state: &mut State,
        spare: &mut Point,
        samples: usize,
        spread: f64,
        length: impl Fn(&State, usize) -> f64,
    ) -> Result<(), Error> {
        let m = self.scatter.len();
        self.scatter.fill(0.0);
        let mut taken = 0;
        for _ in 0..=samples {
            if m == 0 || state.driver.check_time().is_err() {
                break;
            }
            let limits = &state.functions.limits;
            for (j, (moved, &x)) in spare.x.iter_mut().zip(&state.point.x).enumerate() {
                let shift = spread * length(state, j) * self.random.unit();
                *moved = if x + shift > limits.upper[m + j] { x - shift } else { x + shift };
            }
            limits.clamp(&mut spare.x);
            if !state.functions.evaluate_rows(&spare.x, &mut spare.rows)? {
                continue;
            }
            if taken > 0 {
                for ((sum, new), old) in self.scatter.iter_mut().zip(&spare.rows).zip(&self.previous) {
                    *sum += ((new - old) / spread).powi(2);
                }
            }
            self.previous.copy_from_slice(&spare.rows);
            taken += 1;
        }
        // The difference of two uniform numbers has variance 1/6.
        let weight = 6.0 / f64::from(taken - 1).max(1.0);
        self.scatter.iter_mut().for_each(|sum| *sum = (weight * *sum).sqrt());
        Ok(())
    }
}
