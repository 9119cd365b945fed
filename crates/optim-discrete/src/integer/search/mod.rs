//! The branch-and-cut search of one problem, restarts included.
//!
//! Every part of the search space is in exactly one of three states: open (in the queue or the
//! current plunge), proved to hold nothing below the cutoff, or given up with its bound recorded in
//! `abandoned`. The least of the open and abandoned bounds is therefore always valid.

mod branching;
mod node;
mod parallel;
mod plan;
mod pseudocosts;
mod queue;
mod root;
mod tree;

use std::ops::{Add, Sub};
use std::sync::Arc;

use optim_core::Random;
use optim_lp::plumbing::Snapshot;

pub use node::Evaluation;
pub use plan::Plan;
use pseudocosts::Pseudocosts;
use queue::Queue;

use super::control::Control;
use super::cuts::{Accumulator, Cut, Pool};
use super::domain::Domain;
use super::heuristics::Schedule;
use super::numerics::EPSILON;
use super::presolve::{Presolved, presolve};
use super::problem::Problem;
use super::relaxation::{Proof, Relaxation};
use super::solver::DEFAULT_GAP;
use super::stage::Stage;

/// A tree is searched to a finer gap for this many nodes, which costs little.
const THOROUGH_NODES: usize = 50;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    /// No solution better than the incumbent has an objective below this.
    Bound(f64),
    /// The relaxation is unbounded.
    Unbounded,
}

/// Why a search returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    /// No node is left, or a limit was reached.
    Done,
    /// So many columns are fixed that presolving again will pay.
    Restart,
    Unbounded,
}

/// Searches `problem`, which has the columns of `parent` if there is one. Returns the work done too.
pub fn search(
    problem: &Problem,
    parent: Option<&Search>,
    mut plan: Plan,
    control: &mut Control,
) -> (Ending, u64) {
    let (mut bound, mut work) = (f64::NEG_INFINITY, 0);
    let mut previous: Option<Search> = None;
    while !control.poll() {
        let restricted = previous.as_ref().map(Search::restricted_problem);
        let problem = restricted.as_ref().unwrap_or(problem);
        work += 200 * (problem.rows.nonzeros() + problem.width()) as u64;
        let Some(mut search) = Search::prepare(problem, previous.as_ref().or(parent), plan, control) else {
            return (Ending::Bound(f64::INFINITY), work);
        };
        if let Some(previous) = previous.take() {
            search.succeed(&previous);
        }
        let exit = search.run(control);
        bound = bound.max(search.global_bound());
        work += search.work();
        match exit {
            Exit::Done => break,
            Exit::Unbounded => return (Ending::Unbounded, work),
            Exit::Restart => plan.max_work = plan.max_work.saturating_sub(search.work()),
        }
        previous = Some(search);
    }
    (Ending::Bound(bound), work)
}

/// Work spent on other things than solving nodes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Spent {
    pub heuristics: u64,
    strong_branching: u64,
    separation: u64,
    /// Not counted by the LP, the domain or the pool.
    pub elsewhere: u64,
}

/// All work, and the part of it that heuristics did.
#[derive(Clone, Copy, Debug, Default)]
pub struct Effort {
    pub total: u64,
    pub heuristics: u64,
}

impl Add for Effort {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self { total: self.total + other.total, heuristics: self.heuristics + other.heuristics }
    }
}

impl Sub for Effort {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { total: self.total - other.total, heuristics: self.heuristics - other.heuristics }
    }
}

