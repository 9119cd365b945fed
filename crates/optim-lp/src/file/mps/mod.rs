//! MPS and QPS: the sections of a file, each handed to the builder record by record.

mod bounds;
mod builder;
mod fields;
mod logical;
mod quadratic;
mod write;

use builder::Builder;
use fields::Fields;
use optim_core::plumbing::{at_line, parse, unsupported};
use optim_core::{Error, ErrorKind, Sense};
pub(super) use write::write;

use super::Format;
use super::number::number;
use super::text::quoted;
use crate::model::Parts;

#[derive(Clone, Copy, PartialEq)]
enum Section {
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    Triangle,
    FullMatrix,
    Sets,
    Indicators,
    End,
    /// A feature that a `Model` cannot hold.
    Refused(&'static str),
}

const SECTIONS: [(&str, Section); 24] = [
    ("NAME", Section::Name),
    ("OBJSENSE", Section::Sense),
    ("OBJSENCE", Section::Sense),
    ("OBJNAME", Section::ObjectiveName),
    ("ROWS", Section::Rows),
    ("COLUMNS", Section::Columns),
    ("RHS", Section::Rhs),
    ("RANGES", Section::Ranges),
    ("BOUNDS", Section::Bounds),
    ("QUADOBJ", Section::Triangle),
    ("QMATRIX", Section::FullMatrix),
    ("ENDATA", Section::End),
    ("SOS", Section::Sets),
    ("SETS", Section::Sets),
    ("INDICATORS", Section::Indicators),
    ("QCMATRIX", Section::Refused("quadratic constraints")),
    ("QSECTION", Section::Refused("quadratic rows (for the objective, use QUADOBJ or QMATRIX)")),
    ("CSECTION", Section::Refused("cones")),
    // Lazy rows are read as ordinary ones.
    ("LAZYCONS", Section::Rows),
    ("DELAYEDROWS", Section::Rows),
    ("USERCUTS", Section::Refused("user cuts")),
    ("MODELCUTS", Section::Refused("user cuts")),
    ("GENCONS", Section::Refused("general constraints")),
    ("PWLOBJ", Section::Refused("piecewise-linear objectives")),
];

fn section_named(word: &str) -> Option<Section> {
    SECTIONS.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|&(_, section)| section)
}

pub(super) fn read(text: &str, format: Format, keep_zero_lower_bound: bool) -> Result<Parts, Error> {
    let builder = match read_layout(text, format == Format::FixedMps) {
        // A space in a name, or a blank name, always breaks the free reading. If both readings
        // fail, the one that got further is the likelier.
        Err(free) if format == Format::Mps && free.kind() != ErrorKind::TooLarge => {
            let got_further =
                |fixed: &Error| fixed.line() > free.line() || fixed.kind() == ErrorKind::TooLarge;
            match read_layout(text, true) {
                Err(fixed) if !got_further(&fixed) => Err(free),
                fixed => fixed,
            }
        }
        result => result,
    };
    builder?.finish(keep_zero_lower_bound)
}

fn read_layout(text: &str, fixed: bool) -> Result<Builder<'_>, Error> {
    let (mut builder, mut section, mut fields) = (Builder::default(), Section::Name, Fields::default());
    let mut lines = (1..).zip(text.split_terminator('\n'));
    while let Some((number, line)) = lines.next() {
        builder.line = number;
        if let Some(comment) = line.strip_prefix('*') {
            if section == Section::Name {
                builder.opening_comment(comment);
            }
            continue;
        }
        fields.split_free(line);
        if fields.is_empty() {
            continue;
        }
        let Some(next) = header(line, &fields, section) else {
            if fixed {
                fields.split_fixed(line, section).map_err(|message| parse(number, message))?;
            }
            builder.record(section, &fields).map_err(|error| explain(error, line, number))?;
            continue;
        };
        builder.leave(section)?;
        builder.enter(next, line, &fields)?;
        if next == Section::End {
            builder.trailer(lines)?;
            return Ok(builder);
        }
        section = next;
    }
    Err(parse(builder.line.max(1), "the file ends before ENDATA, so it may be cut short"))
}

/// The section that this line opens. A record may also start in column 1, even with a section's name.
fn header(line: &str, fields: &[&str], current: Section) -> Option<Section> {
    if line.as_bytes()[0] <= b' ' {
        return None;
    }
    let section = section_named(fields[0])?;
    let words = fields.iter().take_while(|field| !fields::is_comment(field)).count();
    let holds_number = fields[1..].iter().any(|field| number(field).is_some());
    let opens = match section {
        Section::Name => matches!(current, Section::Name | Section::Sense | Section::ObjectiveName),
        Section::Sense | Section::ObjectiveName if current == Section::Name => true,
        Section::Refused(_) => number(fields[words - 1]).is_none(),
        _ => words == 1 || (words == 2 && !holds_number),
    };
    opens.then_some(section)
}

