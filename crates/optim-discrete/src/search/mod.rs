//! Local search and tabu search over a user's states.

mod descent;
mod local;
mod run;
mod tabu;
mod walk;

pub use local::{Improvement, LocalSearch};
pub use run::SearchRun;
pub use tabu::TabuSearch;

/// `minimize`, `maximize`, their `_with` forms and the two ways to `start`, from the solver's own `prepare`.
macro_rules! search_methods {
    () => {
        search_methods! {
            /// Searches for a minimum from `start`, by the moves of `neighbourhood`.
            minimize,
            /// As [`minimize`](Self::minimize), with an observer that sees each move and can stop the run.
            minimize_with,
            /// Evaluates `start` and returns a minimization to step through.
            start,
            Minimize
        }
        search_methods! {
            /// Searches for a maximum from `start`, by the moves of `neighbourhood`.
            maximize,
            /// As [`maximize`](Self::maximize), with an observer that sees each move and can stop the run.
            maximize_with,
            /// Evaluates `start` and returns a maximization to step through.
            start_maximizing,
            Maximize
        }
    };
    ($(#[$a:meta])* $run:ident, $(#[$b:meta])* $observe:ident, $(#[$c:meta])* $start:ident, $sense:ident) => {
        $(#[$a])*
        pub fn $run<N: $crate::Neighbourhood<State: Send + Sync + 'static>, V: $crate::ObjectiveValue>(
            &self,
            objective: impl FnMut(&N::State) -> V,
            neighbourhood: N,
            start: &N::State,
        ) -> Result<$crate::Solution<N::State>, $crate::Error> {
            self.$start(objective, neighbourhood, start)?.finish()
        }

        $(#[$b])*
        pub fn $observe<N: $crate::Neighbourhood<State: Send + Sync + 'static>, V: $crate::ObjectiveValue>(
            &self,
            objective: impl FnMut(&N::State) -> V,
            neighbourhood: N,
            start: &N::State,
            observer: impl FnMut(&$crate::Progress<N::State>) -> ::std::ops::ControlFlow<()>,
        ) -> Result<$crate::Solution<N::State>, $crate::Error> {
            self.$start(objective, neighbourhood, start)?.finish_with(observer)
        }

        $(#[$c])*
        pub fn $start<N, F, V>(&self, objective: F, neighbourhood: N, start: &N::State) -> Result<$crate::SearchRun<N, F>, $crate::Error>
        where
            N: $crate::Neighbourhood<State: Send + Sync + 'static>,
            F: FnMut(&N::State) -> V,
            V: $crate::ObjectiveValue,
        {
            let (driver, strategy) = self.prepare(start, $crate::Sense::$sense)?;
            $crate::SearchRun::launch(objective, neighbourhood, driver, strategy)
        }
    };
}
use search_methods;
