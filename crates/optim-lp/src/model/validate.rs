//! Rejecting models that have no meaning.

use optim_core::Error;
use optim_core::plumbing::invalid;

use super::{Model, Raw};

/// The most variables or constraints: solvers index both together with 32 bits.
const MAX_DIMENSION: usize = (1 << 30) - 1;

impl Model {
    /// Looks for a NaN, an infinite cost or coefficient, a lower bound of +∞, an upper bound of −∞
    /// or a handle from another model, and names the first that it finds.
    ///
    /// Crossed bounds are valid: they make the model infeasible.
    pub fn validate(&self) -> Result<(), Error> {
        if let Some(message) = &self.misuse {
            return Err(invalid(message));
        }
        if self.cost.len().max(self.row_lower.len()) > MAX_DIMENSION {
            return Err(invalid(format!(
                "a model holds at most {MAX_DIMENSION} variables and as many constraints"
            )));
        }
        for j in 0..self.cost.len() {
            self.validate_cost(j, self.cost[j])?;
            self.validate_bounds(j, self.lower[j], self.upper[j])?;
        }
        let raw = Raw::new(self);
        for i in 0..self.row_lower.len() {
            if self.rows.suspect {
                raw.entries(i).try_for_each(|(j, a)| self.validate_coefficient(i, j, a))?;
            }
            self.validate_range(i, self.row_lower[i], self.row_upper[i])?;
        }
        self.validate_objective()
    }

    fn validate_objective(&self) -> Result<(), Error> {
        if self.foreign_objective {
            return Err(invalid("the objective uses a variable of another model"));
        }
        for &(i, j, q) in self.quadratic.iter() {
            let name = |j: u32| self.variable_names.get(j as usize);
            finite(q, || format!("the objective's coefficient of `{}` * `{}`", name(i), name(j)))?;
        }
        finite(self.offset, || "the objective's constant".into())
    }

    pub(super) fn validate_cost(&self, j: usize, cost: f64) -> Result<(), Error> {
        finite(cost, || format!("the cost of variable `{}`", self.variable_names.get(j)))
    }

    pub(super) fn validate_coefficient(&self, i: usize, j: usize, a: f64) -> Result<(), Error> {
        finite(a, || {
            let (variable, constraint) = (self.variable_names.get(j), self.constraint_names.get(i));
            format!("the coefficient of `{variable}` in constraint `{constraint}`")
        })
    }

    pub(super) fn validate_bounds(&self, j: usize, lower: f64, upper: f64) -> Result<(), Error> {
        interval(lower, upper, || format!("variable `{}`", self.variable_names.get(j)))
    }

    pub(super) fn validate_range(&self, i: usize, lower: f64, upper: f64) -> Result<(), Error> {
        interval(lower, upper, || format!("constraint `{}`", self.constraint_names.get(i)))
    }
}

fn finite(value: f64, what: impl Fn() -> String) -> Result<(), Error> {
    if value.is_finite() { Ok(()) } else { Err(invalid(format!("{} is {value}; it must be finite", what()))) }
}

fn interval(lower: f64, upper: f64, owner: impl Fn() -> String) -> Result<(), Error> {
    let (side, value) = match (lower < f64::INFINITY, upper > f64::NEG_INFINITY) {
        (true, true) => return Ok(()),
        (false, _) => ("lower", lower),
        (_, false) => ("upper", upper),
    };
    Err(invalid(format!("the {side} bound of {} is {value}, which no number satisfies", owner())))
}
