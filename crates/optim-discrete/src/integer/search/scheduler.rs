//! The one place that calls components: it decides how much work each gets, and counts what it does with it.

use std::ops::{Add, Sub};
use std::time::Instant;

use crate::integer::branching::{self, BranchingRule, Choice};
use crate::integer::heuristics::{self, Attempt, Heuristic, NeighbourhoodSize, SubSearch, TURNS, Timing};
use crate::integer::kernel::branching::Branching;
use crate::integer::kernel::control::Control;
use crate::integer::kernel::numerics::FEASIBILITY;
use crate::integer::kernel::state::State;
use crate::integer::kernel::statistics::Part;
use crate::integer::propagators::{self, Propagator};
use crate::integer::separators::{self, Round, Separator};

/// Any heuristic may do this much work, however little the search has done.
const LEAST_BUDGET: u64 = 1_000_000;
/// A cut leaves the LP for the pool after it has been slack in more rounds than this.
const MAX_SLACK_ROUNDS: u32 = 2;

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

/// What the heuristics with a budget have achieved, which decides how much more they get. It outlives restarts, and
/// passes from one worker to the next.
#[derive(Clone, Copy, Debug, Default)]
pub struct HeuristicRecord {
    calls: usize,
    successes: usize,
    size: NeighbourhoodSize,
}

/// Work spent on other things than solving nodes.
#[derive(Clone, Copy, Debug, Default)]
struct Spent {
    heuristics: u64,
    branching: u64,
    tree_separation: u64,
}

pub struct Scheduler {
    propagators: Vec<Box<dyn Propagator>>,
    separators: Vec<Box<dyn Separator>>,
    heuristics: Vec<Box<dyn Heuristic>>,
    rules: Vec<Box<dyn BranchingRule>>,
    sub_search: SubSearch,
    spent: Spent,
    /// The share of a node's gap that cuts have lately closed.
    separation_yield: f64,
    pub record: HeuristicRecord,
    /// In a parallel search, what the rest of it had done when this worker was dispatched.
    pub other_workers: Effort,
}

impl Scheduler {
    pub fn new(sub_search: SubSearch) -> Self {
        Self {
            propagators: propagators::all(),
            separators: separators::all(),
            heuristics: heuristics::all(),
            rules: branching::all(),
            sub_search,
            spent: Spent::default(),
            separation_yield: 0.05,
            record: HeuristicRecord::default(),
            other_workers: Effort::default(),
        }
    }

    /// With the same accounts, and new components.
    pub fn fork(&self) -> Self {
        let Self { spent, separation_yield, record, .. } = *self;
        Self { spent, separation_yield, record, ..Self::new(self.sub_search) }
    }

    pub fn effort(&self, state: &State) -> Effort {
        Effort { total: state.work(), heuristics: self.spent.heuristics }
    }

    pub fn propagate(&mut self, timing: propagators::Timing, state: &mut State, control: &mut Control) {
        for propagator in &mut self.propagators {
            if propagator.suits(timing, state) {
                let (call, changes) = (Call::new(state.work()), state.domain.changes());
                propagator.propagate(state);
                let has_tightened = state.domain.changes() > changes;
                call.end(Part::Propagator, propagator.name(), has_tightened, state, control);
            }
        }
    }

    /// One round of cuts at the LP's solution. Returns whether the LP has changed.
    pub fn separate(&mut self, is_root: bool, state: &mut State, control: &mut Control) -> bool {
        let is_counted = state.plan.is_main();
        let mut round = Round::new(state, is_root);
        for separator in &mut self.separators {
            let work = |round: &Round| round.work + round.lp.work();
            let (started, before, found) = (Instant::now(), work(&round), round.found);
            separator.separate(&mut round);
            if is_counted {
                let (statistics, work) = (&mut control.findings.statistics, work(&round) - before);
                statistics.record(Part::Separator, separator.name(), started, work, round.found > found);
            }
        }
        state.other_work += round.work;

        let call = Call::new(state.work());
        let (x, domain) = (state.lp.x(), &state.domain);
        let is_free = |j: usize| x[j] > domain.lower(j) + FEASIBILITY && x[j] < domain.upper(j) - FEASIBILITY;
        let cuts = state.pool.select(x, is_free, 500 + state.presolved.problem.rows.nonzeros() / 2);
        if !cuts.is_empty() {
            state.retire_cuts(MAX_SLACK_ROUNDS);
            state.lp.add_cuts(&cuts);
        }
        call.end(Part::Separator, "cut pool", !cuts.is_empty(), state, control);
        !cuts.is_empty()
    }

    /// Cuts in the tree earn work in proportion to the share of a node's gap that they close.
    pub fn may_separate_in_tree(&self, state: &State) -> bool {
        let share = (2.0 * self.separation_yield).clamp(0.005, 0.15);
        state.plan.cuts && (self.spent.tree_separation as f64) < share * state.work() as f64
    }

