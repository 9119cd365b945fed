//! One model's part in a review: it is followed, then checked against the function, and where it cannot vouch for a
//! direction that is polled.

use std::ops::ControlFlow::{self, Break, Continue};

use optim_core::plumbing::Halt;

use super::model::Model;
use super::site::Site;
use super::{EDGE, MARGIN, PROMISING, Role, Verdict};
use crate::termination::{Finding, INSPECTED, noise, poll};

/// A model is kept while each of its steps leaves at most this share of the gain.
const CONTRACTS: f64 = 1e-2;
/// Exact slopes go on where values no longer tell, until this share of the run's gain is left: nine digits of
/// the way that the variables have come.
const POLISHED: f64 = 1e-18;

const LOWER: &str = "the method came to rest where a neighbour is better; start again from this point";
const KINK: &str = "the objective has a kink here, so its slopes cannot show a minimum; use NelderMead";
const FLAT: &str = "the objective is flat around this point; try another start, or bounds";
const FLAT_START: &str = "the objective is flat around the start; start where it varies";

/// A step ends the examination with a verdict, or with `None` to ask for another model, or else hands on a `T`.
type Step<T> = Result<ControlFlow<Option<Verdict>, T>, Halt>;

pub(super) struct Examination<'a, 'f> {
    pub site: Site<'a, 'f>,
    /// Just measured at the site.
    pub model: &'a mut dyn Model,
    pub role: Role,
    pub stuck: bool,
    /// The share of its way that a variable may have left at a minimum of 0.
    pub tolerance: f64,
    /// Where to report the gain that is left, and the most that would pass.
    pub gain: &'a mut f64,
    pub goal: &'a mut f64,
}

/// What the model has come to.
#[derive(Clone, Copy)]
struct Prediction {
    gain: f64,
    /// Whether that gain is small enough to stop at.
    passes: bool,
    /// Whether the function bears the model out.
    agrees: bool,
    /// The least fall that would contradict it.
    visible: f64,
}

impl Examination<'_, '_> {
    /// `last` says that no other model can follow.
    pub(super) fn run(mut self, last: bool) -> Result<Option<Verdict>, Halt> {
        let (measured_at, reach) = (self.site.value(), self.site.level_for_values());
        let gain = match self.follow(last)? {
            Continue(gain) => gain,
            Break(verdict) => return Ok(verdict),
        };
        let stale = measured_at - self.site.value() > reach.min(1e3 * self.site.level_for_values());
        let Some(prediction) = self.check(gain, stale)? else { return Ok(None) };
        match self.poll(prediction)? {
            Continue(rises) => self.conclude(prediction, rises).map(Some),
            Break(verdict) => Ok(verdict),
        }
    }

    /// Takes Newton steps until the gain left is within the goal, or a step fails. Hands on that gain.
    fn follow(&mut self, last: bool) -> Step<f64> {
        let Self { site, model, role, stuck, .. } = self;
        let first_floor = site.noise_floor();
        loop {
            let gain = model.newton_step(site)?;
            if gain > site.noise_floor()
                && gain <= MARGIN * site.floor.expected(site.value())
                && site.floor.is_outdated(site.value())
            {
                site.measure_noise()?;
            }
            (*self.gain, *self.goal) = (gain, goal(site, *role, model.is_dense() && !last));
            if gain <= *self.goal || site.is_near_zero(self.tolerance, gain) {
                return Ok(Continue(gain));
            } else if *role == Role::Observe {
                return Ok(if *stuck { Continue(gain) } else { Break(Some(Verdict::Unfinished)) });
            } else if site.snap_to_zero(gain)? {
                return Ok(Break(None));
            }
            let Some(left) = site.follow(*model, gain)? else { return Ok(Continue(gain)) };
            if site.floor.of_variables > MARGIN * first_floor {
                // The variables have grown so much that their scales cannot be trusted to give the floor.
                return Ok(Break(None));
            }
            if left > CONTRACTS || !model.is_reusable() {
                if gain <= site.noise_floor() && !model.is_exact() {
                    return Ok(Continue(gain));
                }
                *self.gain = left * gain;
                let worth_it =
                    *stuck || left <= PROMISING || *self.gain <= MARGIN * MARGIN * site.noise_floor();
                return Ok(Break((!worth_it).then_some(Verdict::Unfinished)));
            }
        }
    }

