//! Rounds of the proximal method until an optimum meets the sharp standard, within a budget of Newton steps.

use std::time::Instant;

use super::proximal::Proximal;
use crate::check::{Doubt, Standard};
use crate::model::Raw;
use crate::outcome::Effort;
use crate::{Model, Outcome};

/// The Newton steps of one run: this much work in matrix entries, within these limits.
const WORK: usize = 2_000_000;
const LEAST_STEPS: usize = 3;
const MOST_STEPS: usize = 2000;
/// Enough for refinement to succeed on most models.
const AMPLE_STEPS: usize = 300;

pub(super) struct Refinement {
    steps: usize,
    spare_steps: usize,
    /// Whether the budget is large enough that failing within it says something about the answer.
    pub(super) is_affordable: bool,
    deadline: Option<Instant>,
}

impl Refinement {
    pub(super) fn new(entries: usize, deadline: Option<Instant>) -> Self {
        let spare_steps = (WORK / entries.max(1)).clamp(LEAST_STEPS, MOST_STEPS);
        Self { steps: spare_steps, spare_steps, is_affordable: spare_steps >= AMPLE_STEPS, deadline }
    }

    /// Restores the whole budget.
    pub(super) fn renew(&mut self) {
        self.spare_steps = self.steps;
    }

    pub(super) fn is_spent(&self) -> bool {
        self.spare_steps == 0
    }

    /// An optimum beyond doubt, from a point and its shadow prices.
    pub(super) fn warm(
        &mut self,
        model: &Model,
        start: &(Vec<f64>, Vec<f64>),
        effort: Effort,
    ) -> Option<Outcome> {
        // With many steps to spare, some are kept for a cold start.
        let kept = if self.spare_steps < MOST_STEPS / 2 { 0 } else { self.spare_steps / 2 };
        let is_final = |outcome: &Outcome| outcome.is_optimal() || outcome.doubt() == Some(Doubt::Swamped);
        self.rounds(model, start, kept, effort).find(is_final).filter(|outcome| outcome.doubt().is_none())
    }

    /// An optimum from the point nearest to the origin, which leaves neither it nor its prices needlessly large.
    pub(super) fn cold(&mut self, model: &Model, effort: Effort) -> Option<Outcome> {
        let raw = Raw::new(model);
        let x = raw.lower.iter().zip(raw.upper).map(|(&lower, &upper)| lower.max(0.0).min(upper)).collect();
        let start = (x, vec![0.0; raw.row_lower.len()]);
        let mut optima = self.rounds(model, &start, 0, effort).filter(Outcome::is_optimal);
        let first = optima.next()?;
        // One more round settles what the widened rows allow.
        if first.doubt() == Some(Doubt::Sensitive) { optima.next().or(Some(first)) } else { Some(first) }
    }

    /// The verdict on each round, until only `kept` steps are left.
    fn rounds(
        &mut self,
        model: &Model,
        (x, prices): &(Vec<f64>, Vec<f64>),
        kept: usize,
        effort: Effort,
    ) -> impl Iterator<Item = Outcome> {
        let started = Instant::now();
        let mut proximal = if self.is_spent() { None } else { Proximal::new(Raw::new(model), x, prices) };
        let mut may_step = move || {
            let may_step = self.spare_steps > kept && self.deadline.is_none_or(|end| Instant::now() < end);
            self.spare_steps -= usize::from(may_step);
            may_step
        };
        std::iter::from_fn(move || {
            let proximal = proximal.as_mut()?;
            let (x, prices) = proximal.advance(&mut may_step).then(|| proximal.solution())?;
            let effort = Effort { elapsed: effort.elapsed + started.elapsed(), ..effort };
            Some(Outcome::claim_optimal(model, x, prices, None, Standard::Sharp, effort))
        })
    }
}
