//! One search of one presolved problem, as its components see it.
//!
//! Every part of the search space is in exactly one of three states: open (in the queue or the
//! current plunge), proved to hold nothing below the cutoff, or given up with its bound recorded in
//! `abandoned`. The least of the open and abandoned bounds is therefore always valid.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use optim_core::Random;
use optim_lp::plumbing::Snapshot;

use super::acceptance::{Rejected, offer};
use super::branching::Branching;
use super::control::Control;
use super::cut::Cut;
use super::cut_pool::CutPool;
use super::domain::Domain;
use super::numerics::{EPSILON, INTEGRALITY, fractionality, round};
use super::options::DEFAULT_GAP;
use super::plan::Plan;
use super::presolved::PresolvedProblem;
use super::problem::Problem;
use super::pseudocosts::Pseudocosts;
use super::queue::Queue;
use super::relaxation::{Proof, Relaxation, Relaxed};
use super::statistics::Part;
use super::view::{Effect, View};

/// A tree is searched to a finer gap for this many nodes, which costs little.
const THOROUGH_NODES: usize = 50;
/// Handlers and rows could tighten a continuous bound in turns for ever.
const MAX_PROPAGATION_ROUNDS: usize = 100;

/// The objectives that decide what is still of interest.
#[derive(Clone, Copy, Debug)]
pub struct Levels {
    /// The incumbent's objective when the two levels below were set.
    best: f64,
    /// Only solutions up to this objective are of interest.
    pub cutoff: f64,
    /// A node above this is within the allowed gap. Never above the cutoff.
    pub pruning: f64,
    /// The least bound of what was given up.
    pub abandoned: f64,
    /// The first bound that was proved, while the tree is within [`THOROUGH_NODES`].
    pub first_bound: Option<f64>,
}

/// What is kept of the root's LPs.
#[derive(Clone, Default)]
pub struct Root {
    pub x: Vec<f64>,
    /// From the first and the latest, so that each new incumbent fixes more columns.
    pub proofs: Vec<Proof>,
}

/// The control's known rows in these columns. Unlike the cuts of the pool, they never age.
#[derive(Clone, Default)]
pub struct KnownCuts {
    /// By fingerprint.
    pub cuts: BTreeMap<u64, Arc<Cut>>,
    /// How many of the control's rows have been looked at.
    pub seen: usize,
    /// Spent on testing them.
    pub work: u64,
}

#[derive(Clone)]
pub struct State {
    pub presolved: Arc<PresolvedProblem>,
    pub plan: Plan,
    pub domain: Domain,
    pub lp: Relaxation,
    pub snapshot: Snapshot,
    pub pool: CutPool,
    pub known: KnownCuts,
    pub queue: Queue,
    pub pseudocosts: Pseudocosts,
    pub random: Random,
    /// Its values in these columns.
    pub incumbent: Option<Vec<f64>>,
    pub levels: Levels,
    pub root: Root,
    /// Of the current node: its bound, its fractional integers, and the disjunctions that its point violates.
    pub bound: f64,
    pub fractional: Vec<(usize, f64)>,
    pub disjunctions: Vec<Branching>,
    pub nodes: usize,
    pub restarts: usize,
    /// What the LP, the domain and the pool do not count. Components add their own loops here.
    pub other_work: u64,
    have_handlers_propagated: bool,
}

impl State {
    pub fn new(presolved: Arc<PresolvedProblem>, pseudocosts: Pseudocosts, plan: Plan) -> Self {
        let none = f64::INFINITY;
        Self {
            plan,
            domain: Domain::new(&presolved.problem),
            lp: Relaxation::new(&presolved),
            snapshot: Snapshot::default(),
            pool: CutPool::default(),
            known: KnownCuts::default(),
            queue: Queue::default(),
            pseudocosts,
            random: Random::new(plan.seed),
            incumbent: None,
            levels: Levels { best: none, cutoff: none, pruning: none, abandoned: none, first_bound: None },
            root: Root::default(),
            bound: f64::NEG_INFINITY,
            fractional: Vec::new(),
            disjunctions: Vec::new(),
            nodes: 0,
            restarts: 0,
            other_work: 0,
            have_handlers_propagated: false,
            presolved,
        }
    }

    /// A deterministic measure of the time spent, in about nonzeros touched.
    pub fn work(&self) -> u64 {
        self.lp.work() + self.domain.work() + self.pool.work + self.other_work
    }

    pub fn is_out_of_budget(&self) -> bool {
        self.nodes >= self.plan.max_nodes || self.work() >= self.plan.max_work
    }

