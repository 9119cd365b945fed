//! A result in the one form that every solver's is printed and judged in.

use std::fmt::Write;
use std::time::Duration;

use optim_lp::{Model, Sense, Status};
use serde_json::Value;

/// A finite number, with every digit where it is exact: knapsack values can exceed an `f64`.
#[derive(Clone)]
pub struct Number {
    /// The nearest `f64`.
    pub value: f64,
    pub(crate) exact: Option<String>,
}

impl Number {
    pub(crate) fn finite(value: f64) -> Option<Self> {
        value.is_finite().then_some(Self { value: value + 0.0, exact: None })
    }

    pub(crate) fn exact(digits: String) -> Option<Self> {
        Some(Self { value: digits.parse().ok()?, exact: Some(digits) })
    }

    pub(crate) fn digits(&self) -> String {
        self.exact.clone().unwrap_or_else(|| Value::from(self.value).to_string())
    }
}

/// What a solver found.
pub struct Answer {
    /// Why the solver stopped.
    pub status: Status,
    /// Which way is better.
    pub sense: Sense,
    /// That of the best solution.
    pub objective: Option<Number>,
    /// A value that no solution improves on.
    pub bound: Option<Number>,
    /// The best solution by name, in the file's order.
    pub values: Vec<(String, f64)>,
    /// The shadow price of each constraint, for a continuous model.
    pub duals: Vec<f64>,
    /// The iterations, for a continuous model.
    pub iterations: Option<usize>,
    /// The time of the solve, without reading or checking.
    pub elapsed: Duration,
    /// A nonlinear solver's table of iterations, if it was asked for.
    pub trace: Option<String>,
    /// How far a nonlinear model's point is from a solution, measured apart from the solver.
    pub(crate) residuals: Option<Residuals>,
    /// The result as a person reads it.
    pub text: String,
    /// What is wrong with the evidence, when it is checked apart from the solver.
    pub flaw: Option<String>,
}

#[derive(Clone, Copy)]
pub(crate) struct Residuals {
    /// The most by which a constraint or a bound is broken.
    pub violation: f64,
    /// The error in stationarity and complementarity, relative to the objective's gradient if that exceeds 1.
    pub first_order: f64,
}

impl Answer {
    /// An answer with no solution.
    pub(crate) fn new(status: Status, sense: Sense, elapsed: Duration) -> Self {
        Self {
            status,
            sense,
            objective: None,
            bound: None,
            values: Vec::new(),
            duals: Vec::new(),
            iterations: None,
            elapsed,
            trace: None,
            residuals: None,
            text: String::new(),
            flaw: None,
        }
    }

    /// The figures of a model's outcome, without its text or flaw. An unbounded model has no best point.
    pub(crate) fn of_model(
        model: &Model,
        status: Status,
        best: Option<(f64, &[f64])>,
        bound: f64,
        elapsed: Duration,
    ) -> Self {
        let (objective, x) = best.filter(|_| status != Status::Unbounded).unzip();
        let names = model.variables().map(|v| model.variable_name(v).unwrap_or_default().into_owned());
        Self {
            objective: objective.and_then(Number::finite),
            bound: Number::finite(bound),
            values: names.zip(x.unwrap_or_default().iter().copied()).collect(),
            ..Self::new(status, model.sense(), elapsed)
        }
    }

    /// One of the six statuses of the JSON form.
    pub fn status_word(&self) -> &'static str {
        match self.status {
            Status::Optimal => "optimal",
            Status::Converged => "converged",
            Status::Infeasible => "infeasible",
            Status::Unbounded => "unbounded",
            Status::NumericalTrouble
            | Status::Stalled
            | Status::Diverged
            | Status::SmallStep
            | Status::SmallImprovement => "numerical_trouble",
            _ => "limit",
        }
    }

    pub(crate) fn json(&self) -> String {
        let number = |number: &Option<Number>| number.as_ref().map_or_else(|| "null".into(), Number::digits);
        let (status, objective, bound) = (self.status_word(), number(&self.objective), number(&self.bound));
        let mut json =
            format!(r#"{{"status": "{status}", "objective": {objective}, "bound": {bound}, "values": {{"#);
        for (k, (name, value)) in self.values.iter().enumerate() {
            let _ = write!(
                json,
                "{}{}: {}",
                if k == 0 { "" } else { ", " },
                Value::from(name.as_str()),
                Value::from(value + 0.0)
            );
        }
        json + &format!(r#"}}, "seconds": {}}}"#, Value::from(self.elapsed.as_secs_f64()))
    }
}
