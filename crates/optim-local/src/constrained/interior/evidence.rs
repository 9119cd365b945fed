//! What the method gives the KKT test: multipliers, terms, scales and its model.

use optim_core::SparseMatrix;
use optim_core::plumbing::Halt;

use super::iterate::add_weighted_rows;
use super::newton::{Linearization, Newton, size};
use super::problem::Kind;
use crate::constrained::claims::{Lagrangian, passes_within_noise};
use crate::constrained::functions::SparseDerivatives;
use crate::constrained::kkt::{Model, open_entries};
use crate::constrained::run::State;
use crate::kernels::{copy, dot, larger, largest};

/// A multiplier may be zero but for rounding if its force is below this share of the objective's: surely, or perhaps.
const FAINT: [f64; 2] = [1e-13, 1e-6];

/// Multipliers whose force is this many times the objective's mark a cusp, where there is no KKT point.
const UNBOUNDED: f64 = 1e11;
/// Where the objective's slopes are all below this share of the terms, the multipliers mostly cancel one another, as
/// those of dependent constraints can. The terms are then cut down until that share is reached.
const LOST: f64 = 1e-4;
/// The same for the noise that they carry into the Lagrangian.
const INFLATED: f64 = 0.1;

/// Any multipliers may prove a point. A barrier leaves none at zero, so these are tried in turn.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Multipliers {
    /// Without those of the constraints that do not hold the point, nor any below this share of the objective's force.
    Cleaned(f64),
    AsTheyAre,
}

const CANDIDATES: [Multipliers; 4] = [
    Multipliers::Cleaned(0.0),
    Multipliers::Cleaned(FAINT[0]),
    Multipliers::Cleaned(FAINT[1]),
    Multipliers::AsTheyAre,
];

/// Tells the test of a new point.
pub(super) fn observe(state: &mut State, jacobian: &SparseMatrix, scratch: &mut [f64]) {
    let State { functions, point, kkt, frame, .. } = state;
    let terms = &mut scratch[..point.rows.len()];
    terms.fill(0.0);
    jacobian.entries().for_each(|(i, j, slope)| terms[i] += (slope * point.x[j]).abs());
    let mut slopes = vec![0.0_f64; if frame.is_measured() { terms.len() } else { 0 }];
    if frame.is_measured() {
        jacobian.entries().for_each(|(i, j, slope)| slopes[i] = slopes[i].hypot(slope * frame.unit(j)));
    }
    kkt.observe(&functions.limits, point, terms, &slopes);
}

/// Finds the KKT residuals with the iterate's own multipliers. `force` is a typical change of the Lagrangian.
pub(super) fn screen(state: &mut State, at: Linearization, derivatives: &SparseDerivatives, force: f64) {
    let Linearization { problem, iterate, .. } = at;
    let (m, mut reach) = (problem.m, std::mem::take(&mut state.kkt.barrier_reach));
    reach.clear();
    reach.resize(problem.kinds.len(), 0.0);
    for ((side, &gap), z) in problem.sides.iter().zip(&iterate.primal.gaps).zip(&iterate.z) {
        // A side holds the point if its multiplier is larger than its gap, both in natural units.
        let (k, size) =
            (side.index, side.index.checked_sub(m).map_or(problem.units[side.index], |j| size(state, j)));
        if gap * force < z * size * size {
            reach[k] = 2.0 * gap + if k < m { iterate.primal.residuals[k].abs() } else { 0.0 };
        }
    }
    let State { functions, point, kkt, .. } = state;
    kkt.barrier_reach = reach;
    if problem.least_squares.is_some() {
        kkt.multipliers.fill(0.0);
        copy(&mut kkt.gradient, &point.gradient);
    } else {
        copy(&mut kkt.multipliers[..m], &iterate.y);
        copy(&mut kkt.gradient, &iterate.gradient[m..]);
    }
    derivatives.gradient_error(functions, &kkt.multipliers, &mut kkt.gradient_error);
    state.screen();
}

/// Whether the multipliers so outweigh the objective that the constraints' noise alone could balance it anywhere.
fn is_swamped(state: &State) -> bool {
    const LEAST_SHARE: f64 = 1e-6;
    const MOST_NOISE: f64 = 1e-4;
    let State { point, kkt, .. } = state;
    let noise: f64 = (0..point.rows.len()).map(|i| kkt.multipliers[i].abs() * kkt.rows.own_noise(i)).sum();
    noise > MOST_NOISE * point.value.abs() && largest(&point.gradient) < LEAST_SHARE * largest(&kkt.terms)
}

/// Whether multipliers act on an entry of the gradient, and are far from balancing it. A run without Hessians can
/// stall there for want of a model, and a poll along that axis is no evidence, as it leaves the constraints.
fn is_plainly_unbalanced(state: &State) -> bool {
    const BALANCED: f64 = 0.1;
    let State { functions, point, kkt, .. } = state;
    open_entries(kkt, &functions.limits, point, &[], 0.0).any(|j| {
        let residual = kkt.gradient[j].abs() - kkt.gradient_error.get(j).unwrap_or(&0.0);
        kkt.terms[j] > point.gradient[j].abs() && residual > BALANCED * kkt.terms[j]
    })
}

/// The full test of a point that has been screened.
pub(super) struct Test<'t> {
    pub(super) at: Linearization<'t>,
    pub(super) derivatives: &'t SparseDerivatives,
}

