//! Global searches along a whole set of directions.

use super::directions::uncoupling;
use super::line::Line;
use crate::local::descend;
use crate::space::{Candidate, Probe};

/// The evaluations, for each variable, that a descent from a new basin may use.
pub(super) const DESCENT: usize = 100;
/// The samples along each uncoupled direction.
pub(super) const LINE_SAMPLES: usize = 50;

/// Whether the objective looks like a sum of functions of one variable each: exchanging any variables
/// between two points then leaves the sum of their values as it was.
pub(super) async fn is_additive(probe: &mut Probe) -> bool {
    let [mut a, mut b] = [(); 2].map(|()| probe.space.sample(&mut probe.random));
    for stride in [2, 3, 5] {
        probe.push(&a);
        probe.push(&b);
        (0..a.len()).step_by(stride).for_each(|j| std::mem::swap(&mut a[j], &mut b[j]));
    }
    let scores = probe.evaluate().await;
    let sum = |pair: usize| scores[2 * pair].value + scores[2 * pair + 1].value;
    let size: f64 = scores.iter().map(|score| score.value.abs()).sum();
    (1..3).all(|pair| (sum(pair) - sum(0)).abs() <= 1e-12 * size)
}

/// Searches along each variable in turn.
pub(super) async fn sweep_axes(probe: &mut Probe, best: &Candidate, samples: usize) -> Candidate {
    let n = probe.space.len();
    let (mut point, mut direction) = (best.clone(), vec![0.0; n]);
    for j in 0..n {
        direction[j] = 1.0;
        if let Some(mut line) = Line::through(&point, &direction, &probe.space) {
            line.search(probe, &mut point, samples).await;
        }
        direction[j] = 0.0;
    }
    if probe.channel.variation().is_progress(point.score, best.score) {
        descend(probe, point, best.score, DESCENT * n).await.0
    } else {
        point
    }
}

/// Searches along the directions that uncouple the variables. Where those are only approximate, a line passes
/// beside a better minimum, so if none improves, the lowest dips are descended from.
pub(super) async fn sweep_uncoupled(probe: &mut Probe, best: &Candidate) -> Candidate {
    let n = probe.space.len();
    let reach = 0.04 * 0.15_f64.powf(probe.random.unit());
    let (mut point, mut dips) = (best.clone(), Vec::new());
    for direction in uncoupling(probe, best, reach).await.unwrap_or_default() {
        if let Some(mut line) = Line::through(&point, &direction, &probe.space) {
            line.search(probe, &mut point, LINE_SAMPLES).await;
            dips.extend(line.dips(&probe.space));
        }
    }
    if probe.channel.variation().is_progress(point.score, best.score) {
        return descend(probe, point, best.score, DESCENT * n).await.0;
    }
    dips.sort_by(|a, b| a.score.order(b.score));
    for dip in dips.into_iter().take(n) {
        let (found, _) = descend(probe, dip, best.score, DESCENT * n).await;
        if probe.channel.variation().is_progress(found.score, best.score) {
            return found;
        }
    }
    point
}
