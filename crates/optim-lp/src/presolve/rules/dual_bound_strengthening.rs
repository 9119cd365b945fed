//! A column moves in a direction that costs something only as far as some row could need it to.

use crate::presolve::activity::ExactActivity;
use crate::presolve::debugging::move_solution;
use crate::presolve::interval::Interval;
use crate::presolve::numerics::{EPSILON, HUGE, ceil};
use crate::presolve::problem::Problem;
use crate::presolve::rule::{INTEGER, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;
use crate::presolve::uncertainty::{ROUNDING, Uncertainty, is_unrounded};

/// The least gain in a bound, and the least range left, that is worth having.
const LEAST_GAIN: f64 = 1e-3;

pub(super) const RULE: Rule = Rule {
    name: "dual bound strengthening",
    is_dual: true,
    goals: INTEGER,
    timing: Timing::Medium,
    scope: Scope::Problem(reduce),
};

/// A row as it was when a column first asked. Bounds only tighten meanwhile, so it errs on the safe side.
#[derive(Clone, Copy)]
struct Survey {
    activity: ExactActivity,
    lightest: f64,
}

/// The rows that have been surveyed, and where each is in that list.
struct Surveys {
    list: Vec<Survey>,
    places: Vec<Option<u32>>,
}

impl Surveys {
    fn of(&mut self, problem: &mut Problem, i: usize) -> &Survey {
        let place = *self.places[i].get_or_insert_with(|| {
            let lightest =
                problem.matrix.rows.iter(i).fold(f64::INFINITY, |least, (_, a)| a.abs().min(least));
            self.list.push(Survey { activity: problem.exact_activity(i), lightest });
            self.list.len() as u32 - 1
        });
        &self.list[place as usize]
    }
}

fn reduce(problem: &mut Problem) -> Reduction {
    let mut surveys = Surveys { list: Vec::new(), places: vec![None; problem.rows.len()] };
    for j in 0..problem.columns.len() {
        let column = problem.columns[j];
        if !column.is_alive {
            continue;
        }
        let caps = [1.0, -1.0].map(|sign| {
            let may_retreat = sign * column.cost >= 0.0 && column.locks.allows(sign < 0.0);
            (may_retreat && may_gain(problem, j, sign))
                .then(|| (sign, enough(problem, j, sign, &mut surveys)))
        });
        for (sign, (enough, error)) in caps.into_iter().flatten() {
            if !problem.columns[j].bounds.is_point() {
                cap(problem, j, sign, enough, error);
            }
        }
    }
    Ok(())
}

/// What the row lacks without a term, at the side that a greater term helps if `is_helped_below`.
fn shortfall(sides: Interval, rest: Interval, is_helped_below: bool) -> Option<f64> {
    match is_helped_below {
        true => sides.lower.is_finite().then_some(sides.lower - rest.lower),
        false => sides.upper.is_finite().then_some(rest.upper - sides.upper),
    }
}

/// Whether, by the running activities, no row needs sign·x at its bound.
fn may_gain(problem: &Problem, j: usize, sign: f64) -> bool {
    let most = problem.term(j, sign).upper;
    problem.matrix.columns.iter(j).all(|(i, a)| {
        let row = &problem.rows[i];
        shortfall(row.sides, row.activity.without(problem.term(j, a)), sign * a > 0.0)
            .is_none_or(|shortfall| shortfall < most * a.abs())
    })
}

/// The value of sign·x from which every row that wants it larger is satisfied, and its error.
fn enough(problem: &mut Problem, j: usize, sign: f64, surveys: &mut Surveys) -> (f64, f64) {
    let is_integer = problem.columns[j].is_integer;
    let (mut enough, mut at_most) = (f64::NEG_INFINITY, f64::NEG_INFINITY);
    for place in 0..problem.matrix.columns.len(j) {
        let (i, a) = problem.matrix.columns.entry(j, place);
        let (sides, is_helped_below) = (problem.rows[i].sides, sign * a > 0.0);
        if sides.end(!is_helped_below).is_infinite() {
            continue;
        }
        let &Survey { activity, lightest } = surveys.of(problem, i);
        let Some(shortfall) = shortfall(sides, activity.without(problem.term(j, a)), is_helped_below) else {
            continue;
        };
        let extreme = if is_helped_below { activity.least } else { activity.most };
        let error = extreme.error + ROUNDING * sides.end(!is_helped_below).abs();
        // A solution that moves to the cap may miss the row by rounding, if no other column can feel that.
        let margin = match is_integer {
            _ if error > EPSILON * lightest.min(1.0) => error,
            true => -error,
            false => 0.0,
        };
        let needed = (shortfall + margin) / a.abs();
        let is_exact = problem.uncertainty(i) == Uncertainty::NONE && is_unrounded(needed);
        enough = enough.max(needed);
        at_most = at_most.max(if is_exact || margin != 0.0 { needed } else { needed + error / a.abs() });
    }
    if is_integer { (ceil(enough), 0.0) } else { (enough, (at_most - enough).max(0.0)) }
}

/// Imposes sign·x ≤ `enough`, as far as the other bound allows.
fn cap(problem: &mut Problem, j: usize, sign: f64, enough: f64, error: f64) {
    let Interval { lower: least, upper: most } = problem.term(j, sign);
    let is_gain = most - enough > LEAST_GAIN * enough.abs().max(1.0) && enough > least + LEAST_GAIN;
    let most = match enough <= least {
        true if least.is_finite() => least,
        false if enough.abs() < HUGE && is_gain => enough,
        _ => return,
    };
    problem.set_bounds(j, Interval { lower: least, upper: most }.times(sign));
    problem.allow_bound_error(j, enough + error - most);
    move_solution(problem, |x| x[j] = sign * (sign * x[j]).min(most));
}
