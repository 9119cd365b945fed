//! Each set-packing inequality is extended to a maximal clique, which takes its place if that makes another row needless.

use crate::presolve::cliques::{CliqueTable, literal, push_row_cliques};
use crate::presolve::interval::Interval;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{INTEGER, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;
use crate::presolve::uncertainty::Uncertainty;
use crate::sparse::Sparse;

/// The work allowed for each entry of the packing rows, and besides.
const WORK_PER_ENTRY: u64 = 100;
const LEAST_WORK: u64 = 1_000_000;

pub(super) const RULE: Rule = Rule {
    name: "clique merging",
    is_dual: false,
    goals: INTEGER,
    timing: Timing::Probed,
    scope: Scope::Problem(reduce),
};

fn reduce(problem: &mut Problem) -> Reduction {
    let mut packings = Sparse::new();
    (0..problem.rows.len()).for_each(|i| packings.push(literals(problem, i).map(|literal| (literal, 1.0))));
    if packings.nonzeros() == 0 {
        return Ok(());
    }
    let (rows_of, cliques) = (packings.transposed(2 * problem.columns.len()), clique_table(problem));
    let (mut work, budget) = (0, LEAST_WORK + WORK_PER_ENTRY * packings.nonzeros() as u64);
    let (mut marks, mut hits) = (vec![false; rows_of.len()], vec![0; packings.len()]);
    for i in (0..packings.len()).filter(|&i| !packings.span(i).is_empty()) {
        if work > budget || !problem.budget.is_left() {
            break;
        } else if !problem.rows[i].is_alive {
            continue;
        }
        let (before, size) = (work, problem.size);
        let mut clique: Vec<usize> = packings.iter(i).map(|entry| entry.0).collect();
        clique.sort_unstable();
        cliques.extend(&mut clique, &mut marks, &mut work, budget);
        let touched = || clique.iter().flat_map(|&literal| rows_of.iter(literal)).map(|entry| entry.0);
        touched().for_each(|k| hits[k] += 1);
        for k in touched() {
            work += 2;
            if std::mem::take(&mut hits[k]) == packings.span(k).len() && k != i && problem.rows[k].is_alive {
                problem.remove_row(k);
            }
        }
        if problem.size < size && clique.len() > packings.span(i).len() {
            let entries =
                clique.iter().map(|&literal| (literal / 2, if literal % 2 == 0 { 1.0 } else { -1.0 }));
            let upper = 1.0 - entries.clone().filter(|entry| entry.1 < 0.0).count() as f64;
            problem.remove_row(i);
            problem.add_row(entries, Interval { upper, ..Interval::ALL }, Uncertainty::NONE);
        }
        problem.budget.note((work - before) as usize);
    }
    Ok(())
}

fn clique_table(problem: &Problem) -> CliqueTable {
    let column = |j: usize| {
        let column = &problem.columns[j];
        (column.bounds.lower, column.bounds.upper, column.is_binary())
    };
    let mut members = Sparse::new();
    for i in problem.live_rows() {
        let (sides, mut uncertainty) = (problem.rows[i].sides, problem.uncertainty(i));
        uncertainty.absolute += problem.inherited_error(i);
        for (sign, rhs) in
            [(1.0, sides.upper), (-1.0, -sides.lower)].into_iter().filter(|side| side.1.is_finite())
        {
            let terms = problem.matrix.rows.iter(i).map(|(j, a)| (j, sign * a));
            push_row_cliques(terms, rhs + uncertainty.absolute, uncertainty, column, &mut members);
        }
    }
    CliqueTable::new(members, problem.columns.len())
}

/// The literals of an inequality which says that at most one of them is true; otherwise none.
fn literals<'a>(problem: &'a Problem, i: usize) -> impl Iterator<Item = usize> + 'a {
    let (sides, entries) = (problem.rows[i].sides, problem.matrix.rows.iter(i));
    let (sign, rhs) = if sides.upper.is_finite() { (1.0, sides.upper) } else { (-1.0, -sides.lower) };
    let is_packing = sides.lower.is_finite() != sides.upper.is_finite()
        && entries.clone().all(|(j, a)| a.abs() == 1.0 && problem.columns[j].is_binary())
        && rhs + entries.clone().filter(|entry| sign * entry.1 < 0.0).count() as f64 == 1.0;
    entries.take_while(move |_| is_packing).map(move |(j, a)| literal(j, sign * a))
}
