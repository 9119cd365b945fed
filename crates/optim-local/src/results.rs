//! The methods that results and runs richer than a `Solution` and a `Run` share with those.

/// The counts, advice and trace of the `Solution` in a field.
macro_rules! report_methods {
    ($field:ident) => {
        /// The number of iterations completed.
        pub fn iterations(&self) -> usize {
            self.$field.iterations()
        }

        /// The number of evaluations, those made for differences among them.
        pub fn evaluations(&self) -> usize {
            self.$field.evaluations()
        }

        /// The wall-clock time of the run.
        pub fn elapsed(&self) -> std::time::Duration {
            self.$field.elapsed()
        }

        /// What to try next, when the run did not end as hoped.
        pub fn advice(&self) -> Option<&str> {
            self.$field.advice()
        }

        /// Every iterate, if the solver was given `trace(true)`.
        pub fn trace(&self) -> Option<&optim_core::Trace> {
            self.$field.trace()
        }
    };
}

/// `finish` and `finish_with`, from a run's `step`, `status`, `progress` and `into_solution`, and the path
/// to its driver.
macro_rules! finish_methods {
    ($Result:ty, $($driver:ident).+) => {
        /// Steps until the run ends. An error holds the result so far as [`Error::partial`].
        pub fn finish(self) -> Result<$Result, Error> {
            self.finish_with(|_| std::ops::ControlFlow::Continue(()))
        }

        /// As [`finish`](Self::finish), showing `observer` the current state and then each iteration's. A
        /// break ends the run as [`Status::Interrupted`].
        pub fn finish_with(
            mut self,
            mut observer: impl FnMut(&Progress) -> std::ops::ControlFlow<()>,
        ) -> Result<$Result, Error> {
            let mut flow = observer(&self.progress());
            while self.status() == Status::Running {
                let before = self.$($driver).+.iterations();
                if flow.is_break() {
                    self.$($driver).+.stop(Status::Interrupted);
                } else if let Err(error) = self.step() {
                    return Err(optim_core::plumbing::with_partial(error, self.into_solution()));
                } else if self.$($driver).+.iterations() > before {
                    flow = observer(&self.progress());
                }
            }
            Ok(self.into_solution())
        }
    };
}

pub(crate) use {finish_methods, report_methods};
