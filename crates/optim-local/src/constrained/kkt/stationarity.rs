//! Step 3 of the test: whether each entry of the Lagrangian's gradient is as good as zero.

use super::Kkt;
use crate::constrained::functions::Point;
use crate::constrained::limits::Limits;

/// Curvature is taken only from a step whose energy is at most this many times the negligible gain.
const LOCAL_ENERGY: f64 = 1e11;
/// A difference quotient may be wrong by this share of its terms, and still show that they cancel.
const RESOLVED: f64 = 1e-6;
/// A steep entry keeps this share of its terms, and over its variable's travel of the objective's range. Near a
/// minimum it would keep about the tolerance.
const STEEP: f64 = 1e-5;

/// The variables that fail, if a gain of up to `excused` is also negligible.
pub(crate) fn open_entries<'s>(
    kkt: &'s Kkt,
    limits: &'s Limits,
    point: &'s Point,
    diagonal: &'s [f64],
    excused: f64,
) -> impl Iterator<Item = usize> + 's {
    let tolerated = kkt.tolerated_gain(point).max(excused);
    let scale = tolerated / kkt.tolerances.gain;
    let energies = kkt.steps.secants.each_ref().map(|secant| secant.energy(scale));
    let curvature = move |j: usize, most_energy: f64| {
        let local = kkt.steps.secants.iter().zip(energies).filter(|&(_, e)| e > 0.0 && e <= most_energy);
        let exact = diagonal.get(j).map_or(0.0, |entry| entry.abs());
        local.fold(exact, |most, (secant, e)| most.max(secant.curvature(j, kkt.error_of(j), e)))
    };
    // What rounding the variables costs, and the noise. Each is worked out once, if an entry needs it.
    let (mut floor, mut noise) = (None, None);
    (0..point.x.len()).filter(move |&j| {
        let (residual, error) = (kkt.gradient[j].abs(), kkt.error_of(j));
        let room = || limits.gap(limits.m + j, point.x[j], -kkt.gradient[j]);
        let held = kkt.multipliers[limits.m + j] != 0.0
            && residual > error
            && room() <= kkt.resolution(j, point.x[j]);
        if held || cancels(kkt, j, kkt.tolerances.optimality) {
            return false;
        }
        let floor = *floor.get_or_insert_with(|| {
            let cost = |(k, &x): (usize, &f64)| {
                let free = kkt.multipliers[limits.m + k] == 0.0;
                if free { 0.5 * curvature(k, f64::INFINITY) * kkt.resolution(k, x).powi(2) } else { 0.0 }
            };
            point.x.iter().enumerate().map(cost).sum::<f64>()
        });
        // An entry that is lost in its own error can be brought no lower than the noise allows.
        let lost = if residual <= error { *noise.get_or_insert_with(|| kkt.noise(point)) } else { 0.0 };
        let negligible = tolerated + floor + lost;
        let slope = residual + error;
        let most_energy = if is_steep(kkt, limits, j, negligible) { 0.0 } else { LOCAL_ENERGY * negligible };
        let by_curvature = 0.5 * slope * (slope / curvature(j, most_energy));
        !(by_curvature <= negligible || (residual > error && slope * room() <= negligible))
    })
}

/// Whether entry `j` is still about as steep as the run's whole way down, under a barrier's multipliers. Where
/// the constraints leave no room inside, as ab ≤ 0 does for a, b ≥ 0, those grow without bound and make the Hessian
/// indefinite. A step then shows the curvature across two axes, and no bound on that along one.
fn is_steep(kkt: &Kkt, limits: &Limits, j: usize, negligible: f64) -> bool {
    let residual = kkt.gradient[j].abs();
    !kkt.barrier_reach.is_empty()
        && residual > STEEP * kkt.terms[j]
        && residual * kkt.travel[j] > (STEEP * (kkt.range[1] - kkt.range[0])).max(negligible / RESOLVED)
        && kkt.multipliers[..limits.m].iter().any(|&y| y != 0.0)
}

/// Whether entry `j` is known to be at most this `share` of its terms.
#[inline]
fn cancels(kkt: &Kkt, j: usize, share: f64) -> bool {
    let (terms, error) = (kkt.terms[j], kkt.error_of(j));
    kkt.gradient[j].abs() <= share * terms + error && error <= share.max(RESOLVED) * terms
}
