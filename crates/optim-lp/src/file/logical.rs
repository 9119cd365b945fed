//! Special ordered sets and indicator conditions as a file gives them, and the checks that both formats share.

use optim_core::Error;
use optim_core::plumbing::{Headroom, parse};

use super::footprint;
use super::text::quoted;
use super::warning::Warnings;
use crate::model::{Condition, Parts, Raw, SetParts, is_binary, repeated};

struct Set<'a> {
    name: &'a str,
    max_nonzeros: usize,
    line: usize,
    /// Columns with their weights, which give the order.
    members: Vec<(u32, Option<f64>)>,
}

#[derive(Default)]
pub(super) struct Logical<'a> {
    sets: Vec<Set<'a>>,
    /// Each with its line.
    conditions: Vec<(Condition, usize)>,
}

/// The type that `S1` or `S2` names.
pub(super) fn set_type(word: &str) -> Option<usize> {
    match word.as_bytes() {
        [b'S' | b's', digit @ (b'1' | b'2')] => Some(usize::from(digit - b'0')),
        _ => None,
    }
}

/// By column, whether it is the binary of an indicator. Other readers need those declared binary, not just integer.
pub(super) fn switches(raw: &Raw<'_>) -> Vec<bool> {
    let mut is_switch = vec![false; raw.cost.len()];
    raw.conditions.iter().for_each(|condition| is_switch[condition.column] = true);
    is_switch
}

impl<'a> Logical<'a> {
    /// Starts a set, and returns its number.
    pub(super) fn open_set(
        &mut self,
        name: &'a str,
        max_nonzeros: usize,
        line: usize,
        headroom: &mut Headroom,
    ) -> Result<usize, Error> {
        headroom.add(footprint::SET + name.len())?;
        self.sets.push(Set { name, max_nonzeros, line, members: Vec::new() });
        Ok(self.sets.len() - 1)
    }

    pub(super) fn has_weights(&self, set: usize) -> bool {
        self.sets[set].members.first().is_some_and(|member| member.1.is_some())
    }

    pub(super) fn add_member(
        &mut self,
        set: usize,
        column: u32,
        weight: Option<f64>,
        headroom: &mut Headroom,
    ) -> Result<(), Error> {
        headroom.add(footprint::MEMBER)?;
        self.sets[set].members.push((column, weight));
        Ok(())
    }

    pub(super) fn add_condition(
        &mut self,
        row: usize,
        column: u32,
        value: f64,
        line: usize,
        headroom: &mut Headroom,
    ) -> Result<(), Error> {
        if value != 0.0 && value != 1.0 {
            return Err(parse(line, format_args!("an indicator's value must be 0 or 1, not {value}")));
        }
        headroom.add(footprint::CONDITION)?;
        self.conditions.push((Condition { row, column: column as usize, value: value == 1.0 }, line));
        Ok(())
    }

    /// Moves everything into `parts`, whose kinds and bounds must be final.
    pub(super) fn finish(mut self, parts: &mut Parts, warnings: &mut Warnings) -> Result<(), Error> {
        self.conditions.sort_by_key(|(condition, _)| condition.row);
        for (condition, line) in self.conditions {
            let Condition { row, column: j, .. } = condition;
            if parts.conditions.last().is_some_and(|last| last.row == row) {
                let name = quoted(&parts.constraint_names.get(row));
                return Err(parse(line, format_args!("row {name} already has an indicator")));
            }
            if !is_binary(parts.kinds[j], parts.lower[j], parts.upper[j]) {
                let name = quoted(&parts.variable_names.get(j));
                return Err(parse(line, format_args!("the indicator {name} must be declared binary")));
            }
            parts.conditions.push(condition);
        }
        for set in self.sets {
            let set = set.ordered(parts, warnings)?;
            parts.sets.push(set);
        }
        Ok(())
    }
}

impl Set<'_> {
    fn ordered(mut self, parts: &Parts, warnings: &mut Warnings) -> Result<SetParts, Error> {
        if let Some(j) = repeated(self.members.iter().map(|member| member.0)) {
            let name = quoted(&parts.variable_names.get(j as usize));
            return Err(parse(self.line, format_args!("this SOS holds {name} twice")));
        }
        let weighted = self.members.iter().filter(|member| member.1.is_some()).count();
        if weighted > 0 && weighted < self.members.len() {
            return Err(parse(self.line, "this SOS needs a weight for every member, or for none"));
        }
        // Adding zero makes −0 and 0 a tie.
        let weight = |member: &(u32, Option<f64>)| member.1.unwrap_or(0.0) + 0.0;
        self.members.sort_by(|a, b| weight(a).total_cmp(&weight(b)));
        if self.max_nonzeros == 2
            && weighted > 2
            && self.members.windows(2).any(|pair| pair[0].1 == pair[1].1)
        {
            let message = || "members of this SOS2 with equal weights are taken in the file's order".into();
            warnings.add("equal weights", self.line, message);
        }
        let columns = self.members.iter().map(|member| member.0).collect();
        Ok(SetParts { name: self.name.into(), max_nonzeros: self.max_nonzeros, columns })
    }
}
