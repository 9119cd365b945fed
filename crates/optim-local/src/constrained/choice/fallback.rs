//! One method, and another from the same start if the first finds no solution.

use optim_core::Status;
use optim_core::plumbing::Halt;

use crate::constrained::run::{Method, State};

type Maker = Box<dyn FnOnce(&State) -> Box<dyn Method>>;

/// A method that has yet to begin.
pub(super) struct Attempt {
    pub(super) name: &'static str,
    /// The iterations after which it gives way to the next.
    pub(super) budget: usize,
    pub(super) make: Maker,
}

impl Attempt {
    pub(super) fn begin(self, state: &mut State) -> Box<dyn Method> {
        state.driver.set_method(self.name);
        (self.make)(state)
    }
}

pub(super) struct Fallback {
    method: Box<dyn Method>,
    /// The first method's name and budget.
    name: &'static str,
    budget: usize,
    next: Option<Attempt>,
    /// The first method has shown that no feasible point is near.
    is_infeasible: bool,
}

impl Fallback {
    pub(super) fn new(first: Attempt, next: Attempt, state: &mut State) -> Self {
        Self {
            name: first.name,
            budget: first.budget,
            method: first.begin(state),
            next: Some(next),
            is_infeasible: false,
        }
    }

    fn review(&mut self, state: &mut State, verdict: Option<Status>) -> Result<Option<Status>, Halt> {
        let has_failed = match verdict {
            None => state.driver.iterations() >= self.budget,
            Some(status) => matches!(status, Status::Stalled | Status::Diverged | Status::Infeasible),
        };
        if has_failed { self.give_way(state, verdict) } else { Ok(verdict) }
    }

    fn give_way(&mut self, state: &mut State, verdict: Option<Status>) -> Result<Option<Status>, Halt> {
        let Some(next) = self.next.take() else {
            let stands = self.is_infeasible && !state.best.feasible;
            return Ok(verdict.map(|status| if stands { Status::Infeasible } else { status }));
        };
        self.is_infeasible = verdict == Some(Status::Infeasible);
        let (has_begun, advice) = (!state.is_start_refused, state.advice);
        state.begin_again();
        self.method = next.begin(state);
        match self.start(state) {
            // The start was good enough for the first method, so its outcome stands.
            Err(_) if state.is_start_refused && has_begun => {
                state.driver.set_method(self.name);
                state.advice = advice;
                Ok(verdict.or(Some(Status::Stalled)))
            }
            outcome => outcome,
        }
    }
}

impl Method for Fallback {
    fn start(&mut self, state: &mut State) -> Result<Option<Status>, Halt> {
        match self.method.start(state) {
            // The methods treat a start on a bound differently, and a logarithm has no value there.
            Err(_) if state.is_start_refused && self.next.is_some() => self.give_way(state, None),
            verdict => self.review(state, verdict?),
        }
    }

    fn step(&mut self, state: &mut State) -> Result<Option<Status>, Halt> {
        let verdict = self.method.step(state)?;
        self.review(state, verdict)
    }

    fn column(&self) -> f64 {
        self.method.column()
    }
}
