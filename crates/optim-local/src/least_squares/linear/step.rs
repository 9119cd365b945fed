//! The step that minimizes the model within a scaled radius and the bounds (Moré, 1978).

use optim_core::Bounds;

use super::model::{Model, Subproblem};
use super::triangle::Triangle;
use crate::kernels::{add_scaled, dot};

/// So little damping only picks the shortest among the minimizers of a singular model.
const LEAST_DAMPING: f64 = 1e-22;

/// A step may miss the radius by this share.
const SLACK: f64 = 0.1;

/// Times that the variables which cross a bound are held there, and the others solved for again.
const HOLDING_ROUNDS: usize = 4;

/// A direction d with Jd = 0, or else with ‖Jd‖ = 1.
pub(crate) struct Direction {
    pub vector: Vec<f64>,
    pub is_null: bool,
}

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
    /// The last factorization, its variables, and whether it is the Gauss-Newton step's.
    triangle: Triangle,
    moving: Vec<usize>,
    undamped: bool,
    other_triangle: Triangle,
    /// The undamped step: Gauss-Newton's, or that of the augmented model.
    full: Vec<f64>,
    packed: Vec<f64>,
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

    /// Finds the Gauss-Newton step in the `free` variables.
    pub fn prepare(&mut self, model: &mut Model) {
        self.moving.clone_from(&self.free);
        self.solve(model, 0.0, false);
        self.decrement = self.triangle.decrement();
        self.singular = (0..self.free.len()).any(|k| self.triangle.is_dependent(k));
        if self.singular {
            self.solve(model, LEAST_DAMPING, false);
        }
        self.newton.copy_from_slice(&self.step);
        let problem = Subproblem { free: &self.free, damping: 0.0, scale: &self.scale, held: &[] };
        if model.augment(problem, &mut self.other_triangle) {
            std::mem::swap(&mut self.triangle, &mut self.other_triangle);
            self.unpack(false);
        }
        self.full.copy_from_slice(&self.step);
        self.undamped = !self.singular;
    }

    /// Sets `step` to the best one within `radius`, whatever the bounds.
    pub fn aim(&mut self, model: &mut Model, radius: f64) {
        let mut length = self.length(&self.full);
        self.step.copy_from_slice(&self.full);
        if length <= (1.0 + SLACK) * radius {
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
            if (length - radius).abs() <= SLACK * radius || length < radius && self.damping < 1e-40 {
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
        self.triangle.solve_transposed(packed);
        (length - radius) / radius / dot(packed, packed)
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
            if self.moving.len() == before {
                break;
            }
            self.solve(model, self.damping, true);
        }
        self.step.iter_mut().enumerate().for_each(|(j, p)| *p = allowed(j, *p));
        if !(model.reduction(&self.step) >= model.reduction(&self.shortened)) {
            self.step.copy_from_slice(&self.shortened);
        }
    }

    /// Notes what the model promises of `step`, for `bend` to steer back to.
    pub fn keep_course(&mut self, model: &Model) {
        self.course.clear();
        let promised = |(j, slope): (usize, &f64)| slope + dot(&self.step, model.gram_row(j));
        self.course.extend(model.slopes().iter().enumerate().map(promised));
    }

    /// Adds the correction for the bend in the residuals that were `found` after `step`, and returns its
    /// length. This is geodesic acceleration (Transtrum and Sethna, 2012) from a trial already made.
    pub fn bend(&mut self, model: &Model, found: &[f64], scratch: &mut Vec<f64>) -> f64 {
        scratch.clone_from(&self.course);
        model.add_transposed_product(-1.0, found, scratch);
        self.packed.iter_mut().zip(&self.moving).for_each(|(entry, &j)| *entry = scratch[j]);
        self.triangle.solve_transposed(&mut self.packed);
        self.triangle.solve(&mut self.packed);
        scratch.fill(0.0);
        self.packed.iter().zip(&self.moving).for_each(|(entry, &j)| scratch[j] = *entry);
        add_scaled(&mut self.step, 1.0, scratch);
        self.length(scratch)
    }

    /// The directions that the model cannot vouch for: those in which it is constant, and those of a
    /// conjugate set in which it promises more than `gain`.
    pub fn doubtful_directions(&mut self, model: &mut Model, gain: f64) -> Vec<Direction> {
        if !self.singular && self.decrement <= gain {
            return Vec::new();
        }
        let problem = Subproblem { free: &self.free, damping: 0.0, scale: &self.scale, held: &[] };
        let triangle = &mut self.other_triangle;
        model.factor_orthogonally(problem, triangle);
        let mut directions = Vec::new();
        for k in 0..self.free.len() {
            let is_null = triangle.is_dependent(k);
            if is_null {
                triangle.null_vector(k, &mut self.packed);
            } else if triangle.row(k)[self.free.len()].powi(2) > gain {
                self.packed.fill(0.0);
                self.packed[k] = 1.0;
                triangle.solve(&mut self.packed);
            } else {
                continue;
            }
            let mut vector = vec![0.0; self.step.len()];
            self.packed.iter().zip(&self.free).for_each(|(entry, &j)| vector[j] = *entry);
            directions.push(Direction { vector, is_null });
        }
        directions
    }

    fn solve(&mut self, model: &mut Model, damping: f64, holding: bool) {
        let held = if holding { &self.held[..] } else { &[] };
        model
            .factor(Subproblem { free: &self.moving, damping, scale: &self.scale, held }, &mut self.triangle);
        self.unpack(holding);
    }

    /// Sets `step` from the last factorization.
    fn unpack(&mut self, holding: bool) {
        self.triangle.minimizer(&mut self.packed);
        if holding {
            self.step.copy_from_slice(&self.held)
        } else {
            self.step.fill(0.0)
        }
        self.packed.iter().zip(&self.moving).for_each(|(entry, &j)| self.step[j] = *entry);
        self.undamped = false;
    }
}
