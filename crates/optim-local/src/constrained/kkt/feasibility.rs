//! How far a constraint may be from its range, or from its limit while it is active:
//!
//! ```text
//! allowance = noise + tolerance · min(scale, size, 1).
//! ```
//!
//! The scale is the change of the constraint over the variables' measured lengths, and zero until there
//! are some. The size is that of its terms, which an offset inflates; it and the 1 are only ceilings.

use super::Tolerances;
use crate::constrained::functions::Point;
use crate::constrained::limits::Limits;
use crate::kernels::{larger, largest, smaller};

/// The share of a sum's terms that rounding may leave in its value.
pub(crate) const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// A method meets a constraint to within a few such errors.
const ROUNDINGS: f64 = 3.0;
/// Measured on samples that are rounded themselves, rounding can look like this many.
const MEASURED_ROUNDINGS: f64 = 30.0;
/// A guessed length or scale may be this share of its size, which allows about twenty rounding errors.
pub(super) const FEATURELESS: f64 = 5e-7;
/// Near a pole the terms grow without end. So rounding may not pass this share of a constraint's limit or
/// first value, unless the variables have grown to explain it.
const ROUNDING_CEILING: f64 = 1e-7;
/// How much faster than the variables the terms may grow before that ceiling applies.
const EXPLAINED_GROWTH: f64 = 1e3;
/// A violation of this share of a measured unit is not even nearly feasible.
const SLOPE_CEILING: f64 = 1e-4;
/// Measured noise excuses at most this share of a constraint's first size, which leaves room for `f32`.
const NOISE_CEILING: f64 = 1e-5;

#[derive(Debug, Clone, Copy, Default)]
struct Row {
    /// `|c| + Σ |xⱼ ∂c/∂xⱼ|` at the current point.
    size: f64,
    /// The largest size so far, but at most 1.
    peak: f64,
    first_size: f64,
    /// The smallest limit that is not zero.
    limit: f64,
    /// The larger of the first value and the smallest limit that is not zero.
    reference: f64,
    scale: f64,
    /// It shrinks with the size, but does not grow with it.
    measured_noise: f64,
    noise: f64,
    /// The allowance if the scale is as large as the ceilings permit.
    loose: f64,
}

#[derive(Debug, Clone)]
pub(crate) struct Feasibility {
    tolerances: Tolerances,
    rows: Vec<Row>,
    started: bool,
    /// Nothing is curved, so the scales rest on guessed lengths.
    pub(super) is_guessed: bool,
}

/// A limit of 1e-9 is not to be missed by 1e-8. Infinite if there is no limit but zero.
fn smallest_limit(limits: &Limits, i: usize) -> f64 {
    let size = |limit: f64| if limit == 0.0 { f64::INFINITY } else { limit.abs() };
    size(limits.lower[i]).min(size(limits.upper[i]))
}

/// The largest factor by which a variable has grown.
fn growth(x: &[f64], start: &[f64]) -> f64 {
    let others = largest(start);
    let factor = |(x, &first): (&f64, &f64)| x.abs() / if first == 0.0 { others } else { first.abs() };
    x.iter().zip(start).map(factor).fold(1.0, f64::max)
}

impl Feasibility {
    pub(super) fn new(tolerances: Tolerances, m: usize) -> Self {
        Self { tolerances, rows: vec![Row::default(); m], started: false, is_guessed: false }
    }

