//! The direction of L-BFGS-B (Byrd, Lu, Nocedal and Zhu, 1995), with the projection of Morales and Nocedal
//! (2011): follow the bent antigradient to the model's first minimum, hold the variables that met a bound
//! on the way, and minimize the model over the rest.

mod model;
mod square;

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use optim_core::Bounds;
use optim_core::plumbing::{Evaluator, Halt};

use super::{Direction, Proposal, first_step};
use crate::descent::{Point, Walk};
use crate::kernels::dot;
use model::Model;

pub(crate) struct BoundedLbfgs {
    model: Model,
    /// The antigradient on the variables that are free, and zero on the others.
    downhill: Vec<f64>,
    /// When each variable meets its bound; the bits of a positive float sort as it does.
    breakpoints: Vec<Reverse<(u64, usize)>>,
    /// Wᵀ times the path's current direction.
    heading: Vec<[f64; 2]>,
    /// Wᵀ times the steps of the variables that have met their bounds.
    landed: Vec<[f64; 2]>,
    /// One variable's row of W, and N⁻¹ times it.
    row: Vec<[f64; 2]>,
    solved: Vec<[f64; 2]>,
}

impl BoundedLbfgs {
    pub(crate) fn new(n: usize, capacity: usize) -> Self {
        let small = || vec![[0.0; 2]; capacity];
        Self {
            model: Model::new(n, capacity),
            downhill: vec![0.0; n],
            breakpoints: Vec::with_capacity(n),
            heading: small(),
            landed: small(),
            row: small(),
            solved: small(),
        }
    }

    /// Lays out the path, and returns the time of its first bend.
    fn set_out(&mut self, here: &Point, bounds: &Bounds) -> f64 {
        self.breakpoints.clear();
        let mut first = f64::INFINITY;
        for i in 0..here.x.len() {
            let (slope, time) = (here.gradient[i], -way_to_bound(here, bounds, i) / here.gradient[i]);
            let held = if slope == 0.0 { bounds.lower()[i] == bounds.upper()[i] } else { time <= 0.0 };
            self.downhill[i] = if held { 0.0 } else { -slope };
            if time > 0.0 && time.is_finite() {
                self.breakpoints.push(Reverse((time.to_bits(), i)));
                first = first.min(time);
            }
        }
        first
    }

    /// Follows the path to the generalized Cauchy point and returns its time. The variables that land on a
    /// bound get their steps in `step` and leave `downhill`.
    fn cauchy_time(&mut self, here: &Point, bounds: &Bounds, step: &mut [f64]) -> Option<f64> {
        let first_bend = self.set_out(here, bounds);
        let (size, theta) = (2 * self.model.rows.len(), self.model.theta);
        step.fill(0.0);
        self.landed.fill([0.0; 2]);
        self.model.rows.products(&self.downhill, &mut self.heading);
        if !self.model.factorize(false) {
            return None;
        }
        let (heading, landed) =
            (&mut self.heading.as_flattened_mut()[..size], &mut self.landed.as_flattened_mut()[..size]);
        let solved = &mut self.solved.as_flattened_mut()[..size];
        // Along the current leg the model's slope at time t is `t * curvature - square - coupling`.
        let mut square = dot(&self.downhill, &self.downhill);
        solved.copy_from_slice(heading);
        self.model.factors.solve(solved);
        let (mut curvature, mut coupling) = (theta * square - dot(heading, solved), 0.0);
        if !(curvature > 0.0) {
            return None;
        } else if square / curvature < first_bend {
            return Some(square / curvature);
        }
        let (least, mut time) = (f64::EPSILON * curvature, 0.0);
        let mut heap = BinaryHeap::from(std::mem::take(&mut self.breakpoints));
        while let Some(Reverse((bits, i))) = heap.pop() {
            if (square + coupling) / curvature.max(least) < f64::from_bits(bits) {
                break;
            }
            let speed = std::mem::take(&mut self.downhill[i]);
            (time, step[i]) = (f64::from_bits(bits), way_to_bound(here, bounds, i));
            self.model.rows.gather(i, &mut self.row);
            let row = &self.row.as_flattened()[..size];
            solved.copy_from_slice(row);
            self.model.factors.solve(solved);
            let (with_heading, with_landed, with_row) =
                (dot(solved, heading), dot(solved, landed), dot(solved, row));
            square -= speed * speed;
            curvature += speed * (2.0 * with_heading - speed * (theta + with_row));
            coupling += step[i] * (with_heading - speed * with_row) - speed * with_landed;
            for k in 0..size {
                heading[k] -= speed * row[k];
                landed[k] += step[i] * row[k];
            }
        }
        self.breakpoints = heap.into_vec();
        // The updates may have cancelled, and the next stage needs this product in full precision.
        self.model.rows.products(&self.downhill, &mut self.heading);
        Some(((square + coupling) / curvature.max(least)).max(time))
    }