    /// Counts a node, and has the levels set anew when the tree outgrows the finer gap.
    pub fn count_node(&mut self) {
        self.nodes += 1;
        if self.nodes >= THOROUGH_NODES && self.levels.first_bound.take().is_some() {
            self.levels.best = f64::INFINITY;
        }
    }

    /// The problem within the global bounds.
    pub fn restricted_problem(&self) -> Problem {
        let mut problem = self.presolved.problem.clone();
        problem.debug_solution = self.domain.debug_solution().cloned();
        for j in 0..problem.width() {
            (problem.lower[j], problem.upper[j]) = self.domain.global_range(j);
        }
        problem
    }

    /// The integers that are not fixed globally.
    pub fn open_integers(&self) -> impl Iterator<Item = usize> {
        let is_open = |&j: &usize| matches!(self.domain.global_range(j), (lower, upper) if lower < upper);
        self.presolved.integers.iter().copied().filter(is_open)
    }

    /// The node with the point `x`, for a handler.
    pub fn view<'a, 'c: 'a>(&'a self, x: &'a [f64], control: &Control<'c>) -> View<'a> {
        View::new(control.settings.imported, &self.presolved, &self.domain, x)
    }

    /// Propagates the rows, the nogoods and the handlers, and learns from a failure.
    pub fn propagate(&mut self, control: &mut Control) -> bool {
        let mut is_consistent = self.domain.propagate();
        if !control.settings.handlers.is_empty() {
            let mut rounds = 0..MAX_PROPAGATION_ROUNDS;
            while is_consistent && rounds.next().is_some() && self.propagate_handlers(control) {
                is_consistent = self.domain.propagate();
            }
        }
        if !is_consistent {
            self.domain.learn_from_failure();
        }
        is_consistent
    }

    /// Returns whether they have deduced anything.
    fn propagate_handlers(&mut self, control: &mut Control) -> bool {
        let mut changed = Vec::new();
        self.domain.drain_tightened(|k| changed.push(self.presolved.origin[k]));
        if !std::mem::replace(&mut self.have_handlers_propagated, true) {
            let locked = &control.settings.imported.problem.locked;
            changed = (0..locked.len()).filter(|&j| locked[j]).collect();
        }
        let mut has_deduced = false;
        for handler in control.settings.handlers.iter().filter(|_| !changed.is_empty()) {
            let (started, mut found, mut has_tightened) = (Instant::now(), Vec::new(), false);
            handler.propagate(&self.view(&[], control), &changed, &mut found);
            let work = 5 * (changed.len() + found.len()) as u64;
            self.other_work += work;
            for deduction in found {
                let view = self.view(&[], control);
                match (view.effect(deduction.bound), deduction.premise.and_then(|bound| view.side(bound))) {
                    (Effect::None, _) => continue,
                    (Effect::Infeasible, _) => self.domain.refute(handler.name()),
                    (Effect::Change(change), Some(premise)) => {
                        self.domain.imply(premise, change, handler.name())
                    }
                    (Effect::Change(change), None) => self.domain.assume(change, handler.name()),
                }
                has_tightened = true;
            }
            control.findings.statistics.record(
                Part::Propagator,
                handler.name(),
                started,
                work,
                has_tightened,
            );
            has_deduced |= has_tightened;
        }
        has_deduced
    }

    /// Solves the LP within `iterations`, and learns a conflict if it is cut off.
    pub fn solve_lp(&mut self, iterations: usize, control: &mut Control) -> Relaxed {
        let result = self.lp.solve(&mut self.domain, self.levels.cutoff, iterations, control);
        if result == Relaxed::CutOff {
            self.lp.proof.learn_conflict(&mut self.domain, self.levels.cutoff);
        }
        result
    }

    /// Moves to the pool the cuts that have been slack at more than `max_age` calls in a row.
    pub fn retire_cuts(&mut self, max_age: u32) {
        self.lp.retire_cuts(max_age).into_iter().for_each(|cut| self.pool.add(cut));
    }

    /// Probing mode: runs `probe` one level down, and then puts the domain and the LP back. It does not nest.
    pub fn probing<T>(&mut self, probe: impl FnOnce(&mut Self) -> T) -> T {
        let (level, fractional) = (self.domain.level(), self.fractional.clone());
        self.lp.save(&mut self.snapshot);
        self.domain.open_level();
        let result = probe(self);
        self.domain.backtrack(level);
        self.lp.restore(&self.snapshot);
        self.fractional = fractional;
        result
    }

    pub fn collect_fractional(&mut self) {
        let x = self.lp.x();
        let values = self.presolved.integers.iter().filter(|&&j| fractionality(x[j]) > INTEGRALITY);
        self.fractional.clear();
        self.fractional
            .extend(values.map(|&j| (j, x[j])).filter(|&(j, value)| self.domain.clamp(j, value) == value));
    }

    /// What the pseudocosts expect each child to add to the objective.
    pub fn expected_gains(&self, branching: &Branching) -> [f64; 2] {
        branching.decisions().map(|(change, distance)| self.pseudocosts.gain(change.side, distance))
    }

    /// Goes down to a child.
    pub fn decide(&mut self, branching: &Branching, child: usize) {
        self.domain.decide(branching.decisions()[child].0);
        branching.further_changes(child).iter().for_each(|&change| self.domain.replay(change));
    }

    /// `x` with its integers rounded into the domain.
    pub fn rounded(&self, x: &[f64]) -> Vec<f64> {
        let mut x = x.to_vec();
        self.presolved.integers.iter().for_each(|&j| x[j] = self.domain.clamp(j, round(x[j])));
        x
    }

    /// Submits a point with exact integers, and returns the objective of the solution that it leads to.
    pub fn submit(&mut self, x: &[f64], control: &mut Control) -> Result<f64, Rejected> {
        self.other_work += 10 * control.settings.imported.problem.rows.nonzeros() as u64;
        let objective = offer(self.presolved.lift(x), control);
        self.follow_incumbent(control);
        objective
    }

    /// Lowers the cutoff if the incumbent has improved.
    pub fn follow_incumbent(&mut self, control: &Control) {
        let best = control.findings.best.as_ref();
        let Some(incumbent) = best.filter(|incumbent| incumbent.objective < self.levels.best) else { return };
        let (best, presolved) = (incumbent.objective, &self.presolved);
        let size = self.objective_size(best, control);
        let noise = (EPSILON * size).max(control.settings.imported.objective_noise);
        let allowed = (0.99 * control.settings.options.gap * size).max(self.plan.least_gain);
        let cutoff = presolved.next_objective_below(best).unwrap_or(best - noise).min(self.levels.cutoff);
        let pruning = presolved.next_objective_below(best - allowed).unwrap_or(best - allowed).min(cutoff);
        self.levels = Levels { best, cutoff, pruning, ..self.levels };
        self.incumbent = Some(presolved.origin.iter().map(|&j| incumbent.x[j]).collect());
        self.domain.retire_debug_solution(best, cutoff);
        self.domain.limit_objective(cutoff - presolved.problem.offset);
        let least = self.queue.prune(pruning);
        self.abandon(least);
    }

    /// What the gap is relative to in pruning.
    ///
    /// An offset in a column that the import did not see inflates the objective, but not its distance from the
    /// first bound. So a young tree measures against that, unless the user has asked for a loose gap.
    pub fn objective_size(&self, objective: f64, control: &Control) -> f64 {
        let size = control.settings.imported.objective_size(objective);
        match self.levels.first_bound.map(|first| objective - first) {
            Some(distance)
                if distance > 0.1 * EPSILON * size && control.settings.options.gap <= DEFAULT_GAP =>
            {
                distance.clamp(DEFAULT_GAP * size, size)
            }
            _ => size,
        }
    }

    /// Gives up the node if its bound is within the allowed gap, and returns whether it did.
    pub fn prune(&mut self) -> bool {
        let is_prunable = self.bound > self.levels.pruning;
        if is_prunable {
            self.domain.check_bound(self.presolved.round_up(self.bound), "pruning by bound");
            self.abandon(self.bound);
        }
        is_prunable
    }

    /// Gives up a part of the search space in which nothing is below `bound`.
    pub fn abandon(&mut self, bound: f64) {
        if bound <= self.levels.cutoff {
            self.levels.abandoned = self.levels.abandoned.min(bound);
        }
    }

    /// Valid between plunges.
    pub fn global_bound(&self) -> f64 {
        self.presolved.round_up(self.queue.bound().min(self.levels.abandoned))
    }

    /// Tells the control that no open node is below `bound`.
    pub fn publish_bound(&self, bound: f64, control: &mut Control) {
        if self.plan.is_main() && !control.wants_any_solution {
            control.bound = control.bound.max(self.presolved.round_up(bound.min(self.levels.abandoned)));
        }
    }
}
