//! A large model whose integers stand in no row is a linear program, and needs no search.

use std::ops::ControlFlow;
use std::sync::Arc;
use std::time::Instant;

use optim_core::Status;
use optim_lp::plumbing::Raw;
use optim_lp::{LinearSolver, Model, VariableKind};

use super::kernel::control::{Observer, REPORT_INTERVAL};
use super::kernel::first_basis::DEAR_ROWS;
use super::kernel::incumbent::Incumbent;
use super::kernel::options::Options;
use super::kernel::progress::IntegerProgress;
use super::kernel::statistics::{Part, Statistics};
use super::outcome::IntegerOutcome;

/// The outcome, if the model is such a one and its relaxation has an optimum or meets a limit.
pub fn solve_if_linear(
    model: &Model,
    options: &Options,
    started: Instant,
    mut observer: Option<Observer<'_>>,
) -> Option<IntegerOutcome> {
    let raw = Raw::new(model);
    let is_guided = options.guess.is_some() || !options.partial_guess.is_empty() || options.target.is_some();
    if raw.row_lower.len() < DEAR_ROWS
        || !options.presolve
        || options.max_nodes == 0
        || is_guided
        || !is_linear(&raw)
    {
        return None;
    }
    let unbounded = -raw.sense.sign() * f64::INFINITY;
    let progress = |iterations: usize| IntegerProgress::without_solution(unbounded, iterations, started);
    let solver = LinearSolver::new();
    let solver = options.time_limit.map_or(solver.clone(), |limit| solver.time_limit(limit));
    let (relaxation, mut last_report) = (model.relaxation(), started);
    let outcome = match &mut observer {
        None => solver.solve(&relaxation),
        Some(observer) => solver.solve_with(&relaxation, |seen| {
            if last_report.elapsed() < REPORT_INTERVAL {
                return ControlFlow::Continue(());
            }
            last_report = Instant::now();
            observer(&progress(seen.iterations()))
        }),
    }
    .ok()?;
    let (status, mut progress) = (outcome.status(), progress(outcome.iterations()));
    let is_whole =
        |x: &[f64]| x.iter().zip(raw.kinds).all(|(x, kind)| !kind.is_integer() || x.fract() == 0.0);
    let best = outcome.best().filter(|best| is_whole(best.x()));
    if !(matches!(status, Status::TimeLimit | Status::Interrupted)
        || status == Status::Optimal && best.is_some())
    {
        return None;
    }
    if let Some(best) = best {
        let (values, objective) = (best.x().to_vec(), best.objective());
        let best =
            Incumbent { x: Vec::new(), objective, values, model_objective: objective, is_completed: true };
        progress = progress.with_solution(Arc::new(best), status == Status::Optimal);
        if let Some(observer) = observer.filter(|_| status != Status::Interrupted) {
            _ = observer(&progress.as_improvement());
        }
    }
    let mut statistics = Statistics::default();
    statistics.record(Part::Lp, "simplex", started, outcome.iterations() as u64, status == Status::Optimal);
    Some(IntegerOutcome::without_search(model, status, progress, statistics))
}

/// Whether every discrete variable is an integer with whole bounds that stands in no row.
fn is_linear(raw: &Raw<'_>) -> bool {
    let is_plain = |j: usize| match raw.kinds[j] {
        VariableKind::Continuous => true,
        kind => !kind.is_semi() && [raw.lower[j], raw.upper[j]].iter().all(|end| end.floor() == *end),
    };
    let is_continuous = |i: usize| raw.entries(i).all(|(j, _)| raw.kinds[j] == VariableKind::Continuous);
    raw.sets.is_empty()
        && raw.conditions.is_empty()
        && (0..raw.row_lower.len()).all(is_continuous)
        && (0..raw.kinds.len()).all(is_plain)
}
