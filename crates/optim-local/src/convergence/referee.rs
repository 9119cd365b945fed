//! Decides when a gradient method has converged, has stalled, or should go on.

use optim_core::Status;
use optim_core::plumbing::{Evaluator, Halt};

use super::hidden::is_hidden;
use super::newton_step::{NewtonStep, Remainder};
use super::{Surroundings, Yardstick, noise, poll};
use crate::descent::{Point, Walk};
use crate::direction::Proposal;
use crate::kernels::{dot, largest};
use crate::step::{StepRule, Wolfe};

/// The relative distance to the minimum at which a run converges while it could still go on.
const CLOSE: f64 = 1e-8;
/// The distance that is accepted once rounding hides all further progress.
const CLOSE_ENOUGH: f64 = 1e-5;
/// Iterations without a new lowest value or gradient norm, after which a method counts as stuck.
const PATIENCE: usize = 50;
/// With more variables, a look along every axis would cost more than a run with exact gradients.
const POLL_AXES_UP_TO: usize = 16;

pub(crate) const NO_DESCENT: &str = "no step improves the objective, though its gradient is not zero; test \
    the gradient with check_gradient, or use NelderMead if the objective has kinks or noise";
const BROKEN_PROMISE: &str = "the curvature here promises a gain that no step delivers, as in a narrow curved \
    valley; give exact derivatives, rescale the variables, or start again from this point";
const TOO_FINE: &str = "rounding errors hide any further progress, so gradient_tolerance cannot be met; \
    loosen it, or leave it out to use the default test";

const QUANTIZED: &str = "the gradient is exactly zero all around this point, so the objective is flat here, or \
    its gradient is too coarse for gradient_tolerance";

/// The outcome of a review.
pub(crate) struct Ruling {
    /// Whether the referee moved the walk on by a step of its own.
    pub moved: bool,
    pub status: Option<Status>,
}

pub(crate) struct Referee {
    /// The user's gradient tolerance, which replaces the default test.
    tolerance: Option<f64>,
    yardstick: Yardstick,
    newton: NewtonStep,
    peak_norm: f64,
    lowest_value: f64,
    lowest_norm: f64,
    idle: usize,
    /// A gradient norm or a relative step below these calls for a review.
    norm_trigger: f64,
    step_trigger: f64,
}

impl Referee {
    pub(crate) fn new(n: usize, tolerance: Option<f64>) -> Self {
        let mut newton = NewtonStep::default();
        if tolerance.is_none() {
            newton.reserve(n);
        }
        Self {
            tolerance,
            yardstick: Yardstick::default(),
            newton,
            peak_norm: 0.0,
            lowest_value: f64::INFINITY,
            lowest_norm: f64::INFINITY,
            idle: 0,
            norm_trigger: 0.0,
            step_trigger: 0.1 * CLOSE,
        }
    }

    pub(crate) fn begin(&mut self, start: &Point) {
        self.yardstick = Yardstick::new(&start.x, start.value, start.norm);
        (self.peak_norm, self.norm_trigger) = (start.norm, 1e-10 * start.norm);
    }

    /// Takes note of a new iterate, and ends a run that has left for infinity.
    #[inline]
    pub(crate) fn record(&mut self, f: &mut Evaluator, here: &Point) -> Option<Status> {
        self.idle =
            if here.value < self.lowest_value || here.norm < self.lowest_norm { 0 } else { self.idle + 1 };
        let lower = |a: f64, b: f64| if a < b { a } else { b };
        (self.lowest_value, self.lowest_norm) =
            (lower(here.value, self.lowest_value), lower(here.norm, self.lowest_norm));
        self.peak_norm = -lower(-here.norm, -self.peak_norm);
        let extreme = self.yardstick.has_plunged(here.value) || self.yardstick.has_soared(here.value);
        if extreme || f.driver.iterations() % 32 == 31 {
            self.yardstick.runaway(f, &here.x, here.value)
        } else {
            None
        }
    }

