//! The step that minimizes the model within a scaled radius and the bounds (Moré, 1978).

use std::time::Instant;

use optim_core::Bounds;

use super::factor::Factor;
use super::history::History;
use super::interior;
use super::model::Model;
use super::subproblem::Subproblem;
use crate::kernels::add_scaled;

/// A step may miss the radius by this share; by more where each try costs a sparse factorization.
const SLACK: f64 = 0.1;
const SPARSE_SLACK: f64 = 0.5;

/// A sparse Jacobian that was singular is taken to stay so for this many steps, which saves finding its rank.
const STEPS_ON_TRUST: usize = 10;

/// The last steps correct a sparse one once the decrement is this share of the merit, if it is still this share
/// of the decrement before.
const ENDGAME: f64 = 1e-2;
const SLOW: f64 = 0.03;

/// Times that the variables which cross a bound are held there, and the others solved for again.
const HOLDING_ROUNDS: usize = 4;

/// Each time that this many sparse steps have crossed a bound, the active set is sought by an interior point.
const CROSSINGS: usize = 4;

#[derive(Default)]
pub(crate) struct Stepper {
    /// D: the largest length that each column has had, which makes the steps independent of units.
    pub scale: Vec<f64>,
    /// The variables that may move.
    pub free: Vec<usize>,
    /// The Gauss-Newton step, and the reduction that it promises.
    pub newton: Vec<f64>,
    pub decrement: f64,
    pub singular: bool,
    /// The last step, and its λ.
    pub step: Vec<f64>,
    pub damping: f64,
    /// No search for a step begins another factorization after this time.
    pub deadline: Option<Instant>,
    /// The damping that the last singular model needed, and the steps for which it is still to be used.
    least_damping: f64,
    trusted_steps: usize,
    history: History,
    last_decrement: f64,
    crossings: usize,
    /// The last factorization, its variables, and whether it is the Gauss-Newton step's.
    factor: Factor,
    moving: Vec<usize>,
    undamped: bool,
    other_factor: Factor,
    /// The undamped step: Gauss-Newton's, or that of the augmented model.
    full: Vec<f64>,
    packed: Vec<f64>,
    scratch: Vec<f64>,
    held: Vec<f64>,
    shortened: Vec<f64>,
    /// Jᵀ(r + Jp) for the step before any correction.
    course: Vec<f64>,
}

impl Stepper {
    pub fn new(n: usize) -> Self {
        let [scale, newton, step, full, packed] = std::array::from_fn(|_| vec![0.0; n]);
        let [free, moving] = std::array::from_fn(|_| Vec::with_capacity(n));
        Self { scale, newton, step, full, packed, free, moving, ..Self::default() }
    }

    /// ‖Dv‖.
    pub fn length(&self, v: &[f64]) -> f64 {
        v.iter().zip(&self.scale).map(|(v, scale)| (v * scale).powi(2)).sum::<f64>().sqrt()
    }

    /// Forgets the scales, and what is known of the rank.
    pub fn forget(&mut self) {
        self.scale.fill(0.0);
        self.trusted_steps = 0;
        self.history.clear();
    }

    /// Finds the Gauss-Newton step in the `free` variables. A decrement of at most `negligible` may end the
    /// run, so it is never one that damping has lowered.
    pub fn prepare(&mut self, model: &mut Model, negligible: f64) {
        self.moving.clone_from(&self.free);
        if self.trusted_steps > 0 {
            self.trusted_steps -= 1;
            self.solve(model, self.least_damping, false);
            self.decrement = self.factor.decrement();
            if self.decrement > negligible {
                self.newton.copy_from_slice(&self.step);
                self.full.copy_from_slice(&self.step);
                return;
            }
        }
        self.solve(model, 0.0, false);
        self.decrement = self.factor.decrement();
        self.singular = (0..self.factor.size()).any(|k| self.factor.is_dependent(k));
        self.trusted_steps = if self.singular && model.jacobian.is_sparse() { STEPS_ON_TRUST } else { 0 };
        if self.singular {
            self.least_damping = self.factor.least_damping();
            self.solve(model, self.least_damping, false);
        }
        self.newton.copy_from_slice(&self.step);
        let problem = Subproblem { free: &self.free, damping: 0.0, scale: &self.scale, held: &[] };
        if model.augment(problem, &mut self.other_factor) {
            std::mem::swap(&mut self.factor, &mut self.other_factor);
            self.unpack(false);
        }
        self.full.copy_from_slice(&self.step);
        self.undamped = !self.singular;
    }

