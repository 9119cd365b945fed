//! The search for a lower point beside one that has passed the KKT test.
//!
//! A start on a plane of symmetry, or on a bound that the gradient does not press against, leads straight
//! to a saddle or a maximum, and a run that stalls may be in a narrow valley. So the Hessian is reduced to
//! the tangent space, or to a Krylov subspace of it (Lanczos 1950), and the values are polled along its
//! lowest eigenvector and along Newton's step.

use std::collections::VecDeque;

use nalgebra::{DMatrix, DVector};
use optim_core::plumbing::Halt;
use optim_core::{Random, Status};

use super::probe::{MAX_AXES, Penalty, Probe, axis};
use crate::constrained::frame::MAX_SURVEYED;
use crate::constrained::run::State;
use crate::kernels::{add_scaled, dot, largest, multiply, norm};
use crate::optimality::equilibrate;
use crate::termination::{Finding, spacing};

/// A tangent space is looked at whole up to this many variables, or the second many if the Hessian is at
/// hand or the run has stalled.
const MAX_WHOLE: [usize; 2] = [16, 50];
/// The dimension of the subspace beyond that, likewise. Each takes a gradient and a vector.
const KRYLOV_DIMENSIONS: [usize; 2] = [6, 20];
/// The steps of the differences that give the Hessian, in sizes: for exact gradients, and for estimated ones.
const STEPS: [f64; 2] = [1e-6, 1e-3];
/// An eigenvalue above this share of the largest needs no poll.
const CLEARLY_POSITIVE: f64 = 1e-4;
/// A guessed size is trusted up to this many times the distance that its variable has moved.
const TRAVELS: f64 = 100.0;
/// A size spans enough rounding errors of its variable for a difference over the shorter of the `STEPS`.
const LEAST_SPACINGS: f64 = 1e9;
/// A line is followed for this many sizes; after a stall, for far more.
const LONGEST: [f64; 2] = [0.1, 1e6];
/// A lower point is pursued for this many times the step at which it showed.
const PURSUIT: f64 = 3e4;
/// The gain that is left may be this many times what the model said.
const UNDERESTIMATE: f64 = 10.0;
/// A poll begins at this share of the sizes, or along the last step at this many such steps.
const FIRST: [f64; 2] = [1e-5, 20.0];
/// Once the variables have grown by this factor, they may be on their way down an endless valley.
const FAR: f64 = 1e6;

const KINK: &str = "a function has a kink here, so slopes cannot show a minimum; restate absolute values and \
    maxima as constraints";

/// The directions that keep the constraints that hold a point, with each variable in units of its size.
pub(crate) trait TangentSpace {
    /// Projects `direction` onto the space.
    fn project(&self, direction: &mut [f64]);

    /// The nearest direction that also respects the constraints that touch the point without holding it.
    /// `None` if there are no such constraints.
    fn admit(&self, direction: &[f64]) -> Option<Vec<f64>>;
}

/// Why a method cannot vouch for a point.
#[derive(Clone, Copy, Default)]
pub(crate) struct Doubts<'d> {
    /// Its steps have not shown the curvature in every direction.
    pub(crate) unexplored: bool,
    /// It stalled there, so the gain along the axes may be less than that across them.
    pub(crate) stalled: bool,
    /// The Lagrangian's exact Hessian in the user's units, if that is at hand.
    pub(crate) hessian: Option<&'d [f64]>,
}

impl Doubts<'_> {
    /// Whether there is any reason to search.
    pub(crate) fn is_any(&self, state: &State) -> bool {
        self.unexplored
            || self.stalled
            || state.functions.is_differenced()
            || is_far(state)
            || state.kkt.is_singular()
            || state.has_left()
    }
}

fn is_far(state: &State) -> bool {
    largest(&state.point.x) > FAR * largest(&state.kkt.start).max(1.0)
}

struct Search<'s, 'p, 'a> {
    probe: Probe<'s, 'p, 'a>,
    tangent: Box<dyn TangentSpace>,
    sizes: Vec<f64>,
    noise: f64,
    stalled: bool,
}

