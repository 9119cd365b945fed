//! The methods that solvers share, written once so that each has one name and one meaning.
//!
//! They are inherent methods rather than a trait's, so that users import nothing but the solver. Each macro
//! goes inside an `impl` block; those for options take the path to its `Settings`, by default `settings`.

/// `max_iterations`, `max_evaluations`, `time_limit`, `target` and `trace`.
#[doc(hidden)]
#[macro_export]
macro_rules! budget_methods {
    () => { $crate::budget_methods!(settings); };
    ($($field:ident).+) => {
        /// Stops after this many iterations, in place of the default budget.
        #[must_use]
        pub fn max_iterations(mut self, limit: usize) -> Self {
            self.$($field).+.max_iterations = Some(limit);
            self
        }

        /// Never evaluates the objective more often than this, in place of the default budget.
        #[must_use]
        pub fn max_evaluations(mut self, limit: usize) -> Self {
            self.$($field).+.max_evaluations = Some(limit);
            self
        }

        /// Begins no evaluation after this much time.
        #[must_use]
        pub fn time_limit(mut self, limit: ::std::time::Duration) -> Self {
            self.$($field).+.time_limit = Some(limit);
            self
        }

        /// Stops once the objective is this good or better.
        #[must_use]
        pub fn target(mut self, objective: f64) -> Self {
            self.$($field).+.target = Some(objective);
            self
        }

        /// Whether to keep every iterate in the solution's trace. Off by default.
        #[must_use]
        pub fn trace(mut self, keep: bool) -> Self {
            self.$($field).+.trace = keep;
            self
        }
    };
}

/// `absolute_improvement`, `relative_improvement`, `step_tolerance` and `divergence_tolerance`.
#[doc(hidden)]
#[macro_export]
macro_rules! progress_rule_methods {
    () => { $crate::progress_rule_methods!(settings); };
    ($($field:ident).+) => {
        /// Stops when an iteration changes the objective by less than this. That is not convergence.
        #[must_use]
        pub fn absolute_improvement(mut self, tolerance: f64) -> Self {
            self.$($field).+.absolute_improvement = Some(tolerance);
            self
        }

        /// Stops when an iteration changes the objective by less than this share of its size. That is not
        /// convergence.
        #[must_use]
        pub fn relative_improvement(mut self, tolerance: f64) -> Self {
            self.$($field).+.relative_improvement = Some(tolerance);
            self
        }

        /// Stops when an iteration moves no farther than this. That is not convergence.
        #[must_use]
        pub fn step_tolerance(mut self, tolerance: f64) -> Self {
            self.$($field).+.step_tolerance = Some(tolerance);
            self
        }

        /// Stops as diverged when an iteration worsens the objective by more than this; 0 stops at the
        /// first rise.
        #[must_use]
        pub fn divergence_tolerance(mut self, rise: f64) -> Self {
            self.$($field).+.divergence_tolerance = Some(rise);
            self
        }
    };
}

/// `gradient_tolerance`.
#[doc(hidden)]
#[macro_export]
macro_rules! gradient_rule_method {
    () => { $crate::gradient_rule_method!(settings); };
    ($($field:ident).+) => {
        /// Converges when the gradient's Euclidean norm is at most this, in place of the default test,
        /// which does not depend on the objective's scale.
        #[must_use]
        pub fn gradient_tolerance(mut self, tolerance: f64) -> Self {
            self.$($field).+.gradient_tolerance = Some(tolerance);
            self
        }
    };
}

/// `minimize`, `maximize`, their `_with` forms, `start` and `start_maximizing`, from the solver's own
/// `fn prepare(&self, start: &[f64], sense: Sense) -> Result<(Driver, Box<dyn Method>), Error>`.
#[doc(hidden)]
#[macro_export]
macro_rules! run_methods {
    () => {
        /// Searches for a minimum from `start`.
        pub fn minimize(
            &self,
            objective: impl $crate::Objective,
            start: &[f64],
        ) -> Result<$crate::Solution, $crate::Error> {
            self.start(objective, start)?.finish()
        }

        /// Searches for a maximum from `start`.
        pub fn maximize(
            &self,
            objective: impl $crate::Objective,
            start: &[f64],
        ) -> Result<$crate::Solution, $crate::Error> {
            self.start_maximizing(objective, start)?.finish()
        }

        /// As [`minimize`](Self::minimize), with an observer that sees each iterate and can stop the run.
        pub fn minimize_with(
            &self,
            objective: impl $crate::Objective,
            start: &[f64],
            observer: impl FnMut(&$crate::Progress) -> ::std::ops::ControlFlow<()>,
        ) -> Result<$crate::Solution, $crate::Error> {
            self.start(objective, start)?.finish_with(observer)
        }

        /// As [`maximize`](Self::maximize), with an observer that sees each iterate and can stop the run.
        pub fn maximize_with(
            &self,
            objective: impl $crate::Objective,
            start: &[f64],
            observer: impl FnMut(&$crate::Progress) -> ::std::ops::ControlFlow<()>,
        ) -> Result<$crate::Solution, $crate::Error> {
            self.start_maximizing(objective, start)?.finish_with(observer)
        }

        /// Evaluates `start` and returns a minimization to step through.
        pub fn start<O: $crate::Objective>(
            &self,
            objective: O,
            start: &[f64],
        ) -> Result<$crate::Run<O>, $crate::Error> {
            let (driver, method) = self.prepare(start, $crate::Sense::Minimize)?;
            $crate::plumbing::launch(objective, driver, method)
        }

        /// Evaluates `start` and returns a maximization to step through.
        pub fn start_maximizing<O: $crate::Objective>(
            &self,
            objective: O,
            start: &[f64],
        ) -> Result<$crate::Run<O>, $crate::Error> {
            let (driver, method) = self.prepare(start, $crate::Sense::Maximize)?;
            $crate::plumbing::launch(objective, driver, method)
        }
    };
}