    /// Right after `prepare` at `x`: if Gauss-Newton converges only slowly, sets `step` to a quasi-Newton one,
    /// and says so.
    pub fn accelerate(&mut self, model: &Model, x: &[f64], merit: f64) -> bool {
        let last_decrement = std::mem::replace(&mut self.last_decrement, self.decrement);
        if self.decrement > ENDGAME * merit {
            self.history.clear();
            return false;
        }
        self.history.arrive(x, model.slopes());
        if self.history.is_empty() || self.decrement < SLOW * last_decrement || self.moving != self.free {
            return false;
        }
        self.step.iter_mut().zip(model.slopes()).for_each(|(p, slope)| *p = -slope);
        self.history.apply(&mut self.step, |v| {
            self.packed.iter_mut().zip(&self.free).for_each(|(entry, &j)| *entry = v[j]);
            self.factor.solve_normal(&mut self.packed, &mut self.scratch);
            v.fill(0.0);
            self.packed.iter().zip(&self.free).for_each(|(entry, &j)| v[j] = *entry);
        });
        true
    }

    /// Sets `step` to the best one within `radius`, whatever the bounds.
    pub fn aim(&mut self, model: &mut Model, radius: f64) {
        let slack = if model.jacobian.is_sparse() { SPARSE_SLACK } else { SLACK };
        let mut length = self.length(&self.full);
        self.step.copy_from_slice(&self.full);
        if length <= (1.0 + slack) * radius {
            self.damping = 0.0;
            return;
        }
        self.moving.clone_from(&self.free);
        let steepest = self.free.iter().map(|&j| (model.slopes()[j] / self.scale[j]).powi(2)).sum::<f64>();
        let mut high = steepest.sqrt() / radius;
        let mut low = if self.undamped { self.damping_correction(length, radius).max(0.0) } else { 0.0 };
        let mut next = self.damping.max(low);
        for _ in 0..30 {
            self.damping = if next > 0.0 && next >= low && next < high {
                next
            } else {
                (low * high).sqrt().max(1e-3 * high)
            };
            self.solve(model, self.damping, false);
            length = self.length(&self.step);
            let near = (length - radius).abs() <= slack * radius;
            if near || length < radius && self.damping < 1e-40 || self.is_out_of_time() {
                return;
            }
            *if length > radius { &mut low } else { &mut high } = self.damping;
            next = self.damping + self.damping_correction(length, radius);
        }
    }

    /// Newton's correction to λ for 1/‖Dp‖ = 1/radius, which is nearly linear in λ.
    fn damping_correction(&mut self, length: f64, radius: f64) -> f64 {
        let packed = &mut self.packed[..self.moving.len()];
        for (entry, &j) in packed.iter_mut().zip(&self.moving) {
            *entry = self.scale[j] * (self.scale[j] * self.step[j] / length);
        }
        (length - radius) / radius / self.factor.inverse_form(packed, &mut self.scratch)
    }

    fn is_out_of_time(&self) -> bool {
        self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }

    /// Brings `step` inside the bounds: by holding variables at them or by stopping at the first,
    /// whichever the model prefers.
    pub fn confine(&mut self, model: &mut Model, x: &[f64], bounds: &Bounds) {
        let allowed = |j: usize, p: f64| p.max(bounds.lower()[j] - x[j]).min(bounds.upper()[j] - x[j]);
        let crossing = self.step.iter().enumerate().filter(|&(j, &p)| allowed(j, p) != p);
        let Some(share) = crossing.map(|(j, &p)| allowed(j, p) / p).reduce(f64::min) else { return };
        self.shortened.clear();
        let shorten =
            |(j, &p): (usize, &f64)| if allowed(j, p) / p == share { allowed(j, p) } else { share * p };
        self.shortened.extend(self.step.iter().enumerate().map(shorten));
        self.crossings += usize::from(model.jacobian.is_sparse());
        if self.crossings == CROSSINGS && self.confine_from_inside(model, x, bounds) {
            return;
        }
        self.held.clear();
        self.held.resize(x.len(), 0.0);
        self.moving.clone_from(&self.free);
        for _ in 0..HOLDING_ROUNDS {
            let before = self.moving.len();
            self.moving.retain(|&j| {
                let inside = allowed(j, self.step[j]) == self.step[j];
                self.held[j] = if inside { 0.0 } else { allowed(j, self.step[j]) };
                inside
            });
            if self.moving.len() == before || self.is_out_of_time() {
                break;
            }
            self.solve(model, self.damping, true);
        }
        self.step.iter_mut().enumerate().for_each(|(j, p)| *p = allowed(j, *p));
        if !(model.reduction(&self.step) >= model.reduction(&self.shortened)) {
            self.step.copy_from_slice(&self.shortened);
        }
    }

