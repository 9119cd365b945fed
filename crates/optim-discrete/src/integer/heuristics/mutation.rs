//! Mutation (Rothberg, INFORMS J. Computing 19, 2007): fixes the incumbent but for a connected part of the problem,
//! and searches that.

use std::collections::VecDeque;

use super::common::neighbourhood::search_neighbourhood;
use super::heuristic::{Attempt, Heuristic, Timing};
use crate::integer::kernel::problem::Problem;
use crate::integer::kernel::state::State;

pub struct Mutation;

impl Heuristic for Mutation {
    fn name(&self) -> &'static str {
        "mutation"
    }

    fn suits(&self, timing: Timing, state: &State) -> bool {
        timing == Timing::Turn(2)
            && state.plan.is_main()
            && state.incumbent.is_some()
            && !state.fractional.is_empty()
    }

    fn run(&mut self, attempt: &mut Attempt) {
        let problem = neighbourhood(attempt.state, attempt.size.fixing_rate);
        search_neighbourhood(attempt, problem, attempt.budget);
    }
}

/// Frees the integers that a breadth-first walk over the rows reaches from a fractional column.
fn neighbourhood(state: &mut State, fixing_rate: f64) -> Option<Problem> {
    let mut problem = state.restricted_problem();
    let mut quota = ((1.0 - fixing_rate) * state.presolved.integers.len() as f64) as usize;
    let (mut is_free, mut is_visited) = (vec![false; problem.width()], vec![false; problem.height()]);
    let mut frontier = VecDeque::from([state.fractional.get(state.random.below(state.fractional.len()))?.0]);
    while let Some(j) = frontier.pop_front().filter(|_| quota > 0) {
        if std::mem::replace(&mut is_free[j], true) {
            continue;
        }
        quota -= usize::from(problem.integer[j]);
        for (i, _) in
            state.presolved.columns.iter(j).filter(|entry| !std::mem::replace(&mut is_visited[entry.0], true))
        {
            let mut neighbours: Vec<usize> = problem.rows.iter(i).map(|entry| entry.0).collect();
            state.random.shuffle(&mut neighbours);
            frontier.extend(neighbours);
        }
    }
    let incumbent = state.incumbent.as_ref()?;
    for &j in state.presolved.integers.iter().filter(|&&j| !is_free[j]) {
        if (problem.lower[j]..=problem.upper[j]).contains(&incumbent[j]) {
            (problem.lower[j], problem.upper[j]) = (incumbent[j], incumbent[j]);
        }
    }
    Some(problem)
}
