//! Diving (Berthold, *Primal Heuristics for Mixed Integer Programs*, 2006): bound one fractional column, solve the
//! LP again, and repeat. The kinds of diving differ in their [`Rule`].

use super::rounding::{round_and_propagate, round_simply};
use crate::integer::heuristics::heuristic::Attempt;
use crate::integer::kernel::change::{Change, Side};
use crate::integer::kernel::control::Control;
use crate::integer::kernel::numerics::{ceil, floor};
use crate::integer::kernel::relaxation::Relaxed;
use crate::integer::kernel::state::State;

/// A dive bounds one more column between LPs for each this many that are fractional.
const FRACTIONAL_PER_STEP: usize = 20;

/// A column whose value in the LP is not an integer.
#[derive(Clone, Copy, Debug)]
pub struct Fractional {
    pub column: usize,
    pub value: f64,
}

impl Fractional {
    /// To the integer above, or else to that below.
    pub fn distance(self, up: bool) -> f64 {
        let fraction = self.value - floor(self.value);
        if up { 1.0 - fraction } else { fraction }
    }

    pub fn side(self, up: bool) -> Side {
        if up { Side::lower(self.column) } else { Side::upper(self.column) }
    }

    fn step(self, up: bool) -> Change {
        let Self { column, value } = self;
        if up { Change::at_least(column, ceil(value)) } else { Change::at_most(column, floor(value)) }
    }
}

/// Gives a column a rank, of which the least wins, and says whether to round it up.
pub type Rule = fn(&State, Fractional) -> (f64, bool);

/// Toward the incumbent; without one, the column that is nearest to its ceiling.
pub fn toward_incumbent(state: &State, at: Fractional) -> (f64, bool) {
    let up = state.incumbent.as_ref().is_none_or(|incumbent| incumbent[at.column] > at.value);
    (at.distance(up), up)
}

/// With nothing fractional left, the simple rounding after the last step submits the point.
pub fn dive(attempt: &mut Attempt, rule: Rule) {
    let (limit, control) = (attempt.state.work() + attempt.budget, &mut *attempt.control);
    attempt.state.probing(|state| {
        while !state.fractional.is_empty() {
            if state.work() > limit {
                return round_and_propagate(state, control);
            } else if !dive_once(state, rule, control) {
                return;
            }
            round_simply(state, control);
        }
    });
}

/// Takes the best few steps at once; failing that the best alone, or its opposite. False if all fail.
pub fn dive_once(state: &mut State, rule: Rule, control: &mut Control) -> bool {
    let ranked = |&(column, value): &(usize, f64)| {
        let at = Fractional { column, value };
        let (rank, up) = rule(state, at);
        (rank, at.step(up))
    };
    let mut steps: Vec<_> = state.fractional.iter().map(ranked).collect();
    steps.sort_by(|a, b| a.0.total_cmp(&b.0));
    let batch: Vec<Change> =
        steps.iter().take(1 + steps.len() / FRACTIONAL_PER_STEP).map(|step| step.1).collect();
    let Some(&best) = batch.first() else { return false };
    (batch.len() > 1 && descend(state, &batch, control))
        || descend(state, &[best], control)
        || descend(state, &[best.negated()], control)
}

/// Applies `changes` and solves the LP, or undoes them and returns false.
fn descend(state: &mut State, changes: &[Change], control: &mut Control) -> bool {
    let level = state.domain.level();
    let is_consistent = changes.iter().all(|&change| {
        if !state.domain.holds(change.negated()) {
            state.domain.decide(change);
        }
        state.propagate(control)
    });
    if is_consistent
        && state.domain.level() > level
        && state.solve_lp(1000 + state.lp.rows.len(), control) == Relaxed::Optimal
    {
        state.collect_fractional();
        return true;
    }
    state.domain.backtrack(level);
    false
}
