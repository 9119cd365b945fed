//! What the methods share while they take turns: the best packing, the bound, the clock and the observer.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use optim_core::Status;

use super::amount::Amount;

/// The state of the race between the best packing and the bound.
#[derive(Debug)]
pub(crate) struct Goal<T> {
    /// The value to beat, which in a reduced problem no packing need have.
    pub best: T,
    /// No packing is worth more than both this and `best`.
    pub bound: T,
    /// The ids of a packing worth `best`, once one has beaten the value first given.
    pub packing: Option<Vec<u32>>,
}

impl<T: Amount> Goal<T> {
    pub fn to_beat(best: T) -> Self {
        Self { best, bound: T::LIMIT, packing: None }
    }

    #[inline]
    pub fn is_proved(&self) -> bool {
        self.best >= self.bound
    }

    pub fn offer(&mut self, value: T, packing: impl FnOnce() -> Vec<u32>) {
        if value > self.best {
            (self.best, self.packing) = (value, Some(packing()));
        }
    }

    /// Takes a bound on the packings that beat `best`.
    pub fn tighten(&mut self, bound: T) {
        self.bound = self.bound.min(bound.max(self.best));
    }

    /// Notes that nothing beats `best`.
    pub fn exhaust(&mut self) {
        self.bound = self.best;
    }
}

/// Is shown the best value, the bound and the time spent.
pub(crate) type Observer<'a> = &'a mut dyn FnMut(u128, u128, Duration) -> ControlFlow<()>;

/// The work between two looks at the clock: a fraction of a millisecond.
const WORK_PER_LOOK: usize = 100_000;

/// Holds a solve to its limits and reports to its observer.
pub(crate) struct Watch<'a> {
    pub started: Instant,
    pub time_limit: Duration,
    pub memory_limit: usize,
    /// A value v in the problem at hand is `offset + scale·v` in the user's.
    pub offset: i128,
    pub scale: i128,
    /// All the work so far, in units of one state merged.
    pub work: usize,
    next_look: usize,
    best: i128,
    bound: i128,
    observer: Observer<'a>,
}

impl<'a> Watch<'a> {
    pub fn new(time_limit: Duration, memory_limit: usize, observer: Observer<'a>) -> Self {
        let (started, best, bound) = (Instant::now(), 0, i128::MAX);
        Self {
            started,
            time_limit,
            memory_limit,
            offset: 0,
            scale: 1,
            work: 0,
            next_look: 0,
            best,
            bound,
            observer,
        }
    }

    /// Counts work, and now and then says that it must stop.
    #[inline]
    pub fn tick<T: Amount>(&mut self, work: usize, goal: &Goal<T>) -> Result<(), Status> {
        self.work = self.work.wrapping_add(work);
        if self.work < self.next_look {
            return Ok(());
        }
        self.look(goal)
    }

    /// Shows the goal to the observer and reads the clock.
    pub fn look<T: Amount>(&mut self, goal: &Goal<T>) -> Result<(), Status> {
        self.next_look = self.work.wrapping_add(WORK_PER_LOOK);
        self.note(goal);
        let elapsed = self.started.elapsed();
        if (self.observer)(self.best as u128, self.bound as u128, elapsed).is_break() {
            return Err(Status::Interrupted);
        }
        if elapsed >= self.time_limit { Err(Status::TimeLimit) } else { Ok(()) }
    }

    /// Remembers the goal in the user's terms, as must be done before it passes to a reduced problem.
    pub fn note<T: Amount>(&mut self, goal: &Goal<T>) {
        let lift = |value: T| self.scale.saturating_mul(value.into()).saturating_add(self.offset);
        let (best, bound) = (lift(goal.best), lift(goal.bound));
        self.best = self.best.max(best);
        self.bound = self.bound.min(bound).max(self.best);
    }
}
