//! Stepping through a constrained solver.

use std::fmt;

use optim_core::plumbing::{Driver, Evaluator, Halt, Iterate, Settings, check_length, invalid};
use optim_core::{Error, Progress, Random, Status};

use super::claims::Horizon;
use super::frame::{Frame, MAX_SURVEYED, Survey, measure_noise, measure_units};
use super::functions::{Functions, Point};
use super::incumbent::Incumbent;
use super::kkt::{Kkt, Tolerances};
use super::{ConstrainedSolution, Problem};

use crate::results::finish_methods;

const NO_PROGRESS: &str =
    "no step makes progress, yet the KKT test is not met; look for a wrong derivative, a kink or noise";

/// What every constrained method works on.
pub(crate) struct State<'p, 'a> {
    pub(crate) functions: Functions<'p, 'a>,
    pub(crate) driver: Driver,
    pub(crate) point: Point,
    pub(crate) kkt: Kkt,
    pub(crate) best: Incumbent,
    pub(crate) frame: Frame,
    pub(crate) horizon: Horizon,
    /// The objective at the last KKT point that was left for a lower one.
    left_at: Option<f64>,
    /// Why the run stalled, if the method can tell.
    pub(crate) advice: Option<&'static str>,
    /// A value or a derivative was not finite where the method began.
    pub(crate) is_start_refused: bool,
    /// Kept from the driver, which would let an infeasible point reach it.
    target: Option<f64>,
}

impl<'p, 'a> State<'p, 'a> {
    /// Checks the input. `column` names the method's own column of the trace.
    pub(crate) fn new(
        method: &'static str,
        column: &'static str,
        (mut settings, tolerances): (Settings, Tolerances),
        problem: &'p mut Problem<'a>,
        start: &[f64],
    ) -> Result<Self, Error> {
        settings.check()?;
        tolerances.check()?;
        let (sense, target) = (problem.sense, settings.target.take());
        let (functions, point) = Functions::new(problem, start)?;
        let driver =
            Driver::new(method, settings, sense, &point.x[..], &["violation", "stationarity", column])?;
        let kkt = Kkt::new(tolerances, &point);
        let (best, horizon) = (Incumbent::new(&point), Horizon::new(&point.x));
        Ok(Self {
            functions,
            driver,
            point,
            kkt,
            best,
            frame: Frame::default(),
            horizon,
            left_at: None,
            advice: None,
            is_start_refused: false,
            target,
        })
    }

    /// The constraints' multipliers for a user's shadow prices.
    pub(crate) fn multipliers_of(&self, prices: &[f64]) -> Result<Vec<f64>, Error> {
        check_length("the list of shadow prices", prices.len(), self.point.rows.len())?;
        match prices.iter().position(|price| !price.is_finite()) {
            Some(i) => Err(invalid(format_args!("shadow price {i} is {}; it must be finite", prices[i]))),
            None => Ok(prices.iter().map(|price| -self.driver.sign() * price).collect()),
        }
    }

    /// Returns to the start for another method, with the best point and the accounts as they stand.
    #[cfg(feature = "sparse")]
    pub(crate) fn begin_again(&mut self) {
        self.point.x.copy_from_slice(&self.kkt.start);
        (self.kkt, self.horizon) = (Kkt::new(self.kkt.tolerances, &self.point), Horizon::new(&self.point.x));
        (self.frame, self.left_at, self.advice) = (Frame::default(), None, None);
        self.is_start_refused = false;
    }

    /// As [`try_start`](Self::try_start), with an error for a value that is not finite.
    pub(crate) fn evaluate_start(&mut self) -> Result<(), Halt> {
        if self.try_start()? { Ok(()) } else { Err(self.refuse_start()) }
    }

    /// The error for a start at which a value, or else a derivative, is not finite.
    pub(crate) fn refuse_start(&mut self) -> Halt {
        self.is_start_refused = true;
        let row = self.point.rows.iter().position(|value| !value.is_finite());
        match (Evaluator::finite_at_start(self.point.value), row) {
            (Err(halt), _) => halt,
            (_, Some(i)) => {
                invalid(format_args!("constraint {i} is not finite at the start; start inside its domain"))
                    .into()
            }
            _ => invalid("a derivative is not finite at the start; start elsewhere").into(),
        }
    }

    /// Evaluates the start, and says whether all is finite there. If so it is kept, in case the budget ends before
    /// its derivatives are known.
    pub(crate) fn try_start(&mut self) -> Result<bool, Halt> {
        if !self.functions.evaluate(&mut self.point, &mut self.driver)? {
            return Ok(false);
        }
        let (limits, rows) = (&self.functions.limits, &self.point.rows);
        let violation = (0..limits.m).fold(0.0, |most, i| limits.violation(i, rows[i]).max(most));
        (self.kkt.residuals.primal_feasibility, self.kkt.nearly_feasible) = (violation, violation == 0.0);
        if self.best.value.is_nan() {
            self.keep();
        }
        Ok(true)
    }

