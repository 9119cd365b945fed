//! The search of one problem: presolve, the root and the tree, and all three again after each restart.

use std::sync::Arc;
use std::time::Instant;

use optim_lp::plumbing::BasisStatus;

use super::parallel::explore_in_parallel;
use super::root::solve_root;
use super::run::{Exit, Search};
use super::scheduler::Scheduler;
use super::tree::explore;
use crate::integer::kernel::accumulator::Accumulator;
use crate::integer::kernel::control::Control;
use crate::integer::kernel::cut::Cut;
use crate::integer::kernel::plan::{Ending, Plan};
use crate::integer::kernel::presolve::{Presolved, presolve};
use crate::integer::kernel::presolved::PresolvedProblem;
use crate::integer::kernel::problem::Problem;
use crate::integer::kernel::pseudocosts::Pseudocosts;
use crate::integer::kernel::state::State;
use crate::integer::kernel::statistics::Part;

/// The search whose columns a problem has.
type Parent<'a> = (&'a PresolvedProblem, &'a Pseudocosts);

/// Searches `problem`, which has the columns of `parent` if there is one. Returns the work done too.
pub fn search(problem: &Problem, parent: Option<&State>, plan: Plan, control: &mut Control) -> (Ending, u64) {
    let (mut bound, mut work) = (f64::NEG_INFINITY, 0);
    if control.poll() {
        return (Ending::Bound(bound), work);
    }
    work += presolve_work(problem);
    let mut next =
        prepare(problem, parent.map(|parent| (&*parent.presolved, &parent.pseudocosts)), plan, control);
    if let Some(search) = next.as_mut().filter(|_| plan.presolve) {
        let basis = match parent {
            Some(parent) => Some(without_cuts(parent.lp.engine().basis(), &parent.presolved.problem)),
            None => control.settings.imported.basis.as_deref(),
        };
        let basis = basis.map(|basis| search.state.presolved.stack.postsolve.project_basis(basis));
        search.state.lp.start_near(basis.as_deref());
    }
    while let Some(mut search) = next {
        let exit = solve_root(&mut search, control).unwrap_or_else(|| {
            if plan.parallel {
                explore_in_parallel(&mut search, control)
            } else {
                explore(&mut search, control, |_| false)
            }
        });
        bound = bound.max(search.state.global_bound());
        work += search.state.work();
        if exit == Exit::Unbounded {
            return (Ending::Unbounded, work);
        } else if exit == Exit::Done || control.poll() {
            return (Ending::Bound(bound), work);
        }
        work += presolve_work(&search.state.presolved.problem);
        next = restart(search, control);
    }
    (Ending::Bound(f64::INFINITY), work)
}

fn without_cuts<'a>(basis: &'a [BasisStatus], problem: &Problem) -> &'a [BasisStatus] {
    &basis[..problem.width() + problem.height()]
}

fn presolve_work(problem: &Problem) -> u64 {
    200 * (problem.rows.nonzeros() + problem.width()) as u64
}

/// `None` if presolve shows the problem to be infeasible.
pub fn prepare(
    problem: &Problem,
    parent: Option<Parent>,
    plan: Plan,
    control: &mut Control,
) -> Option<Search> {
    let presolved = if plan.presolve {
        let started = Instant::now();
        let presolved = presolve(problem, if plan.is_main() { 4 } else { 1 }, &mut || control.poll()).ok();
        let size = |problem: &Problem| problem.width() + problem.height();
        let has_reduced = presolved.as_ref().is_none_or(|presolved| size(&presolved.problem) < size(problem));
        let name = if plan.is_main() { "main search" } else { "sub-searches" };
        control.findings.statistics.record(
            Part::Presolve,
            name,
            started,
            presolve_work(problem),
            has_reduced,
        );
        presolved?
    } else {
        Presolved::unchanged(problem.clone())
    };
    let presolved = Arc::new(PresolvedProblem::new(presolved, parent.map(|parent| parent.0)));
    let pseudocosts = match parent {
        Some((_, pseudocosts)) => pseudocosts.inherited(&presolved.stack.postsolve.kept, 1.0),
        None => Pseudocosts::new(presolved.problem.width()),
    };
    Some(Search::new(State::new(presolved, pseudocosts, plan), Scheduler::new(search)))
}

/// Presolves what is left of the problem, and hands on what the old run has learned.
fn restart(
    Search { state: old, scheduler, first_objective, tree_restarts, .. }: Search,
    control: &mut Control,
) -> Option<Search> {
    let (problem, bound, cuts) = (old.restricted_problem(), old.global_bound(), old.lp.rows.cuts().to_vec());
    let plan = Plan { max_work: old.plan.max_work.saturating_sub(old.work()), ..old.plan };
    let old_basis = old.lp.engine().basis().to_vec();
    // The old matrices and nodes make room for presolve's.
    drop((old.lp, old.domain, old.queue, old.pool));
    let mut search = prepare(&problem, Some((&old.presolved, &old.pseudocosts)), plan, control)?;
    search.first_objective = first_objective;
    search.tree_restarts = tree_restarts + usize::from(old.nodes > 0);
    search.scheduler.record = scheduler.record;
    let state = &mut search.state;
    (state.restarts, state.bound, state.random) = (old.restarts + 1, bound, old.random);
    state.levels.first_bound = old.levels.first_bound;

    let projection = state.presolved.stack.postsolve.projection();
    let mut sum = Accumulator::new(state.presolved.problem.width());
    let mut carry = |cut: &Arc<Cut>| {
        let rhs = projection.inequality(cut.terms().collect(), cut.rhs, |j, a| _ = sum.add(j, a));
        let terms = sum.take();
        Cut::new(terms, rhs?, &state.domain, &state.presolved, "cut carried over a restart").map(Arc::new)
    };
    let of_model = without_cuts(&old_basis, &problem);
    let mut basis = state.presolved.stack.postsolve.project_basis(of_model);
    let mut carried = Vec::new();
    for (cut, &status) in cuts.iter().zip(&old_basis[of_model.len()..]) {
        if let Some(cut) = carry(cut) {
            carried.push(cut);
            basis.push(status);
        }
    }
    state.lp.add_cuts(&carried);
    state.lp.start_near(Some(&basis));
    Some(search)
}
