//! The public methods that all searches share, written once so that each has one name and one meaning.

/// The builders of the solver's field `options: Options<$point>`.
macro_rules! option_methods {
    ($point:ty) => {
        optim_core::plumbing::budget_methods!(options.settings);

        /// Seeds the random numbers; 0 by default. One seed gives one result, whatever the number of threads.
        #[must_use]
        pub fn seed(mut self, seed: u64) -> Self {
            self.options.seed = seed;
            self
        }

        /// Requires `excess(x) <= 0`. A feasible point ranks before any other, and those by the sum of their
        /// excesses. The objective is evaluated at infeasible points too.
        #[must_use]
        pub fn constraint<V: $crate::ObjectiveValue>(
            mut self,
            excess: impl Fn(&$point) -> V + Send + Sync + 'static,
        ) -> Self {
            self.options.constraints.push(std::sync::Arc::new(move |x| excess(x).into_result()));
            self
        }

        /// Appends each evaluation to the file at `path`, and takes from it those that it already holds. They
        /// count against the budget, so a killed run, started again, ends as it would have.
        ///
        /// `tag` names the problem: change it whenever the objective or a constraint changes.
        #[must_use]
        pub fn journal(mut self, path: impl AsRef<std::path::Path>, tag: impl Into<String>) -> Self
        where
            $point: $crate::Coordinates,
        {
            self.options.journal = Some(std::sync::Arc::new($crate::search::JournalOptions {
                path: path.as_ref().to_owned(),
                tag: tag.into(),
                encode: <$point as $crate::Coordinates>::write_numbers,
            }));
            self
        }
    };
}

/// Every way to run but ask and tell, from the solver's own `fn engine(&self, Sense, ..)`. The parameters in
/// brackets follow the objective, and are handed to it.
macro_rules! run_methods {
    ($point:ty, $wrap:ident, $more:tt, <$($value:ident)?> $($objective:tt)+) => {
        $crate::search::run_methods!(
            @sense Minimize "minimum" minimize minimize_with par_minimize par_minimize_with mpi_minimize,
            $point, $wrap, $more, <$($value)?> $($objective)+
        );
        $crate::search::run_methods!(
            @sense Maximize "maximum" maximize maximize_with par_maximize par_maximize_with mpi_maximize,
            $point, $wrap, $more, <$($value)?> $($objective)+
        );
    };
    (@sense $sense:ident $goal:literal $plain:ident $with:ident $par:ident $par_with:ident $mpi:ident,
        $point:ty, $wrap:ident, [$($name:ident: $type:ty),*], <$($value:ident)?> $($objective:tt)+
    ) => {
        #[doc = concat!("Searches for the ", $goal, " until a budget is spent or the target is reached.")]
        pub fn $plain<$($value: $crate::ObjectiveValue)?>(
            &self,
            objective: impl $($objective)+,
            $($name: $type,)*
        ) -> Result<$crate::Solution<$point>, $crate::Error> {
            self.engine(optim_core::Sense::$sense $(, $name)*)?.run($crate::search::$wrap(objective), None)
        }

        #[doc = concat!("As [`", stringify!($plain), "`](Self::", stringify!($plain), "), with an observer")]
        /// that sees each generation and can stop the run.
        pub fn $with<$($value: $crate::ObjectiveValue)?>(
            &self,
            objective: impl $($objective)+,
            $($name: $type,)*
            mut observer: impl FnMut(&$crate::Progress<$point>) -> std::ops::ControlFlow<()>,
        ) -> Result<$crate::Solution<$point>, $crate::Error> {
            self.engine(optim_core::Sense::$sense $(, $name)*)?.run($crate::search::$wrap(objective), Some(&mut observer))
        }

        #[doc = concat!("As [`", stringify!($plain), "`](Self::", stringify!($plain), "), bit for bit,")]
        /// with each generation evaluated on rayon's threads by clones of the objective.
        pub fn $par<$($value: $crate::ObjectiveValue)?>(
            &self,
            objective: impl Clone + Send + $($objective)+,
            $($name: $type,)*
        ) -> Result<$crate::Solution<$point>, $crate::Error> {
            self.engine(optim_core::Sense::$sense $(, $name)*)?.par_run($crate::search::$wrap(objective), None)
        }

        #[doc = concat!("As [`", stringify!($par), "`](Self::", stringify!($par), "), with an observer.")]
        pub fn $par_with<$($value: $crate::ObjectiveValue)?>(
            &self,
            objective: impl Clone + Send + $($objective)+,
            $($name: $type,)*
            mut observer: impl FnMut(&$crate::Progress<$point>) -> std::ops::ControlFlow<()>,
        ) -> Result<$crate::Solution<$point>, $crate::Error> {
            self.engine(optim_core::Sense::$sense $(, $name)*)?.par_run($crate::search::$wrap(objective), Some(&mut observer))
        }

        #[doc = concat!("As [`", stringify!($plain), "`](Self::", stringify!($plain), "), bit for bit,")]
        /// with each generation evaluated on MPI ranks. Every rank makes this call, and rank 0 alone gets the
        /// solution; see [`Cluster`](crate::Cluster).
        #[cfg(feature = "mpi")]
        pub fn $mpi<$($value: $crate::ObjectiveValue)?>(
            &self,
            cluster: &$crate::Cluster,
            objective: impl $($objective)+,
            $($name: $type,)*
        ) -> Result<Option<$crate::Solution<$point>>, $crate::Error>
        where
            $point: $crate::Coordinates,
        {
            let engine = || self.engine(optim_core::Sense::$sense $(, $name)*);
            cluster.run(engine, &mut $crate::search::$wrap(objective), &self.options.constraints)
        }
    };
}

