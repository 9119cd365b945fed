//! Writing MPS, in free or fixed columns.

use std::borrow::Cow;
use std::fmt::Write;

use optim_core::plumbing::unsupported;
use optim_core::{Error, Sense};

use super::section_named;
use crate::file::constant::REMARK;
use crate::file::logical::{set_type, switches};
use crate::file::number::{Exact, INFINITE_FROM};
use crate::file::rename::{Renamer, title};
use crate::model::Raw;
use crate::{Model, VariableKind};

/// Where the fields of a fixed record start.
const FIELD_STARTS: [usize; 5] = [1, 4, 14, 24, 39];
const NUMBER_WIDTH: usize = 12;

/// A row as MPS states it.
struct Row<'a> {
    name: Cow<'a, str>,
    relation: &'static str,
    rhs: f64,
    range: Option<f64>,
}

struct Writer {
    text: String,
    fixed: bool,
    /// The first number that was too long for a fixed field.
    overflow: Option<f64>,
}

/// The model's last variable carries its constant, if it has one.
pub(in crate::file) fn write(model: &Model, fixed: bool) -> Result<String, Error> {
    let raw = Raw::new(model);
    let mut renamer = Renamer::new(
        if raw.sets.is_empty() { legalize } else { legalize_beside_sets },
        if fixed { 8 } else { 255 },
    );
    let columns = renamer.rename_all(raw.variable_names);
    let bound_set = renamer.fresh("BND");
    renamer.forget();
    let names = renamer.rename_all(raw.constraint_names);
    let rows: Vec<_> =
        names.into_iter().enumerate().map(|(i, name)| state(&raw, i, name, &mut renamer)).collect();
    let [objective, rhs_set, range_set] = ["OBJ", "RHS1", "RNG1"].map(|name| renamer.fresh(name));

    let mut out = Writer { text: String::new(), fixed, overflow: None };
    if let Some(carrier) = columns.last().filter(|_| raw.offset != 0.0) {
        let _ = writeln!(out.text, "* {REMARK}{carrier}");
    }
    let _ = writeln!(out.text, "{}", format!("NAME          {}", title(model)).trim_end());
    // Every reader minimizes by default, and GLPK refuses this section.
    if raw.sense == Sense::Maximize {
        out.text.push_str("OBJSENSE\n    MAX\n");
    }
    out.text.push_str("ROWS\n");
    out.record(&["N", &objective], None);
    rows.iter().flatten().for_each(|row| out.record(&[row.relation, &row.name], None));
    out.columns(&raw, &columns, &objective, &rows);
    out.text.push_str("RHS\n");
    for row in rows.iter().flatten().filter(|row| row.rhs != 0.0) {
        out.record(&["", &rhs_set, &row.name], Some(row.rhs));
    }
    if rows.iter().flatten().any(|row| row.range.is_some()) {
        out.text.push_str("RANGES\n");
    }
    for row in rows.iter().flatten().filter(|row| row.range.is_some()) {
        out.record(&["", &range_set, &row.name], row.range);
    }
    out.text.push_str("BOUNDS\n");
    for (j, is_switch) in switches(&raw).into_iter().enumerate() {
        if is_switch {
            out.record(&["BV", &bound_set, &columns[j]], None);
        }
        if !is_switch || (raw.lower[j], raw.upper[j]) != (0.0, 1.0) {
            out.bounds(&raw, j, &bound_set, &columns[j]);
        }
    }
    out.sets(&raw, &columns, &mut renamer);
    if model.is_quadratic() {
        out.text.push_str("QUADOBJ\n");
    }
    for &(i, j, q) in raw.quadratic {
        out.record(&["", &columns[i as usize], &columns[j as usize]], Some(q));
    }
    out.indicators(&raw, &columns, &rows);
    out.finish()
}

/// Row `i` as one MPS row, or as two where no range value gives back both of its sides exactly. Other readers take
/// no range on an indicator constraint.
fn state<'a>(raw: &Raw<'_>, i: usize, name: Cow<'a, str>, renamer: &mut Renamer<'_>) -> Vec<Row<'a>> {
    let (lower, upper) = (raw.row_lower[i], raw.row_upper[i]);
    let width = upper - lower;
    let widths = || {
        [width, width.next_up(), width.next_down()]
            .into_iter()
            .filter(|&r| r > 0.0 && r < INFINITE_FROM && raw.condition(i).is_none())
    };
    let (relation, rhs, range) = if lower == upper {
        ("E", lower, None)
    } else if lower.is_infinite() {
        ("L", upper, None)
    } else if upper.is_infinite() {
        ("G", lower, None)
    } else if let Some(range) = widths().find(|r| lower + r == upper) {
        ("G", lower, Some(range))
    } else if let Some(range) = widths().find(|r| upper - r == lower) {
        ("L", upper, Some(range))
    } else {
        let second =
            Row { name: renamer.fresh(&format!("{name}_up")).into(), relation: "L", rhs: upper, range: None };
        return vec![Row { name, relation: "G", rhs: lower, range: None }, second];
    };
    vec![Row { name, relation, rhs, range }]
}

