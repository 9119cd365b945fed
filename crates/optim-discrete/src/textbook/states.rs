//! Exhaustive search, steepest descent and hill climbing over a user's states.

use optim_core::plumbing::{Driver, Halt, Iterate, Settings, budget_methods, check_length, invalid};
use optim_core::{Error, ObjectiveValue, Sense, Solution, Status};

const DEFAULT_EVALUATIONS: usize = 10_000_000;

/// Defines a solver that has budgets and nothing else to set, and its `minimize` and `maximize`.
macro_rules! solver {
    ($(#[$doc:meta])* $name:ident<$generic:ident>($($argument:ident: $type:ty),*) -> $state:ty, [$($more:tt)*]) => {
        $(#[$doc])*
        #[derive(Clone, Debug, Default)]
        pub struct $name {
            settings: Settings,
        }

        impl $name {
            /// With a budget of 10⁷ evaluations.
            pub fn new() -> Self {
                Self::default()
            }

            budget_methods!();

            /// Searches for a minimum.
            pub fn minimize<$generic: Clone + Send + Sync + 'static, V: ObjectiveValue, $($more)*>(
                &self,
                objective: impl FnMut(&$state) -> V,
                $($argument: $type),*
            ) -> Result<Solution<$state>, Error> {
                self.search(Sense::Minimize, objective, $($argument),*)
            }

            /// Searches for a maximum.
            pub fn maximize<$generic: Clone + Send + Sync + 'static, V: ObjectiveValue, $($more)*>(
                &self,
                objective: impl FnMut(&$state) -> V,
                $($argument: $type),*
            ) -> Result<Solution<$state>, Error> {
                self.search(Sense::Maximize, objective, $($argument),*)
            }
        }
    };
}

solver! {
    /// Evaluates every state. The answer is [`Status::Optimal`] among those with a finite value.
    ///
    /// ```
    /// use optim_discrete::textbook::Exhaustive;
    ///
    /// let pairs = [185.0, 167.0].into_iter().flat_map(|height| [3.0, 5.0].map(|sole| (height, sole)));
    /// let best = Exhaustive::new().minimize(|&(height, sole): &(f64, f64)| (176.0 - height - sole).abs(), pairs)?;
    /// assert_eq!((best.objective(), *best.x()), (4.0, (167.0, 5.0)));
    /// # Ok::<(), optim_discrete::Error>(())
    /// ```
    Exhaustive<S>(states: impl IntoIterator<Item = S>) -> S, []
}

solver! {
    /// Steepest descent on a graph of states: moves to the best of `neighbours(state)` for as long as that is
    /// an improvement, and is then [`Status::Converged`].
    ///
    /// ```
    /// use optim_discrete::textbook::DiscreteDescent;
    ///
    /// let best = DiscreteDescent::new().minimize(|&k: &i32| f64::from(k - 3).abs(), |&k| [k - 1, k + 1], &0)?;
    /// assert_eq!((*best.x(), best.iterations()), (3, 3));
    /// # Ok::<(), optim_discrete::Error>(())
    /// ```
    DiscreteDescent<S>(neighbours: impl FnMut(&S) -> I, start: &S) -> S, [I: IntoIterator<Item = S>]
}

solver! {
    /// Hill climbing on a state of several attributes: gives each in turn the best of its `choices`, with the
    /// others held, until a whole sweep changes nothing. An iteration is one change.
    ///
    /// ```
    /// use optim_discrete::textbook::HillClimbing;
    ///
    /// let misfit = |x: &Vec<i32>| f64::from((x[0] - 2).pow(2) + (x[1] - x[0]).abs());
    /// let best = HillClimbing::new().minimize(misfit, &[[0, 1, 2, 3], [0, 2, 4, 6]], &[3, 6])?;
    /// assert_eq!(best.x(), &[2, 2]);
    /// # Ok::<(), optim_discrete::Error>(())
    /// ```
    HillClimbing<T>(choices: &[impl AsRef<[T]>], start: &[T]) -> Vec<T>, []
}

/// An objective with the accounts of its run.
struct Search<S: Clone, F> {
    driver: Driver<S>,
    objective: F,
}

