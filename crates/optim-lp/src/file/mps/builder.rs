//! The ROWS, COLUMNS, RHS and RANGES records, and the model that they add up to.

use std::collections::hash_map::Entry;
use std::fmt::Display;

use foldhash::{HashMap, HashSet};
use optim_core::plumbing::{Headroom, parse};
use optim_core::{Error, Sense};

use super::Section;
use super::fields::is_comment;
use super::logical::OpenSets;
use super::quadratic::Hessian;
use crate::VariableKind;
use crate::file::footprint;
use crate::file::logical::Logical;
use crate::file::number::{as_bound, number};
use crate::file::text::quoted;
use crate::file::warning::Warnings;
use crate::model::Parts;
use crate::sparse::Sparse;

/// What the names of N rows stand for, in place of an index.
const OBJECTIVE: u32 = u32::MAX;
const DROPPED: u32 = u32::MAX - 1;

struct Row {
    /// `L`, `G` or `E`.
    relation: u8,
    rhs: Option<f64>,
    range: Option<f64>,
}

impl Row {
    fn bounds(&self) -> (f64, f64) {
        let b = self.rhs.unwrap_or(0.0);
        match (self.relation, self.range) {
            (b'L', None | Some(f64::INFINITY)) => (f64::NEG_INFINITY, b),
            (b'G', None | Some(f64::INFINITY)) => (b, f64::INFINITY),
            (b'L', Some(r)) => (b - r.abs(), b),
            (b'G', Some(r)) => (b, b + r.abs()),
            (_, Some(r)) if r > 0.0 => (b, b + r),
            (_, r) => (b + r.unwrap_or(0.0), b),
        }
    }
}

/// What the file has said of a column so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Given {
    /// The line that last gave a bound or, if none has, the column's first line.
    pub(super) line: usize,
    pub(super) lower: bool,
    pub(super) upper: bool,
    cost: bool,
}

/// The sets of one section, of which only the first is used.
#[derive(Default)]
pub(super) struct Sets<'a> {
    pub(super) first: Option<&'a str>,
    current: &'a str,
}

