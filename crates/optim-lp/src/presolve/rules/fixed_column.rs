//! A column whose bounds are equal moves to the sides of its rows.

use crate::basis::BasisStatus;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{EVERY_GOAL, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;

pub(super) const RULE: Rule = Rule {
    name: "fixed column",
    is_dual: false,
    goals: EVERY_GOAL,
    timing: Timing::Fast,
    scope: Scope::Column(reduce),
};

fn reduce(problem: &mut Problem, j: usize) -> Reduction {
    if problem.columns[j].bounds.is_point() { problem.fix_column(j, BasisStatus::AtLower) } else { Ok(()) }
}