impl Test<'_> {
    pub(super) fn passes(&self, state: &mut State, newton: &mut Newton) -> Result<bool, Halt> {
        let mut diagonal = vec![0.0; state.point.x.len()];
        self.at
            .curvature
            .exact
            .entries()
            .filter(|(i, j, _)| i == j)
            .for_each(|(i, _, value)| diagonal[i] = value);
        self.with_any_multipliers(state, |state| {
            state.kkt.measure_lengths();
            state.kkt.allow_inherited_rounding(&state.point.x);
            self.set_scales(state);
            // The gain takes a solve, so it comes last.
            let passes = |state: &mut State, gain| {
                state.kkt.passes(&state.functions.limits, &state.point, Model { gain, diagonal: &diagonal })
            };
            Ok(passes(state, 0.0) && passes(state, self.predicted_gain(state, newton)))
        })
    }

    /// What a step along the constraints would gain, by the last factors: half the square of Newton's decrement.
    fn predicted_gain(&self, state: &State, newton: &mut Newton) -> f64 {
        let bounds = &state.kkt.multipliers[self.at.problem.m..];
        let residual: Vec<f64> = state.kkt.gradient.iter().zip(bounds).map(|(r, z)| r + z).collect();
        let mut response = residual.clone();
        newton.respond(self.at.problem, &mut response);
        0.5 * dot(&residual, &response).abs()
    }

    /// The test for a run that can go no further.
    pub(super) fn passes_within_noise(&self, state: &mut State, newton: &mut Newton) -> Result<bool, Halt> {
        state.kkt.take_lengths(&state.frame, &state.point.x);
        self.set_scales(state);
        state.measure_noise()?;
        let passed = self.with_any_multipliers(state, |state| {
            let is_exact = self.at.curvature.bfgs.is_none();
            if is_exact && self.predicted_gain(state, newton) > state.kkt.first_order_allowance(&state.point)
            {
                return Ok(false);
            }
            if !is_exact && is_plainly_unbalanced(state) {
                return Ok(false);
            }
            passes_within_noise(state, &Lagrangian::new(&state.kkt.multipliers, &state.point))
        });
        state.keep_after_stall(passed)
    }

    fn with_any_multipliers(
        &self,
        state: &mut State,
        mut passes: impl FnMut(&mut State) -> Result<bool, Halt>,
    ) -> Result<bool, Halt> {
        let (problem, mut tried) = (self.at.problem, Vec::new());
        let mut slopes = vec![0.0; problem.m];
        self.at
            .jacobian
            .entries()
            .for_each(|(i, j, slope)| slopes[i] = larger(slopes[i], slope.abs() * state.frame.unit(j)));
        let own = state.point.gradient.iter().enumerate().map(|(j, slope)| slope.abs() * state.frame.unit(j));
        let force = own.fold(state.kkt.slope_unit(&state.frame), larger);
        for candidate in CANDIDATES {
            let is_kept = |i: usize, y: f64| match candidate {
                Multipliers::AsTheyAre => true,
                Multipliers::Cleaned(faint) => {
                    let holds = problem.kinds[i] == Kind::Equality || state.kkt.barrier_reach[i] > 0.0;
                    holds && force > 0.0 && y.abs() * slopes[i] >= faint * force
                }
            };
            let y: Vec<f64> = self
                .at
                .iterate
                .y
                .iter()
                .enumerate()
                .map(|(i, &y)| if is_kept(i, y) { y } else { 0.0 })
                .collect();
            let count = y.iter().filter(|&&y| y != 0.0).count();
            if !tried.contains(&count) {
                tried.push(count);
                self.take_multipliers(state, &y);
                let is_bounded = y.iter().zip(&slopes).all(|(y, slope)| y.abs() * slope <= UNBOUNDED * force);
                if is_bounded && !is_swamped(state) && passes(state)? {
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// Screens the point with the multipliers `y`, and weighs the last steps by their terms.
    fn take_multipliers(&self, state: &mut State, y: &[f64]) {
        let State { functions, point, kkt, .. } = state;
        copy(&mut kkt.multipliers[..y.len()], y);
        copy(&mut kkt.gradient, &point.gradient);
        add_weighted_rows(self.at.jacobian, y, &mut kkt.gradient);
        kkt.terms.iter_mut().zip(&point.gradient).for_each(|(terms, g)| *terms = g.abs());
        self.at.jacobian.entries().for_each(|(i, j, slope)| kkt.terms[j] += (y[i] * slope).abs());
        let share = kkt.objective_share(point);
        kkt.credit = if share > 0.0 { (share / INFLATED).min(1.0) } else { 1.0 };
        if share > 0.0 && share < LOST {
            kkt.terms
                .iter_mut()
                .zip(&point.gradient)
                .for_each(|(terms, g)| *terms = g.abs().max(*terms * share / LOST));
        }
        self.derivatives.gradient_error(functions, y, &mut kkt.gradient_error);
        kkt.weigh_steps();
        state.screen();
    }

    /// Gives the test each constraint's change over the variables' lengths.
    fn set_scales(&self, state: &mut State) {
        /// Inflated multipliers make the terms change slowly, so a length is at most this many measured units.
        const MOST_UNITS: f64 = 10.0;
        let State { kkt, frame, .. } = state;
        let most = |j: usize| {
            if frame.is_measured() && frame.is_curved(j) { MOST_UNITS * frame.unit(j) } else { f64::INFINITY }
        };
        if !kkt.lengths.is_empty() {
            for i in 0..self.at.problem.m {
                let (columns, slopes) = self.at.jacobian.row(i);
                kkt.rows.set_scale(
                    i,
                    columns
                        .iter()
                        .zip(slopes)
                        .map(|(&j, slope)| slope.abs() * kkt.lengths[j].min(most(j)))
                        .sum(),
                );
            }
        }
    }
}