#[derive(Default)]
pub(super) struct Builder<'a> {
    pub(super) line: usize,
    pub(super) parts: Parts,
    pub(super) warnings: Warnings,
    pub(super) sense: Option<Sense>,
    pub(super) sense_comment: Option<usize>,
    pub(super) has_rows: bool,
    pub(super) objective: Option<&'a str>,
    pub(super) wanted_objective: Option<(&'a str, usize)>,
    pub(super) column_index: HashMap<&'a str, u32>,
    pub(super) given: Vec<Given>,
    pub(super) hessian: Hessian,
    pub(super) logical: Logical<'a>,
    pub(super) open_sets: OpenSets<'a>,
    pub(super) headroom: Headroom,
    /// For RHS, RANGES and BOUNDS.
    pub(super) sets: [Sets<'a>; 3],
    pub(super) row_index: HashMap<&'a str, u32>,
    rows: Vec<Row>,
    has_constant: bool,
    within_markers: bool,
    /// Runs of records that name one column, and the column of each.
    runs: Sparse,
    run_columns: Vec<u32>,
    run_name: &'a str,
    /// The last column with an entry in each row, which shows a repeat while every column is one run.
    last_column: Vec<u32>,
    /// Every (row, column) so far, kept only once a column has come back after another.
    scattered: Option<HashSet<(u32, u32)>>,
}

impl<'a> Builder<'a> {
    pub(super) fn row(&mut self, fields: &[&'a str]) -> Result<(), Error> {
        let [relation, name, rest @ ..] = fields else {
            return Err(self.error("a row needs a type and a name"));
        };
        self.expect_end(rest)?;
        self.headroom.add(footprint::NAMED + name.len())?;
        let index = match relation.as_bytes() {
            [b'N' | b'n']
                if self.wanted_objective.map_or(self.objective.is_none(), |(wanted, _)| wanted == *name) =>
            {
                self.objective = Some(name);
                OBJECTIVE
            }
            [b'N' | b'n'] => DROPPED,
            [relation @ (b'L' | b'G' | b'E' | b'l' | b'g' | b'e')] => {
                self.rows.push(Row { relation: relation.to_ascii_uppercase(), rhs: None, range: None });
                self.last_column.push(u32::MAX);
                self.parts.constraint_names.push(name);
                self.rows.len() as u32 - 1
            }
            _ => return Err(self.error(format_args!("{} is not a row type: N, L, G or E", quoted(relation)))),
        };
        match self.row_index.insert(name, index) {
            Some(_) => Err(self.error(format_args!("there is already a row named {}", quoted(name)))),
            None => Ok(()),
        }
    }

    pub(super) fn column(&mut self, fields: &[&'a str]) -> Result<(), Error> {
        if let Some(marker) = marker(fields) {
            match marker.to_ascii_uppercase().as_str() {
                "INTORG" => self.within_markers = true,
                "INTEND" => self.within_markers = false,
                "SOSORG" => self.open_marked_set(fields)?,
                "SOSEND" => self.open_sets.marked = None,
                _ => {
                    return Err(self.error(format_args!(
                        "{} is not a marker: INTORG, INTEND, SOSORG or SOSEND",
                        quoted(marker)
                    )));
                }
            }
            return Ok(());
        }
        let fields = self.without_comment(fields, 3);
        if fields.len() != 3 && fields.len() != 5 {
            return Err(self.error("expected a column, then one or two rows, each with a number"));
        }
        if fields[0] != self.run_name && !fields[0].is_empty() {
            self.start_run(fields[0])?;
        }
        let &j = self.run_columns.last().ok_or_else(|| self.error("the first column has no name"))?;
        for pair in fields[1..].chunks_exact(2) {
            let (i, value) = (self.find_row(pair[0])?, self.finite(pair[1])?);
            self.headroom.add(if self.scattered.is_some() { footprint::HASHED } else { footprint::ENTRY })?;
            if !self.add_entry(i, j, value) {
                let (column, row) = (quoted(self.run_name), quoted(pair[0]));
                return Err(
                    self.error(format_args!("column {column} already has a coefficient in row {row}"))
                );
            }
        }
        Ok(())
    }

    fn start_run(&mut self, name: &'a str) -> Result<(), Error> {
        let j = match self.column_index.entry(name) {
            Entry::Vacant(entry) => {
                self.headroom.add(footprint::NAMED + name.len())?;
                self.given.push(Given { line: self.line, ..Given::default() });
                *entry.insert(self.parts.push_variable(name))
            }
            Entry::Occupied(entry) => {
                let unhashed = if self.scattered.is_none() { self.runs.index.len() } else { 0 };
                self.headroom.add(footprint::RUN + footprint::HASHED * unhashed)?;
                let entries = |k: usize| self.runs.get(k).0.iter().map(move |&i| (i, k as u32));
                self.scattered.get_or_insert_with(|| (0..self.runs.len()).flat_map(entries).collect());
                *entry.get()
            }
        };
        if self.within_markers {
            self.parts.kinds[j as usize] = VariableKind::Integer;
        }
        if let Some(set) = self.open_sets.marked {
            self.logical.add_member(set, j, None, &mut self.headroom)?;
        }
        self.run_name = name;
        self.run_columns.push(j);
        self.runs.start.push(self.runs.index.len());
        Ok(())
    }

    /// Returns whether the entry is new.
    fn add_entry(&mut self, i: u32, j: u32, value: f64) -> bool {
        match i {
            DROPPED => true,
            OBJECTIVE => {
                self.parts.cost[j as usize] = value;
                !std::mem::replace(&mut self.given[j as usize].cost, true)
            }
            _ => {
                if value != 0.0 {
                    self.runs.index.push(i);
                    self.runs.value.push(value);
                    self.runs.start[self.run_columns.len()] += 1;
                }
                std::mem::replace(&mut self.last_column[i as usize], j) != j
                    && self.scattered.as_mut().is_none_or(|seen| seen.insert((i, j)))
            }
        }
    }

    /// A record of RHS or RANGES. The set's name is optional, so the number of fields decides.
    pub(super) fn sides(&mut self, section: Section, fields: &[&'a str]) -> Result<(), Error> {
        let fields = self.without_comment(fields, 2);
        let (set, pairs) = match fields.len() {
            2 | 4 => ("", fields),
            3 | 5 => (fields[0], &fields[1..]),
            _ => return Err(self.error("expected a set's name, then one or two rows, each with a number")),
        };
        for pair in pairs.chunks_exact(2) {
            let (i, value) = (self.find_row(pair[0])?, self.number(pair[1])?);
            if self.in_first_set(usize::from(section == Section::Ranges), set) {
                let problem = self.set_side(section, i, value);
                problem.map_or(Ok(()), |problem| {
                    Err(self.error(format_args!("row {} {problem}", quoted(pair[0]))))
                })?;
            }
        }
        Ok(())
    }

    /// Returns what is wrong with the row, if anything.
    fn set_side(&mut self, section: Section, i: u32, value: f64) -> Option<&'static str> {
        const REPEATED: &str = "already has a value in this section";
        if i == OBJECTIVE && section == Section::Rhs {
            self.parts.offset = 0.0 - value;
            let repeated = std::mem::replace(&mut self.has_constant, true);
            return repeated.then_some(REPEATED).or(value.is_infinite().then_some("needs a finite constant"));
        }
        let row = self.rows.get_mut(i as usize)?;
        let side = if section == Section::Rhs { &mut row.rhs } else { &mut row.range };
        if side.replace(as_bound(value)).is_some() {
            return Some(REPEATED);
        }
        let (lower, upper) = row.bounds();
        (!(lower < f64::INFINITY && upper > f64::NEG_INFINITY))
            .then_some("gets an infinite side that no number can meet")
    }

    /// Whether a record counts. A blank name continues the set before it.
    pub(super) fn in_first_set(&mut self, section: usize, name: &'a str) -> bool {
        let sets = &mut self.sets[section];
        if !name.is_empty() {
            sets.current = name;
        }
        if sets.first.is_none_or(str::is_empty) {
            sets.first = Some(name);
        }
        let (counts, title) = (sets.first == Some(sets.current), ["RHS", "RANGES", "BOUNDS"][section]);
        if !counts {
            let message =
                || format!("set {} is ignored: only the first set of {title} is used", quoted(sets.current));
            self.warnings.add(title, self.line, message);
        }
        counts
    }

    pub(super) fn finish(mut self, keep_zero_lower_bound: bool) -> Result<Parts, Error> {
        if let (Some((name, line)), None) = (self.wanted_objective, self.objective) {
            return Err(parse(line, format_args!("OBJNAME names {}, which is not an N row", quoted(name))));
        }
        if let (None, Some(line)) = (self.sense, self.sense_comment) {
            self.sense = Some(Sense::Maximize);
            self.warnings
                .add("sense", line, || "maximizing, as this comment says; other readers minimize".into());
        }
        self.headroom.check()?;
        self.apply_default_bounds(keep_zero_lower_bound);
        self.finish_hessian();
        self.logical.finish(&mut self.parts, &mut self.warnings)?;
        drop((self.row_index, self.column_index));
        let columns =
            if self.scattered.is_some() { join_runs(&self.runs, &self.run_columns) } else { self.runs };
        let (row_lower, row_upper) = self.rows.iter().map(Row::bounds).unzip();
        let (rows, sense) = (columns.transposed(self.rows.len()), self.sense.unwrap_or_default());
        Ok(Parts { rows, row_lower, row_upper, sense, warnings: self.warnings.finish(), ..self.parts })
    }

    /// Cuts off a comment that starts at field `from` or later. A row's name may look like one.
    fn without_comment<'f>(&self, fields: &'f [&'a str], from: usize) -> &'f [&'a str] {
        let is_pair = |k: usize| {
            self.row_index.contains_key(fields[k])
                && fields.get(k + 1).is_some_and(|field| number(field).is_some())
        };
        &fields
            [..(from..fields.len()).find(|&k| is_comment(fields[k]) && !is_pair(k)).unwrap_or(fields.len())]
    }

    pub(super) fn find_row(&self, name: &str) -> Result<u32, Error> {
        self.row_index
            .get(name)
            .copied()
            .ok_or_else(|| self.error(format_args!("ROWS has no row {}", quoted(name))))
    }

    pub(super) fn find_column(&self, name: &str) -> Result<u32, Error> {
        let unknown = || self.error(format_args!("COLUMNS has no column {}", quoted(name)));
        self.column_index.get(name).copied().ok_or_else(unknown)
    }

    pub(super) fn number(&self, field: &str) -> Result<f64, Error> {
        number(field).ok_or_else(|| self.error(format_args!("{} is not a number", quoted(field))))
    }

    pub(super) fn finite(&self, field: &str) -> Result<f64, Error> {
        let infinite = || self.error(format_args!("a coefficient must be finite, not {}", quoted(field)));
        Some(self.number(field)?).filter(|value| value.is_finite()).ok_or_else(infinite)
    }

    pub(super) fn expect_end(&self, rest: &[&str]) -> Result<(), Error> {
        match rest.first().filter(|field| !is_comment(field)) {
            Some(field) => {
                Err(self.error(format_args!("unexpected {} after a complete record", quoted(field))))
            }
            None => Ok(()),
        }
    }

    #[cold]
    pub(super) fn error(&self, message: impl Display) -> Error {
        parse(self.line, message)
    }
}

/// The word after `'MARKER'`, if this record is a marker.
fn marker<'a>(fields: &[&'a str]) -> Option<&'a str> {
    let is_marker =
        |field: &str| field.len() <= 8 && field.trim_matches(['\'', '"']).eq_ignore_ascii_case("MARKER");
    let at = (0..fields.len() - 1).rfind(|&k| is_marker(fields[k]))?;
    // A row or column may be called MARKER, but then the record holds a number.
    let is_entry = fields[at + 1..].iter().take(2).any(|field| number(field).is_some());
    (!is_entry).then(|| fields[at + 1].trim_matches(['\'', '"']))
}

/// One line per column, from runs in any order.
fn join_runs(runs: &Sparse, run_columns: &[u32]) -> Sparse {
    let mut order: Vec<_> = (0..run_columns.len()).collect();
    order.sort_by_key(|&k| run_columns[k]);
    let mut columns = Sparse::default();
    for group in order.chunk_by(|&a, &b| run_columns[a] == run_columns[b]) {
        for &k in group {
            columns.index.extend(runs.get(k).0);
            columns.value.extend(runs.get(k).1);
        }
        columns.start.push(columns.index.len());
    }
    columns
}
