//! One solve, from the user's model to its outcome.

use std::borrow::Cow;
use std::time::Instant;

use optim_core::plumbing::{
    check_finite, check_length, check_non_negative, invalid, unsupported, with_partial,
};
use optim_core::{Error, Status};
use optim_lp::plumbing::Raw;
use optim_lp::{Expression, Model};

use super::constraints::{self, Extension, bound_locked_columns, implied_ranges};
use super::kernel::control::{CloneCallbacks, Control, Findings, Observer};
use super::kernel::handler::Handler;
use super::kernel::import::Imported;
use super::kernel::options::Options;
use super::kernel::plan::Plan;
use super::kernel::settings::Settings;
use super::linear::solve_if_linear;
use super::outcome::{IntegerOutcome, IntegerSolution};
use super::search::{conclude, try_guesses};

/// Each solves anew with the lazy rows so far, and most models that one can help are helped by the first.
const MAX_REIMPORTS: usize = 3;

/// What came of one import of the model.
struct Attempt {
    outcome: IntegerOutcome,
    findings: Findings,
    culprit: Option<&'static str>,
}

pub struct Run<'a> {
    pub options: &'a Options,
    pub parallel: bool,
    pub observer: Option<Observer<'a>>,
    pub callbacks: Option<&'a dyn Handler>,
    /// A parallel run with callbacks needs it.
    pub clone_callbacks: Option<CloneCallbacks<'a>>,
}

impl<'a> Run<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self { options, parallel: false, observer: None, callbacks: None, clone_callbacks: None }
    }

    pub fn solve(self, model: &Model) -> Result<IntegerOutcome, Error> {
        Ok(self.solve_following(model, None)?.0)
    }

    /// Also names the first rule that loses the `known` solution while no incumbent is as good.
    pub fn solve_following(
        mut self,
        model: &Model,
        known: Option<&[f64]>,
    ) -> Result<(IntegerOutcome, Option<&'static str>), Error> {
        let started = Instant::now();
        validate(self.options, model)?;
        known.map_or(Ok(()), |x| check_length("the known solution", x.len(), model.variables().len()))?;
        if known.is_none() && self.callbacks.is_none() {
            let observer = self.observer.as_mut().map(|observer| &mut **observer as Observer<'_>);
            if let Some(outcome) = solve_if_linear(model, self.options, started, observer) {
                return Ok((outcome, None));
            }
        }
        let mut attempt = self.attempt(model, model, known, started, None);
        // Units are chosen from the rows, so trouble may come from those that the import has not seen.
        let mut with_rows = Cow::Borrowed(model);
        for _ in 0..MAX_REIMPORTS {
            let rows = attempt.findings.rows.all();
            if attempt.outcome.status() != Status::NumericalTrouble || rows.is_empty() {
                break;
            }
            for row in rows {
                let terms = row.terms().map(|(j, a)| (Raw::new(model).handles.variable(j), a));
                with_rows.to_mut().constraint("", terms.collect::<Expression>(), row.lower..=row.upper);
            }
            let next = self.attempt(model, &with_rows, known, started, Some(&attempt));
            if next.outcome.best().is_none() && attempt.outcome.best().is_some() {
                attempt.findings.error = next.findings.error;
                break;
            }
            attempt = next;
        }
        match attempt.findings.error {
            Some(error) => Err(with_partial(error, attempt.outcome)),
            None => Ok((attempt.outcome, attempt.culprit)),
        }
    }

    /// Imports and solves `model`, which is the user's `original` but for rows that an `earlier` attempt has found.
    fn attempt(
        &mut self,
        original: &Model,
        model: &Model,
        known: Option<&[f64]>,
        started: Instant,
        earlier: Option<&Attempt>,
    ) -> Attempt {
        let (options, variables) = (self.options, model.variables().len());
        let mut extension = Extension::new(model);
        let handlers = constraints::of_model(model, &extension);
        let ranges = if handlers.is_empty() || !options.presolve {
            Vec::new()
        } else {
            implied_ranges(&extension.model, &handlers, options, started)
        };
        extension.tighten(&Raw::new(model), &ranges);
        let mut locked: Vec<usize> = handlers.iter().flat_map(|handler| handler.locked()).collect();
        locked.extend(self.callbacks.into_iter().flat_map(Handler::locked));
        let mut imported = Imported::new(&extension.model, &locked, options.deadline(started));
        bound_locked_columns(&mut imported, &ranges);
        let solution = known.map(|x| imported.debug_solution(&extension.point(x)));
        if let Some(solution) = &solution {
            solution
                .require(!imported.has_crossed_bounds() && imported.problem.is_solved_by(solution), "import");
            for problem in std::iter::once(&mut imported.problem).chain(&mut imported.with_far_bounds) {
                problem.debug_solution = Some(solution.clone());
            }
        }

        let settings =
            Settings { handlers: &handlers, variables, ..Settings::new(options, &imported, started) };
        let clone_callbacks =
            self.clone_callbacks.map(|clone| move || clone() as Box<dyn Handler + Send + '_>);
        let mut control = Control::new(&settings);
        control.observer = self.observer.as_mut().map(|observer| &mut **observer as Observer<'_>);
        control.callbacks = self.callbacks;
        control.clone_callbacks = clone_callbacks.as_ref().map(|clone| clone as CloneCallbacks<'_>);
        control.findings.iterations = imported.iterations;
        if let Some(Attempt { findings, .. }) = earlier {
            control.findings.nodes = findings.nodes;
            control.findings.iterations += findings.iterations;
            control.findings.statistics.absorb(&findings.statistics);
        }
        let status = if imported.has_crossed_bounds() {
            control.bound = f64::INFINITY;
            Status::Infeasible
        } else {
            let (plan, best) =
                (Plan::main(options, self.parallel), earlier.and_then(|earlier| earlier.outcome.best()));
            let guess = best.map(IntegerSolution::x).or(options.guess.as_deref());
            try_guesses(guess.map(|x| extension.point(x)), &mut control, plan);
            conclude(&mut control, plan)
        };
        let status = if control.has_failed() { Status::Interrupted } else { status };
        Attempt {
            outcome: IntegerOutcome::new(original, status, &control),
            findings: control.findings,
            culprit: solution.and_then(|solution| solution.culprit()),
        }
    }
}

fn validate(options: &Options, model: &Model) -> Result<(), Error> {
    model.validate()?;
    if model.is_quadratic() {
        return Err(unsupported(
            "branch and cut needs a linear objective; linearize the products, or solve the relaxation",
        ));
    }
    check_non_negative("gap_tolerance", options.gap)?;
    if options.target.is_some_and(f64::is_nan) {
        return Err(invalid("target is NaN"));
    } else if options.max_solutions == 0 {
        return Err(invalid("max_solutions is 0; it must be at least 1"));
    }
    let raw = Raw::new(model);
    if options.priorities.iter().any(|entry| raw.handles.column(entry.0).is_none()) {
        return Err(invalid("a priority is for a variable of another model"));
    }
    for &(variable, value) in &options.partial_guess {
        let j = raw
            .handles
            .column(variable)
            .ok_or_else(|| invalid("the partial guess has a variable of another model"))?;
        if !value.is_finite() {
            let name = raw.variable_names.get(j);
            return Err(invalid(format_args!(
                "the partial guess for `{name}` is {value}; it must be finite"
            )));
        }
    }
    options.guess.as_ref().map_or(Ok(()), |x| {
        check_length("the guess", x.len(), model.variables().len())?;
        check_finite("the guess", x)
    })
}
