//! The filter line search with second-order corrections: steps of Algorithm A.
//!
//! Restoration has no constraints left, so there θ is zero and this is Armijo's rule.

use optim_core::plumbing::Halt;

use super::filter::Filter;
use super::iterate::{Direction, Primal};
use super::newton::{Linearization, Newton};
use super::problem::BarrierProblem;
use crate::constrained::functions::Point;
use crate::constrained::run::State;
use crate::kernels::{add_scaled, copy, dot};
use crate::termination::rounding;

/// γ_θ and γ_φ of (18), and η_φ of (20).
const THETA_MARGIN: f64 = 1e-5;
const PHI_MARGIN: f64 = 1e-8;
const ARMIJO: f64 = 1e-8;
/// s_φ and s_θ of the switching condition (19).
const PHI_POWER: f64 = 2.3;
const THETA_POWER: f64 = 1.1;
/// θ_min and θ_max, as multiples of the first θ or of 1.
const THETA_RANGE: [f64; 2] = [1e-4, 1e4];
/// θ_max after a restoration, as a multiple of the θ that it was given or of 1.
const RETURN: f64 = 10.0;
/// γ_α of (23), and the most halvings where that sets no limit.
const SHORTEST_SHARE: f64 = 0.05;
const MAX_TRIALS: usize = 100;
/// A step that needed so many halvings calls for damping.
const MANY_TRIALS: usize = 5;
/// p_max and κ_soc: the most corrections, and the share of θ that each may leave.
const MAX_CORRECTIONS: usize = 4;
const CORRECTED: f64 = 0.99;
/// The filter is emptied after it has shortened so many steps in a row, and at most so often (section 3.2).
const BLOCKED_STEPS: usize = 5;
const MAX_RESETS: usize = 5;
/// A long sum may be wrong by this many times its estimated noise. A change within that shows nothing.
const BLUR: f64 = 100.0;
/// Newton's step gains half of what its slope promises, and somewhat more towards a singular minimum.
const AS_PREDICTED: std::ops::Range<f64> = 0.45..1.0;
/// Terms that cancel unseen may blur at most this share of the objective's unit.
const HIDDEN_BLUR: f64 = 1e-9;

/// A step that was accepted.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Step {
    pub(super) length: f64,
    /// It changed θ and φ by no more than rounding may have.
    pub(super) is_negligible: bool,
}

/// The point from which a search begins.
struct Origin {
    theta: f64,
    phi: f64,
    /// The derivative of φ along the direction.
    slope: f64,
    /// A lower φ is worth a larger θ. It is not where φ is the barrier alone.
    values_count: bool,
    theta_blur: f64,
    phi_blur: f64,
    /// The same without the terms that may cancel unseen.
    known_blur: f64,
}

#[derive(PartialEq)]
enum Verdict {
    /// By Armijo's rule, which leaves the filter as it is.
    Descends,
    Improves,
    Negligible,
    Blocked,
    Rejected,
}

pub(super) struct LineSearch {
    pub(super) filter: Filter,
    theta_range: [f64; 2],
    blocked_steps: usize,
    resets: usize,
    /// The trial point, and the functions' values there.
    pub(super) trial: Primal,
    pub(super) point: Point,
    corrected: Direction,
    residuals: Vec<f64>,
}

fn theta(problem: &BarrierProblem, primal: &Primal) -> f64 {
    if problem.least_squares.is_some() { 0.0 } else { primal.theta }
}

impl LineSearch {
    pub(super) fn new(start: &Point) -> Self {
        Self {
            filter: Filter::default(),
            theta_range: THETA_RANGE,
            blocked_steps: 0,
            resets: 0,
            trial: Primal::default(),
            point: start.clone(),
            corrected: Direction::default(),
            residuals: Vec::new(),
        }
    }

    pub(super) fn restart(&mut self, first: &Primal) {
        self.filter.clear();
        self.theta_range = THETA_RANGE.map(|multiple| multiple * first.theta.max(1.0));
    }

    /// After a restoration, keeps the run from going much further from feasibility than where that began.
    pub(super) fn limit_theta(&mut self, theta: f64) {
        self.theta_range[1] = self.theta_range[1].min(RETURN * theta.max(1.0));
    }

