//! The sine from the cosine and back, in a fraction of the time of a second call to the system's library.

use std::f64::consts::FRAC_1_PI;

/// π in parts. The first two have 32 bits, so that their products with a count of turns are exact.
const PI_PARTS: [f64; 3] = [3.141_592_653_468_251_2, 1.215_420_101_260_793_2e-10, 4.044_532_497_591_901e-21];
/// Beyond this, three parts are too few.
const LARGEST: f64 = 1e4;
/// Adding this rounds to a whole number, which is left in the lowest bits.
const ROUNDER: f64 = 1.5 * (1_u64 << 52) as f64;

/// sin x, given cos x.
#[inline(always)]
pub(super) fn sine(x: f64, cosine: f64) -> f64 {
    if x.abs() < LARGEST { from_nearest_zero(x, 0.0, cosine) } else { x.sin() }
}

/// cos x, given sin x.
#[inline(always)]
pub(super) fn cosine(x: f64, sine: f64) -> f64 {
    if x.abs() < LARGEST { from_nearest_zero(x, 0.5, sine) } else { x.cos() }
}

/// sin(x + `phase`·π), given the other function of the pair.
#[inline(always)]
fn from_nearest_zero(x: f64, phase: f64, other: f64) -> f64 {
    let rounded = (x * FRAC_1_PI + phase) + ROUNDER;
    let half_turns = (rounded - ROUNDER) - phase;
    let angle = PI_PARTS.iter().fold(x, |angle, part| angle - half_turns * part);
    // The root loses digits near a zero, and the series far from one.
    let root = (1.0 - other * other).sqrt().copysign(angle);
    let value = std::hint::select_unpredictable(other.abs() < 0.71, root, series(angle));
    f64::from_bits(value.to_bits() ^ (rounded.to_bits() << 63))
}

/// Taylor's series of the sine, to full precision within π/4.
#[inline(always)]
fn series(angle: f64) -> f64 {
    const COEFFICIENTS: [f64; 8] = {
        let (mut all, mut k, mut factorial) = ([0.0; 8], 0, 1.0);
        while k < all.len() {
            factorial *= -(((2 * k + 2) * (2 * k + 3)) as f64);
            all[k] = 1.0 / factorial;
            k += 1;
        }
        all
    };
    let (c, square) = (COEFFICIENTS, angle * angle);
    let (fourth, pair) = (square * square, |k: usize| c[k] + square * c[k + 1]);
    let tail = (pair(0) + fourth * pair(2)) + (fourth * fourth) * (pair(4) + fourth * pair(6));
    angle + (angle * square) * tail
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_4;

    use optim_core::Random;

    use super::*;

    #[test]
    fn they_match_the_system_also_beside_every_zero() {
        let mut random = Random::new(1);
        let anywhere = (0..100_000).map(|k| random.between(-1.0, 1.0) * 10_f64.powi(k % 12 - 6));
        let eighths = (-13_000..13_000).map(|k| f64::from(k) * FRAC_PI_4);
        for x in anywhere.chain(eighths.flat_map(|x| [x.next_down(), x, x.next_up()])) {
            for (found, expected) in [(sine(x, x.cos()), x.sin()), (cosine(x, x.sin()), x.cos())] {
                assert!((found - expected).abs() <= 2.0 * f64::EPSILON * expected.abs(), "{x:e}");
            }
        }
        assert_eq!((sine(0.0, 1.0), cosine(0.0, 0.0)), (0.0, 1.0));
        assert!(sine(f64::INFINITY, f64::NAN).is_nan() && cosine(f64::NAN, f64::NAN).is_nan());
    }
}
