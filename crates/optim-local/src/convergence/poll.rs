//! A look at the values around a point, which tells a minimum from a saddle or a plateau.

use optim_core::plumbing::{Evaluator, Halt};
use optim_core::{Bounds, Random, Status};

use super::noise;
use crate::kernels::largest;

/// Radii relative to each variable's scale. The larger ones serve only while all values are equal.
const RADII: [f64; 3] = [1e-3, 3e-2, 1.0];
/// Directions that move all variables at once.
const DENSE_DIRECTIONS: usize = 3;

/// What lies around a point.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Surroundings {
    /// Some neighbour is higher, and none is lower.
    Higher,
    /// The scratch vector holds a neighbour with this lower value.
    Lower(f64),
    /// Every neighbour has the same value.
    Flat,
    /// The objective is not finite right next to the point.
    Edge,
}

impl Surroundings {
    /// The status of a run that ends among these surroundings, with its advice.
    pub(crate) fn conclude(self, f: &mut Evaluator, value: f64, gain: f64) -> Status {
        f.driver.advise(match self {
            Self::Higher => return Status::Converged,
            // A sum of penalties that has been brought down to zero is flat there, and solved.
            Self::Flat if value == 0.0 && gain > 0.0 => return Status::Converged,
            Self::Flat if gain > 0.0 => {
                "the objective is flat around this point; try another start, or bounds"
            }
            Self::Flat => "the objective is flat around the start; start where it varies",
            Self::Lower(_) => {
                "the method came to rest where a neighbour is better; start again from this point"
            }
            Self::Edge => "the objective is not finite next to this point; state its domain as bounds",
        });
        Status::Stalled
    }
}

/// Samples both ways along a few dense directions and, if `axes`, along every axis.
pub(crate) fn poll(
    f: &mut Evaluator,
    (x, value): (&[f64], f64),
    floor: f64,
    bounds: Option<&Bounds>,
    axes: bool,
    scratch: &mut [f64],
) -> Result<Surroundings, Halt> {
    let dense = if x.len() > 1 || !axes { DENSE_DIRECTIONS } else { 0 };
    let directions = dense + if axes { x.len() } else { 0 };
    let mut place = |direction: usize, radius: f64, f: &mut Evaluator| {
        displace(scratch, x, direction.checked_sub(dense).ok_or(direction), radius, floor);
        if let Some(bounds) = bounds {
            bounds.clamp(scratch);
        }
        if scratch == x { Ok(None) } else { f.value(scratch).map(Some) }
    };
    for radius in RADII {
        let (mut higher, mut equal) = (false, false);
        for (direction, sign) in (0..directions).flat_map(|direction| [(direction, 1.0), (direction, -1.0)]) {
            let mut found = place(direction, sign * radius, f)?;
            if found == Some(f64::INFINITY) {
                found = place(direction, sign * 1e-7, f)?;
            }
            match found {
                Some(f64::INFINITY) => return Ok(Surroundings::Edge),
                Some(found) if found < value - noise(value) => return Ok(Surroundings::Lower(found)),
                Some(found) if found > value => higher = true,
                Some(_) => equal = true,
                None => {}
            }
        }
        // With no neighbour at all, the bounds have fixed every variable.
        if higher || !equal {
            return Ok(Surroundings::Higher);
        }
    }
    Ok(Surroundings::Flat)
}

/// Moves along an axis (`Ok`) or one of the dense directions (`Err`).
fn displace(to: &mut [f64], x: &[f64], direction: Result<usize, usize>, radius: f64, floor: f64) {
    let reach = |x: f64| radius * x.abs().max(floor);
    to.copy_from_slice(x);
    match direction {
        Ok(axis) => to[axis] += reach(x[axis]),
        // Straight outward, which is where an unbounded valley leads once rounding hides its slope.
        Err(0) => {
            let size = largest(x).max(f64::MIN_POSITIVE);
            to.iter_mut().for_each(|x| *x += reach(size) * (*x / size));
        }
        Err(1) => to.iter_mut().for_each(|x| *x += reach(*x)),
        Err(_) => {
            let mut random = Random::new(0);
            for (i, x) in to.iter_mut().enumerate() {
                *x += reach(*x) * random.between(0.5, 1.0) * if i % 2 == 0 { 1.0 } else { -1.0 };
            }
        }
    }
}
