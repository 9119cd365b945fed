//! One iteration: Mehrotra's predictor and corrector, then Gondzio's centrality correctors.

use optim_core::Error;

use super::iterate::{Iterate, Residuals};
use super::kkt::Kkt;
use super::problem::Problem;
use super::start::starting_point;

/// One more centrality corrector pays for each this many solves that a factorization costs.
const WORK_PER_CORRECTOR: f64 = 20.0;

pub(super) struct Newton {
    pub(super) problem: Problem,
    pub(super) kkt: Kkt,
    pub(super) iterate: Iterate,
    pub(super) residuals: Residuals,
    direction: Iterate,
    previous: Iterate,
    /// The change wanted in each product of a slack and its multiplier.
    targets: Vec<f64>,
    previous_targets: Vec<f64>,
    /// The sum of multiplier over slack for each variable and row.
    weights: Vec<f64>,
    rhs: Vec<f64>,
    reciprocals: Vec<f64>,
    work: Vec<f64>,
}

impl Newton {
    pub(super) fn new(problem: Problem) -> Result<Self, Error> {
        let mut kkt = Kkt::new(&problem)?;
        let (iterate, zero) = (starting_point(&problem, &mut kkt), Iterate::zero(&problem));
        let mut residuals = Residuals::new(&problem);
        residuals.update(&problem, &iterate);
        kkt.balance_for(residuals.primal_size, residuals.dual_size);
        Ok(Self {
            targets: zero.slack.clone(),
            previous_targets: zero.slack.clone(),
            reciprocals: zero.slack.clone(),
            weights: zero.point.clone(),
            rhs: zero.point.clone(),
            work: zero.point.clone(),
            direction: zero.clone(),
            previous: zero,

            problem,
            kkt,
            iterate,
            residuals,
        })
    }

    /// Returns whether a step could be taken. If not, the iterate is as it was.
    pub(super) fn step(&mut self) -> bool {
        if !self.factorize() {
            return false;
        }
        let products = self.iterate.slack.iter().zip(&self.iterate.dual);
        self.targets.iter_mut().zip(products).for_each(|(target, (s, z))| *target = -s * z);

        self.solve();
        let barrier = self.correct();
        self.centre(barrier);
        self.refine(barrier);
        let steps = self.step_lengths();
        let direction = &self.direction;
        if ![&direction.point, &direction.slack, &direction.dual]
            .iter()
            .all(|part| part.iter().sum::<f64>().is_finite())
        {
            return false;
        }
        self.iterate.advance(self.problem.n, direction, steps);
        self.residuals.update(&self.problem, &self.iterate);
        true
    }

    fn factorize(&mut self) -> bool {
        let problem = &self.problem;
        self.weights.fill(0.0);
        for (k, side) in problem.sides.iter().enumerate() {
            self.reciprocals[k] = 1.0 / self.iterate.slack[k];
            self.weights[side.index] += self.iterate.dual[k] * self.reciprocals[k];
        }
        for (k, (entry, &weight)) in self.kkt.diagonal.iter_mut().zip(&self.weights).enumerate() {
            *entry = if k < problem.n {
                problem.curvature[k] + weight
            } else if weight > 0.0 {
                -1.0 / weight
            } else {
                0.0
            };
        }
        self.kkt.factorize(problem)
    }

    /// Sets `direction` to the Newton step for `targets`.
    fn solve(&mut self) {
        self.assemble();
        self.kkt.solve_roughly(&self.rhs, &mut self.direction.point);
        self.expand();
    }

    fn assemble(&mut self) {
        let (problem, residuals) = (&self.problem, &self.residuals);
        self.rhs.fill(0.0);
        for (k, side) in problem.sides.iter().enumerate() {
            self.rhs[side.index] += side.sign
                * (self.targets[k] - self.iterate.dual[k] * residuals.sides[k])
                * self.reciprocals[k];
        }
        let (variables, rows) = self.rhs.split_at_mut(problem.n);
        variables.iter_mut().zip(&residuals.values).for_each(|(entry, slope)| *entry -= slope);
        for (k, entry) in (problem.n..).zip(rows) {
            *entry = if problem.is_equality(k) {
                problem.lower[k] - residuals.values[k]
            } else {
                -*entry * self.kkt.diagonal[k]
            };
        }
    }

