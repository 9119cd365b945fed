//! Rejecting models that have no meaning.

use optim_core::Error;
use optim_core::plumbing::invalid;

use super::{Condition, Model, Raw, VariableKind, is_binary};

/// The most variables or constraints: solvers index both together with 32 bits.
const MAX_DIMENSION: usize = (1 << 30) - 1;

impl Model {
    /// Looks for a NaN, an infinite cost or coefficient, a lower bound of +∞, an upper bound of −∞, a handle from
    /// another model, an indicator whose variable is not binary or a set that repeats a member, and names the first that it finds.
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
        if self.rows.suspect || !self.has_plain_numbers() {
            self.validate_each_number()?;
        }
        let is_unfit = |&&Condition { column: j, .. }: &&Condition| {
            !is_binary(self.kinds[j], self.lower[j], self.upper[j])
        };
        if let Some(condition) = self.conditions.iter().find(is_unfit) {
            return Err(self.needs_binary(condition));
        }
        self.validate_objective()
    }

    /// Whether all costs, bounds and sides are valid. It does not stop early, so that its loops vectorize.
    fn has_plain_numbers(&self) -> bool {
        let all = |values: &[f64], low: f64, high: f64| {
            values.iter().fold(true, |all, &value| all & (low <= value) & (value <= high))
        };
        all(&self.cost, f64::MIN, f64::MAX)
            && [&self.lower, &self.row_lower].iter().all(|lower| all(lower, f64::NEG_INFINITY, f64::MAX))
            && [&self.upper, &self.row_upper].iter().all(|upper| all(upper, f64::MIN, f64::INFINITY))
    }

    fn validate_each_number(&self) -> Result<(), Error> {
        for j in 0..self.cost.len() {
            self.validate_cost(j, self.cost[j])?;
            self.validate_bounds(j, self.lower[j], self.upper[j])?;
        }
        let raw = Raw::new(self);
        for i in 0..self.row_lower.len() {
            raw.entries(i).try_for_each(|(j, a)| self.validate_coefficient(i, j, a))?;
            self.validate_range(i, self.row_lower[i], self.row_upper[i])?;
        }
        Ok(())
    }

    /// Whether variable `j` can get this kind and these bounds without ceasing to be the binary of an indicator.
    pub(super) fn validate_domain(
        &self,
        j: usize,
        kind: VariableKind,
        lower: f64,
        upper: f64,
    ) -> Result<(), Error> {
        if is_binary(kind, lower, upper) || !is_binary(self.kinds[j], self.lower[j], self.upper[j]) {
            return Ok(());
        }
        let condition = self.conditions.iter().find(|condition| condition.column == j);
        condition.map_or(Ok(()), |condition| Err(self.needs_binary(condition)))
    }

    fn needs_binary(&self, condition: &Condition) -> Error {
        let (constraint, variable) =
            (self.constraint_names.get(condition.row), self.variable_names.get(condition.column));
        invalid(format!(
            "indicator constraint `{constraint}` needs `{variable}` to be binary: an integer within [0, 1]"
        ))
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
