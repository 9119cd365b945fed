//! The evidence that a run has left for infinity, and not only for a solution that is far away.

use optim_core::Status;
use optim_core::plumbing::Halt;

use crate::constrained::functions::Point;
use crate::constrained::run::State;
use crate::kernels::largest;

/// Iterates that have grown by this factor are suspected of running away.
const GROWTH: f64 = 1e20;
/// The same for the objective, as a multiple of the variables' horizon.
const DEPTH: f64 = 1e100;
/// Squares of much larger variables overflow.
const FARTHEST: f64 = 1e120;
/// The way ahead is sampled at steps of this factor, so many times.
const STRIDE: f64 = 1e4;
const STRIDES: i32 = 15;
/// A variable takes part in the flight if its last step was this share of its whole way, and
/// the objective does not hold it back.
const FLEEING: f64 = 1e-6;

/// The size of the variables at which to look ahead. It is only a guess, and recedes if an end is in sight.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Horizon(f64);

impl Horizon {
    pub(crate) fn new(start: &[f64]) -> Self {
        Self(GROWTH * largest(start).max(1.0))
    }

    pub(crate) fn is_passed(self, point: &Point) -> bool {
        largest(&point.x) > self.0 || point.value < -DEPTH * self.0
    }

    /// Whether a run has gone too far to go on.
    pub(crate) fn is_lost(point: &Point) -> bool {
        largest(&point.x) > FARTHEST || point.value < -DEPTH * DEPTH
    }

    /// Judges a feasible point that has passed the horizon: unbounded if the objective goes on falling straight
    /// ahead, with no bound or constraint in the way. If not, the horizon recedes while it can.
    pub(crate) fn look_ahead(state: &mut State) -> Result<Option<Status>, Halt> {
        let State { functions, driver, point, kkt, horizon, .. } = state;

        let (mut probe, mut lowest) = (point.clone(), point.value);
        for stride in (1..=STRIDES).map(|k| STRIDE.powi(k)) {
            for (j, (&x, start)) in point.x.iter().zip(&kkt.start).enumerate() {
                let flees =
                    kkt.last_step(j) / (x - start) > FLEEING && point.gradient[j] * (x - start) <= 0.0;
                let ahead = if flees { x + stride * (x - start) } else { x };
                probe.x[j] = functions.limits.nearest(functions.limits.m + j, ahead);
            }
            functions.evaluate_rows(&probe.x, &mut probe.rows)?;
            let limits = &functions.limits;
            // An active constraint may be curved, so that a straight line cannot follow it. A limit that is
            // lost in the rounding of its terms has been left behind.
            let blocks = |i: usize| {
                let limit = limits.nearest(i, probe.rows[i]);
                limit != probe.rows[i]
                    && limit.abs() > kkt.rows.noise(i)
                    && limits.clearance(i, point.rows[i]) > kkt.rows.loose_allowance(i)
            };
            let blocked = (0..limits.m).any(blocks);
            if !blocked && !functions.evaluate(&mut probe, driver)? {
                break;
            }
            if blocked || probe.value >= lowest {
                horizon.0 *= GROWTH;
                return Ok((horizon.0 > FARTHEST).then_some(Status::Diverged));
            }
            lowest = probe.value;
        }
        Ok(Some(Status::Unbounded))
    }
}