/// A lone word that fails as a record was probably meant as a header.
fn explain(error: Error, line: &str, number: usize) -> Error {
    let word = line.trim();
    if section_named(word).is_some() {
        parse(number, format_args!("the header {word} must start in column 1"))
    } else if !line.contains([' ', '\t']) {
        parse(number, format_args!("{} is not a section of an MPS file", quoted(word)))
    } else {
        error
    }
}

impl<'a> Builder<'a> {
    fn opening_comment(&mut self, comment: &str) {
        if comment.trim().eq_ignore_ascii_case("SENSE:Maximize") {
            self.sense_comment = Some(self.line);
        }
    }

    fn enter(&mut self, section: Section, line: &'a str, fields: &[&'a str]) -> Result<(), Error> {
        match section {
            Section::Name => line[fields[0].len()..].trim().clone_into(&mut self.parts.name),
            Section::Rows => self.has_rows = true,
            Section::End if !self.has_rows => return Err(self.error("the file has no ROWS section")),
            Section::Sense | Section::ObjectiveName
                if fields.get(1).is_some_and(|word| !word.starts_with('$')) =>
            {
                let is_remark = section == Section::Sense && fields::is_comment(fields[1]);
                if !is_remark {
                    self.record(section, &fields[1..])?;
                }
            }
            Section::Refused(what) => return Err(self.refuse(fields[0], what)),
            _ => {}
        }
        Ok(())
    }

    fn leave(&self, section: Section) -> Result<(), Error> {
        match section {
            Section::Columns if self.open_sets.marked.is_some() => {
                Err(self.error("the marker SOSORG has no SOSEND"))
            }
            Section::Sense if self.sense.is_none() => Err(self.error("OBJSENSE needs MAX or MIN")),
            Section::ObjectiveName if self.wanted_objective.is_none() => {
                Err(self.error("OBJNAME needs a row's name"))
            }
            _ => Ok(()),
        }
    }

    fn record(&mut self, section: Section, fields: &[&'a str]) -> Result<(), Error> {
        match section {
            Section::Columns => self.column(fields),
            Section::Rhs | Section::Ranges => self.sides(section, fields),
            Section::Bounds => self.bound(fields),
            Section::Rows => self.row(fields),
            Section::Triangle | Section::FullMatrix => self.quadratic_entry(section, fields),
            Section::Sets => self.set_record(fields),
            Section::Indicators => self.indicator(fields),
            Section::Sense => self.set_sense(fields),
            Section::ObjectiveName => self.name_objective(fields),
            _ => {
                Err(self
                    .error(format_args!("expected NAME or ROWS in column 1, found {}", quoted(fields[0]))))
            }
        }
    }

    fn set_sense(&mut self, fields: &[&str]) -> Result<(), Error> {
        let sense = match fields[0].to_ascii_uppercase().as_str() {
            "MAX" | "MAXIMIZE" | "MAXIMISE" => Sense::Maximize,
            "MIN" | "MINIMIZE" | "MINIMISE" => Sense::Minimize,
            _ => return Err(self.error(format_args!("OBJSENSE needs MAX or MIN, not {}", quoted(fields[0])))),
        };
        if self.sense.replace(sense).is_some_and(|earlier| earlier != sense) {
            return Err(self.error("OBJSENSE is given as both MAX and MIN"));
        }
        self.expect_end(&fields[1..])
    }

    fn name_objective(&mut self, fields: &[&'a str]) -> Result<(), Error> {
        if self.wanted_objective.is_some() || self.objective.is_some_and(|name| name != fields[0]) {
            return Err(self.error("OBJNAME must come once, before ROWS"));
        }
        self.wanted_objective = Some((fields[0], self.line));
        self.expect_end(&fields[1..])
    }

    /// Some collections keep notes after ENDATA, but some tools put part of the model there.
    fn trailer(&mut self, lines: impl Iterator<Item = (usize, &'a str)>) -> Result<(), Error> {
        let mut first = None;
        for (number, line) in lines.filter(|(_, line)| !line.trim().is_empty() && !line.starts_with('*')) {
            let word = line.split([' ', '\t']).next().unwrap_or_default();
            if section_named(word).is_some_and(|section| !matches!(section, Section::Name | Section::End)) {
                return Err(parse(number, format_args!("section {word} comes after ENDATA; move it before")));
            }
            first = first.or(Some(number));
        }
        if let Some(line) = first {
            self.warnings.add("trailer", line, || "the text after ENDATA is ignored".into());
        }
        Ok(())
    }

    fn refuse(&self, keyword: &str, what: &str) -> Error {
        at_line(
            unsupported(format_args!("{keyword} is not supported: a model cannot hold {what}")),
            self.line,
        )
    }
}
