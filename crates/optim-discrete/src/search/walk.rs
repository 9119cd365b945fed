//! The current state of a search, and the valuing and making of its moves.

use optim_core::plumbing::{Driver, Halt, invalid};
use optim_core::{Neighbourhood, ObjectiveValue, Status};

/// How far summed changes may stray from the objective, as a share of the magnitudes that were summed.
const DRIFT: f64 = 1e-6;

/// What a search asks of the user's objective.
pub(super) trait StateObjective<S> {
    fn at(&mut self, state: &S) -> Result<f64, Halt>;
}

impl<S, F: FnMut(&S) -> V, V: ObjectiveValue> StateObjective<S> for F {
    #[inline]
    fn at(&mut self, state: &S) -> Result<f64, Halt> {
        self(state).into_result().map_err(Halt::Fail)
    }
}

/// A move's value to minimize, and whether it came from a change rather than from the objective.
#[derive(Clone, Copy)]
pub(super) struct Valued {
    pub value: f64,
    summed: bool,
}

/// Apart from the state, so that moves can be valued while an iterator over them borrows it.
pub(super) struct Valuer<S: Clone, F> {
    pub driver: Driver<S>,
    /// The value to minimize at the current state: +∞ if that is not finite.
    pub value: f64,
    objective: F,
    trial: S,
    /// Whether a change has been used, so that one evaluation must be saved to check the answer.
    uses_changes: bool,
}

impl<S: Clone, F: StateObjective<S>> Valuer<S, F> {
    #[inline]
    fn charge(&mut self) -> Result<(), Halt> {
        if self.uses_changes && self.driver.evaluations_left() <= 1 {
            return Err(Halt::Stop(Status::EvaluationLimit));
        }
        self.driver.charge().map_err(Halt::Stop)
    }

    #[inline]
    pub fn value<N: Neighbourhood<State = S>>(
        &mut self,
        neighbourhood: &N,
        state: &S,
        step: &N::Move,
    ) -> Result<Valued, Halt> {
        if self.value.is_finite()
            && let Some(change) = neighbourhood.change(state, step)
        {
            self.uses_changes = true;
            self.charge()?;
            // A change within the rounding of the value is none, or a move and its reverse could both gain.
            let change = if change.abs() <= 2.0 * f64::EPSILON * self.value.abs() { 0.0 } else { change };
            return Ok(Valued { value: self.value + self.driver.signed(change), summed: true });
        }
        self.charge()?;
        self.trial.clone_from(state);
        neighbourhood.apply(&mut self.trial, step);
        let value = self.objective.at(&self.trial)?;
        Ok(Valued { value: self.driver.signed(value), summed: false })
    }
}

pub(super) struct Walk<N: Neighbourhood, F> {
    pub neighbourhood: N,
    pub state: N::State,
    pub valuer: Valuer<N::State, F>,
    /// If the current value is a sum of changes: the greatest magnitude in that sum.
    summed: Option<f64>,
    /// The same for the best value.
    best_summed: Option<f64>,
}

impl<N: Neighbourhood, F: StateObjective<N::State>> Walk<N, F> {
    /// At the driver's start, which is yet to be evaluated.
    pub fn new(objective: F, neighbourhood: N, driver: Driver<N::State>) -> Self {
        let state = driver.best().0.clone();
        let valuer =
            Valuer { driver, value: f64::INFINITY, objective, trial: state.clone(), uses_changes: false };
        Self { neighbourhood, state, valuer, summed: None, best_summed: None }
    }

    /// Calls the objective at the current state.
    pub fn evaluate(&mut self) -> Result<(), Halt> {
        self.valuer.charge()?;
        let value = self.valuer.objective.at(&self.state)?;
        let value = self.valuer.driver.signed(value);
        let believed = std::mem::replace(&mut self.valuer.value, value);
        self.summed.take().map_or(Ok(()), |scale| self.check_drift(believed, value, scale))
    }

    /// Replaces a sum of changes with the objective itself.
    pub fn confirm(&mut self) -> Result<(), Halt> {
        if self.summed.is_some() { self.evaluate() } else { Ok(()) }
    }

    fn check_drift(&self, believed: f64, found: f64, scale: f64) -> Result<(), Halt> {
        if (believed - found).abs() <= DRIFT * scale {
            return Ok(());
        }
        let [believed, found] = [believed, found].map(|value| self.valuer.driver.sign() * value);
        Err(Halt::Fail(invalid(format_args!(
            "the changes of the moves add up to {believed}, but the objective is {found}; a change must be the objective after the move minus the objective before it"
        ))))
    }

    /// Makes a move. The best state is copied only when it is about to be left.
    #[inline]
    pub fn make(&mut self, step: &N::Move, Valued { value, summed }: Valued) {
        if value > self.valuer.value {
            self.keep_if_best();
        }
        self.neighbourhood.apply(&mut self.state, step);
        self.summed = summed.then(|| self.summed.unwrap_or(self.valuer.value.abs()).max(value.abs()));
        self.valuer.value = value;
    }

    /// Hands on the move that a scan chose. If the scan was cut short, makes it first, so that it is not lost.
    pub fn salvage(
        &mut self,
        scan: Result<(), Halt>,
        chosen: Option<(N::Move, Valued)>,
    ) -> Result<Option<(N::Move, Valued)>, Halt> {
        if scan.is_err()
            && let Some((step, valued)) = &chosen
        {
            self.make(step, *valued);
        }
        scan.map(|()| chosen)
    }

    pub fn keep_if_best(&mut self) {
        if self.valuer.driver.offer(&self.state, self.valuer.value) {
            self.best_summed = self.summed;
        }
    }

    /// The least value so far, whether or not its state has been copied.
    pub fn best_value(&self) -> f64 {
        self.valuer.driver.best().1.min(self.valuer.value)
    }

    /// Makes the current state the best, if its value is finite.
    pub fn keep(&mut self) {
        if self.valuer.value.is_finite() {
            self.valuer.driver.set_best(&self.state, self.valuer.value);
            self.best_summed = self.summed;
        }
    }

    pub fn return_to_best(&mut self) {
        let (best, value) = self.valuer.driver.best();
        self.state.clone_from(best);
        (self.valuer.value, self.summed) = (value, self.best_summed);
    }

    /// Sees that the best value is the objective at the best state, by the evaluation saved for it.
    pub fn confirm_best(&mut self) -> Result<(), Halt> {
        self.keep_if_best();
        let Some(scale) = self.best_summed.take() else { return Ok(()) };
        let Valuer { driver, objective, trial, .. } = &mut self.valuer;
        let believed = driver.best().1;
        trial.clone_from(driver.best().0);
        driver.add_evaluations(1);
        let value = driver.signed(objective.at(trial)?);
        driver.set_best(trial, value);
        self.check_drift(believed, value, scale)
    }
}
