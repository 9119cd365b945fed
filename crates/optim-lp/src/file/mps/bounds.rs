//! The BOUNDS records, and the bounds of columns that have none.

use optim_core::Error;

use super::builder::Builder;
use super::fields::is_comment;
use crate::VariableKind;
use crate::file::number::{as_bound, number};
use crate::file::text::quoted;

const BOUND_SETS: usize = 2;
const TYPES: [&str; 11] = ["UP", "LO", "FX", "LI", "UI", "MI", "PL", "FR", "BV", "SC", "SI"];

impl<'a> Builder<'a> {
    pub(super) fn bound(&mut self, fields: &[&'a str]) -> Result<(), Error> {
        let Some(&kind) = TYPES.iter().find(|kind| kind.eq_ignore_ascii_case(fields[0])) else {
            return Err(self.error(format_args!(
                "{} is not a bound type: {}",
                quoted(fields[0]),
                TYPES.join(", ")
            )));
        };
        let (set, name, value) = self.operands(kind, &fields[1..])?;
        let j = self.find_column(name)? as usize;
        let value = value.map_or(Ok(f64::INFINITY), |field| self.number(field).map(as_bound))?;
        if !self.in_first_set(BOUND_SETS, set) {
            return Ok(());
        }
        let (lower, upper) = match kind {
            "LO" | "LI" => (Some(value), None),
            "FX" => (Some(value), Some(value)),
            "MI" => (Some(f64::NEG_INFINITY), None),
            "PL" => (None, Some(f64::INFINITY)),
            "FR" => (Some(f64::NEG_INFINITY), Some(f64::INFINITY)),
            "BV" => (Some(0.0), Some(1.0)),
            _ => (None, Some(value)),
        };
        if lower == Some(f64::INFINITY) || upper == Some(f64::NEG_INFINITY) {
            return Err(
                self.error(format_args!("no number can meet this infinite bound on {}", quoted(name)))
            );
        }
        let given = &mut self.given[j];
        if let Some(lower) = lower {
            (self.parts.lower[j], given.lower) = (lower, true);
        }
        if let Some(upper) = upper {
            (self.parts.upper[j], given.upper) = (upper, true);
        }
        given.line = self.line;
        self.change_kind(j, kind, name);
        Ok(())
    }

    /// The set, the column and the value, of which the first and last may be left out.
    fn operands(&self, kind: &str, fields: &[&'a str]) -> Result<(&'a str, &'a str, Option<&'a str>), Error> {
        let is_column = |name: &str| self.column_index.contains_key(name);
        let comment = (1..fields.len()).find(|&k| is_comment(fields[k]) && !(k == 1 && is_column(fields[k])));
        let needs_value = matches!(kind, "UP" | "LO" | "FX" | "LI" | "UI");
        let reads_as_value = |first: &str, second: &str| {
            let unnamed_set = self.sets[BOUND_SETS].first.map_or(kind.starts_with('S'), str::is_empty);
            number(second).is_some() && (!is_column(second) || (is_column(first) && unnamed_set))
        };
        match fields[..comment.unwrap_or(fields.len())] {
            [set, name, value] => Ok((set, name, Some(value))),
            [name, value] if needs_value && (is_column(name) || !is_column(value)) => {
                Ok(("", name, Some(value)))
            }
            [name, value] if !needs_value && reads_as_value(name, value) => Ok(("", name, Some(value))),
            [set, name] if !needs_value => Ok((set, name, None)),
            [name] if !needs_value => Ok(("", name, None)),
            _ if needs_value => {
                Err(self.error(format_args!("expected {kind}, a set's name, a column and a number")))
            }
            _ => Err(self.error(format_args!("expected {kind}, a set's name and a column"))),
        }
    }

    fn change_kind(&mut self, j: usize, bound_type: &str, name: &str) {
        let kind = &mut self.parts.kinds[j];
        if bound_type == "SC" && kind.is_integer() {
            let message =
                || format!("SC makes the integer {} semi-continuous; SI would keep it whole", quoted(name));
            self.warnings.add("semi-continuous integer", self.line, message);
        }
        *kind = match bound_type {
            "SC" => VariableKind::SemiContinuous,
            "SI" => VariableKind::SemiInteger,
            "LI" | "UI" if kind.is_semi() => VariableKind::SemiInteger,
            "LI" | "UI" | "BV" => VariableKind::Integer,
            _ => *kind,
        };
    }

    pub(super) fn apply_default_bounds(&mut self, keep_zero_lower_bound: bool) {
        let parts = &mut self.parts;
        for (j, given) in self.given.iter().enumerate().filter(|(_, given)| !given.lower) {
            let name = || quoted(&parts.variable_names.get(j));
            if !given.upper && parts.kinds[j].is_integer() {
                parts.upper[j] = 1.0;
                let message = || format!("the integer {} has no bounds, so it is taken to be 0 or 1", name());
                self.warnings.add("binary by default", given.line, message);
            } else if parts.upper[j] < 0.0 {
                parts.lower[j] = if keep_zero_lower_bound { 0.0 } else { f64::NEG_INFINITY };
                let lower = parts.lower[j];
                let message = || {
                    format!(
                        "{} has a negative upper bound and no lower one, which is taken as {lower}",
                        name()
                    )
                };
                self.warnings.add("negative upper bound", given.line, message);
            }
        }
    }
}