    /// Books a round of cuts in the tree, with its LP, and the share of the gap that it `closed` if there is one.
    pub fn book_tree_separation(&mut self, work: u64, closed: Option<f64>) {
        self.spent.tree_separation += work;
        if let Some(closed) = closed {
            self.separation_yield += 0.1 * (closed.clamp(0.0, 0.3) - self.separation_yield);
        }
    }

    /// The first heuristic from the index `from` on that suits.
    pub fn next_heuristic(&self, from: usize, timing: Timing, state: &State) -> Option<usize> {
        (from..self.heuristics.len())
            .find(|&k| state.plan.heuristics && self.heuristics[k].suits(timing, state))
    }

    /// Runs every heuristic that suits one of the root's timings, or [`Timing::EveryLp`].
    pub fn run_heuristics(&mut self, timing: Timing, state: &mut State, control: &mut Control) {
        let mut from = 0;
        while let Some(k) = self.next_heuristic(from, timing, state) {
            if timing == Timing::EveryLp {
                self.call_heuristic(k, 0, state, control);
            } else {
                self.run_at_root(k, state, control);
            }
            from = k + 1;
        }
    }

    /// A heuristic at the root may do half as much work as the search has.
    pub fn run_at_root(&mut self, heuristic: usize, state: &mut State, control: &mut Control) {
        let budget = (state.work() - self.spent.heuristics) / 2;
        self.spend_on(heuristic, budget + LEAST_BUDGET, state, control);
    }

    /// Gives the next turn to a heuristic, if they have had less of the work than their successes earn.
    pub fn take_turn(&mut self, state: &mut State, control: &mut Control) {
        let HeuristicRecord { calls, successes, .. } = self.record;
        let share = 0.05 + 0.3 * (successes + 1) as f64 / (calls + 1) as f64;
        let Effort { total, heuristics } = self.effort(state) + self.other_workers;
        let allowance = share * (total - heuristics) as f64;
        if !state.plan.heuristics || state.plan.max_heuristic_work == 0 || heuristics as f64 >= allowance {
            return;
        }
        let suited = |timing| {
            Vec::from_iter((0..self.heuristics.len()).filter(|&k| self.heuristics[k].suits(timing, state)))
        };
        let claimants = Some(suited(Timing::Turn(calls % TURNS))).filter(|claimants| !claimants.is_empty());
        let heuristic = match claimants.unwrap_or_else(|| suited(Timing::SpareTurn))[..] {
            [] => return,
            [only] => only,
            ref several => several[state.random.below(several.len())],
        };
        let budget = (0.5 * allowance) as u64 + LEAST_BUDGET;
        self.spend_on(heuristic, budget.min(state.plan.max_heuristic_work), state, control);
    }

    fn spend_on(&mut self, heuristic: usize, budget: u64, state: &mut State, control: &mut Control) {
        if !control.is_stopped() && !state.is_out_of_budget() {
            let work = state.work();
            self.record.successes += usize::from(self.call_heuristic(heuristic, budget, state, control));
            self.record.calls += 1;
            self.spent.heuristics += state.work() - work;
        }
    }

    /// Returns whether the incumbent has improved.
    fn call_heuristic(
        &mut self,
        index: usize,
        budget: u64,
        state: &mut State,
        control: &mut Control,
    ) -> bool {
        let (call, best, heuristic) =
            (Call::new(state.work()), control.best_objective(), &mut self.heuristics[index]);
        heuristic.run(&mut Attempt {
            state,
            control,
            budget,
            size: &mut self.record.size,
            sub_search: self.sub_search,
        });
        let has_improved = control.best_objective() < best;
        call.end(Part::Heuristic, heuristic.name(), has_improved, state, control);
        has_improved
    }

    /// Asks the rules in turn.
    pub fn choose_branching(
        &mut self,
        candidates: &[Branching],
        state: &mut State,
        control: &mut Control,
    ) -> Choice {
        for rule in &mut self.rules {
            let (call, Spent { heuristics, branching, .. }) = (Call::new(state.work()), self.spent);
            let effort =
                branching::Effort { branching, nodes: call.work.saturating_sub(heuristics + branching) };
            let choice = rule.choose(candidates, effort, state, control);
            self.spent.branching += state.work() - call.work;
            let has_decided = !matches!(choice, Choice::Pass);
            call.end(Part::Branching, rule.name(), has_decided, state, control);
            if has_decided {
                return choice;
            }
        }
        Choice::Pass
    }
}

/// The start of a call of a component.
struct Call {
    started: Instant,
    work: u64,
}

impl Call {
    fn new(work: u64) -> Self {
        Self { started: Instant::now(), work }
    }

    /// What the components of a sub-search do counts toward the heuristic that started it.
    fn end(self, part: Part, name: &'static str, succeeded: bool, state: &State, control: &mut Control) {
        if state.plan.is_main() {
            control.findings.statistics.record(part, name, self.started, state.work() - self.work, succeeded);
        }
    }
}