/// `start` and `start_maximizing`, where `$erase` turns the solver's engine into one that owns its data.
macro_rules! start_methods {
    ($point:ty, $erase:expr $(, $name:ident: $type:ty)*) => {
        /// Begins a minimization whose evaluations you make, by ask and tell.
        pub fn start(&self $(, $name: $type)*) -> Result<$crate::Search<$point>, $crate::Error> {
            $crate::Search::new($erase(self.engine(optim_core::Sense::Minimize $(, $name)*)?))
        }

        /// Begins a maximization whose evaluations you make, by ask and tell.
        pub fn start_maximizing(&self $(, $name: $type)*) -> Result<$crate::Search<$point>, $crate::Error> {
            $crate::Search::new($erase(self.engine(optim_core::Sense::Maximize $(, $name)*)?))
        }
    };
}

/// All that a method over real variables shares, from its fields `options` and `region`, its `engine`, and
/// its `fn over_region(Region) -> Self`.
macro_rules! real_methods {
    () => {
        /// A search within one range per variable. No evaluation leaves them. An end may be open.
        pub fn new(bounds: impl IntoIterator<Item = impl std::ops::RangeBounds<f64>>) -> Self {
            Self::over_region($crate::space::Region::within($crate::Bounds::new(bounds)))
        }

        /// A search without bounds, which begins at `guess` with steps of about `spread`.
        pub fn around(guess: &[f64], spread: f64) -> Self {
            Self::over_region($crate::space::Region::around(guess, spread))
        }

        /// Evaluates this point first, moved into the bounds if need be. The result is never worse.
        #[must_use]
        pub fn guess(mut self, x: &[f64]) -> Self {
            self.region.guess = Some(x.to_vec());
            self
        }

        /// Keeps the variables with these indices at whole numbers.
        #[must_use]
        pub fn integers(mut self, indices: impl IntoIterator<Item = usize>) -> Self {
            self.region.add_integers(indices);
            self
        }

        $crate::search::option_methods!([f64]);
        $crate::search::run_methods!([f64], OfReals, [], <> $crate::Objective);
        $crate::search::start_methods!([f64], std::convert::identity);
    };
}

pub(crate) use {option_methods, real_methods, run_methods, start_methods};
