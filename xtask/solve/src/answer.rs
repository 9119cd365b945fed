//! A result in the one form that every solver's is printed and judged in.

use std::fmt::Write;
use std::time::Duration;

use optim_lp::{Model, Sense, Status};
use serde_json::Value;

/// A finite number, with every digit where it is exact: knapsack values can exceed an `f64`.
#[derive(Clone)]
pub struct Number {
    pub value: f64,
    pub exact: Option<String>,
}

impl Number {
    pub fn finite(value: f64) -> Option<Self> {
        value.is_finite().then_some(Self { value: value + 0.0, exact: None })
    }

    pub fn exact(digits: String) -> Option<Self> {
        Some(Self { value: digits.parse().ok()?, exact: Some(digits) })
    }

    pub fn digits(&self) -> String {
        self.exact.clone().unwrap_or_else(|| Value::from(self.value).to_string())
    }
}

pub struct Answer {
    pub status: Status,
    pub sense: Sense,
    pub objective: Option<Number>,
    pub bound: Option<Number>,
    pub values: Vec<(String, f64)>,
    pub elapsed: Duration,
    /// The result as a person reads it.
    pub text: String,
    /// What is wrong with the evidence, when it is checked apart from the solver.
    pub flaw: Option<String>,
}

impl Answer {
    /// The figures of a model's outcome, without its text or flaw. An unbounded model has no best point.
    pub fn of_model(
        model: &Model,
        status: Status,
        best: Option<(f64, &[f64])>,
        bound: f64,
        elapsed: Duration,
    ) -> Self {
        let (objective, x) = best.filter(|_| status != Status::Unbounded).unzip();
        let names = model.variables().map(|v| model.variable_name(v).unwrap_or_default().into_owned());
        Self {
            status,
            sense: model.sense(),
            objective: objective.and_then(Number::finite),
            bound: Number::finite(bound),
            values: names.zip(x.unwrap_or_default().iter().copied()).collect(),
            elapsed,
            text: String::new(),
            flaw: None,
        }
    }

    /// One of the five statuses of the JSON form.
    pub fn status_word(&self) -> &'static str {
        match self.status {
            Status::Optimal => "optimal",
            Status::Infeasible => "infeasible",
            Status::Unbounded => "unbounded",
            Status::NumericalTrouble => "numerical_trouble",
            _ => "limit",
        }
    }

    pub fn json(&self) -> String {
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
