//! The best continuous values for given integer values.

use std::time::Instant;

use optim_lp::plumbing::{Engine, Limits, Verdict};

use super::numerics::{FEASIBILITY, unit_scale};
use super::problem::Problem;

pub enum Completion {
    Found(Vec<f64>),
    Infeasible,
    Unknown,
}

/// Solves for the continuous columns with the integers moved to the right sides, where no tolerance
/// on an integer can be multiplied by a large coefficient.
pub fn complete(problem: &Problem, x: &[f64], deadline: Option<Instant>) -> Completion {
    let continuous: Vec<usize> = (0..problem.width()).filter(|&j| !problem.integer[j]).collect();
    let Some(rest) = remainder(problem, x, &continuous) else { return Completion::Infeasible };
    let mut x = x.to_vec();
    if !continuous.is_empty() {
        let mut engine = Engine::new(&rest.to_lp());
        engine.set_tolerances(1e-9, 1e-8);
        let iterations = 10_000 + 50 * (rest.width() + rest.height());
        match engine.solve(Limits { iterations, deadline, ..Limits::NONE }) {
            Verdict::Optimal => continuous.iter().zip(engine.x()).for_each(|(&j, &value)| x[j] = value),
            Verdict::Infeasible => return Completion::Infeasible,
            _ => return Completion::Unknown,
        }
    }
    Completion::Found(x)
}

/// The problem in the continuous columns, unless a row without any is violated.
fn remainder(problem: &Problem, x: &[f64], continuous: &[usize]) -> Option<Problem> {
    let mut rest = Problem::default();
    let mut new_index = vec![0; problem.width()];
    for &j in continuous {
        new_index[j] = rest.push_column(problem.cost[j], problem.lower[j], problem.upper[j], false);
    }
    for i in 0..problem.height() {
        let fixed = problem.rows.iter(i).filter(|entry| problem.integer[entry.0]).map(|(j, a)| a * x[j]);
        let (constant, size) = fixed.fold((0.0, 0.0), |(sum, size), term| (sum + term, size + term.abs()));
        let (lower, upper) = (problem.row_lower[i] - constant, problem.row_upper[i] - constant);
        let free = || problem.rows.iter(i).filter(|entry| !problem.integer[entry.0]);
        if let Some(largest) = free().map(|entry| entry.1.abs()).reduce(f64::max) {
            let scale = unit_scale(largest).max(1.0);
            rest.push_row(free().map(|(j, a)| (new_index[j], scale * a)), scale * lower, scale * upper);
        } else if lower.max(-upper) > FEASIBILITY + (1e-15 * size).min(0.5) {
            return None;
        }
    }
    Some(rest)
}
