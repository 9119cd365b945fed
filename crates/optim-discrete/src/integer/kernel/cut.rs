//! A valid inequality, and the safeguards that it passes before the LP sees it.

use super::change::Side;
use super::domain::Domain;
use super::numerics::{FEASIBILITY, HUGE, common_step, floor, mix, round, unit_scale};
use super::presolved::PresolvedProblem;
use super::uncertainty::{REACH, ROUNDING, Sum};

/// A cut's coefficients span at most this ratio; smaller ones are relaxed away.
const MAX_DYNAMISM: f64 = 1e6;
/// What is left of a coefficient that should have cancelled, relative to the largest.
pub const RESIDUE: f64 = 1e-12;

/// Σ a·x ≤ rhs, valid for every solution that would improve on the incumbent.
#[derive(Debug, PartialEq)]
pub struct Cut {
    pub rhs: f64,
    pub columns: Box<[u32]>,
    pub coefficients: Box<[f64]>,
    pub norm: f64,
    /// Whether the left side is an integer at every integer point.
    pub is_integral: bool,
    /// Equal for cuts that are multiples of each other.
    pub fingerprint: u64,
}

impl Cut {
    /// Cleans and strengthens an inequality that `rule` found, or rejects it as useless or numerically unsafe.
    pub fn new(
        mut terms: Vec<(usize, f64)>,
        mut rhs: f64,
        domain: &Domain,
        presolved: &PresolvedProblem,
        rule: &'static str,
    ) -> Option<Self> {
        let integer = &presolved.problem.integer;
        relax_small_terms(&mut terms, &mut rhs, domain, &presolved.is_well_scaled);
        tighten_coefficients(&mut terms, &mut rhs, domain, integer)?;
        let largest = largest(&terms);
        if terms.is_empty() || !(rhs.abs() <= 1e9 * largest) {
            return None;
        }
        let step = (terms.iter().all(|term| integer[term.0]))
            .then(|| common_step(terms.iter().map(|term| term.1 / largest), 1000.0))
            .flatten();
        if let Some(step) = step {
            let mut error = 1e-4;
            for (j, a) in &mut terms {
                let scaled = *a / (largest * step);
                *a = round(scaled);
                let (lower, upper) = domain.global_range(*j);
                error += (scaled - *a).abs() * lower.abs().max(upper.abs()).min(HUGE);
            }
            rhs = floor(rhs / (largest * step) + error);
        } else {
            let scale = unit_scale(largest);
            terms.iter_mut().for_each(|term| term.1 *= scale);
            rhs *= scale;
        }
        Some(Self::of_terms(terms, rhs, step.is_some(), domain, rule))
    }

    /// The inequality as it is, but for a power of two. It must have a term.
    pub fn exact(mut terms: Vec<(usize, f64)>, rhs: f64, domain: &Domain, rule: &'static str) -> Self {
        let scale = unit_scale(largest(&terms));
        terms.iter_mut().for_each(|term| term.1 *= scale);
        Self::of_terms(terms, scale * rhs, false, domain, rule)
    }

    fn of_terms(
        mut terms: Vec<(usize, f64)>,
        rhs: f64,
        is_integral: bool,
        domain: &Domain,
        rule: &'static str,
    ) -> Self {
        if let Some(solution) = domain.debug_solution() {
            solution
                .require(solution.satisfies_row(terms.iter().copied(), (f64::NEG_INFINITY, rhs), 0.0), rule);
        }
        terms.sort_unstable_by_key(|term| term.0);
        let norm = terms.iter().map(|term| term.1 * term.1).sum::<f64>().sqrt();
        let coarse = |value: f64| u64::from(((value / norm) as f32).to_bits() >> 4);
        Self {
            columns: terms.iter().map(|term| term.0 as u32).collect(),
            coefficients: terms.iter().map(|term| term.1).collect(),
            rhs,
            norm,
            is_integral,
            fingerprint: terms
                .iter()
                .fold(coarse(rhs), |hash, &(j, a)| mix(hash, (j as u64) << 32 | coarse(a))),
        }
    }

    pub fn terms(&self) -> impl Iterator<Item = (usize, f64)> {
        self.columns.iter().zip(&self.coefficients).map(|(&j, &a)| (j as usize, a))
    }

    pub fn dot(&self, x: &[f64]) -> f64 {
        self.terms().map(|(j, a)| a * x[j]).sum()
    }

    /// How far `x` lies beyond the cut.
    pub fn efficacy(&self, x: &[f64]) -> f64 {
        (self.dot(x) - self.rhs) / self.norm
    }
}

fn largest(terms: &[(usize, f64)]) -> f64 {
    terms.iter().fold(0.0, |largest, term| term.1.abs().max(largest))
}

/// Replaces fixed columns and tiny terms by their least value, which may be −∞.
fn relax_small_terms(terms: &mut Vec<(usize, f64)>, rhs: &mut f64, domain: &Domain, is_well_scaled: &[bool]) {
    let is_fixed = |j: usize| matches!(domain.global_range(j), (lower, upper) if lower == upper);
    let largest =
        terms.iter().filter(|term| !is_fixed(term.0)).fold(0.0, |most, term| term.1.abs().max(most));
    terms.retain(|&(j, a)| {
        if a.abs() * MAX_DYNAMISM > largest && !is_fixed(j) {
            return true;
        }
        let least = domain.global_bound(Side::of_term(j, a));
        if least.is_finite() || a.abs() > RESIDUE * largest || !is_well_scaled[j] {
            *rhs -= a.abs() * least;
            *rhs += ROUNDING * (a * least).abs();
        } else {
            *rhs += a.abs() * REACH;
        }
        false
    });
}

/// Caps integer coefficients at the greatest possible violation; `None` if there can be none.
fn tighten_coefficients(
    terms: &mut [(usize, f64)],
    rhs: &mut f64,
    domain: &Domain,
    integer: &[bool],
) -> Option<()> {
    let most = |j: usize, a: f64| -domain.global_bound(Side::of_term(j, -a));
    let mut activity = Sum::default();
    terms.iter().for_each(|&(j, a)| activity.add(a.abs() * most(j, a)));
    let excess = if activity.size.is_finite() { activity.value() - *rhs } else { f64::INFINITY };
    if !(excess > 10.0 * FEASIBILITY * largest(terms)) {
        return None;
    }
    for (j, a) in terms {
        if integer[*j] && a.abs() > excess {
            *rhs -= (a.abs() - excess) * most(*j, *a);
            *rhs += ROUNDING * activity.size;
            *a = excess.copysign(*a);
        }
    }
    Some(())
}