#[derive(Clone)]
pub struct Search {
    pub stage: Arc<Stage>,
    pub plan: Plan,
    pub domain: Domain,
    pub lp: Relaxation,
    pub pool: Pool,
    pub pseudocosts: Pseudocosts,
    pub random: Random,
    pub schedule: Schedule,
    pub spent: Spent,
    /// In a parallel search, what the rest of it had done when this lane was dealt.
    pub other_lanes: Effort,
    pub snapshot: Snapshot,
    queue: Queue,
    /// The incumbent's values in these columns.
    pub guide: Option<Vec<f64>>,
    /// The incumbent's objective when the two levels below were set.
    best: f64,
    /// Only solutions up to this objective are of interest.
    pub cutoff: f64,
    /// A node above this is within the allowed gap. Never above the cutoff.
    prune_level: f64,
    abandoned: f64,
    /// The bound and the fractional integers of the current node.
    pub bound: f64,
    pub fractional: Vec<(usize, f64)>,
    /// The LP's objective before any cut, in the first run.
    first_objective: Option<f64>,
    /// The first bound that was proved, while the tree is within [`THOROUGH_NODES`].
    first_bound: Option<f64>,
    pub root_x: Vec<f64>,
    /// From the first and the latest LP of the root, so that each new incumbent fixes more columns.
    pub root_proofs: Vec<Proof>,
    pub nodes: usize,
    plunges: usize,
    /// The share of a node's gap that cuts have lately closed.
    separation_yield: f64,
    /// The share of the tree that is closed, counting a node of depth d as 2⁻ᵈ.
    closed_share: f64,
    pub restarts: usize,
    /// The restarts that threw away a tree.
    tree_restarts: usize,
}

impl Search {
    /// `None` if presolve shows the problem to be infeasible.
    pub fn prepare(problem: &Problem, parent: Option<&Self>, plan: Plan, control: &Control) -> Option<Self> {
        let presolved = if plan.presolve {
            presolve(problem, if plan.is_main() { 4 } else { 1 }, control.rules.deadline).ok()?
        } else {
            Presolved::unchanged(problem.clone())
        };
        let stage = Arc::new(Stage::new(presolved, parent.map(|parent| &*parent.stage)));
        let pseudocosts = match parent {
            Some(parent) => parent.pseudocosts.inherited(&stage.lineage.postsolve.kept, 1.0),
            None => Pseudocosts::new(stage.problem.width()),
        };
        Some(Self {
            plan,
            domain: Domain::new(&stage.problem),
            lp: Relaxation::new(&stage),
            pool: Pool::default(),
            pseudocosts,
            random: Random::new(plan.seed),
            schedule: Schedule::default(),
            spent: Spent::default(),
            other_lanes: Effort::default(),
            snapshot: Snapshot::default(),
            queue: Queue::default(),
            guide: None,
            best: f64::INFINITY,
            cutoff: f64::INFINITY,
            prune_level: f64::INFINITY,
            abandoned: f64::INFINITY,
            bound: f64::NEG_INFINITY,
            fractional: Vec::new(),
            first_objective: None,
            first_bound: None,
            root_x: Vec::new(),
            root_proofs: Vec::new(),
            nodes: 0,
            plunges: 0,
            separation_yield: 0.05,
            closed_share: 0.0,
            restarts: 0,
            tree_restarts: 0,
            stage,
        })
    }

    /// Takes over from the search that asked for a restart.
    fn succeed(&mut self, previous: &Self) {
        self.restarts = previous.restarts + 1;
        self.tree_restarts = previous.tree_restarts + usize::from(previous.nodes > 0);
        self.first_objective = previous.first_objective;
        self.first_bound = previous.first_bound;
        self.bound = previous.global_bound();
        self.random = previous.random.clone();
        self.schedule = previous.schedule.clone();
        let projection = self.stage.lineage.postsolve.projection();
        let mut sum = Accumulator::new(self.stage.problem.width());
        let carry = |cut: &Arc<Cut>| {
            let rhs = projection.inequality(cut.terms().collect(), cut.rhs, |j, a| _ = sum.add(j, a));
            let terms = sum.take();
            Cut::new(terms, rhs?, &self.domain, &self.stage, "cut carried over a restart").map(Arc::new)
        };
        let cuts: Vec<_> = previous.lp.cuts().iter().filter_map(carry).collect();
        self.lp.add_cuts(&cuts);
    }

