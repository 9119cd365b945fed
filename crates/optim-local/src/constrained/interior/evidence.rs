//! What the method gives the KKT test: multipliers, terms, scales and its model.

use optim_core::SparseMatrix;
use optim_core::plumbing::Halt;

use super::iterate::add_weighted_rows;
use super::newton::{Linearization, Newton, size};
use super::note;
use super::problem::Kind;
use crate::constrained::claims::{Lagrangian, passes_within_noise};
use crate::constrained::extremes::larger;
use crate::constrained::functions::SparseDerivatives;
use crate::constrained::kkt::Model;
use crate::constrained::run::State;
use crate::kernels::{copy, dot};

/// A multiplier may be zero but for rounding if its force is below this share of the objective's: surely, or perhaps.
const FAINT: [f64; 2] = [1e-13, 1e-6];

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

/// The full test of a point that has been screened.
pub(super) struct Test<'t> {
    pub(super) at: Linearization<'t>,
    pub(super) derivatives: &'t SparseDerivatives,
}

impl Test<'_> {
    /// `gain` is what Newton's step would still gain.
    pub(super) fn passes(&self, state: &mut State, gain: f64) -> Result<bool, Halt> {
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
            if super::knob(0, 0.0) > 1.0 {
                self.explain(state, &diagonal, gain);
            }
            Ok(state.kkt.passes(&state.functions.limits, &state.point, Model { gain, diagonal: &diagonal }))
        })
    }

    fn explain(&self, state: &State, diagonal: &[f64], gain: f64) {
        let (kkt, limits, point) = (&state.kkt, &state.functions.limits, &state.point);
        let open: Vec<usize> = kkt.open_entries(limits, point, diagonal, 0.0).collect();
        note!(
            "      limits {} compl {} gain {gain:.1e} tol {:.1e} lengths {} open {} {:?}",
            kkt.meets_limits(limits, point),
            kkt.is_complementary(limits, point),
            kkt.tolerated_gain(point),
            kkt.lengths.len(),
            open.len(),
            open.first().map(|&j| format!(
                "j {j} x {:.1e} r {:.1e} T {:.1e} g {:.1e} H {:.1e}",
                point.x[j],
                kkt.gradient[j],
                kkt.terms[j],
                point.gradient[j],
                diagonal.get(j).unwrap_or(&0.0)
            ))
        );
    }

    /// The test for a run that can go no further.
    pub(super) fn passes_within_noise(&self, state: &mut State) -> Result<bool, Halt> {
        state.kkt.take_lengths(&state.frame, &state.point.x);
        self.set_scales(state);
        state.measure_noise()?;
        let passed = self.with_any_multipliers(state, |state| {
            if super::knob(0, 0.0) > 1.0 {
                self.explain(state, &[], -1.0);
            }
            passes_within_noise(state, &Lagrangian::new(&state.kkt.multipliers, &state.point))
        });
        state.keep_after_stall(passed)
    }

    fn with_any_multipliers(
        &self,
        state: &mut State,
        passes: impl Fn(&mut State) -> Result<bool, Halt>,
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
                if passes(state)? {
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
        self.derivatives.gradient_error(functions, y, &mut kkt.gradient_error);
        kkt.weigh_steps();
        state.screen();
    }

    /// Gives the test each constraint's change over the variables' lengths.
    fn set_scales(&self, state: &mut State) {
        let kkt = &mut state.kkt;
        if !kkt.lengths.is_empty() {
            for i in 0..self.at.problem.m {
                let (columns, slopes) = self.at.jacobian.row(i);
                kkt.rows.set_scale(
                    i,
                    columns.iter().zip(slopes).map(|(&j, slope)| slope.abs() * kkt.lengths[j]).sum(),
                );
            }
        }
    }
}

/// What a step along the constraints would gain, by the last factorization: half the square of Newton's decrement.
pub(super) fn predicted_gain(at: Linearization, newton: &mut Newton, scratch: &mut [f64]) -> f64 {
    at.iterate.dual_residuals(at.problem, |k| at.iterate.z[k], scratch);
    let residual = &scratch[at.problem.m..];
    let mut response = residual.to_vec();
    newton.respond(at.problem, &mut response);
    0.5 * dot(residual, &response).abs()
}
