//! Local searches that ask for their points, as parts of basin hopping and the portfolio.
//!
//! The solvers of optim-local call the objective themselves, so they could not be paused for ask and tell,
//! nor have their differences evaluated side by side.

mod descent;

use crate::cmaes::{Distribution, Limits, converge, default_population, is_separable_by_default};
use crate::search::Score;
use crate::space::{Candidate, Probe};
pub(crate) use descent::descend;

/// CMA-ES around `start` with a standard deviation of `share` times each width. Returns the better point.
pub(crate) async fn wander(probe: &mut Probe, start: Candidate, share: f64, limits: Limits) -> Candidate {
    let n = probe.space.len();
    let mut distribution =
        Distribution::new(&probe.space, &start.x, share, default_population(n), is_separable_by_default(n));
    let (found, _) = converge(probe, &mut distribution, limits).await;
    if found.score.beats(start.score) { found } else { start }
}

/// Goes down to the nearest minimum, or until it is clear that it will not reach `rival`. Where constraints
/// or integers stop the descent, CMA-ES goes on.
pub(crate) async fn settle(
    probe: &mut Probe,
    start: Candidate,
    rival: Score,
    evaluations: usize,
) -> Candidate {
    let (point, blocked) = descend(probe, start, rival, evaluations).await;
    if blocked {
        wander(probe, point, 0.02, Limits { evaluations, rival, ..Limits::NONE }).await
    } else {
        point
    }
}