    /// Moves a start that lies on bounds just inside them, where roots and logarithms have derivatives.
    pub(crate) fn leave_bounds(&mut self) -> Result<(), Halt> {
        let limits = &self.functions.limits;
        for (j, x) in self.point.x.iter_mut().enumerate() {
            let (lower, upper) = (limits.lower[limits.m + j], limits.upper[limits.m + j]);
            let margin = 1e-3 * (upper - lower).min(x.abs().max(1.0));
            *x = x.max(lower + margin).min(upper - margin);
        }
        let is_finite = self.functions.evaluate(&mut self.point, &mut self.driver)?;
        if is_finite { Ok(()) } else { Err(self.refuse_start()) }
    }

    /// A point within the bounds, displaced from the best one by up to `share` of each variable's size.
    /// Units that were measured where every gradient vanishes are tiny, so its range counts too.
    pub(crate) fn displace(&self, share: f64, seed: u64, out: &mut [f64]) {
        let (limits, mut random) = (&self.functions.limits, Random::new(seed));
        let size = self.frame.sizes(&self.best.x);
        for (j, (x, &centre)) in out.iter_mut().zip(&self.best.x).enumerate() {
            let shift = share * size(j).max(self.range(j).min(1.0)) * random.between(-1.0, 1.0);
            *x = if limits.violation(limits.m + j, centre + shift) > 0.0 {
                centre - shift
            } else {
                centre + shift
            };
        }
        limits.clamp(out);
    }

    /// Whether variable `j` has never moved, but for rounding in the others.
    pub(crate) fn is_still(&self, j: usize) -> bool {
        self.kkt.travel[j] <= 100.0 * f64::EPSILON * self.frame.unit(j)
    }

    /// How far variable `j` has come, but no more than its size or 1, since a far start says nothing. If it has
    /// not moved, the user's unit is a guess.
    pub(crate) fn range(&self, j: usize) -> f64 {
        if self.is_still(j) { 1.0 } else { self.kkt.travel[j].min(self.point.x[j].abs().max(1.0)) }
    }

    /// Each variable's size in the frame.
    pub(crate) fn sizes(&self) -> Vec<f64> {
        (0..self.point.x.len()).map(self.frame.sizes(&self.point.x)).collect()
    }

    /// The variables' units, measured at the current point.
    pub(crate) fn measure_units(&mut self) -> Result<Survey, Halt> {
        let ranges: Vec<f64> = (0..self.point.x.len()).map(|j| self.range(j)).collect();
        measure_units(&mut self.functions, &mut self.driver, &self.point, &self.frame, &ranges)
    }

    /// Measures the variables' units at the current point and goes on in those, unless there are too many.
    pub(crate) fn rescale(&mut self) -> Result<(), Halt> {
        if self.point.x.len() <= MAX_SURVEYED {
            let survey = self.measure_units()?;
            self.frame = Frame::new(&self.point.x, survey);
            self.kkt.forget_slopes();
        }
        Ok(())
    }

    /// Tells the KKT test the functions' noise. That takes a measured frame, and the constraints' scales.
    pub(crate) fn measure_noise(&mut self) -> Result<(), Halt> {
        /// A method that compares values stops within a few times their noise.
        const NOISES: f64 = 3.0;
        if self.frame.is_measured() {
            let noise = measure_noise(self)?;
            self.kkt.measured_noise = NOISES * noise[0];
            noise[1..].iter().enumerate().for_each(|(i, noise)| self.kkt.rows.set_noise(i, NOISES * noise));
        }
        Ok(())
    }

    /// Finds the KKT residuals of the current point.
    pub(crate) fn screen(&mut self) {
        self.kkt.screen(&self.functions.limits, &self.point, &self.frame);
    }

    /// Keeps the current point, which has been screened, if it is the best so far.
    pub(crate) fn keep_if_best(&mut self) {
        if self.best.is_matched_by(&self.point, &self.kkt, &self.functions.limits) {
            self.keep();
        }
    }

    /// The same after the test within the noise, whose outcome it hands on. A budget may have cut that short.
    pub(crate) fn keep_after_stall(&mut self, passed: Result<bool, Halt>) -> Result<bool, Halt> {
        if !matches!(passed, Ok(true)) {
            self.kkt.doubt_scales();
        }
        self.keep_if_best();
        passed
    }

    fn keep(&mut self) {
        self.best.replace(&self.point, &self.kkt, &self.functions.limits);
        self.driver.set_best(&self.point.x, self.point.value);
    }

    /// Notes that the run leaves a KKT point for a lower one.
    pub(crate) fn leave(&mut self) {
        self.left_at = Some(self.point.value);
    }

    /// Whether the run has ever done that.
    pub(crate) fn has_left(&self) -> bool {
        self.left_at.is_some()
    }

    /// Whether the run has done no better than the KKT point that it left. What seemed lower beside that
    /// one was then not feasible.
    pub(crate) fn has_returned(&self) -> bool {
        self.left_at.is_some_and(|left| self.point.value >= left - self.kkt.noise(&self.point))
    }

    /// Ends the run without a claim, for this reason.
    pub(crate) fn stall(&mut self, advice: &'static str) -> Result<Option<Status>, Halt> {
        self.advice = Some(advice);
        Ok(Some(Status::Stalled))
    }