    /// Searches along `direction`, from a length of at most `most`, and leaves what it accepts as the trial point. A
    /// correction replaces the direction. Unless it `backtracks`, it tries one length alone.
    pub(super) fn search(
        &mut self,
        state: &mut State,
        at: Linearization,
        newton: &mut Newton,
        direction: &mut Direction,
        (tau, most, backtracks): (f64, f64, bool),
    ) -> Result<Option<Step>, Halt> {
        let (problem, here) = (at.problem, &at.iterate.primal);
        let origin = Origin::new(state, at, direction, newton.hidden_terms);
        let shortest = origin.shortest(problem, self.theta_range[0]);
        let (mut length, mut was_blocked) = (here.longest_step(problem, &direction.w, tau).min(most), false);
        for trials in 0..if backtracks { MAX_TRIALS } else { 1 } {
            let is_finite = self.try_step(state, at, length, &direction.w)?;
            let (mut taken, mut verdict) = (
                length,
                if is_finite { self.judge(problem, &origin, length, trials == 0) } else { Verdict::Rejected },
            );
            let is_rejected = matches!(verdict, Verdict::Blocked | Verdict::Rejected);
            if is_rejected
                && is_finite
                && trials == 0
                && backtracks
                && theta(problem, &self.trial) > origin.theta.max(origin.theta_blur)
                && let Some(corrected) = self.correct(state, at, newton, &origin, (length, tau))?
            {
                std::mem::swap(direction, &mut self.corrected);
                (taken, verdict) = corrected;
            }
            match verdict {
                Verdict::Blocked | Verdict::Rejected => was_blocked = verdict == Verdict::Blocked,
                _ => {
                    self.note_step(problem, &origin, &verdict, was_blocked);
                    if trials >= MANY_TRIALS {
                        self.damp(newton, problem, &origin, &direction.w, length);
                    }
                    return Ok(Some(Step { length: taken, is_negligible: verdict == Verdict::Negligible }));
                }
            }
            length *= 0.5;
            if is_finite && length < shortest {
                break;
            }
        }
        if backtracks {
            self.damp(newton, problem, &origin, &direction.w, length);
        }
        Ok(None)
    }

    /// A descent direction of which so small a `length` served runs along a nearly flat valley, far past where the
    /// model holds. The next ones are given the curvature that would have made it that short.
    fn damp(
        &self,
        newton: &mut Newton,
        problem: &BarrierProblem,
        origin: &Origin,
        step: &[f64],
        length: f64,
    ) {
        if origin.theta <= origin.theta_blur {
            let square: f64 = step
                .iter()
                .zip(&problem.units)
                .skip(problem.m)
                .map(|(step, unit)| (step / unit).powi(2))
                .sum();
            newton
                .shift
                .damp(-origin.slope / (problem.objective_unit * square * length.max(0.5f64.powi(20))));
        }
    }

    /// Evaluates a trial point, and says whether all is finite there.
    fn try_step(
        &mut self,
        state: &mut State,
        at: Linearization,
        length: f64,
        step: &[f64],
    ) -> Result<bool, Halt> {
        self.trial.place(at.problem, &at.iterate.primal, length, step);
        copy(&mut self.point.x, &self.trial.w[at.problem.m..]);
        if !self.point.x.iter().all(|x| x.is_finite()) {
            return Ok(false);
        }
        state.functions.limits.clamp(&mut self.point.x);
        if !state.functions.evaluate(&mut self.point, &mut state.driver)? {
            return Ok(false);
        }
        self.trial.measure(at.problem, &self.point, &state.kkt);
        Ok(self.trial.barrier.is_finite())
    }

    fn judge(&self, problem: &BarrierProblem, origin: &Origin, length: f64, is_first: bool) -> Verdict {
        let (theta, phi) = (theta(problem, &self.trial), self.trial.phi(problem));
        let (rise, predicted) = (phi - origin.phi, length * origin.slope);
        // A fall that is as predicted, and clear of the noise that is known, is no accident of hidden terms.
        let is_real = -predicted > origin.known_blur && AS_PREDICTED.contains(&(rise / predicted));
        if is_first
            && !is_real
            && theta.max(origin.theta) <= origin.theta_blur
            && rise.max(predicted.abs()) <= origin.phi_blur
        {
            return Verdict::Negligible;
        }
        let (unit, rise) =
            (problem.objective_unit, rise - if is_first { rounding(5.0 * origin.phi) } else { 0.0 });
        let switches = origin.theta <= self.theta_range[0]
            && length * (-origin.slope / unit).max(0.0).powf(PHI_POWER) > origin.theta.powf(THETA_POWER);
        let improves = match switches {
            true => rise <= ARMIJO * predicted,
            false => {
                theta < (1.0 - THETA_MARGIN) * origin.theta
                    || (origin.values_count && rise < -PHI_MARGIN * origin.theta * unit)
            }
        };
        match (
            improves && theta <= self.theta_range[1] && phi.is_finite(),
            problem.least_squares.is_some() || self.filter.accepts(theta, phi),
        ) {
            (false, _) => Verdict::Rejected,
            (true, false) => Verdict::Blocked,
            (true, true) if switches => Verdict::Descends,
            (true, true) => Verdict::Improves,
        }
    }

