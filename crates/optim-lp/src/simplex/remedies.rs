//! Submitting the engine's verdict to the check, and what to try if it does not pass beyond doubt.
//!
//! In order: the original problem in place of the presolved one; refinement of its solution; refinement from the
//! origin, first to a feasible point and then to an optimum; and at last the best answer that was turned down.

use optim_core::Status;

use super::attempt::Attempt;
use crate::check::{Check, Doubt, Standard, is_anchored};
use crate::engine::Verdict;
use crate::model::{Model, Raw};
use crate::outcome::{Effort, Outcome};

/// Rounds of refinement for a sensitive optimum: one to find where it is, and one to get its digits.
const SENSITIVE_ROUNDS: usize = 2;

/// Solves of a correction, most of which only add bounds and take a few iterations.
const MOST_SOLVES: usize = 300;

/// With more variables and rows than this, refinement is dear, and the tolerances count where no offset inflates them.
const LARGE: usize = 1000;

/// What the attempts on the present model have come to.
#[derive(Clone, Debug, Default)]
pub(super) struct Remedies {
    /// The last answer that passed to either standard.
    fallback: Option<Outcome>,
    sensitive_rounds: usize,
    solves: usize,
}

impl Remedies {
    /// The outcome of the solve, or none if `attempt` has been given something else to work on.
    pub fn review(
        &mut self,
        attempt: &mut Attempt,
        model: &Model,
        verdict: Verdict,
        effort: Effort,
    ) -> Option<Outcome> {
        let raw = Raw::new(model);
        if attempt.refinement.is_some() {
            self.solves += 1;
            if self.solves > MOST_SOLVES {
                return Some(self.give_up(attempt, model, effort));
            }
        }
        if attempt
            .refinement
            .as_ref()
            .is_some_and(|refinement| refinement.add_bounds(&raw, &mut attempt.engine, verdict))
            || changes_goal(attempt, model, verdict)
        {
            return None;
        }
        let outcome = judge(attempt, model, verdict, Standard::Sharp, effort);
        let is_cold = attempt.refinement.as_ref().is_some_and(|refinement| refinement.is_cold);
        // A point from the origin replaces one that passed. Its rounding may hide a miss that is worth much, and that
        // its own prices know nothing of, so it too is refined once.
        let is_unrefined = is_cold && self.sensitive_rounds == 0 && outcome.status() == Status::Optimal;
        match outcome.doubt().or(is_unrefined.then_some(Doubt::Sensitive)) {
            Some(Doubt::Swamped) if !is_cold => {
                (*attempt, *self) = (Attempt::refining(&raw, None), Self::default());
                return None;
            }
            Some(Doubt::Sensitive) if outcome.is_claim() && self.sensitive_rounds < SENSITIVE_ROUNDS => {
                (self.fallback, self.sensitive_rounds) = (Some(outcome), self.sensitive_rounds + 1);
                return self.refine(attempt, model, verdict, effort);
            }
            _ if outcome.is_claim() => return Some(outcome),
            _ => {}
        }
        if raw.cost.len() + raw.row_lower.len() > LARGE && verdict == Verdict::Optimal && !is_cold {
            let tolerated = judge(attempt, model, verdict, Standard::Tolerant, effort);
            if tolerated.best().is_some_and(|best| tolerated.is_claim() && is_anchored(&raw, best.x())) {
                return Some(tolerated);
            }
        }
        if let Some(basis) = outcome.basis().filter(|_| attempt.postsolve.is_some()) {
            *attempt = Attempt::resume(model, basis);
            attempt.engine.recompute();
            return None;
        }
        // Only refinement resolves a violation well enough that the tolerances may be trusted with the rest.
        if attempt.refinement.is_some() && self.sensitive_rounds == 0 {
            let tolerated = judge(attempt, model, verdict, Standard::Tolerant, effort);
            self.fallback = Some(tolerated).filter(Outcome::is_claim).or(self.fallback.take());
        }
        let last = self.refine(attempt, model, verdict, effort)?;
        Some(if last.is_claim() { last } else { last.explained_by(outcome) })
    }

    /// Sets up the next round of refinement, or else returns what there is.
    fn refine(
        &mut self,
        attempt: &mut Attempt,
        model: &Model,
        verdict: Verdict,
        effort: Effort,
    ) -> Option<Outcome> {
        let (raw, solution) = (Raw::new(model), attempt.solution());
        let Some(refinement) = &mut attempt.refinement else {
            *attempt = Attempt::refining(&raw, Some(solution));
            return None;
        };
        if let Some(engine) = refinement.next_round(&raw, verdict, solution) {
            attempt.engine = engine;
        } else if !refinement.is_cold {
            *attempt = Attempt::refining(&raw, None);
        } else {
            return Some(self.give_up(attempt, model, effort));
        }
        None
    }

    fn give_up(&self, attempt: &mut Attempt, model: &Model, effort: Effort) -> Outcome {
        let (x, _, basis) = attempt.unpack(model);
        let trouble = || Outcome::stopped(model, Status::NumericalTrouble, Some(x), effort).ending_at(basis);
        self.fallback.clone().map_or_else(trouble, |outcome| outcome.after(effort))
    }
}

/// Turns a refinement to the costs once it has a feasible point, and away from them once it has a ray.
fn changes_goal(attempt: &mut Attempt, model: &Model, verdict: Verdict) -> bool {
    let Some(refinement) = &attempt.refinement else { return false };
    let ray = match verdict {
        Verdict::Optimal if refinement.seeks_feasibility && refinement.ray.is_none() => {
            if !Check::feasible_to(model, &attempt.unpack(model).0, Standard::Sharp).passed() {
                return false;
            }
            None
        }
        Verdict::Unbounded if Check::is_improving_ray(model, &attempt.unbounded_ray()) => {
            Some(attempt.unbounded_ray())
        }
        _ => return false,
    };
    let (raw, solution) = (Raw::new(model), attempt.solution());
    let Some(refinement) = &mut attempt.refinement else { return false };
    (refinement.seeks_feasibility, refinement.ray) = (ray.is_some(), ray);
    attempt.engine = if refinement.seeks_feasibility {
        refinement.engine(&raw)
    } else {
        refinement.centre_on(&raw, solution)
    };
    true
}

/// The claim that the verdict amounts to, if it passes. Rays of a presolved problem are not carried back.
fn judge(
    attempt: &mut Attempt,
    model: &Model,
    verdict: Verdict,
    standard: Standard,
    effort: Effort,
) -> Outcome {
    let (x, prices, basis) = attempt.unpack(model);
    let ray = attempt.refinement.as_ref().and_then(|refinement| refinement.ray.clone());
    match (verdict, ray) {
        (Verdict::Optimal, None) => {
            return Outcome::claim_optimal(model, x, prices, Some(basis), standard, effort);
        }
        (Verdict::Optimal, Some(ray)) => Outcome::claim_unbounded(model, x, ray, standard, effort),
        (Verdict::Infeasible, _) if attempt.postsolve.is_none() => {
            Outcome::claim_infeasible(model, attempt.farkas_ray(), &x, standard, effort)
        }
        (Verdict::Unbounded, _) if attempt.postsolve.is_none() => {
            Outcome::claim_unbounded(model, x, attempt.unbounded_ray(), standard, effort)
        }
        _ => Outcome::stopped(model, Status::NumericalTrouble, None, effort),
    }
    .ending_at(basis)
}