    /// Whether the current point or its value is beyond any scale that the run has shown.
    pub(crate) fn has_run_away(&self) -> bool {
        self.horizon.is_passed(&self.point)
    }

    fn target_reached(&self) -> bool {
        self.best.feasible && self.target.is_some_and(|target| self.best.value <= self.driver.sign() * target)
    }
}

/// The mathematics of one constrained method. Each call returns its reason to end the run, if it has one.
pub(crate) trait Method {
    fn start(&mut self, state: &mut State) -> Result<Option<Status>, Halt>;

    fn step(&mut self, state: &mut State) -> Result<Option<Status>, Halt>;

    /// The entry of its own column of the trace.
    fn column(&self) -> f64;
}

/// A constrained solver at work, from its `start` method.
///
/// ```
/// use optim_local::{Problem, Sqp, Status, formula};
///
/// let mut problem = Problem::minimize(formula!(|x| x[0] + x[1])).at_most(formula!(|x| x[0].hypot(x[1])), 1.0);
/// let mut run = Sqp::new().start(&mut problem, &[1.0, 0.5])?;
/// while run.step()? == Status::Running {
///     println!("{:?} violates by {:e}", run.progress().x(), run.residuals().primal_feasibility());
/// }
/// assert!(run.into_solution().converged());
/// # Ok::<(), optim_local::Error>(())
/// ```
pub struct ConstrainedRun<'p, 'a> {
    state: State<'p, 'a>,
    method: Box<dyn Method>,
}

impl<'p, 'a> ConstrainedRun<'p, 'a> {
    pub(crate) fn launch(mut state: State<'p, 'a>, mut method: Box<dyn Method>) -> Result<Self, Error> {
        let outcome = method.start(&mut state);
        let mut run = Self { state, method };
        run.record(outcome, Driver::begin)?;
        Ok(run)
    }

    fn record(
        &mut self,
        outcome: Result<Option<Status>, Halt>,
        enter: fn(&mut Driver, &Iterate, Option<Status>) -> Status,
    ) -> Result<Status, Error> {
        let state = &mut self.state;

        match outcome {
            Ok(verdict) => {
                match verdict {
                    Some(Status::Converged) => state.keep(),
                    Some(Status::Stalled) => state.driver.advise(state.advice.unwrap_or(NO_PROGRESS)),
                    _ => {}
                }
                let verdict = verdict.or(state.target_reached().then_some(Status::TargetReached));
                let residuals = state.kkt.residuals;
                let columns = [residuals.primal_feasibility, residuals.stationarity, self.method.column()];
                let iterate =
                    Iterate { columns: &columns, ..Iterate::at(&state.point.x[..], state.point.value) };
                enter(&mut state.driver, &iterate, verdict);
            }
            Err(Halt::Stop(status)) => state.driver.stop(status),
            Err(Halt::Fail(error)) => return Err(state.driver.fail(error)),
        }
        Ok(self.status())
    }

    /// Makes one iteration and returns the status after it. Does nothing once the run has ended.
    pub fn step(&mut self) -> Result<Status, Error> {
        if self.status() != Status::Running {
            return Ok(self.status());
        }
        let outcome = self.method.step(&mut self.state);
        self.record(outcome, Driver::advance)
    }

    /// [`Status::Running`], or why the run ended.
    pub fn status(&self) -> Status {
        self.state.driver.status()
    }

    /// The current and best points, and the counts so far.
    pub fn progress(&self) -> Progress<'_> {
        self.state.driver.progress(&Iterate::at(&self.state.point.x[..], self.state.point.value))
    }

    /// The KKT residuals at the current point.
    pub fn residuals(&self) -> super::KktResiduals {
        self.state.kkt.residuals
    }

    finish_methods!(ConstrainedSolution, state.driver);

    /// The best point so far, whether or not the run has ended.
    pub fn into_solution(self) -> ConstrainedSolution {
        ConstrainedSolution::new(self.state)
    }
}

impl fmt::Debug for ConstrainedRun<'_, '_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ConstrainedRun")
            .field("status", &self.status())
            .field("progress", &self.progress())
            .finish()
    }
}

/// `solve` and `solve_with`, from a solver's own `start`.
macro_rules! solve_methods {
    () => {
        /// Searches for a local solution from `start`, which need not be feasible.
        ///
        /// If a function fails after the start, [`Error::partial`](crate::Error::partial) holds the solution so far.
        pub fn solve(
            &self,
            problem: &mut $crate::Problem<'_>,
            start: &[f64],
        ) -> Result<$crate::ConstrainedSolution, optim_core::Error> {
            self.start(problem, start)?.finish()
        }

        /// As [`solve`](Self::solve), with an observer that sees each iterate and can stop the run.
        pub fn solve_with(
            &self,
            problem: &mut $crate::Problem<'_>,
            start: &[f64],
            observer: impl FnMut(&optim_core::Progress) -> std::ops::ControlFlow<()>,
        ) -> Result<$crate::ConstrainedSolution, optim_core::Error> {
            self.start(problem, start)?.finish_with(observer)
        }
    };
}
pub(crate) use solve_methods;