/// A lower point, if one is found. `tangent` builds the tangent space for given sizes of the variables.
pub(crate) fn find_lower(
    state: &mut State,
    penalty: &dyn Penalty,
    doubts: Doubts,
    tangent: impl FnOnce(&State, &[f64]) -> Box<dyn TangentSpace>,
) -> Result<Option<Vec<f64>>, Halt> {
    find_lower_along(state, penalty, doubts, None, tangent)
}

/// The same, beginning with a `suspect` direction in the user's units.
pub(crate) fn find_lower_along(
    state: &mut State,
    penalty: &dyn Penalty,
    doubts: Doubts,
    suspect: Option<&[f64]>,
    tangent: impl FnOnce(&State, &[f64]) -> Box<dyn TangentSpace>,
) -> Result<Option<Vec<f64>>, Halt> {
    let (n, is_far) = (state.point.x.len(), is_far(state));
    let (sizes, measured) = sizes(state, doubts.stalled)?;
    let (tangent, point) = (tangent(state, &sizes), &state.point);
    let noise = state.kkt.noise(point) + UNDERESTIMATE * state.kkt.tolerated_gain(point);
    let singular = state.kkt.is_singular();
    let last: Vec<f64> = (0..n).map(|j| state.kkt.last_step(j) / sizes[j]).collect();
    let travel: Vec<f64> = (0..n).map(|j| (point.x[j] - state.kkt.start[j]) / sizes[j]).collect();
    let suspect =
        suspect.map(|direction| direction.iter().zip(&sizes).map(|(entry, size)| entry / size).collect());
    let together = inward_together(state);
    let mut search =
        Search { probe: Probe::new(state, penalty, true), tangent, sizes, noise, stalled: doubts.stalled };

    let reduced =
        if doubts.unexplored || doubts.stalled { search.reduced_directions(doubts)? } else { Vec::new() };
    let mut lines: Vec<_> =
        suspect.into_iter().chain(reduced).map(|direction| (direction, FIRST[0])).collect();
    lines.extend(is_far.then_some((travel, FIRST[0])));
    lines.extend(together.map(|direction| (direction, FIRST[0])));
    // A point of inflection is neared as a singular minimum is, and the way down lies straight on.
    let first = FIRST[1] * norm(&last);
    lines.extend(singular.then_some((last, first)));
    for (direction, first) in lines {
        if let Some(lower) = search.along(direction, first)? {
            return Ok(Some(lower));
        }
    }
    // Where one part of a problem had a saddle, others like it may, and the steps since say nothing of those.
    if search.probe.state.has_left()
        && let Some(lower) = search.along_free_axes()?
    {
        return Ok(Some(lower));
    }
    // Nothing has shown the size of a variable that never moved, so differences may have missed its curvature.
    if doubts.unexplored && !measured && doubts.hessian.is_none() {
        let still = (0..n).filter(|&j| search.probe.state.is_still(j));
        for j in still.take(MAX_WHOLE[1]).collect::<Vec<_>>() {
            if let Some(lower) = search.along_axis(j)? {
                return Ok(Some(lower));
            }
        }
    }
    // Differences smear a kink into a smooth minimum, and a stall is no evidence against one.
    if (doubts.stalled || search.probe.state.functions.is_differenced()) && search.has_kink()? {
        search.probe.state.stall(KINK)?;
        return Err(Status::Stalled.into());
    }
    Ok(None)
}

/// A product of three variables at zero has neither slope nor curvature, and changes only if all of them move.
/// This direction takes every such variable towards its wider side.
fn inward_together(state: &State) -> Option<Vec<f64>> {
    let (limits, x) = (&state.functions.limits, &state.point.x);
    let is_idle = |j: usize| state.is_still(j) && state.point.gradient[j] == 0.0;
    let entry = |j: usize| {
        let is_upward = limits.upper[limits.m + j] - x[j] >= x[j] - limits.lower[limits.m + j];
        f64::from(is_idle(j)) * if is_upward { 1.0 } else { -1.0 }
    };
    ((0..x.len()).filter(|&j| is_idle(j)).count() >= 3).then(|| (0..x.len()).map(entry).collect())
}

