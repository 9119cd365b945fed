//! The exact 0/1 solver: an expanding core first, and each further method once the work spent justifies it.

mod amount;
mod bitset;
mod cardinality;
mod expanding;
mod goal;
mod order;
mod reduce;
mod refine;
mod states;
mod table;
#[cfg(test)]
mod tests;

use optim_core::Status;

pub(crate) use amount::{Amount, Item};
use cardinality::Relaxation;
use expanding::ExpandingCore;
pub(crate) use goal::{Goal, Watch};
use reduce::{Reduced, reduce};
use refine::Refinement;

/// The work per item after which the states are many enough to be paired with subsets.
const WORK_BEFORE_SUBSETS: usize = 16;
/// The work per item after which the refinement takes turns with the core.
const WORK_BEFORE_REFINEMENT: usize = 2048;
/// Its work for each unit of the core's: a core that has run that long seldom ends soon.
const REFINEMENT_SHARE: usize = 4;

/// Raises `goal.best` and lowers `goal.bound` until they meet, or says which limit came first.
pub(crate) fn solve<T: Amount>(
    items: Vec<Item<T>>,
    capacity: T,
    goal: &mut Goal<T>,
    watch: &mut Watch,
) -> Result<(), Status> {
    let core = ExpandingCore::new(items, capacity, goal);
    watch.tick(core.items.len(), goal)?;
    let search = Search {
        core,
        capacity,
        core_fits: true,
        refinement: None,
        refinement_fits: true,
        cases: None,
        reduced_at: None,
    };
    let Some(Reduced { items, capacity, lift, .. }) = search.run(goal, watch)? else { return Ok(()) };
    watch.note(goal);
    watch.offset += watch.scale * lift.offset.into();
    watch.scale *= lift.scale.into();
    let mut reduced = lift.lower(goal);
    let outcome = solve(items, capacity, &mut reduced, watch);
    lift.raise(reduced, goal);
    outcome
}

/// As [`solve`], by the table alone.
pub(crate) fn solve_by_table<T: Amount>(
    items: Vec<Item<T>>,
    capacity: T,
    goal: &mut Goal<T>,
    watch: &mut Watch,
) -> Result<(), Status> {
    // The greedy packing is what a limit leaves, and its bound says how wide a cell must be.
    let items = ExpandingCore::new(items, capacity, goal).items;
    watch.tick(items.len(), goal)?;
    table::cost(&items, capacity, goal, watch.memory_limit).ok_or(Status::MemoryLimit)?;
    table::solve(&items, capacity, goal, watch)
}

struct Search<T> {
    core: ExpandingCore<T>,
    capacity: T,
    core_fits: bool,
    refinement: Option<Refinement<T>>,
    refinement_fits: bool,
    cases: Option<[Relaxation<T>; 2]>,
    /// The best value when reduction was last tried.
    reduced_at: Option<T>,
}

impl<T: Amount> Search<T> {
    /// Doubles the effort until the goal is proved, or a much smaller problem can take this one's place.
    fn run(mut self, goal: &mut Goal<T>, watch: &mut Watch) -> Result<Option<Reduced<T>>, Status> {
        let n = self.core.items.len();
        let mut effort = 2 * n + 256;
        while !goal.is_proved() {
            self.expand(effort, goal, watch)?;
            if goal.is_proved() || self.try_tables(effort, goal, watch)? {
                break;
            }
            if let Some(reduced) = self.reduce(goal) {
                return Ok(Some(reduced));
            }
            if effort / WORK_BEFORE_REFINEMENT >= n || !self.core_fits {
                self.refine(effort, goal, watch)?;
            }
            if !(self.core_fits
                || self.refinement_fits
                || goal.is_proved()
                || self.try_tables(usize::MAX, goal, watch)?)
            {
                return Err(Status::MemoryLimit);
            }
            effort = effort.saturating_mul(2);
        }
        Ok(None)
    }

    fn expand(&mut self, effort: usize, goal: &mut Goal<T>, watch: &mut Watch) -> Result<(), Status> {
        if !self.core_fits {
            return Ok(());
        }
        let memory = watch.memory_limit.saturating_sub(self.refinement.as_ref().map_or(0, Refinement::bytes));
        self.core_fits = fits(self.core.run(effort, memory, goal, watch))?;
        if !goal.is_proved() {
            self.core.pair_with_items(goal);
        }
        if !goal.is_proved() && effort / WORK_BEFORE_SUBSETS >= self.core.items.len() {
            self.core.pair_with_subsets(memory, goal);
        }
        if !self.core_fits {
            self.core.release();
        }
        Ok(())
    }

    /// Finishes by the bitset or the table if that costs no more than the next round would.
    fn try_tables(&mut self, effort: usize, goal: &mut Goal<T>, watch: &mut Watch) -> Result<bool, Status> {
        let (capacity, memory) = (self.capacity, watch.memory_limit);
        let cheap = |cost: Option<usize>| cost.is_some_and(|cost| cost / 2 <= effort);
        let method = if cheap(bitset::cost(&self.core.items, capacity, memory)) {
            bitset::solve
        } else if cheap(table::cost(&self.core.items, capacity, goal, memory)) {
            table::solve
        } else {
            return Ok(false);
        };
        self.core.release();
        self.refinement = None;
        method(&self.core.items, capacity, goal, watch).map(|()| true)
    }

    /// Tightens the bound by cardinality, and returns a reduced problem if it is worth starting again.
    fn reduce(&mut self, goal: &mut Goal<T>) -> Option<Reduced<T>> {
        if self.reduced_at.replace(goal.best) == Some(goal.best) {
            return None;
        }
        let (items, split, capacity) = (&self.core.items, &self.core.split, self.capacity);
        let cases = self.cases.get_or_insert_with(|| cardinality::cases(items, split, capacity, goal.best));
        goal.tighten(cases[0].bound().max(cases[1].bound()));
        if goal.is_proved() {
            return None;
        }
        let reduced = reduce(items, capacity, &Relaxation::linear(split, capacity), cases, goal.best);
        if reduced.is_none() {
            goal.exhaust();
        }
        reduced.filter(|reduced| reduced.divided || 3 * reduced.items.len() <= 2 * items.len())
    }

    fn refine(&mut self, effort: usize, goal: &mut Goal<T>, watch: &mut Watch) -> Result<(), Status> {
        while self.refinement_fits && !goal.is_proved() {
            let refinement =
                self.refinement.get_or_insert_with(|| Refinement::new(&self.core.items, self.capacity));
            if refinement.work / REFINEMENT_SHARE >= effort {
                break;
            }
            let memory = watch.memory_limit.saturating_sub(self.core.bytes());
            self.refinement_fits = fits(refinement.step(memory, goal, watch))?;
        }
        if !self.refinement_fits {
            self.refinement = None;
        }
        Ok(())
    }
}

/// Running out of memory ends one method, not the solve.
fn fits(outcome: Result<(), Status>) -> Result<bool, Status> {
    match outcome {
        Err(Status::MemoryLimit) => Ok(false),
        other => other.map(|()| true),
    }
}
