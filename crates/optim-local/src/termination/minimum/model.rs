//! What a review needs of a quadratic model, and the choice between the two kinds.

use optim_core::plumbing::{Evaluator, Halt};

use super::dense::Dense;
use super::krylov::Krylov;
use super::site::Site;
use crate::descent::Walk;

/// Up to this size the whole Hessian costs no more evaluations than conjugate gradients would.
const DENSE_UP_TO: usize = 32;
/// Up to this size it is measured once the run has made an iteration for each variable.
const DENSE_IF_SLOW_UP_TO: usize = 300;
/// Up to this size it is used where the method factorizes it anyway.
const DENSE_IF_AT_HAND_UP_TO: usize = 2_000;

pub(super) trait Model: Send {
    /// Measures the model at the site. Fails where the objective is not finite right beside it.
    fn measure(&mut self, site: &mut Site) -> Result<bool, Halt>;

    /// Leaves the step to the model's minimum in `walk.direction`, and returns the gain that it predicts.
    fn newton_step(&mut self, site: &mut Site) -> Result<f64, Halt>;

    /// The least that the slopes promise in the directions that the step leaves out, for want of a clear bend.
    fn hidden_gain(&self) -> f64;

    /// Takes the slopes at the site, after a step that promised `gain`.
    fn update(&mut self, site: &mut Site, gain: f64) -> Result<(), Halt>;

    /// The gain, or a measure in proportion to it, at no cost. The trial point needs an exact gradient.
    fn decrement(&self, site: &Site, at_trial: bool) -> f64;

    /// Whether the samples at hand, or one more, bear the model out. `stale` says that the site has moved.
    fn agrees(&mut self, site: &mut Site, stale: bool) -> Result<bool, Halt>;

    /// How many directions [`doubtful_direction`](Self::doubtful_direction) knows.
    fn directions(&self) -> usize;

    /// Writes a direction into `walk.direction`, if the model cannot vouch for it or `all` are wanted.
    fn doubtful_direction(&self, site: &mut Site, index: usize, all: bool) -> bool;

    /// Whether there is such a direction, or anything else that holds only where the model was measured.
    fn has_doubts(&self, site: &Site) -> bool;

    /// Whether the objective rises in some direction, or the bounds leave none.
    fn rises(&self) -> bool;

    /// Gives the site the gradient that the model has found there, if the objective has none.
    fn report_gradient(&self, site: &mut Site) -> Result<(), Halt>;

    /// Whether the curvature is the objective's own.
    fn is_exact(&self) -> bool;

    /// Whether keeping the model for another step saves evaluations.
    fn is_reusable(&self) -> bool;

    /// Whether it holds the whole Hessian, which makes steps below the noise floor cheap enough to take.
    fn is_dense(&self) -> bool;

    /// The most models of this kind that one review should measure.
    fn affordable(&self) -> usize;

    /// The share of its way that a variable may have left at a minimum of 0.
    fn tolerance(&self) -> f64;
}

/// Whether a problem of `n` variables always gets the whole Hessian, which makes an early review pay.
pub(crate) fn is_small(n: usize) -> bool {
    n <= DENSE_UP_TO
}

/// The model for the next review. The last one is kept, with its memory, if it is of the right kind.
pub(super) fn choose(last: Option<Box<dyn Model>>, f: &Evaluator, walk: &Walk) -> Box<dyn Model> {
    let n = walk.here.x.len();
    let dense = is_small(n)
        || n <= DENSE_IF_SLOW_UP_TO && f.driver.iterations() >= n
        || n <= DENSE_IF_AT_HAND_UP_TO && walk.holds_hessian;
    match last {
        Some(last) if last.is_dense() == dense => last,
        _ if dense => Box::new(Dense::new(n)),
        _ => Box::new(Krylov::new(n)),
    }
}