    /// Notes a new point, at which `terms` holds each constraint's `Σ |xⱼ ∂c/∂xⱼ|`, and `slopes` its change
    /// over measured units if there are any.
    pub(super) fn observe(
        &mut self,
        limits: &Limits,
        point: &Point,
        [terms, slopes]: [&[f64]; 2],
        start: &[f64],
    ) {
        let mut grown = None;
        for (i, row) in self.rows.iter_mut().enumerate() {
            let value = point.rows[i].abs();
            if row.measured_noise > 0.0 {
                row.measured_noise *= ((value + terms[i]) / row.size).min(1.0);
            }
            row.size = value + terms[i];
            row.peak = larger(row.peak, row.size).min(1.0);
            if !self.started {
                (row.first_size, row.limit) = (row.size, smallest_limit(limits, i));
                row.reference = if row.limit.is_finite() { value.max(row.limit) } else { value };
            }
            // Terms that vanish at the solution keep the rounding error of the steps that led there.
            let mut rounding = ROUNDINGS * ROUNDING * row.size + f64::EPSILON * row.peak;
            let (mut precision, ceiling) =
                (self.tolerances.precision * row.size, ROUNDING_CEILING * row.reference);
            if precision > ceiling && ceiling > 0.0 {
                let growth = *grown.get_or_insert_with(|| growth(&point.x, start));
                let most =
                    ceiling.max(EXPLAINED_GROWTH * growth * ROUNDING * row.first_size.max(row.reference));
                (rounding, precision) = (rounding.min(most), precision.min(most));
            }
            row.noise = larger(row.measured_noise, rounding);

            let mut tolerance =
                self.tolerances.feasibility() * smaller(row.peak, row.limit + row.size) + precision;
            if let (Some(slope), None) = (slopes.get(i), self.tolerances.feasibility) {
                tolerance = tolerance.min(SLOPE_CEILING * slope);
            }
            row.loose = row.noise + tolerance;
        }
        self.started = true;
    }

    /// The error of constraint `i`'s value.
    #[inline]
    pub(crate) fn noise(&self, i: usize) -> f64 {
        self.rows[i].noise
    }

    /// The rounding error of its terms.
    pub(crate) fn rounding(&self, i: usize) -> f64 {
        ROUNDING * self.rows[i].size
    }

    /// Its noise without what it has kept from earlier points.
    #[inline]
    pub(crate) fn own_noise(&self, i: usize) -> f64 {
        let row = &self.rows[i];
        row.noise.min((ROUNDINGS * ROUNDING * row.size).max(row.measured_noise))
    }

    /// What a claim allows it.
    #[inline]
    pub(crate) fn allowance(&self, i: usize) -> f64 {
        let row = &self.rows[i];
        match self.tolerances.feasibility {
            Some(_) => row.loose,
            None => row.loose.min(row.noise + self.tolerances.feasibility() * row.scale),
        }
    }

    /// The most that a claim could allow it, by which a method steers.
    #[inline]
    pub(crate) fn loose_allowance(&self, i: usize) -> f64 {
        self.rows[i].loose
    }

    pub(crate) fn set_scale(&mut self, i: usize, scale: f64) {
        let row = &mut self.rows[i];
        row.scale = if self.is_guessed { scale.min((FEATURELESS * row.size).max(1.0)) } else { scale };
    }

    pub(super) fn doubt_scales(&mut self, multipliers: &[f64]) {
        for (row, &y) in self.rows.iter_mut().zip(multipliers) {
            row.scale = if y == 0.0 { 0.0 } else { row.scale.min(row.size) };
        }
    }

    /// Takes the noise that was measured in constraint `i`, whose scale must be known.
    pub(crate) fn set_noise(&mut self, i: usize, noise: f64) {
        let row = &mut self.rows[i];
        // Noise that only repeats the bounded rounding error must not lift that one's ceiling.
        let is_news = noise > self.tolerances.precision.max(MEASURED_ROUNDINGS * ROUNDING) * row.size;
        let first = row.first_size.max(row.reference);
        row.measured_noise = if is_news {
            noise.min(NOISE_CEILING * if first > 0.0 { first } else { row.scale })
        } else {
            0.0
        };
        let added = (row.measured_noise - row.noise).max(0.0);
        (row.noise, row.loose) = (row.noise + added, row.loose + added);
    }

    pub(super) fn forget_scales(&mut self) {
        self.rows.iter_mut().for_each(|row| row.scale = 0.0);
    }

    pub(super) fn forget_noise(&mut self) {
        self.rows.iter_mut().for_each(|row| row.measured_noise = 0.0);
    }
}
