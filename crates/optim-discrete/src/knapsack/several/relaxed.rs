//! The problem as an integer program, for branch and cut.

use std::ops::ControlFlow;

use optim_core::Status;
use optim_lp::{Expression, Model};

use super::{Grouped, Kind};
use crate::BranchAndCut;
use crate::knapsack::engine::Watch;

/// Up to this total value and this capacity, one unit stands well clear of the simplex method's tolerances,
/// and a bound from branch and cut is believed. Beyond, only its packings are used.
const MOST_TRUSTED: i128 = 100_000_000;
/// What branch and cut may spend on a packing when it can prove nothing.
const NODES_UNTRUSTED: usize = 2000;

fn model(grouped: &Grouped) -> Model {
    let mut model = Model::new();
    let counts: Vec<_> = grouped
        .kinds
        .iter()
        .enumerate()
        .map(|(k, kind)| model.integer(format!("x{k}"), 0.0..=kind.copies as f64))
        .collect();
    let total = |each: &dyn Fn(&Kind) -> u64| -> Expression {
        counts.iter().zip(&grouped.kinds).map(|(&count, kind)| (count, each(kind) as f64)).collect()
    };
    model.maximize(total(&|kind| kind.value));
    for (i, &capacity) in grouped.capacities.iter().enumerate() {
        model.at_most(total(&|kind| kind.weights[i]), capacity as f64);
    }
    model
}

/// Improves the packing and the bound. Whatever it leaves unproved without a limit is for the exact search.
pub(super) fn branch_and_cut(grouped: &mut Grouped, watch: &mut Watch) -> Result<(), Status> {
    let trusted = grouped.goal.bound <= MOST_TRUSTED
        && grouped.capacities.iter().all(|&c| i128::from(c) <= MOST_TRUSTED);
    let start: Vec<f64> = grouped.counts.iter().map(|&count| count as f64).collect();
    let solver = BranchAndCut::new()
        .gap_tolerance(0.0)
        .guess(&start)
        .memory_limit(watch.memory_limit)
        .time_limit(watch.time_limit.saturating_sub(watch.started.elapsed()))
        .max_nodes(if trusted { usize::MAX } else { NODES_UNTRUSTED });
    let counts = |x: &[f64]| x.iter().map(|x| x.round() as u64).collect::<Vec<_>>();
    let mut stopped = Ok(());
    let outcome = solver.solve_with(&model(grouped), |progress| {
        if let Some(x) = progress.x().filter(|_| progress.improved()) {
            grouped.offer(&counts(x));
        }
        stopped = stopped.and_then(|()| watch.look(&grouped.goal));
        if stopped.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    if let Ok(outcome) = outcome {
        outcome.best().into_iter().for_each(|best| grouped.offer(&counts(best.x())));
        let sound = outcome.is_optimal() || outcome.status().is_limit() || stopped.is_err();
        // A bound below a packing in hand is no bound.
        let bound = (outcome.bound() + 0.25).floor() as i128;
        if trusted && sound && outcome.bound().is_finite() && bound >= grouped.goal.best {
            grouped.goal.tighten(bound);
        }
    }
    stopped.and_then(|()| watch.look(&grouped.goal))
}
