//! One iteration: Mehrotra's predictor and corrector, then Gondzio's centrality correctors.

use optim_core::Error;

use super::iterate::{Iterate, Residuals};
use super::kkt::Kkt;
use super::ldl::{Ldl, Plan};
use super::meter::{Meter, Stopped};
use super::problem::Problem;
use super::start::{make_interior, starting_point};
use super::warm;

/// One more centrality corrector pays for each this many solves that a factorization costs.
const WORK_PER_CORRECTOR: f64 = 8.0;
const MOST_CORRECTORS: usize = 4;

/// The error, in gap and residuals, from which an iterate is taken for an optimum.
pub(super) const CLOSE: f64 = 1e-8;
/// Iterations without progress after which there is no hope of more.
pub(super) const HOPELESS: usize = 30;
/// For crossover, the errors that will do after so many iterations without progress, and the most such iterations.
const SECOND_BEST: [(usize, f64); 2] = [(3, 1e-6), (MOST_IDLE, 1e-2)];
const MOST_IDLE: usize = 15;

/// This many steps in a row, each shorter than this, show that the start was too small for the solution.
const JAMMED_STEPS: usize = 3;
const JAMMED_LENGTH: f64 = 0.02;
const MOST_RESTARTS: usize = 2;

/// Whether the iterate of a linear program is a start for crossover.
pub(super) enum Approach {
    Going,
    Arrived,
    /// The iterates do not converge, most likely because there is no optimum.
    Lost,
}

pub(super) struct Newton {
    pub(super) problem: Problem,
    pub(super) kkt: Kkt,
    pub(super) iterate: Iterate,
    pub(super) residuals: Residuals,
    /// The iterations since a residual or the gap fell clearly, and the least that each has been.
    pub(super) idle: usize,
    least: [f64; 3],
    short_steps: usize,
    restarts: usize,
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
    /// A method that has yet to [`begin`](Self::begin).
    pub(super) fn new(problem: Problem) -> Self {
        let zero = Iterate::zero(&problem);
        Self {
            targets: zero.slack.clone(),
            previous_targets: zero.slack.clone(),
            reciprocals: zero.slack.clone(),
            weights: zero.point.clone(),
            rhs: zero.point.clone(),
            work: zero.point.clone(),
            direction: zero.clone(),
            previous: zero.clone(),
            iterate: zero,
            idle: 0,
            short_steps: 0,
            restarts: 0,
            least: [f64::INFINITY; 3],
            kkt: Kkt::new(&problem),
            residuals: Residuals::new(&problem),
            problem,
        }
    }

    /// Lays out the factor and finds the first iterate, near `point` if there is one. The error is that the factor
    /// is too large.
    pub(super) fn begin(
        &mut self,
        mut plan: Plan,
        point: Option<Vec<f64>>,
        meter: &mut Meter<'_>,
    ) -> Result<Result<(), Error>, Stopped> {
        plan.improve(self.problem.usual_iterations(), f64::INFINITY, meter)?;
        match Ldl::planned(plan, self.problem.n) {
            Ok(ldl) => self.kkt.ldl = ldl,
            Err(error) => return Ok(Err(error)),
        }
        self.iterate = match point {
            Some(point) => warm::start(&self.problem, point),
            None => starting_point(&self.problem, &mut self.kkt, meter)?,
        };
        self.residuals.update(&self.problem, &self.iterate);
        self.kkt.balance_for(self.residuals.primal_size, self.residuals.dual_size);
        Ok(Ok(()))
    }

    /// The objective, as a minimization.
    pub(super) fn objective(&self) -> f64 {
        self.problem.objective_scale * self.residuals.objective + self.problem.offset
    }

    /// The duality gap that the iterate would have if it were feasible, relative to the objective.
    pub(super) fn gap(&self) -> f64 {
        let scale = self.problem.objective_scale;
        let size = (scale * self.residuals.objective).abs().min(self.objective().abs()).max(scale.min(1.0));
        scale * self.residuals.complementarity / size
    }

    pub(super) fn error(&self) -> f64 {
        self.gap().max(self.residuals.infeasibility())
    }

    pub(super) fn approach(&self) -> Approach {
        let error = self.error();
        if error <= CLOSE || SECOND_BEST.iter().any(|&(idle, most)| self.idle >= idle && error <= most) {
            Approach::Arrived
        } else if self.idle >= MOST_IDLE {
            Approach::Lost
        } else {
            Approach::Going
        }
    }

    /// Makes one iteration. If it is stopped, or no step can be taken, the iterate is as it was.
    pub(super) fn step(&mut self, meter: &mut Meter<'_>) -> Result<(), Stopped> {
        if self.factorize(meter)? && self.advance() {
            self.note_progress();
        } else {
            self.idle = HOPELESS;
        }
        Ok(())
    }

    /// Counts the iterations in which the residuals have not fallen or, once they are small, the gap has not.
    fn note_progress(&mut self) {
        let residuals = &self.residuals;
        let measures = [residuals.primal, residuals.dual, residuals.complementarity];
        let unfinished = [
            residuals.primal > CLOSE * residuals.primal_size,
            residuals.dual > CLOSE * residuals.dual_size,
            residuals.infeasibility() <= 1e-5,
        ];
        self.idle += 1;
        for k in 0..3 {
            if unfinished[k] && measures[k] < 0.8 * self.least[k] {
                (self.least[k], self.idle) = (measures[k], 0);
            }
        }
    }

    /// Returns whether a step could be taken with the present factors.
    fn advance(&mut self) -> bool {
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
        let is_short = steps[0].max(steps[1]) < JAMMED_LENGTH && self.residuals.infeasibility() > CLOSE;
        self.short_steps = if is_short { self.short_steps + 1 } else { 0 };
        if self.short_steps == JAMMED_STEPS && self.restarts < MOST_RESTARTS {
            self.restart();
        } else {
            self.iterate.advance(self.problem.n, direction, steps);
        }
        self.residuals.update(&self.problem, &self.iterate);
        true
    }

    /// An infeasible method makes long steps only if its start dominates the solution (Wright, *Primal-Dual
    /// Interior-Point Methods*, 1997, chapter 6). The full step shows how large that is, so it makes the new start.
    fn restart(&mut self) {
        self.iterate.advance(self.problem.n, &self.direction, [1.0; 2]);
        let size = super::largest(&self.iterate.point[..self.problem.n]);
        make_interior(&self.problem, &mut self.iterate, size);
        (self.short_steps, self.restarts, self.least) = (0, self.restarts + 1, [f64::INFINITY; 3]);
    }

    fn factorize(&mut self, meter: &mut Meter<'_>) -> Result<bool, Stopped> {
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
        self.kkt.factorize(problem, meter)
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
        let rounds = (1 + (self.kkt.work_ratio() / WORK_PER_CORRECTOR) as usize).min(MOST_CORRECTORS);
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
        let floor = barrier.min(1e-4);
        // Crossover does not need the last digits of a linear program.
        let precision = if self.problem.is_quadratic() { 1e-15 } else { 1e-12 };
        let tolerances = [(r.dual, r.dual_size, r.primal_size), (r.primal, r.primal_size, r.dual_size)]
            .map(|(residual, size, other)| (0.05 * residual).max(floor / other).max(precision * size));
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
