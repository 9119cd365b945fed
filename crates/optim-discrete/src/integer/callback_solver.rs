//! The public solver with the user's callbacks.

use std::fmt;
use std::ops::ControlFlow;

use optim_core::Error;
use optim_lp::Model;

use super::constraints::{CallbackResult, Callbacks, Candidate};
use super::kernel::control::Observer;
use super::kernel::handler::Handler;
use super::kernel::options::Options;
use super::kernel::progress::IntegerProgress;
use super::outcome::IntegerOutcome;
use super::run::Run;

/// The type of a callback that was not given.
pub type NoCallback = fn(&mut Candidate<'_>);

/// A [`BranchAndCut`](crate::BranchAndCut) with a callback `L` for
/// [lazy constraints](crate::BranchAndCut::lazy_constraints), one `C` for
/// [user cuts](crate::BranchAndCut::user_cuts), or both.
///
/// An error from a callback ends the solve and comes back with the kind
/// [`Objective`](crate::ErrorKind::Objective). [`Error::downcast_ref`] has your error, and
/// [`Error::partial`] the [`IntegerOutcome`] so far, with its best solution and its bound.
#[derive(Clone)]
#[must_use]
pub struct CallbackSolver<L = NoCallback, C = NoCallback> {
    options: Options,
    lazy: Option<L>,
    cuts: Option<C>,
}

impl CallbackSolver {
    pub(super) fn new(options: Options) -> Self {
        Self { options, lazy: None, cuts: None }
    }
}

impl<C> CallbackSolver<NoCallback, C> {
    /// As [`BranchAndCut::lazy_constraints`](crate::BranchAndCut::lazy_constraints).
    pub fn lazy_constraints<L, R>(self, callback: L) -> CallbackSolver<L, C>
    where
        L: FnMut(&mut Candidate<'_>) -> R,
        R: CallbackResult,
    {
        CallbackSolver { options: self.options, lazy: Some(callback), cuts: self.cuts }
    }
}

impl<L> CallbackSolver<L, NoCallback> {
    /// As [`BranchAndCut::user_cuts`](crate::BranchAndCut::user_cuts).
    pub fn user_cuts<C, R>(self, callback: C) -> CallbackSolver<L, C>
    where
        C: FnMut(&mut Candidate<'_>) -> R,
        R: CallbackResult,
    {
        CallbackSolver { options: self.options, lazy: self.lazy, cuts: Some(callback) }
    }
}

impl<L, C, R, S> CallbackSolver<L, C>
where
    L: FnMut(&mut Candidate<'_>) -> R,
    C: FnMut(&mut Candidate<'_>) -> S,
    R: CallbackResult,
    S: CallbackResult,
{
    /// As [`BranchAndCut::solve`](crate::BranchAndCut::solve).
    pub fn solve(&mut self, model: &Model) -> Result<IntegerOutcome, Error> {
        self.run(model, None)
    }

    /// As [`BranchAndCut::solve_with`](crate::BranchAndCut::solve_with).
    pub fn solve_with(
        &mut self,
        model: &Model,
        mut observer: impl FnMut(&IntegerProgress) -> ControlFlow<()>,
    ) -> Result<IntegerOutcome, Error> {
        self.run(model, Some(&mut observer))
    }

    /// As [`BranchAndCut::par_solve`](crate::BranchAndCut::par_solve).
    ///
    /// Each worker calls its own clone of the callbacks. The result is the same for any number of threads, unless
    /// what a clone adds depends on state that it shares with the others.
    pub fn par_solve(&self, model: &Model) -> Result<IntegerOutcome, Error>
    where
        L: Clone + Send,
        C: Clone + Send,
    {
        self.par_run(model, None)
    }

    /// As [`par_solve`](Self::par_solve), with an observer, which is called on this thread only.
    pub fn par_solve_with(
        &self,
        model: &Model,
        mut observer: impl FnMut(&IntegerProgress) -> ControlFlow<()>,
    ) -> Result<IntegerOutcome, Error>
    where
        L: Clone + Send,
        C: Clone + Send,
    {
        self.par_run(model, Some(&mut observer))
    }

    fn run(&mut self, model: &Model, observer: Option<Observer<'_>>) -> Result<IntegerOutcome, Error> {
        let callbacks = Callbacks::new(model, self.lazy.as_mut(), self.cuts.as_mut());
        let observer = observer.map(|observer| observer as Observer<'_>);
        Run { observer, callbacks: Some(&callbacks), ..Run::new(&self.options) }.solve(model)
    }

    fn par_run(&self, model: &Model, observer: Option<Observer<'_>>) -> Result<IntegerOutcome, Error>
    where
        L: Clone + Send,
        C: Clone + Send,
    {
        let callbacks = Callbacks::new(model, self.lazy.clone(), self.cuts.clone());
        let clone = || Box::new(callbacks.clone()) as Box<dyn Handler + Send + '_>;
        let observer = observer.map(|observer| observer as Observer<'_>);
        Run {
            options: &self.options,
            parallel: true,
            observer,
            callbacks: Some(&callbacks),
            clone_callbacks: Some(&clone),
        }
        .solve(model)
    }
}

impl<L, C> fmt::Debug for CallbackSolver<L, C> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("CallbackSolver").field("options", &self.options).finish_non_exhaustive()
    }
}
