//! What the method can vouch for at a point that has passed the KKT test, and the tangent space for the rest.

use std::cell::RefCell;

use optim_core::plumbing::Halt;
use optim_core::{Error, Random};

use super::curvature::Curvature;
use super::newton::{Linearization, Newton};
use super::problem::Kind;
use super::system::System;
use crate::constrained::claims::{Doubts, Lagrangian, TangentSpace, find_lower_along};
use crate::constrained::run::State;
use crate::kernels::{copy, largest};

/// Up to this many variables the search is cheap, and is made whatever the inertia says: in poor units the
/// regularization can hide negative curvature.
const ALWAYS_SEARCHED: usize = 16;
/// A barrier whose products are below this share of the objective's unit hides no curvature that matters.
const FAINT_BARRIER: f64 = 1e-6;
/// The steps of inverse iteration towards the direction of least curvature.
const INVERSE_ITERATIONS: usize = 8;
/// A constraint holds the point if its force is at least this share of some entry's terms.
const PRESSED: f64 = 1e-6;

/// The null space of the constraints that hold the point, by the system with W + Σ = I in units of the sizes.
struct Tangent {
    system: RefCell<System>,
    kinds: Vec<Kind>,
    sizes: Vec<f64>,
}

impl Tangent {
    fn new(state: &State, at: Linearization, sizes: &[f64]) -> Result<Self, Error> {
        let (kkt, m, mut kinds) = (&state.kkt, at.problem.m, at.problem.kinds.clone());
        let presses = |j: usize, force: f64| force.abs() > PRESSED * kkt.terms[j];
        for (k, kind) in kinds.iter_mut().enumerate().filter(|(_, kind)| **kind == Kind::Moving) {
            let is_held = kkt.barrier_reach[k] > 0.0
                && match k.checked_sub(m) {
                    Some(j) => presses(j, kkt.multipliers[k]),
                    None => kkt.multipliers[k] != 0.0,
                };
            if is_held != (k < m) {
                *kind = Kind::Absent;
            }
        }
        let mut system = System::new(&kinds, at.jacobian, &Curvature::new(true))?;
        system.load(at.jacobian, None);
        let typical: Vec<f64> =
            std::iter::repeat_n(1.0, m).chain(sizes.iter().map(|size| size.powi(-2))).collect();
        copy(&mut system.diagonal[m..], &typical[m..]);
        system.factorize(&typical, false)?;
        Ok(Self { system: RefCell::new(system), kinds, sizes: sizes.to_vec() })
    }
}

impl TangentSpace for Tangent {
    fn project(&self, direction: &mut [f64]) {
        let m = self.kinds.len() - direction.len();
        let force = |k: usize| {
            if k >= m && self.kinds[k] == Kind::Moving { direction[k - m] / self.sizes[k - m] } else { 0.0 }
        };
        let (right, mut moves): (Vec<f64>, _) =
            ((0..self.kinds.len()).map(force).collect(), vec![0.0; self.kinds.len()]);
        self.system.borrow_mut().solve(&right, &mut moves, 0.0);
        direction
            .iter_mut()
            .zip(&moves[m..])
            .zip(&self.sizes)
            .for_each(|((entry, step), size)| *entry = step / size);
    }

    fn admit(&self, _: &[f64]) -> Option<Vec<f64>> {
        None
    }
}

/// Stands in for a tangent space that could not be built.
struct Nowhere;

impl TangentSpace for Nowhere {
    fn project(&self, direction: &mut [f64]) {
        direction.fill(0.0);
    }

    fn admit(&self, _: &[f64]) -> Option<Vec<f64>> {
        None
    }
}

/// A lower point beside the current one, if there is reason to look and one is found.
pub(super) fn find_lower(
    state: &mut State,
    at: Linearization,
    newton: &mut Newton,
    stalled: bool,
) -> Result<Option<Vec<f64>>, Halt> {
    // The right inertia without a shift shows that the Hessian is positive definite along the constraints,
    // unless the barrier's own curvature made it so. Nor does it show anything of a start that is stationary.
    let is_definite = at.curvature.bfgs.is_none()
        && newton.shift.value == 0.0
        && newton.largest_product <= FAINT_BARRIER * at.problem.objective_unit
        && !(0..state.point.x.len()).all(|j| state.is_still(j));
    let doubts =
        Doubts { unexplored: !is_definite || state.point.x.len() <= ALWAYS_SEARCHED, stalled, hessian: None };
    if !doubts.is_any(state) {
        return Ok(None);
    }
    let suspect = least_curved(at, newton);
    let (lagrangian, mut failure) = (Lagrangian::new(&state.kkt.multipliers, &state.point), None);
    let tangent = |state: &State, sizes: &[f64]| -> Box<dyn TangentSpace> {
        match Tangent::new(state, at, sizes) {
            Ok(tangent) => Box::new(tangent),
            Err(error) => {
                failure = Some(error);
                Box::new(Nowhere)
            }
        }
    };
    let lower = find_lower_along(state, &lagrangian, doubts, suspect.as_deref(), tangent)?;
    failure.map_or(Ok(lower), |error| Err(error.into()))
}

/// The direction of least curvature along the constraints, by inverse iteration. A shift is little more than the
/// lowest eigenvalue needs, so that is quick.
fn least_curved(at: Linearization, newton: &mut Newton) -> Option<Vec<f64>> {
    let (units, mut random) = (&at.problem.units[at.problem.m..], Random::new(0));
    let mut direction: Vec<f64> = units.iter().map(|unit| unit * random.between(-1.0, 1.0)).collect();
    for _ in 0..INVERSE_ITERATIONS {
        direction.iter_mut().zip(units).for_each(|(entry, unit)| *entry /= unit * unit);
        newton.respond(at.problem, &mut direction);
        let length = Some(largest(&direction)).filter(|length| length.is_normal())?;
        direction.iter_mut().for_each(|entry| *entry /= length);
    }
    Some(direction)
}