/// No blanks or quotes, and nothing that any reader takes for a comment or a header.
fn legalize(name: &str) -> Cow<'_, str> {
    let illegal =
        |c: char| c.is_whitespace() || c.is_control() || matches!(c, '\'' | '"' | '\u{feff}' | '\u{200b}');
    let name =
        if name.contains(illegal) { Cow::Owned(name.replace(illegal, "_")) } else { Cow::Borrowed(name) };
    let reserved = ["MARKER", "MIN", "MAX"].iter().any(|word| word.eq_ignore_ascii_case(&name));
    if reserved || name.starts_with(['$', '*']) || section_named(&name).is_some() {
        format!("_{name}").into()
    } else {
        name
    }
}

/// Nor a word that opens a set.
fn legalize_beside_sets(name: &str) -> Cow<'_, str> {
    if set_type(name).is_some() { format!("_{name}").into() } else { legalize(name) }
}

impl Writer {
    /// A member's weight is its position.
    fn sets(&mut self, raw: &Raw<'_>, columns: &[Cow<'_, str>], renamer: &mut Renamer<'_>) {
        if !raw.sets.is_empty() {
            self.text.push_str("SOS\n");
        }
        for set in raw.sets {
            self.record(&[&format!("S{}", set.max_nonzeros()), &renamer.fresh(set.name())], None);
            for (weight, variable) in (1u32..).zip(set.variables()) {
                self.record(&["", &columns[variable.index()]], Some(weight.into()));
            }
        }
    }

    fn indicators(&mut self, raw: &Raw<'_>, columns: &[Cow<'_, str>], rows: &[Vec<Row<'_>>]) {
        if !raw.conditions.is_empty() {
            self.text.push_str("INDICATORS\n");
        }
        for condition in raw.conditions {
            for row in &rows[condition.row] {
                self.record(
                    &["IF", &row.name, &columns[condition.column]],
                    Some(u8::from(condition.value).into()),
                );
            }
        }
    }

    fn columns(&mut self, raw: &Raw<'_>, names: &[Cow<'_, str>], objective: &str, rows: &[Vec<Row<'_>>]) {
        let (matrix, mut within_markers) = (raw.columns(), false);
        self.text.push_str("COLUMNS\n");
        for (j, name) in names.iter().enumerate() {
            if within_markers != (raw.kinds[j] == VariableKind::Integer) {
                within_markers = !within_markers;
                self.marker(if within_markers { "'INTORG'" } else { "'INTEND'" });
            }
            let (index, value) = matrix.get(j);
            if raw.cost[j] != 0.0 || index.is_empty() {
                self.record(&["", name, objective], Some(raw.cost[j]));
            }
            for (&i, &a) in index.iter().zip(value) {
                rows[i as usize].iter().for_each(|row| self.record(&["", name, &row.name], Some(a)));
            }
        }
        if within_markers {
            self.marker("'INTEND'");
        }
    }

    fn marker(&mut self, kind: &str) {
        self.record(&["", "MARKER", "'MARKER'", "", kind], None);
    }

    /// States both bounds, since readers differ on the defaults.
    fn bounds(&mut self, raw: &Raw<'_>, j: usize, set: &str, name: &str) {
        let (lower, upper, kind) = (raw.lower[j], raw.upper[j], raw.kinds[j]);
        let mut bound = |code: &str, value: Option<f64>| self.record(&[code, set, name], value);
        if !kind.is_semi() && lower == upper {
            return bound("FX", Some(lower));
        }
        if !kind.is_semi() && lower.is_infinite() && upper.is_infinite() {
            return bound("FR", None);
        }
        if lower.is_finite() {
            bound("LO", Some(lower))
        } else {
            bound("MI", None)
        }
        match kind {
            VariableKind::SemiContinuous => bound("SC", Some(upper)),
            VariableKind::SemiInteger => bound("SI", Some(upper)),
            _ if upper.is_finite() => bound("UP", Some(upper)),
            _ => bound("PL", None),
        }
    }

    /// Fields go to their fixed columns where they fit, which keeps free files readable too.
    fn record(&mut self, fields: &[&str], value: Option<f64>) {
        let mut position = 0;
        for (field, start) in fields.iter().zip(FIELD_STARTS).filter(|(field, _)| !field.is_empty()) {
            position = self.pad(position, start) + field.chars().count();
            self.text.push_str(field);
        }
        if let Some(value) = value {
            self.pad(position, FIELD_STARTS[3]);
            self.number(value);
        }
        self.text.push('\n');
    }

    fn pad(&mut self, position: usize, start: usize) -> usize {
        let blanks = start.saturating_sub(position).max(1);
        self.text.extend(std::iter::repeat_n(' ', blanks));
        position + blanks
    }

    fn number(&mut self, value: f64) {
        let start = self.text.len();
        let _ = write!(self.text, "{}", Exact(value));
        if self.fixed && self.text.len() - start > NUMBER_WIDTH {
            let plain = value.to_string();
            let bare = if value.abs() < 1.0 { plain.replacen("0.", ".", 1) } else { plain };
            let fitting = [bare, format!("{value:e}")].into_iter().find(|text| text.len() <= NUMBER_WIDTH);
            self.overflow = self.overflow.or(fitting.is_none().then_some(value));
            self.text.replace_range(start.., &fitting.unwrap_or_default());
        }
    }

    fn finish(self) -> Result<String, Error> {
        match self.overflow {
            None => Ok(self.text + "ENDATA\n"),
            Some(value) => Err(unsupported(format_args!(
                "{value:?} does not fit the {NUMBER_WIDTH} characters of fixed MPS without rounding; write free MPS"
            ))),
        }
    }
}
