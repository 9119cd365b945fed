//! The budgets and stopping rules that a solver value carries.

use std::time::Duration;

use crate::Error;
use crate::error::{check_non_negative, invalid};

/// What the user asked for. `None` leaves a rule off, or a budget to the method.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[allow(missing_docs)] // Each field is documented on the builder method of the same name.
pub struct Settings {
    pub max_iterations: Option<usize>,
    pub max_evaluations: Option<usize>,
    pub time_limit: Option<Duration>,
    pub target: Option<f64>,
    pub absolute_improvement: Option<f64>,
    pub relative_improvement: Option<f64>,
    pub gradient_tolerance: Option<f64>,
    pub step_tolerance: Option<f64>,
    pub divergence_tolerance: Option<f64>,
    pub trace: bool,
}

impl Settings {
    /// Falls back to this many iterations unless the user set a budget that is sure to end the run.
    #[must_use]
    pub fn or_iterations(mut self, default: usize) -> Self {
        if self.max_evaluations.is_none() {
            self.max_iterations.get_or_insert(default);
        }
        self
    }

    /// Falls back to this many evaluations unless the user set a budget that is sure to end the run.
    #[must_use]
    pub fn or_evaluations(mut self, default: usize) -> Self {
        if self.max_iterations.is_none() {
            self.max_evaluations.get_or_insert(default);
        }
        self
    }

    /// Names the first option that makes no sense.
    pub fn check(&self) -> Result<(), Error> {
        if self.target.is_some_and(f64::is_nan) {
            return Err(invalid("target is NaN; it must be a number"));
        }
        for (option, value) in [
            ("absolute_improvement", self.absolute_improvement),
            ("relative_improvement", self.relative_improvement),
            ("gradient_tolerance", self.gradient_tolerance),
            ("step_tolerance", self.step_tolerance),
            ("divergence_tolerance", self.divergence_tolerance),
        ] {
            value.map_or(Ok(()), |value| check_non_negative(option, value))?;
        }
        Ok(())
    }
}
