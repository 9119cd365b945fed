//! A binary is fixed at zero when another one that excludes it is as good in every row and in cost (Gamrath et al.,
//! Mathematical Programming Computation 7, 2015).

use crate::presolve::debugging::move_solution;
use crate::presolve::interval::Interval;
use crate::presolve::numerics::mix;
use crate::presolve::problem::Problem;
use crate::presolve::rule::{INTEGER, Rule, Scope, Timing};
use crate::presolve::tolerance::Reduction;
use crate::sparse::Sparse;

/// The pairs that may be compared for each entry of the matrix, and besides.
const PAIRS_PER_ENTRY: usize = 20;
const LEAST_PAIRS: usize = 100_000;

pub(super) const RULE: Rule = Rule {
    name: "dominated binary",
    is_dual: true,
    goals: INTEGER,
    timing: Timing::Exhaustive,
    scope: Scope::Problem(reduce),
};

fn reduce(problem: &mut Problem) -> Reduction {
    let mut packings: Vec<usize> = problem.live_rows().filter(|&i| is_packing(problem, i)).collect();
    if packings.is_empty() {
        return Ok(());
    }
    packings.sort_by_key(|&i| problem.matrix.rows.len(i));
    let mut rows = Sparse::new();
    (0..problem.rows.len()).for_each(|i| rows.push(problem.matrix.rows.iter(i)));
    let sorted = rows.transposed(problem.columns.len());
    let signatures: Vec<Signature> = (0..sorted.len()).map(|j| Signature::new(problem, &sorted, j)).collect();
    let mut pairs_left = LEAST_PAIRS + PAIRS_PER_ENTRY * sorted.nonzeros();
    for i in packings {
        // Only columns that agree on the two-sided rows can dominate each other.
        let mut members: Vec<usize> = problem.matrix.rows.iter(i).map(|entry| entry.0).collect();
        members.sort_unstable_by(|&a, &b| {
            let by_cost = || problem.columns[a].cost.total_cmp(&problem.columns[b].cost).then(a.cmp(&b));
            signatures[a].equations.cmp(&signatures[b].equations).then_with(by_cost)
        });
        for group in members.chunk_by(|&a, &b| signatures[a].equations == signatures[b].equations) {
            for (rank, &worse) in group.iter().enumerate().skip(1) {
                problem.budget.note(rank);
                if pairs_left < rank || !problem.budget.is_left() {
                    return Ok(());
                }
                pairs_left -= rank;
                let may_move =
                    |j: usize, rise| problem.columns[j].is_binary() && problem.columns[j].locks.allows(rise);
                let dominates = |&better: &usize| {
                    signatures[better].may_dominate(&signatures[worse])
                        && may_move(better, true)
                        && is_no_worse(problem, &sorted, better, worse)
                };
                if may_move(worse, false)
                    && let Some(better) = group[..rank].iter().copied().find(dominates)
                {
                    problem.set_bounds(worse, Interval::point(0.0));
                    move_solution(problem, |x| x[better] += std::mem::take(&mut x[worse]));
                }
            }
        }
    }
    Ok(())
}

fn is_packing(problem: &Problem, i: usize) -> bool {
    let is_all =
        |value: f64| problem.matrix.rows.iter(i).all(|(j, a)| a == value && problem.columns[j].is_binary());
    let sides = problem.rows[i].sides;
    (sides.upper == 1.0 && is_all(1.0)) || (sides.lower == -1.0 && is_all(-1.0))
}

/// Whether moving a unit from `worse` to `better` can violate no row.
fn is_no_worse(problem: &Problem, sorted: &Sparse, better: usize, worse: usize) -> bool {
    let (mut a, mut b) = (sorted.iter(better).peekable(), sorted.iter(worse).peekable());
    while let Some(i) = a.peek().into_iter().chain(b.peek()).map(|entry| entry.0).min() {
        let gained = a.next_if(|entry| entry.0 == i).map_or(0.0, |entry| entry.1);
        let lost = b.next_if(|entry| entry.0 == i).map_or(0.0, |entry| entry.1);
        if gained != lost && problem.rows[i].sides.end(gained > lost).is_finite() {
            return false;
        }
    }
    true
}

/// A summary of a column that rules out most pairs at once.
struct Signature {
    equations: u64,
    harms: u64,
    helps: u64,
}

impl Signature {
    fn new(problem: &Problem, sorted: &Sparse, j: usize) -> Self {
        let mut signature = Self { equations: 1, harms: 0, helps: 0 };
        for (i, a) in sorted.iter(j) {
            let sides = problem.rows[i].sides;
            if sides.width().is_finite() {
                signature.equations = mix(mix(signature.equations, i as u64), a.to_bits());
            } else if (a > 0.0) == sides.upper.is_finite() {
                signature.harms |= 1 << (i % 64);
            } else {
                signature.helps |= 1 << (i % 64);
            }
        }
        signature
    }

    fn may_dominate(&self, other: &Self) -> bool {
        self.harms & !other.harms == 0 && other.helps & !self.helps == 0
    }
}