    /// Says whether that gave a better step than stopping at the first bound does.
    fn confine_from_inside(&mut self, model: &mut Model, x: &[f64], bounds: &Bounds) -> bool {
        (self.crossings, self.undamped) = (0, false);
        let (lower, upper) = (bounds.lower(), bounds.upper());
        self.moving.clear();
        self.moving.extend((0..x.len()).filter(|&j| model.columns.norms[j] > 0.0 && lower[j] < upper[j]));
        let damping = self.damping.max(if self.singular { self.least_damping } else { 0.0 });
        let problem = Subproblem { free: &self.moving, damping, scale: &self.scale, held: &[] };
        let is_out_of_time = || self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        let mut step =
            interior::minimize(model, problem, (x, bounds), &self.step, &mut self.factor, is_out_of_time);
        step.iter_mut().enumerate().for_each(|(j, p)| *p = p.max(lower[j] - x[j]).min(upper[j] - x[j]));
        let is_better = model.reduction(&step) > model.reduction(&self.shortened);
        if is_better {
            self.step = step;
        }
        is_better
    }

    /// Notes what the model promises of `step`, for `bend` to steer back to.
    pub fn keep_course(&mut self, model: &Model) {
        model.slopes_after(&self.step, &mut self.course);
    }

    /// Adds the correction for the bend in the residuals that were `found` after `step`, and returns its
    /// length. This is geodesic acceleration (Transtrum and Sethna, 2012) from a trial already made.
    pub fn bend(&mut self, model: &Model, found: &[f64], scratch: &mut Vec<f64>) -> f64 {
        scratch.clone_from(&self.course);
        model.add_transposed_product(-1.0, found, scratch);
        self.packed.iter_mut().zip(&self.moving).for_each(|(entry, &j)| *entry = scratch[j]);
        self.factor.solve_normal(&mut self.packed, &mut self.scratch);
        scratch.fill(0.0);
        self.packed.iter().zip(&self.moving).for_each(|(entry, &j)| scratch[j] = *entry);
        add_scaled(&mut self.step, 1.0, scratch);
        self.length(scratch)
    }

    /// The numbers of the directions that the model cannot vouch for: those in which it is constant, and
    /// those of a conjugate set in which it promises more than `gain`.
    pub fn doubtful_directions(&mut self, model: &mut Model, gain: f64) -> Vec<usize> {
        if !self.singular && self.decrement <= gain {
            return Vec::new();
        }
        let factor = &mut self.other_factor;
        model.reveal_rank(&self.free, factor);
        (0..factor.size()).filter(|&k| factor.is_dependent(k) || factor.gain(k) > gain).collect()
    }

    /// Sets `step` to one of those: a d with Jd = 0, which it says, or else with ‖Jd‖ = 1.
    pub fn aim_along(&mut self, direction: usize) -> bool {
        self.other_factor.direction(direction, &mut self.packed, &mut self.scratch);
        self.step.fill(0.0);
        self.packed.iter().zip(&self.free).for_each(|(entry, &j)| self.step[j] = *entry);
        self.other_factor.is_dependent(direction)
    }

    fn solve(&mut self, model: &mut Model, damping: f64, holding: bool) {
        let held = if holding { &self.held[..] } else { &[] };
        model.factor(Subproblem { free: &self.moving, damping, scale: &self.scale, held }, &mut self.factor);
        self.unpack(holding);
    }

    /// Sets `step` from the last factorization.
    fn unpack(&mut self, holding: bool) {
        self.factor.minimizer(&mut self.packed, &mut self.scratch);
        if holding {
            self.step.copy_from_slice(&self.held)
        } else {
            self.step.fill(0.0)
        }
        self.packed.iter().zip(&self.moving).for_each(|(entry, &j)| self.step[j] = *entry);
        self.undamped = false;
    }
}
