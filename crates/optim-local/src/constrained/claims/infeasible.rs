//! The evidence that no feasible point is near: a local form of Farkas's lemma.
//!
//! Let each yᵢ push against a limit bᵢ. At a feasible point V = Σ yᵢ (cᵢ − bᵢ) is at most zero. So none is
//! near a point at which V is positive, beyond its noise, and stationary within the bounds.

use optim_core::SparseMatrix;
use optim_core::plumbing::Halt;

use super::probe::{Lagrangian, MAX_AXES, Probe};
use crate::constrained::run::State;
use crate::termination::Finding;

/// V must be this many times what the constraints are allowed.
const MARGIN: f64 = 2.0;
/// Singular equations can be met only to about this many times their noise.
const NOISES: f64 = 3e3;
/// V is stationary along an axis if it cannot fall by this share there.
const NEGLIGIBLE: f64 = 1e-4;
/// The powers of ten, each way, over which V is sampled where its gradient does not vouch for it.
const DECADES: i32 = 15;
/// The share of V's terms that may fail to cancel, far from where the multipliers were found.
const MULTIPLIER_ERROR: f64 = 1e-2;

/// Multipliers that have shown this, with their V, until a point is found that belies them.
#[derive(Debug, Clone, Default)]
pub(crate) struct Certificate(Option<(Vec<f64>, f64)>);

impl Certificate {
    pub(crate) fn is_held(&self) -> bool {
        self.0.is_some()
    }

    /// Takes in a point at which a search for feasibility has ended with the multipliers `y`, and says whether
    /// they hold there. An entry of V's gradient counts as zero within this `share` of its terms, and a multiplier
    /// within that share of the largest, when weighed by the `slopes`.
    pub(crate) fn update(
        &mut self,
        state: &mut State,
        y: &[f64],
        slopes: &[f64],
        share: f64,
    ) -> Result<bool, Halt> {
        self.update_with(state, y, slopes, share, None)
    }

    /// The same for a method that holds the `jacobian`, and so knows the terms of V's gradient exactly.
    pub(crate) fn update_with(
        &mut self,
        state: &mut State,
        y: &[f64],
        slopes: &[f64],
        share: f64,
        jacobian: Option<&SparseMatrix>,
    ) -> Result<bool, Halt> {
        // V is never lower anywhere else if the constraints are convex. If it is, the point was a saddle or a poor minimum.
        self.0.take_if(|(y, proved)| excess(state, y) < 0.5 * *proved);
        let force = |i: usize| y[i].abs() * slopes[i];
        let m = state.point.rows.len();
        let least = share * (0..m).map(force).fold(0.0, f64::max);
        let y: Vec<f64> = (0..m).map(|i| if force(i) >= least { y[i] } else { 0.0 }).collect();
        let (excess, holds) = (excess(state, &y), is_positive_minimum(state, &y, share, jacobian)?);
        if holds {
            self.0 = Some((y, excess));
        }
        Ok(holds)
    }
}

/// V at the current point.
fn excess(state: &State, y: &[f64]) -> f64 {
    let limits = &state.functions.limits;
    let term =
        |i: usize| y[i] * (state.point.rows[i] - if y[i] > 0.0 { limits.upper[i] } else { limits.lower[i] });
    (0..y.len()).filter(|&i| y[i] != 0.0).map(term).sum()
}

fn is_positive_minimum(
    state: &mut State,
    y: &[f64],
    share: f64,
    jacobian: Option<&SparseMatrix>,
) -> Result<bool, Halt> {
    let (sizes, excess) = (state.sizes(), excess(state, y));
    let State { functions, point, kkt, driver, .. } = state;
    let (m, n) = (point.rows.len(), point.x.len());
    let allowed: f64 =
        (0..m).map(|i| y[i].abs() * kkt.rows.loose_allowance(i).max(NOISES * kkt.rows.noise(i))).sum();
    let (mut gradient, mut terms) = (vec![0.0; n], vec![0.0; n]);
    if !(excess > MARGIN * allowed && functions.add_row_gradients(point, y, &mut gradient, driver)?) {
        return Ok(false);
    }
    match jacobian {
        Some(jacobian) => jacobian.entries().for_each(|(i, j, slope)| terms[j] += (y[i] * slope).abs()),
        None => functions.add_row_terms(point, y, &mut terms, driver)?,
    }
    let is_open = |&j: &usize| {
        // A barrier stops short of a bound, but by too little to matter.
        let fall = gradient[j].abs() * functions.limits.gap(m + j, point.x[j], -gradient[j]);
        let held = fall <= f64::EPSILON * excess && gradient[j] != 0.0;
        !held && !(gradient[j].abs() < share * terms[j])
    };
    // A variable without any slope is polled too, as it may sit on a maximum, but only if there are few.
    let mut open: Vec<usize> = (0..n).filter(is_open).collect();
    if open.len() > MAX_AXES {
        open.retain(|&j| gradient[j] != 0.0);
    }
    if open.len() > MAX_AXES {
        return Ok(false);
    }
    let certificate = Lagrangian::new(y, point);
    let mut probe = Probe::new(state, &certificate, false);
    for &j in &open {
        if matches!(probe.poll_axis(j, sizes[j], NEGLIGIBLE * excess)?, Finding::Lower { .. }) {
            return Ok(false);
        }
    }
    if !open.is_empty() {
        // A product of variables is flat along each axis at 0, and so is a far tail. So look further, along all.
        for (side, power) in
            [-1.0, 1.0].into_iter().flat_map(|side| (-DECADES..=DECADES).map(move |power| (side, power)))
        {
            probe.trial.x.copy_from_slice(&probe.state.point.x);
            for &j in &open {
                let (limits, x) = (&probe.state.functions.limits, probe.state.point.x[j]);
                let bound = if side > 0.0 { limits.upper[m + j] } else { limits.lower[m + j] };
                probe.trial.x[j] = towards(x, bound, side * sizes[j], power);
            }
            if probe.change()?.is_finite() && is_belied(y, &probe.state.point.rows, &probe.trial.rows, excess)
            {
                return Ok(false);
            }
        }
    }
    Ok(!is_belied(y, &state.point.rows, &state.best.rows, excess))
}

/// A point on the way from `x` to a `bound`. Negative powers of ten lead away from `x` by shares of `size`, and
/// positive ones by multiples of it, or up to the bound by shares of the way.
fn towards(x: f64, bound: f64, size: f64, power: i32) -> f64 {
    let to = x + size * 10f64.powi(power);
    if (to - bound) * size < 0.0 { to } else { bound + (x - bound) * 10f64.powi(-power.abs()) }
}

/// Whether V is much lower where the constraints are `there`. It never is if they are convex, except by what the
/// multipliers' errors explain.
fn is_belied(y: &[f64], here: &[f64], there: &[f64], excess: f64) -> bool {
    let changes = || (0..y.len()).map(|i| y[i] * (there[i] - here[i]));
    changes().sum::<f64>() + MULTIPLIER_ERROR * changes().map(f64::abs).sum::<f64>() < -0.5 * excess
}