    #[inline]
    pub(crate) fn is_idle(&self) -> bool {
        self.idle > PATIENCE
    }

    /// Whether the move just made suggests that the run is over. Seldom costs a pass over the vectors.
    #[inline]
    pub(crate) fn suspects(&self, walk: &Walk) -> bool {
        let (here, change) = (&walk.here, (walk.trial.value - walk.here.value).abs());
        if self.tolerance.is_some() {
            return here.norm == 0.0 && here.value != 0.0 && largest(&here.gradient) == 0.0;
        }
        let quiet = change <= 1e-9 * self.yardstick.gain(here.value).abs() + noise(here.value);
        here.norm <= self.norm_trigger || quiet && self.is_tiny_step(walk)
    }

    fn is_tiny_step(&self, walk: &Walk) -> bool {
        let floor = self.yardstick.floor(&walk.here.x, walk.here.value);
        let mut moves = walk.here.x.iter().zip(&walk.trial.x);
        moves.all(|(to, from)| (to - from).abs() <= self.step_trigger * to.abs().max(floor))
    }

    /// Reviews the current point. If `assisted`, a better point that the review finds is taken.
    pub(crate) fn judge(
        &mut self,
        f: &mut Evaluator,
        walk: &mut Walk,
        stuck: bool,
        assisted: bool,
        stall_advice: &'static str,
    ) -> Result<Ruling, Halt> {
        self.idle = 0;
        let (before, floor) = (walk.here.value, self.yardstick.floor(&walk.here.x, walk.here.value));
        if walk.here.norm == 0.0 {
            return self.look_around(f, walk, floor, assisted);
        }
        let left = self.newton.estimate(f, walk, floor)?;
        let reduced = walk.here.norm <= 1e-6 * self.peak_norm;
        let negligible = left.decrease <= CLOSE * CLOSE * self.yardstick.gain(before) + noise(before);
        let close = left.convex && left.distance <= CLOSE && reduced && negligible;
        let moved = assisted && follow_newton_step(f, walk)?;
        let invisible = left.decrease <= noise(before);
        let exhausted = if assisted { before - walk.here.value <= noise(before) } else { stuck || invisible };
        let sharp = left.blur <= CLOSE_ENOUGH || walk.here.error <= 1e-6 * self.peak_norm;
        let near = left.distance <= CLOSE_ENOUGH || stuck && invisible && sharp;

        let go_on = !stuck || walk.here.value < before;
        if go_on && (self.tolerance.is_some() || !(close || exhausted && near)) {
            self.norm_trigger =
                self.norm_trigger.min(walk.here.norm * (0.5 * CLOSE / left.distance).clamp(0.01, 0.3));
            self.step_trigger *= if moved { 1.0 } else { 0.2 };
            return Ok(Ruling { moved, status: None });
        }
        // A run that began at the minimum cannot show a reduction, but its step is lost in the last bits of x.
        let last_bits = left.distance <= 64.0 * f64::EPSILON && floor <= 10.0 * largest(&walk.here.x);
        let settled =
            close || near && (reduced && negligible || last_bits || self.newton.is_smooth(f, walk, floor)?);
        if settled && assisted && self.gains_at_own_scales(f, walk, floor)? {
            return Ok(Ruling { moved: true, status: None });
        }
        let broken_promise = settled && !close && !is_hidden(f, walk, left.decrease)?;
        let ruling = if broken_promise {
            f.driver.advise(BROKEN_PROMISE);
            Ruling { moved, status: Some(Status::Stalled) }
        } else if settled && self.tolerance.is_none() {
            self.look_around(f, walk, floor, assisted)?
        } else if self.yardstick.has_plunged(walk.here.value) {
            Ruling { moved, status: Some(Status::Unbounded) }
        } else {
            f.driver.advise(if settled { TOO_FINE } else { stall_advice });
            Ruling { moved, status: Some(Status::Stalled) }
        };
        if ruling.status.is_some() {
            report(f, left);
        }
        Ok(ruling)
    }