    /// Steps: aims again, at the residuals that the constraints' curvature has left. Returns the
    /// length and the verdict of a corrected step that is accepted.
    fn correct(
        &mut self,
        state: &mut State,
        at: Linearization,
        newton: &mut Newton,
        origin: &Origin,
        (first, tau): (f64, f64),
    ) -> Result<Option<(f64, Verdict)>, Halt> {
        let (problem, here) = (at.problem, &at.iterate.primal);
        self.residuals.clone_from(&here.residuals);
        let mut length = first;
        for _ in 0..MAX_CORRECTIONS {
            let before = self.trial.theta;
            self.residuals.iter_mut().for_each(|residual| *residual *= length);
            add_scaled(&mut self.residuals, 1.0, &self.trial.residuals);
            let mut corrected = std::mem::take(&mut self.corrected);
            newton.solve(at, |_| problem.mu, &self.residuals, 0.0, &mut corrected);
            length = here.longest_step(problem, &corrected.w, tau);
            let is_finite = self.try_step(state, at, length, &corrected.w);
            self.corrected = corrected;
            if !is_finite? {
                break;
            }
            match self.judge(problem, origin, first, true) {
                Verdict::Blocked | Verdict::Rejected if self.trial.theta > CORRECTED * before => break,
                Verdict::Blocked | Verdict::Rejected => {}
                accepted => return Ok(Some((length, accepted))),
            }
        }
        Ok(None)
    }

    /// Step A-7.
    fn note_step(&mut self, problem: &BarrierProblem, origin: &Origin, verdict: &Verdict, was_blocked: bool) {
        self.blocked_steps = if was_blocked { self.blocked_steps + 1 } else { 0 };
        if self.blocked_steps >= BLOCKED_STEPS && self.resets < MAX_RESETS {
            self.filter.clear();
            (self.blocked_steps, self.resets) = (0, self.resets + 1);
        } else if *verdict == Verdict::Improves && problem.least_squares.is_none() {
            self.forbid(problem, origin.theta, origin.phi);
        }
    }

    /// Adds a point to the filter (22).
    pub(super) fn forbid(&mut self, problem: &BarrierProblem, theta: f64, phi: f64) {
        self.filter.add((1.0 - THETA_MARGIN) * theta, phi - PHI_MARGIN * theta * problem.objective_unit);
    }
}

impl Origin {
    fn new(state: &State, at: Linearization, direction: &Direction, hidden_terms: f64) -> Self {
        let (problem, here, m) = (at.problem, &at.iterate.primal, at.problem.m);
        let sides = problem.sides.iter().zip(&here.gaps);
        let of_barrier: f64 =
            sides.map(|(side, gap)| (side.damping - gap.recip()) * side.sign * direction.w[side.index]).sum();
        let noise = |i: usize| state.kkt.rows.noise(i);
        let (own_slope, own_noise) = match &problem.least_squares {
            None => (dot(&state.point.gradient, &direction.w[m..]), state.kkt.noise(&state.point)),
            Some(squares) => {
                let pull =
                    |j: usize| squares.pull[j] * (here.w[m + j] - squares.centre[j]) * direction.w[m + j];
                let pulls: f64 = (0..squares.pull.len()).map(pull).sum();
                let noise = at.iterate.y.iter().enumerate().map(|(i, y)| y.abs() * noise(i)).sum();
                (dot(&at.iterate.gradient, &direction.w) + problem.mu * pulls, noise)
            }
        };
        let known_blur =
            BLUR * (own_noise + rounding(problem.mu * (here.barrier.abs() + problem.sides.len() as f64)));
        let hidden = (BLUR * rounding(hidden_terms)).min(HIDDEN_BLUR * problem.objective_unit);
        Self {
            theta: theta(problem, here),
            phi: here.phi(problem),
            slope: own_slope + problem.mu * of_barrier,
            theta_blur: BLUR * (0..m).map(|i| noise(i) / problem.units[i]).sum::<f64>(),
            phi_blur: known_blur + if problem.least_squares.is_none() { hidden } else { 0.0 },
            known_blur,
            values_count: problem.least_squares.is_some()
                || state.kkt.nearly_feasible
                || state.point.gradient.iter().any(|&slope| slope != 0.0),
        }
    }

    /// α_min of (23), but no less than the length at which a change of φ is lost in rounding.
    fn shortest(&self, problem: &BarrierProblem, least_theta: f64) -> f64 {
        let fall = -self.slope / problem.objective_unit;
        if !(fall > 0.0) {
            return SHORTEST_SHARE * THETA_MARGIN;
        }
        let switching =
            if self.theta <= least_theta { self.theta.powf(THETA_POWER) / fall.powf(PHI_POWER) } else { 1.0 };
        let visible = (self.phi_blur / BLUR / -self.slope).min(if self.theta > self.theta_blur {
            THETA_MARGIN
        } else {
            1.0
        });
        SHORTEST_SHARE * THETA_MARGIN.min(PHI_MARGIN * self.theta / fall).min(switching).max(visible)
    }
}
