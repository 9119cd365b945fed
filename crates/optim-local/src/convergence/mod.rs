//! What "converged" means, whatever the scale of the objective.
//!
//! No test here compares a value or a gradient with a constant. Small steps and small gradients only raise
//! a suspicion; the claim rests on the distance to the minimum as measured curvature gives it
//! ([`newton_step`]), and on the values around the point ([`poll`]).

mod hidden;
mod newton_step;
mod poll;
mod referee;
mod yardstick;

pub(crate) use poll::{Surroundings, poll};
pub(crate) use referee::{NO_DESCENT, Referee, Ruling};
pub(crate) use yardstick::{Yardstick, noise};