    /// Writes the step to the model's minimum over the free variables into `newton`; its other entries mean
    /// nothing.
    fn minimize_subspace(&mut self, here: &Point, bounds: &Bounds, newton: &mut [f64]) -> Option<()> {
        for i in 0..newton.len() {
            let idle = here.gradient[i] == 0.0 && bounds.lower()[i] < bounds.upper()[i];
            self.model.set_free(i, self.downhill[i] != 0.0 || idle);
        }
        self.model.factorize(true).then_some(())?;
        let gamma = self.model.theta.recip();
        let weights = self.solved.as_flattened_mut();
        for ((weight, heading), landed) in
            weights.iter_mut().zip(self.heading.as_flattened()).zip(self.landed.as_flattened())
        {
            *weight = gamma * (gamma * heading + landed);
        }
        self.model.factors.solve(weights);
        self.model.rows.combine(gamma, &self.downhill, &self.solved, newton);
        Some(())
    }

    fn try_to_propose(&mut self, walk: &mut Walk) -> Option<Proposal> {
        let Walk { here, trial, direction: step, oracle, .. } = walk;
        let (bounds, newton) = (oracle.bounds()?, &mut trial.x);
        let time = self.cauchy_time(here, bounds, step)?;
        self.minimize_subspace(here, bounds, newton)?;
        let room = |i: usize| (bounds.lower()[i] - here.x[i], bounds.upper()[i] - here.x[i]);
        let free = || (0..newton.len()).filter(|&i| self.model.free[i]);
        free().for_each(|i| step[i] = newton[i].max(room(i).0).min(room(i).1));
        if !(dot(step, &here.gradient) < 0.0) {
            // The projection points uphill: go from the Cauchy point only as far as the first bound.
            let cauchy = |i: usize| time * self.downhill[i];
            let share = free().fold(1.0, |share: f64, i| {
                let edge = newton[i].max(room(i).0).min(room(i).1);
                if edge == newton[i] {
                    share
                } else {
                    share.min((edge - cauchy(i)) / (newton[i] - cauchy(i)))
                }
            });
            let between = |i: usize| cauchy(i) + share.max(0.0) * (newton[i] - cauchy(i));
            free().for_each(|i| step[i] = between(i).max(room(i).0).min(room(i).1));
        }
        let longest = step.iter().enumerate().fold(f64::INFINITY, |longest, (i, &step)| {
            let reach = if step > 0.0 { room(i).1 } else { -room(i).0 };
            if reach < longest * step.abs() { reach / step.abs() } else { longest }
        });
        let proposal = Proposal { slope: dot(step, &here.gradient), step: 1.0, longest: longest.max(1.0) };
        proposal.descends().then_some(proposal)
    }
}

/// The step that takes variable `i` downhill to its bound.
#[inline]
fn way_to_bound(here: &Point, bounds: &Bounds, i: usize) -> f64 {
    (if here.gradient[i] > 0.0 { bounds.lower()[i] } else { bounds.upper()[i] }) - here.x[i]
}

impl Direction for BoundedLbfgs {
    fn propose(&mut self, _f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt> {
        loop {
            if self.model.rows.len() == 0 {
                self.model.theta = first_step(&walk.here).recip();
            }
            match self.try_to_propose(walk) {
                Some(proposal) => return Ok(proposal),
                None if self.model.rows.len() == 0 => return Ok(Proposal::new(0.0, 1.0)),
                // Nearly dependent pairs have made the small matrices singular.
                None => self.model.drop_oldest(),
            }
        }
    }

    fn learn(&mut self, from: &Point, to: &Point) {
        self.model.learn(from, to);
    }

    fn forget(&mut self) {
        self.model.rows.clear();
    }
}
