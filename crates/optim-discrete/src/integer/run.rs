//! One solve, from the user's model to its outcome.

use std::time::Instant;

use optim_core::plumbing::{
    check_finite, check_length, check_non_negative, invalid, unsupported, with_partial,
};
use optim_core::{Error, Status};
use optim_lp::Model;
use optim_lp::plumbing::Raw;

use super::constraints::{self, Extension, bound_locked_columns, implied_ranges};
use super::kernel::control::{CloneCallbacks, Control, Observer};
use super::kernel::handler::Handler;
use super::kernel::import::Imported;
use super::kernel::options::Options;
use super::kernel::plan::Plan;
use super::kernel::settings::Settings;
use super::outcome::IntegerOutcome;
use super::search::{conclude, try_guesses};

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
        self,
        model: &Model,
        known: Option<&[f64]>,
    ) -> Result<(IntegerOutcome, Option<&'static str>), Error> {
        let (started, options, variables) = (Instant::now(), self.options, model.variables().len());
        validate(options, model)?;
        known.map_or(Ok(()), |x| check_length("the known solution", x.len(), variables))?;
        let mut extension = Extension::new(model);
        let handlers = constraints::of_model(model, &extension);
        let ranges = if handlers.is_empty() {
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
        control.observer = self.observer.map(|observer| observer as Observer<'_>);
        control.callbacks = self.callbacks;
        control.clone_callbacks = clone_callbacks.as_ref().map(|clone| clone as CloneCallbacks<'_>);
        control.findings.iterations = imported.iterations;
        let mut status = if imported.has_crossed_bounds() {
            control.bound = f64::INFINITY;
            Status::Infeasible
        } else {
            let plan = Plan::main(options, self.parallel);
            try_guesses(options.guess.as_ref().map(|x| extension.point(x)), &mut control, plan);
            conclude(&mut control, plan)
        };
        let error = control.findings.error.take().inspect(|_| status = Status::Interrupted);
        let outcome = IntegerOutcome::new(model, status, &mut control);
        match error {
            Some(error) => Err(with_partial(error, outcome)),
            None => Ok((outcome, solution.and_then(|solution| solution.culprit()))),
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