    /// Recovers the changes in slacks and multipliers, which the system eliminated.
    fn expand(&mut self) {
        let Iterate { point, slack, dual } = &mut self.direction;
        for (k, side) in self.problem.sides.iter().enumerate() {
            let at = side.index;
            let change = if at < self.problem.n {
                point[at]
            } else {
                self.rhs[at] - self.kkt.diagonal[at] * point[at]
            };
            slack[k] = side.sign * change + self.residuals.sides[k];
            dual[k] = (self.targets[k] - self.iterate.dual[k] * slack[k]) * self.reciprocals[k];
        }
    }

    /// Replaces the predictor with the corrected direction, and returns the product that it aims at.
    fn correct(&mut self) -> f64 {
        let total = self.residuals.complementarity;
        if self.problem.sides.is_empty() {
            return 0.0;
        }
        let steps = self.iterate.longest_steps(&self.direction).map(|step| step.min(1.0));
        let predicted: f64 = self.iterate.products_after(&self.direction, steps).sum();
        let barrier =
            (predicted / total).clamp(0.0, 1.0).powi(3).max(1e-6) * total / self.targets.len() as f64;
        // The second-order term misleads when the predictor is soon blocked.
        let trust = (steps[0].min(steps[1]) * 10.0).min(1.0);
        for (target, (s, z)) in
            self.targets.iter_mut().zip(self.direction.slack.iter().zip(&self.direction.dual))
        {
            *target += barrier - trust * s * z;
        }

        self.solve();
        barrier
    }

    /// Pulls outlying products toward `barrier` for as long as that lengthens the step.
    fn centre(&mut self, barrier: f64) {
        let rounds = 1 + (self.kkt.work_ratio() / WORK_PER_CORRECTOR).min(2.0) as usize;
        let reach = |newton: &Self| newton.iterate.longest_steps(&newton.direction).map(|step| step.min(1.0));
        let mut steps = reach(self);
        for _ in 0..rounds {
            if steps[0].min(steps[1]) >= 0.9 {
                break;
            }
            self.previous_targets.copy_from_slice(&self.targets);
            let wanted = steps.map(|step| (1.5 * step + 0.3).min(1.0));
            for (target, product) in
                self.targets.iter_mut().zip(self.iterate.products_after(&self.direction, wanted))
            {
                *target += (product.max(0.1 * barrier).min(10.0 * barrier) - product).max(-10.0 * barrier);
            }
            std::mem::swap(&mut self.direction, &mut self.previous);
            self.solve();
            let longer = reach(self);
            if !(longer[0] * longer[1] > 1.01 * steps[0] * steps[1]) {
                std::mem::swap(&mut self.direction, &mut self.previous);
                std::mem::swap(&mut self.targets, &mut self.previous_targets);
                self.assemble();
                break;
            }
            steps = longer;
        }
    }

    /// An error in the direction matters only if it would undo the progress in a residual.
    fn refine(&mut self, barrier: f64) {
        let r = &self.residuals;
        let floor = (1e-2 * barrier).min(1e-6);
        let tolerances = [(r.dual, r.dual_size, r.primal_size), (r.primal, r.primal_size, r.dual_size)]
            .map(|(residual, size, other)| (0.05 * residual).max(floor / other).max(1e-15 * size));
        let errors = self.kkt.refine(&self.problem, &self.rhs, &mut self.direction.point, tolerances);
        self.kkt.adapt(errors);
        self.expand();
    }

    fn step_lengths(&mut self) -> [f64; 2] {
        let longest = self.iterate.longest_steps(&self.direction);
        let remaining: f64 =
            self.iterate.products_after(&self.direction, longest.map(|step| step.min(1.0))).sum();
        // The closer the step comes to the optimum, the closer it may come to the boundary.
        let margin = (remaining / self.residuals.complementarity * 0.1).clamp(1e-4, 0.01);
        let steps = longest.map(|step| ((1.0 - margin) * step).min(1.0));
        let shorter = steps[0].min(steps[1]);
        if steps[0] == steps[1] || !self.problem.is_quadratic() {
            return steps;
        }
        // Q ties the dual residual to the variables, so unequal steps add to it.
        let (n, change) = (self.problem.n, &self.direction.point);
        self.work[..n].fill(0.0);
        self.problem.add_product(0..n, change, &mut self.work);
        let (mut unequal, mut coupling) = (0.0f64, 0.0);
        for j in 0..n {
            let added = (steps[0] - steps[1]) * (self.work[j] + self.problem.curvature[j] * change[j]);
            unequal = unequal.max(((1.0 - steps[1]) * self.residuals.values[j] + added).abs());
            coupling += (added * self.iterate.point[j]).abs();
        }
        if unequal <= (1.0 - shorter) * self.residuals.dual || coupling < 0.1 * remaining {
            steps
        } else {
            [shorter; 2]
        }
    }
}
