//! The SOS and INDICATORS records, and the markers that put columns in a set.

use foldhash::HashMap;
use optim_core::Error;

use super::builder::Builder;
use super::fields::is_comment;
use crate::file::logical::set_type;
use crate::file::number::number;
use crate::file::text::quoted;

/// The sets that members can join.
#[derive(Default)]
pub(super) struct OpenSets<'a> {
    latest: Option<usize>,
    by_name: HashMap<&'a str, usize>,
    /// The set between whose markers the columns now come.
    pub(super) marked: Option<usize>,
}

impl<'a> Builder<'a> {
    /// A set opens with `S1 [SOS] [name] [priority]`, and a member is `[set] column [weight]` or `[set] column:weight`.
    pub(super) fn set_record(&mut self, fields: &[&'a str]) -> Result<(), Error> {
        let fields = self.words(fields);
        if let Some((set, column, weight)) = self.member(&fields) {
            let column = self.find_column(column)?;
            let weight = weight.map(|field| self.weight(field)).transpose()?;
            return self.logical.add_member(set, column, weight, &mut self.headroom);
        }
        let Some(max_nonzeros) = fields.first().and_then(|word| set_type(word)) else {
            return Err(self.error(match self.open_sets.latest {
                Some(_) => "expected S1 or S2 and a name, or a column and its weight",
                None => "an SOS must open with S1 or S2",
            }));
        };
        let (name, priority) = match fields[1..] {
            [] => ("", None),
            [name] | ["SOS", name] => (name, None),
            [name, priority] | ["SOS", name, priority] => (name, Some(priority)),
            _ => return Err(self.error("expected S1 or S2, the set's name and at most a priority")),
        };
        priority.map(|field| self.number(field)).transpose()?;
        self.open_set(name, max_nonzeros).map(drop)
    }

    /// The set, the column and the weight, unless the record opens a set. A column or a set may be called `S1`.
    fn member(&self, fields: &[&'a str]) -> Option<(usize, &'a str, Option<&'a str>)> {
        let is_column = |name: &str| self.column_index.contains_key(name);
        let split = |field: &'a str| match field.rsplit_once(':') {
            Some((column, weight)) if !is_column(field) => (column, Some(weight)),
            _ => (field, None),
        };
        let named = |set: &str| self.open_sets.by_name.get(set).copied();
        let is_weighted = |column: &str, weight: &'a str| {
            is_column(column) && (number(weight).is_some() || !is_column(split(weight).0))
        };
        let (set, (column, weight)) = match *fields {
            [column] => (self.open_sets.latest?, split(column)),
            [set, column] if named(set).is_some() && !is_weighted(set, column) => {
                (named(set)?, split(column))
            }
            [column, weight] => (self.open_sets.latest?, (column, Some(weight))),
            [set, column, weight] => (named(set)?, (column, Some(weight))),
            _ => return None,
        };
        let is_complete = is_column(column)
            && weight.map_or(!self.logical.has_weights(set), |field| number(field).is_some());
        (is_complete || set_type(fields[0]).is_none()).then_some((set, column, weight))
    }

    fn weight(&self, field: &str) -> Result<f64, Error> {
        let infinite = || self.error(format_args!("a weight must be finite, not {}", quoted(field)));
        Some(self.number(field)?).filter(|value| value.is_finite()).ok_or_else(infinite)
    }

    fn open_set(&mut self, name: &'a str, max_nonzeros: usize) -> Result<usize, Error> {
        let set = self.logical.open_set(name, max_nonzeros, self.line, &mut self.headroom)?;
        self.open_sets.by_name.insert(name, set);
        Ok(*self.open_sets.latest.insert(set))
    }

    /// `S1 name 'MARKER' 'SOSORG'`: the columns up to `'SOSEND'` are a set, in their order.
    pub(super) fn open_marked_set(&mut self, fields: &[&'a str]) -> Result<(), Error> {
        let Some(max_nonzeros) = set_type(fields[0]) else {
            return Err(self.error("the marker SOSORG needs the type of its SOS, S1 or S2, in front"));
        };
        if self.open_sets.marked.is_some() {
            return Err(self.error("the marker SOSORG comes before the SOSEND of the set before it"));
        }
        let name = if fields.len() > 3 { fields[1] } else { "" };
        self.open_sets.marked = Some(self.open_set(name, max_nonzeros)?);
        Ok(())
    }

    /// `IF row column value`.
    pub(super) fn indicator(&mut self, fields: &[&'a str]) -> Result<(), Error> {
        let (row, column, value) = match self.words(fields)[..] {
            [word, row, column, value] if word.eq_ignore_ascii_case("IF") => (row, column, value),
            _ => return Err(self.error("expected IF, a row, a binary column and 0 or 1")),
        };
        let (i, j, value) = (self.find_row(row)? as usize, self.find_column(column)?, self.number(value)?);
        if i >= self.parts.constraint_names.len() {
            return Err(self.error(format_args!("the N row {} cannot have an indicator", quoted(row))));
        }
        self.logical.add_condition(i, j, value, self.line, &mut self.headroom)
    }

    /// The fields that are not blank, up to a comment. A name may look like one.
    fn words(&self, fields: &[&'a str]) -> Vec<&'a str> {
        let is_word = |field: &&str| {
            !is_comment(field) || self.column_index.contains_key(field) || self.row_index.contains_key(field)
        };
        fields.iter().copied().filter(|field| !field.is_empty()).take_while(is_word).collect()
    }
}
