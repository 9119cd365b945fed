//! The termination test of the minimizers.
//!
//! A method's own model cannot judge it: a quasi-Newton matrix takes tiny steps along a valley that it has not
//! yet explored. So a review measures the curvature afresh ([`Model`]), follows the Newton step until the gain
//! left is within the [`NoiseFloor`], and then checks the model against the function.

mod axes;
mod coarse;
mod dense;
mod floor;
mod krylov;
mod model;
mod moves;
mod site;
mod travel;

use optim_core::plumbing::{Evaluator, Halt};

use super::{Finding, noise, poll};
use crate::descent::Walk;
pub(crate) use axes::SHORTEST;
use coarse::Scales;
use floor::NoiseFloor;
use model::Model;
pub(crate) use model::is_small;
use site::{INSPECTED, Site};
use travel::Travel;

/// The models that one review may measure before the method gets its turn again.
const MAX_MODELS: usize = 8;
/// A model is kept while each of its steps leaves at most this share of the gain.
const CONTRACTS: f64 = 1e-2;
/// A fresh model is worth its cost if the step left at most this share. At a quartic minimum it leaves 0.09.
const PROMISING: f64 = 0.3;
/// A line search can miss a gain of this many times the noise.
const MARGIN: f64 = 30.0;
/// Exact slopes go on where values no longer tell, until this share of the run's gain is left: nine digits of
/// the way that the variables have come.
const POLISHED: f64 = 1e-18;

/// The share of its way that a variable may have left at a minimum of 0, for a textbook method that is stuck or
/// has taken this many iterations. A quicker one soon reaches the rounding of the variables.
const TEXTBOOK_TOLERANCE: f64 = 1e-8;
const SLOW: usize = 10;

const EDGE: &str = "the objective is not finite next to this point; state its domain as bounds";
const LOWER: &str = "the method came to rest where a neighbour is better; start again from this point";
const KINK: &str = "the objective has a kink here, so its slopes cannot show a minimum; use NelderMead";
const FLAT: &str = "the objective is flat around this point; try another start, or bounds";
const FLAT_START: &str = "the objective is flat around the start; start where it varies";

/// What a review comes to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    Converged,
    /// There is more to gain, and the method should go on.
    Unfinished,
    /// The model promises a gain that no step delivers, or it does not describe the function.
    Mismatch(Option<&'static str>),
    /// No method can do better here.
    Stalled(&'static str),
}

/// What the test may do besides looking.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// It never moves the point, so that the method's path is that of the textbook.
    Observe,
    /// It takes the steps that it finds.
    Assist,
    /// It takes them for as long as the gradient shrinks, for the sake of a gradient tolerance.
    Exhaust,
}

/// The test, and what it remembers between reviews.
pub(crate) struct MinimumTest {
    role: Role,
    pub scales: Scales,
    pub travel: Travel,
    pub floor: NoiseFloor,
    model: Option<Box<dyn Model>>,
    /// The gain that the last model predicted, and the most that would have passed.
    pub gain: f64,
    pub goal: f64,
    /// The length of the last review's moves.
    pub moved: f64,
    /// Whether some direction rose, the last time that they were polled.
    rises: bool,
}

impl MinimumTest {
    pub(crate) fn new(role: Role) -> Self {
        Self {
            role,
            scales: Scales::default(),
            travel: Travel::default(),
            floor: NoiseFloor::default(),
            model: None,
            gain: f64::NAN,
            goal: f64::NAN,
            moved: 0.0,
            rises: false,
        }
    }

    /// `tracked` says that [`Travel::visit`] will be called along the way.
    pub(crate) fn begin(&mut self, start: &[f64], value: f64, tracked: bool) {
        self.floor = NoiseFloor::new(value);
        if self.role != Role::Exhaust {
            self.travel = Travel::new(start, tracked);
        }
    }

    /// Reviews `walk.here`, and may move it. `stuck` says that the method has no step left.
    ///
    /// The rest of the walk is scratch. Where the gradient comes from differences, it is current only after
    /// [`Verdict::Converged`] or if the point has not moved.
    pub(crate) fn review(
        &mut self,
        f: &mut Evaluator,
        walk: &mut Walk,
        stuck: bool,
    ) -> Result<Verdict, Halt> {
        if self.scales.is_empty() {
            self.scales = Scales::guess(walk, self.floor.depth(walk.here.value), stuck);
        }
        self.floor.forget();
        self.moved = 0.0;
        let mut model = model::choose(self.model.take(), f, walk);
        let mut verdict = None;
        for left in (0..MAX_MODELS.min(model.affordable())).rev() {
            verdict = self.examine(f, walk, &mut *model, stuck, left == 0)?;
            if verdict.is_some() {
                break;
            }
        }
        self.model = Some(model);
        Ok(verdict.unwrap_or(Verdict::Unfinished))
    }