    /// Checks the model against the function. One that is `stale` gets no benefit of the doubt, and `None` asks for
    /// another.
    fn check(&mut self, gain: f64, stale: bool) -> Result<Option<Prediction>, Halt> {
        let Self { site, model, .. } = self;
        let near = site.is_near_zero(self.tolerance, gain);
        let gain = if near { gain } else { gain + model.hidden_gain() };
        let small = near || gain <= site.noise_floor();
        if stale && (!small || model.has_doubts(site)) {
            return Ok(None);
        }
        let agrees = small && model.agrees(site, stale)?;
        if !agrees && (stale || site.measure_noise()?) {
            return Ok(None);
        }
        let passes = near || gain <= site.margin(self.role == Role::Observe) || site.has_vanished();
        let excused = match (near, passes) {
            (true, _) => gain,
            (_, true) => gain.min(site.margin(true)),
            _ => 0.0,
        };
        let visible = noise(site.value()).max(2.0 * (site.noise_floor() + excused));
        Ok(Some(Prediction { gain, passes, agrees, visible }))
    }

    /// Polls the directions that the model cannot vouch for, which are all if the function disagreed. Hands on
    /// whether any rises.
    fn poll(&mut self, Prediction { passes, agrees, visible, .. }: Prediction) -> Step<bool> {
        let Self { site, model, role, .. } = self;
        let mut rises = model.rises();
        for index in 0..model.directions() {
            if !model.doubtful_direction(site, index, !agrees) {
                continue;
            }
            let (line, allowance) = (site.projected_line(), site.rounding_along());
            let verdict = match poll(|t| Ok::<_, Halt>(site.change(t)? + allowance * t * t), line, visible)? {
                Finding::Lower { .. } if *role == Role::Observe && self.stuck => Verdict::Stalled(LOWER),
                Finding::Lower { step, change } if !passes && site.contradicts_gradient(step, change) => {
                    Verdict::Mismatch(None)
                }
                Finding::Lower { step, change } => {
                    *self.gain = -change;
                    let goes_on = *role == Role::Observe || site.go(step)?;
                    if goes_on { Verdict::Unfinished } else { Verdict::Stalled(LOWER) }
                }
                Finding::Edge => Verdict::Stalled(EDGE),
                Finding::Higher { .. } => {
                    rises = true;
                    continue;
                }
                Finding::Flat => continue,
            };
            return Ok(Break(Some(verdict)));
        }
        Ok(Continue(rises))
    }

    fn conclude(&mut self, prediction: Prediction, rises: bool) -> Result<Verdict, Halt> {
        let (Self { site, model, .. }, Prediction { gain, passes, agrees, visible }) = (self, prediction);
        let gained = site.floor.gained(site.value()) > 0.0;
        Ok(if !passes {
            Verdict::Mismatch(None)
        } else if gain > 0.0 && !site.has_vanished() && has_kink(site, *model, agrees, visible)? {
            Verdict::Mismatch(Some(KINK))
        } else if rises || site.value() == 0.0 && gained {
            // The last case is a sum of penalties that has been brought down to zero: flat, and solved.
            model.report_gradient(site)?;
            site.f.driver.set_evidence("gain left", gain);
            let floor = site.noise_floor();
            site.f.driver.set_evidence("noise", floor);
            Verdict::Converged
        } else {
            Verdict::Stalled(if gained { FLAT } else { FLAT_START })
        })
    }
}

/// Whether measured curvature is really a kink. One line across all variables will show it, unless the model is
/// in doubt already, or exact gradients have vouched for it.
fn has_kink(site: &mut Site, model: &dyn Model, agrees: bool, visible: f64) -> Result<bool, Halt> {
    if model.is_exact() || agrees && site.walk.oracle.is_exact() {
        return Ok(false);
    }
    if site.aim_across(INSPECTED * site.noise_floor(), 0) && !site.is_smooth(visible)? {
        return Ok(true);
    }
    for index in 0..model.directions() {
        if !agrees && model.doubtful_direction(site, index, true) && !site.is_smooth(visible)? {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The gain at which a model is no longer followed.
fn goal(site: &Site, role: Role, polish: bool) -> f64 {
    let floor = site.noise_floor();
    match role {
        _ if !(polish && site.walk.oracle.is_exact()) => floor,
        Role::Exhaust => 0.0,
        // A textbook method pays for each digit with many iterations.
        Role::Observe => floor.min(30.0 * POLISHED * site.floor.gained(site.value()).max(floor)),
        Role::Assist => floor.min(POLISHED * site.floor.gained(site.value()).max(floor)),
    }
}
