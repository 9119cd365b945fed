//! The range of each variable in any solution, by propagation and by probing the handlers' disjunctions: a bound that
//! follows in both cases holds always (Savelsbergh, ORSA J. Computing 6, 1994).
//!
//! Models with indicators and sets often leave out bounds that only those constraints imply. With them, the relaxation
//! is bounded, and valid rows can tighten it.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use optim_lp::Model;

use crate::integer::kernel::change::{Change, Side};
use crate::integer::kernel::control::Control;
use crate::integer::kernel::handler::{Disjunction, Handler};
use crate::integer::kernel::import::Imported;
use crate::integer::kernel::numerics::{ceil, round, unit_scale};
use crate::integer::kernel::options::Options;
use crate::integer::kernel::plan::Plan;
use crate::integer::kernel::presolve::Presolved;
use crate::integer::kernel::presolved::PresolvedProblem;
use crate::integer::kernel::pseudocosts::Pseudocosts;
use crate::integer::kernel::settings::Settings;
use crate::integer::kernel::state::State;
use crate::integer::kernel::uncertainty::ROUNDING;
use crate::integer::kernel::view::{Bound, Effect};

/// A derived bound of more units than this is not used: it would tighten little, and harm the arithmetic.
pub const MAX_REACH: f64 = 1e6;
/// A derived bound is rounded outward to about this many steps, which covers its error and keeps a row with it exact.
const STEPS: f64 = (1 << 16) as f64;
/// Propagation widens a bound by up to about this share.
const NOISE: f64 = 256.0 * ROUNDING;
/// Probing may do this much work, and `WORK_PER_NONZERO` more: a few simplex solves' worth.
const FREE_WORK: u64 = 500_000;
const WORK_PER_NONZERO: u64 = 30;

/// In the model's units.
#[derive(Clone, Copy)]
pub struct Range {
    pub lower: f64,
    pub upper: f64,
    /// The size of the variable's ordinary values.
    pub unit: f64,
}

/// By variable. Empty if the model is seen to be infeasible, which is left for the search to report.
pub fn implied_ranges(
    model: &Model,
    handlers: &[Box<dyn Handler + Sync>],
    options: &Options,
    started: Instant,
) -> Vec<Range> {
    let locked: Vec<usize> = handlers.iter().flat_map(|handler| handler.locked()).collect();
    let imported = Imported::new(model, &locked, options.deadline(started));
    if imported.has_crossed_bounds() {
        return Vec::new();
    }
    let settings = Settings { handlers, ..Settings::new(options, &imported, started) };
    let presolved = PresolvedProblem::new(Presolved::unchanged(imported.problem.clone()), None);
    let pseudocosts = Pseudocosts::new(imported.problem.width());
    let mut state = State::new(Arc::new(presolved), pseudocosts, Plan::main(options, false));
    let control = &mut Control::new(&settings);
    let budget = FREE_WORK + WORK_PER_NONZERO * imported.problem.rows.nonzeros() as u64;
    let mut is_feasible = state.propagate(control);
    for (handler, j) in
        handlers.iter().flat_map(|handler| handler.locked().into_iter().map(move |j| (handler, j)))
    {
        if !is_feasible || state.work() > budget || control.poll() {
            break;
        } else if let Some(cases) = handler.cases(j, &state.view(&[], control)) {
            is_feasible = probe(&cases, &mut state, control);
        }
    }
    let node = state.view(&[], control);
    let range = |j: usize| Range { lower: node.lower(j), upper: node.upper(j), unit: node.unit(j) };
    model.variables().filter(|_| is_feasible).map(|x| range(x.index())).collect()
}

/// Applies the bounds that hold in both cases, and returns whether any point is left.
fn probe(cases: &Disjunction, state: &mut State, control: &mut Control) -> bool {
    let common = match cases.each_ref().map(|case| consequences(case, state, control)) {
        [Some(first), Some(second)] => first
            .into_iter()
            .filter_map(|(side, value)| Some((side, value.min(*second.get(&side)?))))
            .collect(),
        [Some(only), None] | [None, Some(only)] => only,
        [None, None] => return false,
    };
    common.into_iter().for_each(|(side, value)| state.domain.replay(Change { side, value }));
    state.propagate(control)
}

/// The bounds that move in one case; `None` if it is impossible.
fn consequences(case: &[Bound], state: &mut State, control: &mut Control) -> Option<BTreeMap<Side, f64>> {
    state.domain.open_level();
    state.other_work += case.len() as u64;
    for &bound in case {
        match state.view(&[], control).effect(bound) {
            Effect::None => {}
            Effect::Change(change) => state.domain.replay(change),
            Effect::Infeasible => state.domain.refute("probing"),
        }
    }
    let is_possible = state.propagate(control);
    let found =
        is_possible.then(|| state.domain.consequences().map(|change| (change.side, change.value)).collect());
    state.domain.backtrack(0);
    found
}

/// Gives the locked columns that have no bound the one in `ranges`.
pub fn bound_locked_columns(imported: &mut Imported, ranges: &[Range]) {
    for (j, range) in ranges.iter().enumerate() {
        // An upper end in the problem, as a column's `sign` times its value.
        let end = |sign: f64, value: f64| {
            let end = sign * imported.to_problem(j, value);
            if imported.problem.integer[j] {
                round(end)
            } else if end.abs() < NOISE {
                0.0
            } else {
                rounded_up(end)
            }
        };
        let (lower, upper) = (0.0 - end(-1.0, range.lower), end(1.0, range.upper));
        let problems = std::iter::once(&mut imported.problem).chain(&mut imported.with_far_bounds);
        for problem in problems.filter(|problem| problem.locked[j]) {
            if problem.lower[j].is_infinite() && lower.abs() < MAX_REACH {
                problem.lower[j] = lower.min(problem.upper[j]);
            }
            if problem.upper[j].is_infinite() && upper.abs() < MAX_REACH {
                problem.upper[j] = upper.max(problem.lower[j]);
            }
        }
    }
}

/// A bound with room for its error, unless it is a round number but for the margins of propagation. So no solution
/// comes to rest on such a margin.
pub fn rounded_up(bound: f64) -> f64 {
    let scale = steps_per_unit(bound);
    let (steps, nearest) = (bound * scale, round(bound * scale));
    if (steps - nearest).abs() <= NOISE * steps.abs() { nearest / scale } else { rounded_beyond(bound) }
}

/// A bound with room for its error, even if it is nearly a round number.
pub fn rounded_beyond(bound: f64) -> f64 {
    let scale = steps_per_unit(bound);
    ceil(bound * scale + 0.01) / scale
}

fn steps_per_unit(bound: f64) -> f64 {
    (STEPS * unit_scale(bound.abs())).max(1.0)
}