    /// Measures a model, follows it and checks it. `None` asks for another.
    fn examine(
        &mut self,
        f: &mut Evaluator,
        walk: &mut Walk,
        model: &mut dyn Model,
        stuck: bool,
        last: bool,
    ) -> Result<Option<Verdict>, Halt> {
        let Self { role, scales, travel, floor, moved, .. } = self;
        let site = &mut Site { f, walk, scales, floor, travel, moved };
        if !model.measure(site)? {
            return Ok(Some(if stuck { Verdict::Stalled(EDGE) } else { Verdict::Unfinished }));
        }
        let (measured_at, reach, first_floor) = (site.value(), site.level_for_values(), site.noise_floor());
        let tolerance = match *role {
            Role::Observe if stuck || site.f.driver.iterations() >= SLOW => TEXTBOOK_TOLERANCE,
            _ => model.tolerance(),
        };
        let mut gain = model.newton_step(site)?;

        // Follow the model until the gain left is within the goal, or a step fails.
        loop {
            if gain > site.noise_floor()
                && gain <= MARGIN * site.floor.expected(site.value())
                && site.floor.is_outdated(site.value())
            {
                site.measure_noise()?;
            }
            (self.gain, self.goal) = (gain, goal(site, *role, model.is_dense() && !last));
            if gain <= self.goal || site.is_near_zero(tolerance, gain) {
                break;
            } else if *role == Role::Observe {
                if stuck {
                    break;
                }
                return Ok(Some(Verdict::Unfinished));
            }
            if site.snap_to_zero(gain)? {
                return Ok(None);
            }
            let Some(left) = site.follow(model, gain)? else { break };
            if site.floor.of_variables > MARGIN * first_floor {
                // The variables have grown so much that their scales cannot be trusted to give the floor.
                return Ok(None);
            }
            let polishing = gain <= site.noise_floor();
            if left > CONTRACTS || !model.is_reusable() {
                if polishing && !model.is_exact() {
                    break;
                }
                self.gain = left * gain;
                let worth_it =
                    stuck || left <= PROMISING || self.gain <= MARGIN * MARGIN * site.noise_floor();
                return Ok((!worth_it).then_some(Verdict::Unfinished));
            }
            gain = model.newton_step(site)?;
        }

        // Check the model against the function. A stale one gets no benefit of the doubt.
        let near = site.is_near_zero(tolerance, gain);
        let gain = if near { gain } else { gain + model.hidden_gain() };
        let small = near || gain <= site.noise_floor();
        let stale = measured_at - site.value() > reach.min(1e3 * site.level_for_values());
        if stale && (!small || model.has_doubts(site)) {
            return Ok(None);
        }
        let agrees = small && model.agrees(site, stale)?;
        if !agrees && (stale || site.measure_noise()?) {
            return Ok(None);
        }
        let passes = near || gain <= site.margin(*role == Role::Observe) || site.has_vanished();

        // Poll the directions that the model cannot vouch for, which are all if the function disagreed.
        let visible = noise(site.value()).max(
            2.0 * (site.noise_floor()
                + if near {
                    gain
                } else if passes {
                    gain.min(site.margin(true))
                } else {
                    0.0
                }),
        );
        self.rises = agrees && model.rises();
        for index in 0..model.directions() {
            if !model.doubtful_direction(site, index, !agrees) {
                continue;
            }
            let (line, allowance) = (site.projected_line(), site.rounding_along());
            match poll(|t| Ok::<_, Halt>(site.change(t)? + allowance * t * t), line, visible)? {
                Finding::Lower { .. } if *role == Role::Observe && stuck => {
                    return Ok(Some(Verdict::Stalled(LOWER)));
                }
                Finding::Lower { step, change } if !passes && site.contradicts_gradient(step, change) => {
                    return Ok(Some(Verdict::Mismatch(None)));
                }
                Finding::Lower { step, change } => {
                    self.gain = -change;
                    let goes_on = *role == Role::Observe || site.go(step)?;
                    return Ok(Some(if goes_on { Verdict::Unfinished } else { Verdict::Stalled(LOWER) }));
                }
                Finding::Edge => return Ok(Some(Verdict::Stalled(EDGE))),
                Finding::Higher { .. } => self.rises = true,
                Finding::Flat => {}
            }
        }

        let gained = site.floor.gained(site.value()) > 0.0;
        Ok(Some(if !passes {
            Verdict::Mismatch(None)
        } else if gain > 0.0 && !site.has_vanished() && has_kink(site, model, agrees, visible)? {
            Verdict::Mismatch(Some(KINK))
        } else if self.rises || model.rises() || site.value() == 0.0 && gained {
            // The last case is a sum of penalties that has been brought down to zero: flat, and solved.
            model.report_gradient(site)?;
            site.f.driver.set_evidence("gain left", gain);
            let floor = site.noise_floor();
            site.f.driver.set_evidence("noise", floor);
            Verdict::Converged
        } else {
            Verdict::Stalled(if gained { FLAT } else { FLAT_START })
        }))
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
