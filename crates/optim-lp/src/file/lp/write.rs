//! Writing CPLEX LP.

use std::borrow::Cow;
use std::fmt::{Arguments, Write};

use optim_core::{Error, Sense};

use super::keyword::is_reserved;
use crate::Model;
use crate::file::constant::REMARK;
use crate::file::logical::switches;
use crate::file::number::Exact;
use crate::file::rename::{Renamer, title};
use crate::model::{Condition, Raw};

/// A line is broken at the first term that would start past this many bytes.
const LINE_WIDTH: usize = 90;

struct Writer<'a> {
    raw: Raw<'a>,
    columns: Vec<Cow<'a, str>>,
    text: String,
    line_start: usize,
}

/// The model's last variable carries its constant, if it has one.
pub(in crate::file) fn write(model: &Model) -> Result<String, Error> {
    let raw = Raw::new(model);
    let mut renamer = Renamer::new(legalize, 255);
    let columns = renamer.rename_all(raw.variable_names);
    renamer.forget();
    let rows = renamer.rename_all(raw.constraint_names);

    let mut out = Writer { raw, columns, text: String::new(), line_start: 0 };
    if !model.name().is_empty() {
        out.line(format_args!("\\ {}", title(model)));
    }
    if let Some(carrier) = out.columns.last().filter(|_| raw.offset != 0.0).cloned() {
        out.line(format_args!("\\ {REMARK}{carrier}"));
    }
    out.objective(&renamer.fresh("obj"));
    out.line(format_args!("Subject To"));
    for (i, name) in rows.iter().enumerate() {
        match (raw.row_lower[i], raw.row_upper[i]) {
            (lower, upper) if lower == upper => out.row(i, name, "=", lower),
            (f64::NEG_INFINITY, upper) => out.row(i, name, "<=", upper),
            (lower, f64::INFINITY) => out.row(i, name, ">=", lower),
            // HiGHS reads no ranges in this format.
            (lower, upper) => {
                out.row(i, name, ">=", lower);
                out.row(i, &renamer.fresh(&format!("{name}_up")), "<=", upper);
            }
        }
    }
    out.bounds();
    let is_switch = switches(&raw);
    out.list("Generals", |j| raw.kinds[j].is_integer() && !is_switch[j]);
    out.list("Binaries", |j| is_switch[j]);
    out.list("Semi-continuous", |j| raw.kinds[j].is_semi());
    out.sets(&mut renamer);
    Ok(out.text + "\nEnd\n")
}

/// Only characters that every reader takes, and no start that could pass for a number or a keyword.
fn legalize(name: &str) -> Cow<'_, str> {
    let balanced = name.matches(['(', '[']).count() == name.matches([')', ']']).count();
    let legal = |c: char| match c {
        '(' | '[' if balanced => '(',
        ')' | ']' if balanced => ')',
        _ if (c.is_alphanumeric() && !"²³".contains(c)) || "_.,#$%&?@{}~!".contains(c) => c,
        _ => '_',
    };
    let name: Cow<'_, str> =
        if name.chars().all(|c| legal(c) == c) { name.into() } else { name.chars().map(legal).collect() };
    // Readers that call strtod see a number in `inflow` and `nano`.
    let numeric =
        ["inf", "nan"].iter().any(|word| name.get(..3).is_some_and(|head| head.eq_ignore_ascii_case(word)));
    // CPLEX joins a name to its coefficient, and then sees an exponent in `3 e1` and `3 eels`.
    let exponent =
        matches!(name.as_bytes(), [b'e' | b'E'] | [b'e' | b'E', b'0'..=b'9' | b'.' | b'e' | b'E', ..]);
    let reserved = numeric || exponent || is_reserved(&name) || name.eq_ignore_ascii_case("free");
    if reserved || name.starts_with(|c: char| c.is_ascii_digit() || ".,".contains(c)) {
        format!("_{name}").into()
    } else {
        name
    }
}

impl Writer<'_> {
    /// Lists every variable, even at no cost, so that they read back in the same order.
    fn objective(&mut self, name: &str) {
        let raw = self.raw;
        self.line(format_args!("{}", if raw.sense == Sense::Maximize { "Maximize" } else { "Minimize" }));
        self.line(format_args!(" {name}:"));
        raw.cost.iter().enumerate().for_each(|(j, &cost)| self.term(cost, j));
        if !raw.quadratic.is_empty() {
            self.text.push_str(" + [");
            for &(i, j, q) in raw.quadratic {
                self.term(if i == j { q } else { 2.0 * q }, i as usize);
                self.text.push_str(if i == j { "^2" } else { " * " });
                self.text.push_str(if i == j { "" } else { &self.columns[j as usize] });
            }
            self.text.push_str(" ] / 2");
        }
    }

    fn row(&mut self, i: usize, name: &str, relation: &str, rhs: f64) {
        self.line(format_args!(" {name}:"));
        if let Some(Condition { column, value, .. }) = self.raw.condition(i) {
            let _ = write!(self.text, " {} = {} ->", self.columns[column], u8::from(value));
        }
        let entries = self.raw.entries(i);
        if entries.len() == 0 && !self.columns.is_empty() {
            self.term(0.0, 0);
        }
        entries.for_each(|(j, a)| self.term(a, j));
        let _ = write!(self.text, " {relation} {}", Exact(rhs));
    }

    fn bounds(&mut self) {
        self.line(format_args!("Bounds"));
        for (j, name) in self.columns.iter().enumerate() {
            let _ = match (self.raw.lower[j], self.raw.upper[j]) {
                (lower, upper) if lower == upper => write!(self.text, "\n {name} = {}", Exact(lower)),
                (f64::NEG_INFINITY, f64::INFINITY) => write!(self.text, "\n {name} free"),
                (f64::NEG_INFINITY, upper) => write!(self.text, "\n -inf <= {name} <= {}", Exact(upper)),
                (lower, f64::INFINITY) => write!(self.text, "\n {} <= {name} <= +inf", Exact(lower)),
                (lower, upper) => write!(self.text, "\n {} <= {name} <= {}", Exact(lower), Exact(upper)),
            };
        }
    }

    fn list(&mut self, keyword: &str, belongs: impl Fn(usize) -> bool) {
        if (0..self.columns.len()).any(&belongs) {
            self.line(format_args!("{keyword}"));
        }
        for j in (0..self.columns.len()).filter(|&j| belongs(j)) {
            let _ = write!(self.text, "\n {}", self.columns[j]);
        }
    }

    /// A member's weight is its position.
    fn sets(&mut self, renamer: &mut Renamer<'_>) {
        if !self.raw.sets.is_empty() {
            self.line(format_args!("SOS"));
        }
        for set in self.raw.sets {
            self.line(format_args!(" {}: S{}::", renamer.fresh(set.name()), set.max_nonzeros()));
            for (weight, variable) in (1usize..).zip(set.variables()) {
                self.wrap();
                let _ = write!(self.text, " {}:{weight}", self.columns[variable.index()]);
            }
        }
    }

    fn wrap(&mut self) {
        if self.text.len() - self.line_start > LINE_WIDTH {
            self.line(format_args!(" "));
        }
    }

    fn term(&mut self, coefficient: f64, j: usize) {
        self.wrap();
        let sign = if coefficient < 0.0 { '-' } else { '+' };
        let _ = write!(self.text, " {sign} {} {}", Exact(coefficient.abs()), self.columns[j]);
    }

    fn line(&mut self, start: Arguments<'_>) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.line_start = self.text.len();
        let _ = self.text.write_fmt(start);
    }
}
