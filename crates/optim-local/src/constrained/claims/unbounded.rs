//! The evidence that a run has left for infinity, and not only for a solution that is far away.

use optim_core::Status;
use optim_core::plumbing::Halt;

use crate::constrained::functions::Point;
use crate::constrained::kkt::ROUNDING;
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
/// Each stride must gain this share of what the last one did, as it does on a logarithm. Gains that shrink faster
/// may have a finite sum.
const SUSTAINED: f64 = 0.99;
/// A variable has gone far once it has moved by this many times the size of the start.
const FAR: f64 = 1e10;
/// A constraint is straight if its second difference is below this share of its change.
const STRAIGHT: f64 = 1e-6;
/// A ray leaves a constraint if the violation grows by this share of the terms.
const LEAVING: f64 = 1e-3;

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
        if is_tethered(state)? {
            return Ok(state.horizon.recede());
        }
        let State { functions, driver, point, kkt, horizon, .. } = state;
        let (mut probe, mut lowest, mut gain) = (point.clone(), point.value, 0.0);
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
            if blocked || lowest - probe.value <= SUSTAINED * gain {
                return Ok(horizon.recede());
            }
            (lowest, gain) = (probe.value, lowest - probe.value);
        }
        Ok(Some(Status::Unbounded))
    }

    fn recede(&mut self) -> Option<Status> {
        self.0 *= GROWTH;
        (self.0 > FARTHEST).then_some(Status::Diverged)
    }
}

/// Whether a straight constraint ties the variables that have gone far to those that have not, as one link of the
/// chain xᵢ₊₁ ≤ 2xᵢ does. Whether it is active, and the size of its limit, are then no excuse.
fn is_tethered(state: &mut State) -> Result<bool, Halt> {
    let State { functions, point, kkt, .. } = state;
    let far = FAR * largest(&kkt.start).max(1.0);
    let mut ahead = [point.clone(), point.clone()];
    for (probe, stride) in ahead.iter_mut().zip([STRIDE, 2.0 * STRIDE]) {
        for (x, start) in probe.x.iter_mut().zip(&kkt.start).filter(|(x, start)| (**x - **start).abs() > far)
        {
            *x += stride * (*x - start);
        }
        functions.limits.clamp(&mut probe.x);
        functions.evaluate_rows(&probe.x, &mut probe.rows)?;
    }
    Ok((0..point.rows.len()).any(|i| {
        let (here, middle, end) = (point.rows[i], ahead[0].rows[i], ahead[1].rows[i]);
        let least = STRIDE * (LEAVING * kkt.rows.rounding(i) / ROUNDING + kkt.rows.loose_allowance(i));
        (end - 2.0 * middle + here).abs() < STRAIGHT * (end - here).abs()
            && functions.limits.violation(i, middle) > least
    }))
}