    /// A variable far below the floor may be zero to within the tolerance, or may really be that small, and
    /// then it makes the curvature too uneven to measure. So the Newton step is tried once more with each
    /// variable's own magnitude as its scale. Says whether that led somewhere else, and better.
    fn gains_at_own_scales(&mut self, f: &mut Evaluator, walk: &mut Walk, floor: f64) -> Result<bool, Halt> {
        let smallest =
            walk.here.x.iter().filter(|x| x.is_normal()).fold(floor, |least, x| least.min(x.abs()));
        if smallest > 1e-3 * floor || largest(&walk.here.x) < 1e-3 * floor {
            return Ok(false);
        }
        let (before, left) = (walk.here.value, self.newton.estimate(f, walk, smallest)?);
        let mut moves = walk.direction.iter().zip(&walk.here.x);
        let far = moves.any(|(change, x)| change.abs() > CLOSE_ENOUGH * x.abs().max(floor));
        Ok(far
            && left.decrease > noise(before)
            && follow_newton_step(f, walk)?
            && walk.here.value < before - noise(before))
    }

    /// The last word on a stationary point.
    fn look_around(
        &mut self,
        f: &mut Evaluator,
        walk: &mut Walk,
        floor: f64,
        assisted: bool,
    ) -> Result<Ruling, Halt> {
        if self.tolerance.is_some() && is_quantized(f, walk, floor)? {
            f.driver.advise(QUANTIZED);
            return Ok(Ruling { moved: false, status: Some(Status::Stalled) });
        }
        let Walk { here, trial, oracle, .. } = walk;
        let axes = here.x.len() <= POLL_AXES_UP_TO || !oracle.is_exact();
        let found = poll(f, (&here.x, here.value), floor, oracle.bounds(), axes, &mut trial.x)?;
        if assisted && matches!(found, Surroundings::Lower(_)) {
            oracle.value(f, trial)?;
            oracle.gradient(f, trial)?;
            if trial.is_finite() && trial.value < here.value {
                walk.accept();
                return Ok(Ruling { moved: true, status: None });
            }
        }
        let mut status = found.conclude(f, here.value, self.yardstick.gain(here.value));
        if status == Status::Converged && self.tolerance.is_some_and(|tolerance| here.error > tolerance) {
            f.driver.advise(TOO_FINE);
            status = Status::Stalled;
        }
        Ok(Ruling { moved: false, status: Some(status) })
    }
}

/// Whether the objective's own gradient, which is zero here, is still exactly zero a little way off. It is
/// then flat or made of rounded differences, and cannot vouch for a tolerance.
fn is_quantized(f: &mut Evaluator, walk: &mut Walk, floor: f64) -> Result<bool, Halt> {
    let Walk { here, trial, oracle, .. } = walk;
    if !oracle.is_exact() || here.value == 0.0 || largest(&here.gradient) != 0.0 {
        return Ok(false);
    }
    trial.x.iter_mut().zip(&here.x).for_each(|(to, x)| *to = x + 1e-12 * x.abs().max(floor));
    if oracle.bounds().is_some_and(|bounds| !bounds.contains(&trial.x)) {
        return Ok(false);
    }
    oracle.probe(f, trial)?;
    Ok(largest(&trial.gradient) == 0.0)
}

fn follow_newton_step(f: &mut Evaluator, walk: &mut Walk) -> Result<bool, Halt> {
    let longest = if walk.oracle.bounds().is_some() { 1.0 } else { f64::INFINITY };
    let proposal = Proposal { slope: dot(&walk.here.gradient, &walk.direction), step: 1.0, longest };
    let mut search = Wolfe::LOOSE;
    let moved = proposal.descends() && search.take(f, walk, proposal)?.is_some();
    if moved {
        walk.accept();
    }
    Ok(moved)
}

fn report(f: &mut Evaluator, left: Remainder) {
    f.driver.set_evidence("distance left", left.distance);
    f.driver.set_evidence("gain left", left.decrease);
}
