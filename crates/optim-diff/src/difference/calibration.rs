//! Finds the scale on which a function varies with one variable.
//!
//! |x| says nothing about it near 0, where x may be a rate of 10⁻⁹ or an ordinary number passing through.
//! So central quotients are compared on a ladder of steps, as in Stepleman and Winarsky, *Adaptive
//! numerical differentiation* (1979): down while they disagree, or up while rounding hides the change.

use super::stencil::{CENTRAL_STEP, Line, Quotient, Scheme};

/// The ratio of one step to the next, and the most rungs tried.
const RUNG: f64 = 16.0;
const RUNGS: usize = 16;

/// A change of fewer rounding errors than this gives a quotient with few digits.
pub(super) const FAINT: f64 = 1e4;

/// What the ladder found.
pub(super) struct Calibration {
    /// The scale, of which the step is a fixed share.
    pub scale: f64,
    /// How far the quotient there is from that of the next rung.
    pub disagreement: f64,
}

/// Two quotients, the wider first.
pub(super) struct Ladder<'a, 'b, E> {
    pub line: &'a mut Line<'b, E>,
    pub wide: &'a mut [f64],
    pub narrow: &'a mut [f64],
}

impl<E> Ladder<'_, '_, E> {
    /// Tries no scale below `floor`.
    pub fn calibrate(&mut self, floor: f64) -> Result<Calibration, E> {
        let size = self.line.point[self.line.index].abs();
        let scale = size.max((self.line.upper - self.line.lower).min(1.0));
        let top = self.line.quotient(Scheme::Central, CENTRAL_STEP * scale, self.wide)?;
        if top.step == 0.0 {
            Ok(Calibration { scale, disagreement: 0.0 })
        } else if could_be_longer(&top) && !top.obstructed {
            self.ascend(scale, top)
        } else {
            self.descend(scale, top, floor)
        }
    }

    fn descend(&mut self, mut scale: f64, mut wide: Quotient, floor: f64) -> Result<Calibration, E> {
        let mut best = Calibration { scale, disagreement: 0.0 };
        let (mut least, mut drowning) = (f64::INFINITY, f64::INFINITY);
        for _ in 0..RUNGS {
            if scale <= floor {
                return Ok(Calibration { scale, ..best });
            }
            let narrow = self.line.quotient(Scheme::Central, CENTRAL_STEP * scale / RUNG, self.narrow)?;
            let here = Calibration { scale, disagreement: self.disagreement() };
            let relative = here.disagreement * wide.step / wide.linear;
            // Rounding inside the function can be far above what the size of its value suggests. It shows
            // as quotients that drift apart again.
            if relative > drowning {
                break;
            }
            // Agreement alone would pass a parabola at any step, though forward quotients fail there.
            let straight = wide.quadratic <= 1e-4 * wide.linear + 1e-8 * wide.centre;
            if straight && agree(&wide, &narrow, here.disagreement) {
                return Ok(here);
            }
            if relative < least && wide.quadratic <= wide.linear.max(wide.centre) {
                (best, least) = (here, relative);
                if relative < 1e-3 {
                    drowning = if straight { 2.0 * relative } else { (4.0 * relative).max(1e-7) };
                }
            }
            if narrow.signal() == 0.0 {
                break;
            }
            (scale, wide) = (scale / RUNG, narrow);
            std::mem::swap(&mut self.wide, &mut self.narrow);
        }
        Ok(best)
    }

    fn ascend(&mut self, start: f64, mut narrow: Quotient) -> Result<Calibration, E> {
        let mut best = Calibration { scale: start, disagreement: 0.0 };
        let mut scale = start;
        for _ in 0..RUNGS / 2 {
            scale *= RUNG;
            // A variable with no effect at all is not sent far away.
            if narrow.signal() == 0.0 && CENTRAL_STEP * scale > start {
                break;
            }
            std::mem::swap(&mut self.wide, &mut self.narrow);
            let wide = self.line.quotient(Scheme::Central, CENTRAL_STEP * scale, self.wide)?;
            let disagreement = self.disagreement();
            if wide.obstructed || wide.step <= narrow.step || !agree(&wide, &narrow, disagreement) {
                // The best rung passed only thanks to the rounding in the one below: settle between them.
                best.scale = start.max(best.scale / RUNG.sqrt());
                break;
            }
            if wide.signal() > 0.0 {
                best = Calibration { scale, disagreement: disagreement / RUNG };
            }
            if !could_be_longer(&wide) {
                break;
            }
            narrow = wide;
        }
        Ok(best)
    }

    fn disagreement(&self) -> f64 {
        let gaps = self.wide.iter().zip(&*self.narrow).map(|(wide, narrow)| (wide - narrow).abs());
        gaps.fold(0.0, f64::max)
    }
}

/// Whether the gap between two quotients is negligible, or is explained by rounding.
fn agree(wide: &Quotient, narrow: &Quotient, disagreement: f64) -> bool {
    let rounding = 2.0 * f64::EPSILON * narrow.largest * narrow.gain;
    (disagreement - rounding) * wide.step <= 1e-9 * wide.linear + 1e-4 * wide.quadratic
}

/// Whether rounding takes half the digits of the slope, while the curvature hardly shows.
fn could_be_longer(quotient: &Quotient) -> bool {
    quotient.linear / FAINT + quotient.quadratic <= FAINT * f64::EPSILON * quotient.centre
}
