//! A method as a direction times a step rule.

use optim_core::plumbing::{Evaluator, Halt};

use super::{Point, Strategy, Walk};
use crate::direction::Direction;
use crate::step::StepRule;

/// Moves along `D` as far as `R` says.
pub(crate) struct Composed<D, R>(pub D, pub R);

impl<D: Direction, R: StepRule> Strategy for Composed<D, R> {
    const ASSISTED: bool = D::ASSISTED && R::SEARCHES;

    const SCALED: bool = Self::ASSISTED && D::SCALED;
    const MONOTONE: bool = R::MONOTONE;
    const STALL_ADVICE: &'static str = R::STALL_ADVICE;

    #[inline]
    fn advance(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<Option<f64>, Halt> {
        let Self(direction, rule) = self;
        let mut proposal = walk.in_scaled_variables(|walk| direction.propose(f, walk))?;
        if R::SEARCHES && !proposal.descends() {
            direction.forget();
            proposal = walk.in_scaled_variables(|walk| direction.propose(f, walk))?;
            if !proposal.descends() {
                return Ok(None);
            }
        }
        rule.take(f, walk, proposal)
    }

    #[inline]
    fn learn(&mut self, from: &Point, to: &Point) {
        self.0.learn(from, to);
    }

    fn refresh(&mut self, here: &Point) {
        self.0.refresh(here);
    }

    fn forget(&mut self) {
        self.0.forget();
    }
}
