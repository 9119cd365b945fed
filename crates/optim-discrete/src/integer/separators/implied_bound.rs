//! Implied bound cuts (Savelsbergh, ORSA J. Computing 6, 1994).
//!
//! If y ≥ l, and probing finds that the binary z = 1 implies y ≥ m, then y ≥ l + (m − l)·z.

use super::common::round::Round;
use super::separator::Separator;
use crate::integer::kernel::change::Side;
use crate::integer::kernel::cut_pool::MIN_EFFICACY;

pub struct ImpliedBound;

impl Separator for ImpliedBound {
    fn name(&self) -> &'static str {
        "implied bound"
    }

    fn separate(&mut self, round: &mut Round) {
        for k in 0..2 * round.point.width {
            let (side, bound) = (Side::from_index(k), round.point.nearest[k]);
            if bound.slope != 0.0 && bound.distance < -MIN_EFFICACY {
                let terms = vec![(side.column(), -side.sign()), (bound.binary, bound.slope)];
                round.offer(terms, -bound.intercept, "implied bound cut");
            }
        }
    }
}