/// The variables' sizes, and whether they were measured. A guess may be mostly an offset, so it is cut down to
/// what the run bears out. Differences of differences need better than that.
fn sizes(state: &mut State, stalled: bool) -> Result<(Vec<f64>, bool), Halt> {
    let guesses = state.sizes();
    if state.frame.is_measured() {
        // Only after a stall was the frame measured at this very point.
        return Ok((if stalled { guesses } else { state.measure_units()?.units }, true));
    }
    let borne_out = |j: usize| {
        let travel = if state.is_still(j) { 1.0 } else { TRAVELS * state.kkt.travel[j] };
        guesses[j].min(travel.max(LEAST_SPACINGS * spacing(state.point.x[j])))
    };
    let sizes: Vec<f64> = (0..guesses.len()).map(borne_out).collect();
    if state.functions.is_differenced() && sizes != guesses && sizes.len() <= MAX_SURVEYED {
        return Ok((state.measure_units()?.units, true));
    }
    Ok((sizes, false))
}

impl Search<'_, '_, '_> {
    /// The directions in which the reduced Hessian leaves room for a lower value.
    fn reduced_directions(&mut self, doubts: Doubts) -> Result<Vec<Vec<f64>>, Halt> {
        let state = &self.probe.state;
        let gradient = self.scaled(state.kkt.gradient.clone());
        let terms = dot(&state.kkt.terms, &self.sizes);
        let (basis, hessian) = self.reduce(&gradient, doubts)?;
        // Scaling keeps the signs of the eigenvalues, and keeps small ones clear of rounding.
        let (scaled, scale) = equilibrate(&hessian);
        let Some(eigen) =
            (!basis.is_empty()).then(|| scaled.try_symmetric_eigen(f64::EPSILON, 10_000)).flatten()
        else {
            return Ok(Vec::new());
        };
        let expand = |weights: DVector<f64>| {
            let mut direction = vec![0.0; gradient.len()];
            basis.iter().enumerate().for_each(|(k, q)| add_scaled(&mut direction, weights[k] / scale[k], q));
            direction
        };
        let (lowest, value) = eigen.eigenvalues.argmin();
        // An estimate must also stand out from the error of its differences.
        let resolved = doubts.hessian.is_some() || hessian.diagonal().min() > CLEARLY_POSITIVE * terms;
        let mut directions = Vec::new();
        if doubts.stalled || !resolved || value <= CLEARLY_POSITIVE * eigen.eigenvalues.amax() {
            directions.push(expand(eigen.eigenvectors.column(lowest).into_owned()));
        }
        if doubts.stalled {
            let reduced = DVector::from_fn(basis.len(), |k, _| dot(&basis[k], &gradient) / scale[k]);
            let along = eigen.eigenvectors.tr_mul(&reduced);
            let step =
                along.zip_map(&eigen.eigenvalues, |slope, value| -slope / value.abs().max(f64::EPSILON));
            directions.push(expand(&eigen.eigenvectors * step));
        }
        Ok(directions)
    }

    /// An orthonormal basis of the subspace, and the Hessian on it.
    fn reduce(&mut self, gradient: &[f64], doubts: Doubts) -> Result<(Vec<Vec<f64>>, DMatrix<f64>), Halt> {
        let n = gradient.len();
        let effort = usize::from(n <= MAX_SURVEYED && (doubts.stalled || doubts.hessian.is_some()));
        let whole = n <= MAX_WHOLE[effort];
        let most = if whole { n } else { KRYLOV_DIMENSIONS[effort] };
        let (mut basis, mut hessian) = (Vec::<Vec<f64>>::new(), DMatrix::zeros(most, most));
        let (mut random, mut centre) = (Random::new(0), self.probe.known_gradient());
        let mut candidates: VecDeque<Vec<f64>> = match whole {
            true => (0..n).map(|j| axis(n, j, 1.0)).collect(),
            false => [(0..n).map(|_| random.between(-1.0, 1.0)).collect()].into(),
        };
        candidates.extend((doubts.stalled && !whole).then(|| gradient.to_vec()));
        while let Some(candidate) = candidates.pop_front().filter(|_| basis.len() < most) {
            let Some(direction) = self.orthonormalize(candidate, &basis) else { continue };
            let Some(product) = self.product(&direction, doubts.hessian, &mut centre)? else { continue };
            basis.push(direction);
            let k = basis.len() - 1;
            for (l, earlier) in basis.iter().enumerate() {
                hessian[(k, l)] = dot(earlier, &product);
                hessian[(l, k)] = hessian[(k, l)];
            }
            if !whole {
                candidates.push_back(product);
            }
        }
        let k = basis.len();
        Ok((basis, hessian.view((0, 0), (k, k)).into_owned()))
    }

    /// The part of `direction` that is tangent and new, at unit length, unless there is hardly any.
    fn orthonormalize(&self, mut direction: Vec<f64>, basis: &[Vec<f64>]) -> Option<Vec<f64>> {
        const DEPENDENT: f64 = 1e-6;
        let length = norm(&direction);
        // Twice is enough (Parlett, The Symmetric Eigenvalue Problem, §6.9).
        for _ in 0..2 {
            self.tangent.project(&mut direction);
            for earlier in basis {
                let overlap = dot(earlier, &direction);
                add_scaled(&mut direction, -overlap, earlier);
            }
        }
        let left = norm(&direction);
        direction.iter_mut().for_each(|entry| *entry /= left);
        (left > DEPENDENT * length).then_some(direction)
    }

    /// The Hessian times `direction`, if it is finite. `centre` keeps the gradient at the current point.
    fn product(
        &mut self,
        direction: &[f64],
        exact: Option<&[f64]>,
        centre: &mut Option<Vec<f64>>,
    ) -> Result<Option<Vec<f64>>, Halt> {
        let direction = self.scaled(direction.to_vec());
        let mut product = vec![0.0; direction.len()];
        if let Some(hessian) = exact {
            multiply(hessian, &direction, &mut product);
        } else {
            if centre.is_none() {
                self.probe.place(0.0, &direction);
                *centre = self.probe.gradient()?;
            }
            let length = STEPS[usize::from(self.probe.state.functions.is_differenced())];
            let step = if self.overshoot(length, &direction) <= self.overshoot(-length, &direction) {
                length
            } else {
                -length
            };
            self.probe.place(step, &direction);
            let (Some(centre), Some(moved)) = (centre, self.probe.gradient()?) else { return Ok(None) };
            product.iter_mut().enumerate().for_each(|(j, entry)| *entry = (moved[j] - centre[j]) / step);
        }
        let product = self.scaled(product);
        Ok(largest(&product).is_finite().then_some(product))
    }

    /// How far a step would pass the bounds, in sizes.
    fn overshoot(&self, step: f64, direction: &[f64]) -> f64 {
        let (limits, x) = (&self.probe.state.functions.limits, &self.probe.state.point.x);
        (0..x.len()).map(|j| limits.violation(limits.m + j, x[j] + step * direction[j]) / self.sizes[j]).sum()
    }

    fn scaled(&self, mut vector: Vec<f64>) -> Vec<f64> {
        vector.iter_mut().zip(&self.sizes).for_each(|(entry, size)| *entry *= size);
        vector
    }

    /// Whether a random tangent meets a kink, along whose ridge the polls may have missed a way down. A tangent space
    /// of one dimension has no room for a ridge.
    fn has_kink(&mut self) -> Result<bool, Halt> {
        let (limits, x) = (&self.probe.state.functions.limits, &self.probe.state.point.x);
        let is_free = |j: usize| limits.clearance(limits.m + j, x[j]) > 0.0;
        let (mut random, mut basis) = (Random::new(0), Vec::new());
        for _ in 0..2 {
            let draw = (0..x.len()).map(|j| f64::from(is_free(j)) * random.between(-1.0, 1.0)).collect();
            let Some(direction) = self.orthonormalize(draw, &basis) else { return Ok(false) };
            basis.push(direction);
        }
        let ray = self.scaled((0..x.len()).map(|j| f64::from(is_free(j)) * basis[0][j]).collect());
        Ok(!self.probe.is_smooth(&ray, self.noise)?)
    }

    /// Polls both ways along the tangent part of `direction`.
    fn along(&mut self, direction: Vec<f64>, first: f64) -> Result<Option<Vec<f64>>, Halt> {
        let Some(direction) = self.orthonormalize(direction, &[]) else { return Ok(None) };
        let reversed: Vec<f64> = direction.iter().map(|entry| -entry).collect();
        let rays = match (self.tangent.admit(&direction), self.tangent.admit(&reversed)) {
            (Some(forward), Some(back)) => vec![(forward, 0.0), (back, 0.0)],
            _ => vec![(direction, f64::INFINITY)],
        };
        let longest = LONGEST[usize::from(self.stalled)];
        for (ray, behind) in rays.into_iter().filter(|(ray, _)| largest(ray) > CLEARLY_POSITIVE) {
            let ray = self.scaled(ray);
            let finding = self.probe.poll(&ray, [behind, f64::INFINITY], [first, longest], self.noise)?;
            if let Some(lower) = self.pursue(finding, &ray, longest)? {
                return Ok(Some(lower));
            }
        }
        Ok(None)
    }

    /// Polls along axis `j` at any distance, if that axis is tangent.
    fn along_axis(&mut self, j: usize) -> Result<Option<Vec<f64>>, Halt> {
        let mut direction = axis(self.sizes.len(), j, 1.0);
        self.tangent.project(&mut direction);
        if direction[j] < 1.0 - f64::EPSILON.sqrt() {
            return Ok(None);
        }
        let finding = self.probe.poll_axis(j, self.sizes[j], self.noise)?;
        self.pursue(finding, &axis(self.sizes.len(), j, self.sizes[j]), f64::INFINITY)
    }

    /// Polls along each axis on which no multiplier acts, and makes all the moves that are still gains together.
    fn along_free_axes(&mut self) -> Result<Option<Vec<f64>>, Halt> {
        let State { functions, point, kkt, .. } = &*self.probe.state;
        let is_free = |&j: &usize| {
            kkt.multipliers[functions.limits.m + j] == 0.0 && kkt.terms[j] <= 2.0 * point.gradient[j].abs()
        };
        let axes: Vec<usize> = (0..point.x.len()).filter(is_free).take(MAX_AXES).collect();
        let (mut lowest, mut least) = (point.x.clone(), 0.0);
        for j in axes {
            let Some(lower) = self.along_axis(j)? else { continue };
            self.probe.trial.x.copy_from_slice(&lowest);
            self.probe.trial.x[j] = lower[j];
            let change = self.probe.change()?;
            if change < least {
                (lowest[j], least) = (lower[j], change);
            }
        }
        Ok((least < 0.0).then_some(lowest))
    }

    /// Follows a lower value outward for as long as it falls, so that the method is well clear of the saddle.
    fn pursue(&mut self, finding: Finding, ray: &[f64], longest: f64) -> Result<Option<Vec<f64>>, Halt> {
        const STRIDE: f64 = 10.0;
        /// One stride further in, a smooth fall is at most this share of what it was.
        const INNER_FALL: f64 = 0.3;
        let Finding::Lower { mut step, mut change } = finding else { return Ok(None) };
        let longest = longest.min(PURSUIT * step.abs());
        let showed_at = step;
        while STRIDE * step.abs() <= longest {
            self.probe.place(STRIDE * step, ray);
            let further = self.probe.change()?;
            if !(further < change) {
                // Unless the noise was measured, a fall that does not grow may be noise. But a stiff penalty
                // soon ends a true one, whose growth then shows further in.
                if step == showed_at && !self.stalled {
                    self.probe.place(step / STRIDE, ray);
                    if !(INNER_FALL * change..0.0).contains(&self.probe.change()?) {
                        return Ok(None);
                    }
                }
                break;
            }
            (step, change) = (STRIDE * step, further);
        }
        self.probe.place(step, ray);
        Ok(Some(self.probe.trial.x.clone()))
    }
}