impl<S: Clone + Send + Sync + 'static, F: FnMut(&S) -> V, V: ObjectiveValue> Search<S, F> {
    /// Evaluates `start`, then lets `method` run until it halts or gives its verdict.
    fn run(
        name: &'static str,
        (settings, sense): (Settings, Sense),
        objective: F,
        start: &S,
        method: impl FnOnce(&mut Self) -> Result<Status, Halt>,
    ) -> Result<Solution<S>, Error> {
        let driver = Driver::new(name, settings.or_evaluations(DEFAULT_EVALUATIONS), sense, start, &[])?;
        let mut search = Self { driver, objective };
        let outcome = search
            .evaluate(start)
            .and_then(|value| go_on(search.driver.begin(&Iterate::at(start, value), None)));
        let found = |search: &Self| search.driver.best().1.is_finite();
        let status = match outcome.and_then(|()| method(&mut search)) {
            Ok(Status::Optimal) if !found(&search) => Status::Infeasible,
            Ok(_) if !found(&search) => Status::Stalled,
            Ok(status) | Err(Halt::Stop(status)) => status,
            Err(Halt::Fail(error)) => return Err(search.driver.fail(error)),
        };
        if matches!(status, Status::Infeasible | Status::Stalled) {
            search.driver.advise("the objective is not finite at any state tried");
        }
        search.driver.stop(status);
        Ok(search.driver.into_solution())
    }

    fn evaluate(&mut self, state: &S) -> Result<f64, Halt> {
        self.driver.charge().map_err(Halt::Stop)?;
        let value = self.driver.signed((self.objective)(state).into_result().map_err(Halt::Fail)?);
        self.driver.offer(state, value);
        Ok(value)
    }

    /// Moves to the best of `states` if that is an improvement, and returns it.
    fn improve(&mut self, states: impl IntoIterator<Item = S>) -> Result<Option<S>, Halt> {
        let before = self.driver.best().1;
        states.into_iter().try_for_each(|state| self.evaluate(&state).map(drop))?;
        let (state, value) = self.driver.best();
        if value == before {
            return Ok(None);
        }
        let state = state.clone();
        go_on(self.driver.advance(&Iterate::at(&state, value), None))?;
        Ok(Some(state))
    }
}

fn go_on(status: Status) -> Result<(), Halt> {
    if status == Status::Running { Ok(()) } else { Err(Halt::Stop(status)) }
}

impl Exhaustive {
    fn search<S: Clone + Send + Sync + 'static, V: ObjectiveValue>(
        &self,
        sense: Sense,
        objective: impl FnMut(&S) -> V,
        states: impl IntoIterator<Item = S>,
    ) -> Result<Solution<S>, Error> {
        let mut states = states.into_iter();
        let first = states.next().ok_or_else(|| invalid("there are no states to search"))?;
        Search::run("exhaustive search", (self.settings, sense), objective, &first, |search| {
            // A budget that ends with the last state has cut nothing short.
            let mut status = Status::Running;
            for state in states {
                go_on(status)?;
                let value = search.evaluate(&state)?;
                status = search.driver.advance(&Iterate::at(&state, value), None);
            }
            Ok(Status::Optimal)
        })
    }
}

impl DiscreteDescent {
    fn search<S: Clone + Send + Sync + 'static, V: ObjectiveValue, I: IntoIterator<Item = S>>(
        &self,
        sense: Sense,
        objective: impl FnMut(&S) -> V,
        mut neighbours: impl FnMut(&S) -> I,
        start: &S,
    ) -> Result<Solution<S>, Error> {
        Search::run("discrete steepest descent", (self.settings, sense), objective, start, |search| {
            let mut state = start.clone();
            while let Some(next) = search.improve(neighbours(&state))? {
                state = next;
            }
            Ok(Status::Converged)
        })
    }
}

impl HillClimbing {
    fn search<T: Clone + Send + Sync + 'static, V: ObjectiveValue>(
        &self,
        sense: Sense,
        objective: impl FnMut(&Vec<T>) -> V,
        choices: &[impl AsRef<[T]>],
        start: &[T],
    ) -> Result<Solution<Vec<T>>, Error> {
        check_length("the start", start.len(), choices.len())?;
        if let Some(attribute) = choices.iter().position(|choices| choices.as_ref().is_empty()) {
            return Err(invalid(format_args!("attribute {attribute} has no choices")));
        }
        Search::run("hill climbing", (self.settings, sense), objective, &start.to_vec(), |search| {
            let (mut state, mut unchanged) = (start.to_vec(), 0);
            for (attribute, choices) in choices.iter().enumerate().cycle() {
                let with = |choice: &T| {
                    [&state[..attribute], std::slice::from_ref(choice), &state[attribute + 1..]].concat()
                };
                match search.improve(choices.as_ref().iter().map(with))? {
                    Some(next) => (state, unchanged) = (next, 1),
                    None => unchanged += 1,
                }
                if unchanged == start.len() {
                    break;
                }
            }
            Ok(Status::Converged)
        })
    }
}