    fn run(&mut self, control: &mut Control) -> Exit {
        if let Some(exit) = self.solve_root(control) {
            return exit;
        }
        if self.plan.parallel { self.explore_in_parallel(control) } else { self.explore(control, |_| false) }
    }

    /// The problem within the global bounds.
    pub fn restricted_problem(&self) -> Problem {
        let mut problem = self.stage.problem.clone();
        problem.debug_solution = self.domain.debug_solution().cloned();
        for j in 0..problem.width() {
            (problem.lower[j], problem.upper[j]) = self.domain.global_range(j);
        }
        problem
    }

    /// A deterministic measure of the time spent.
    pub fn work(&self) -> u64 {
        self.lp.work() + self.domain.work() + self.pool.work + self.spent.elsewhere
    }

    pub fn effort(&self) -> Effort {
        Effort { total: self.work(), heuristics: self.spent.heuristics }
    }

    /// Valid between plunges.
    pub fn global_bound(&self) -> f64 {
        self.stage.round_up(self.queue.bound().min(self.abandoned))
    }

    fn publish_bound(&self, bound: f64, control: &mut Control) {
        if self.plan.is_main() && !control.wants_any_solution {
            control.bound = control.bound.max(self.stage.round_up(bound.min(self.abandoned)));
        }
    }

    /// Gives up a part of the search space in which nothing is below `bound`.
    fn abandon(&mut self, bound: f64) {
        if bound <= self.cutoff {
            self.abandoned = self.abandoned.min(bound);
        }
    }

    /// What the gap is relative to in pruning.
    ///
    /// An offset in a column that the import did not see inflates the objective, but not its distance from the
    /// first bound. So a young tree measures against that, unless the user has asked for a loose gap.
    fn objective_size(&self, objective: f64, control: &Control) -> f64 {
        let size = control.rules.imported.objective_size(objective);
        match self.first_bound.map(|first| objective - first) {
            Some(distance) if distance > 0.1 * EPSILON * size && control.rules.options.gap <= DEFAULT_GAP => {
                distance.clamp(DEFAULT_GAP * size, size)
            }
            _ => size,
        }
    }

    /// Counts a node, and has the levels set anew when the tree outgrows the finer gap.
    fn count_node(&mut self) {
        self.nodes += 1;
        if self.nodes >= THOROUGH_NODES && self.first_bound.take().is_some() {
            self.best = f64::INFINITY;
        }
    }

    /// Lowers the cutoff if the incumbent has improved.
    pub fn follow_incumbent(&mut self, control: &Control) {
        let Some(incumbent) = control.tally.best.as_ref().filter(|incumbent| incumbent.objective < self.best)
        else {
            return;
        };
        let (best, imported) = (incumbent.objective, control.rules.imported);
        let size = self.objective_size(best, control);
        let noise = (EPSILON * size).max(imported.objective_noise);
        self.best = best;
        self.cutoff = self.stage.next_objective_below(best).unwrap_or(best - noise).min(self.cutoff);
        let allowed = (0.99 * control.rules.options.gap * size).max(self.plan.least_gain);
        self.prune_level =
            self.stage.next_objective_below(best - allowed).unwrap_or(best - allowed).min(self.cutoff);
        self.guide = Some(self.stage.origin.iter().map(|&j| incumbent.x[j]).collect());
        self.domain.retire_debug_solution(best, self.cutoff);
        self.domain.limit_objective(self.cutoff - self.stage.problem.offset);
        let least = self.queue.prune(self.prune_level);
        self.abandon(least);
    }

    pub fn is_out_of_budget(&self) -> bool {
        self.nodes >= self.plan.max_nodes || self.work() >= self.plan.max_work
    }

    /// The share of the integer columns that are fixed for good.
    fn fixed_share(&self) -> f64 {
        let is_fixed = |&&j: &&usize| matches!(self.domain.global_range(j), (lower, upper) if lower == upper);
        self.stage.integers.iter().filter(is_fixed).count() as f64 / self.stage.integers.len().max(1) as f64
    }
}
