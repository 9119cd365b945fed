//! The segments that follow the header, in any order.

use std::ops::{Range, RangeInclusive};

use optim_core::Error;
use optim_core::plumbing::{Headroom, check_memory};
use optim_lp::Sense;
use optim_lp::plumbing::quoted;

use super::expression::ExpressionReader;
use super::header::Header;
use super::source::Source;
use crate::nl::code::Function;
use crate::nl::model::{NlModel, Suffix, SuffixOwner};

/// An outward bound of this size is infinite, as in MPS and LP files.
const INFINITE_FROM: f64 = 1e20;
/// The bytes that are allocated for a variable, a constraint or an objective, at most.
const FOOTPRINT: usize = 128;

/// A constraint or an objective, whose two parts come in different segments.
#[derive(Clone, Default)]
struct Parts {
    expression: Option<Range<usize>>,
    linear: Option<Range<usize>>,
}

impl From<Parts> for Function {
    fn from(parts: Parts) -> Self {
        Self { expression: parts.expression.unwrap_or_default(), linear: parts.linear.unwrap_or_default() }
    }
}

struct Reader<'a> {
    source: Source<'a>,
    header: Header,
    expressions: ExpressionReader,
    /// The constraints, and then the objectives.
    functions: Vec<Parts>,
    /// The entries seen in `J` segments and in `G` segments, zeros included.
    jacobian_entries: usize,
    gradient_entries: usize,
    model: NlModel,
    headroom: Headroom,
}

pub(super) fn read(mut source: Source<'_>) -> Result<NlModel, Error> {
    let header = Header::read(&mut source)?;
    let functions = header.constraints + header.objectives;
    check_memory(FOOTPRINT.saturating_mul(header.variables + functions))?;
    let mut reader = Reader {
        source,
        expressions: ExpressionReader::new(&header),
        functions: vec![Parts::default(); functions],
        jacobian_entries: 0,
        gradient_entries: 0,
        model: NlModel { start: vec![0.0; header.variables], ..NlModel::default() },
        headroom: Headroom::default(),
        header,
    };
    while reader.source.has_record() {
        reader.segment()?;
    }
    reader.require_complete()?;
    Ok(reader.finish())
}

impl Reader<'_> {
    fn segment(&mut self) -> Result<(), Error> {
        const SEGMENT: &str = "a letter that opens a segment";
        let Header { variables, constraints, objectives, .. } = self.header;
        let source = &mut self.source;
        match source.letter(SEGMENT)? {
            b'C' => {
                let i = source.index("a constraint", constraints)?;
                self.expression(i)?;
            }
            b'O' => {
                let k = source.index("an objective", objectives)?;
                let sense = [Sense::Minimize, Sense::Maximize][source.index("a sense", 2)?];
                if k == 0 {
                    self.model.sense = sense;
                }
                self.expression(constraints + k)?;
            }
            b'V' => {
                let expression = self.expressions.define(source)?;
                self.headroom.add(size_of::<Function>())?;
                self.model.code.definitions.push(Function { expression, linear: 0..0 });
            }
            b'J' => {
                let i = source.index("a constraint", constraints)?;
                self.jacobian_entries += self.linear_part(i)?;
            }
            b'G' => {
                let k = source.index("an objective", objectives)?;
                self.gradient_entries += self.linear_part(constraints + k)?;
            }
            b'r' => ranges(source, &mut self.model.ranges, constraints)?,
            b'b' => ranges(source, &mut self.model.bounds, variables)?,
            b'x' => guesses(source, "a variable", &mut self.model.start)?,
            b'd' => guesses(
                source,
                "a constraint",
                self.model.duals.get_or_insert_with(|| vec![0.0; constraints]),
            )?,
            // The lengths of the Jacobian's columns, which the `J` segments imply.
            b'k' | b'K' => {
                let count = source.count("the number of columns")?;
                source.end()?;
                for _ in 0..count {
                    source.begin("a column's length")?;
                    source.integer("a column's length")?;
                    source.end()?;
                }
            }
            b'S' => self.suffix()?,
            b'F' => {
                for what in ["a function's number", "a function's type", "the number of arguments"] {
                    source.integer(what)?;
                }
                let name = source.name("a function's name")?;
                return Err(source.refusal(format_args!("the imported function {}", quoted(&name))));
            }
            b'L' => return Err(source.refusal("logical constraints")),
            _ => return Err(source.unexpected(SEGMENT)),
        }
        Ok(())
    }

    fn expression(&mut self, function: usize) -> Result<(), Error> {
        if self.functions[function].expression.is_some() {
            return Err(self.source.fault("this segment was given before"));
        }
        self.source.end()?;
        self.functions[function].expression = Some(self.expressions.read(&mut self.source)?);
        Ok(())
    }

    /// Returns the number of entries, which include a zero for each variable of the expression.
    fn linear_part(&mut self, function: usize) -> Result<usize, Error> {
        let (source, terms) = (&mut self.source, &mut self.model.code.terms);
        if self.functions[function].linear.is_some() {
            return Err(source.fault("this segment was given before"));
        }
        let (count, start) = (source.count("the number of linear terms")?, terms.len());
        source.end()?;
        for _ in 0..count {
            source.begin("a linear term")?;
            let term =
                (source.index("a variable", self.header.variables)? as u32, source.finite("a coefficient")?);
            source.end()?;
            if term.1 != 0.0 {
                self.headroom.add(size_of_val(&term))?;
                terms.push(term);
            }
        }
        self.functions[function].linear = Some(start..terms.len());
        Ok(count)
    }

    fn suffix(&mut self) -> Result<(), Error> {
        const REAL_VALUES: i64 = 4;
        let source = &mut self.source;
        let kind = source.integer("the kind of a suffix")?;
        let (owner, what, end) = match kind & 3 {
            0 => (SuffixOwner::Variables, "a variable", self.header.variables),
            1 => (SuffixOwner::Constraints, "a constraint", self.header.constraints),
            2 => (SuffixOwner::Objectives, "an objective", self.header.objectives),
            _ => (SuffixOwner::Problem, "a problem", 1),
        };
        let (count, name) = (source.count("the number of values")?, source.name("the name of a suffix")?);
        source.end()?;
        let mut values = Vec::new();
        for _ in 0..count {
            source.begin("a value of a suffix")?;
            let index = source.index(what, end)?;
            let value = if kind & REAL_VALUES == 0 {
                source.integer("a whole number")? as f64
            } else {
                source.real("a number")?
            };
            source.end()?;
            self.headroom.add(size_of::<(usize, f64)>())?;
            values.push((index, value));
        }
        self.headroom.add(FOOTPRINT + name.len())?;
        self.model.suffixes.push(Suffix { name, owner, values });
        Ok(())
    }

    /// The format has no end mark, so a file that was cut between two segments shows only in the header's counts.
    fn require_complete(&self) -> Result<(), Error> {
        let (header, source) = (&self.header, &self.source);
        let (rows, objectives) = self.functions.split_at(header.constraints);
        let lacks_expression = |parts: &Parts| parts.expression.is_none();
        if let Some(i) = rows.iter().take(header.nonlinear_constraints).position(lacks_expression) {
            return Err(source.cut_short(format_args!("the segment C{i}")));
        }
        if let Some(k) = objectives.iter().position(lacks_expression) {
            return Err(source.cut_short(format_args!("the segment O{k}")));
        }
        for (found, declared, what) in [
            (self.model.ranges.len(), header.constraints, "ranges of constraints (segment r)"),
            (self.model.bounds.len(), header.variables, "bounds of variables (segment b)"),
            (self.jacobian_entries, header.jacobian_entries, "linear terms of constraints (segments J)"),
            (self.gradient_entries, header.gradient_entries, "linear terms of objectives (segments G)"),
        ] {
            if found < declared {
                return Err(source.cut_short(format_args!("{} of the {declared} {what}", declared - found)));
            }
        }
        Ok(())
    }

    fn finish(self) -> NlModel {
        let Self { source, header, expressions, functions, mut model, .. } = self;
        model.code.instructions = expressions.instructions;
        let mut functions = functions.into_iter().map(Function::from);
        model.rows = functions.by_ref().take(header.constraints).collect();
        model.objective = functions.next().unwrap_or_default();
        model.options = header.options;
        model.integer = vec![false; header.variables];
        header.integer.into_iter().for_each(|places| model.integer[places].fill(true));
        for bounds in &mut model.bounds[header.binary] {
            *bounds = bounds.start().max(0.0)..=bounds.end().min(1.0);
        }
        if header.objectives > 1 {
            model
                .warnings
                .push(format!("line 2: only the first of {} objectives is used", header.objectives));
        }
        if source.ends_abruptly() {
            model.warnings.push(format!(
                "line {}: the last line has no end, so its number may be cut short",
                source.line()
            ));
        }
        model
    }
}

/// The rest of an `r` or `b` segment.
fn ranges(source: &mut Source<'_>, ranges: &mut Vec<RangeInclusive<f64>>, count: usize) -> Result<(), Error> {
    const KIND: &str = "a kind of range, from 0 to 4";
    if !ranges.is_empty() {
        return Err(source.fault("this segment was given before"));
    }
    source.end()?;
    ranges.reserve_exact(count);
    for _ in 0..count {
        let kind = source.letter(KIND)?;
        if source.is_inside_word() {
            return Err(source.unexpected(KIND));
        }
        let (lower, upper) = match kind {
            b'0' => (source.real("a lower bound")?, source.real("an upper bound")?),
            b'1' => (f64::NEG_INFINITY, source.real("an upper bound")?),
            b'2' => (source.real("a lower bound")?, f64::INFINITY),
            b'3' => (f64::NEG_INFINITY, f64::INFINITY),
            b'4' => source.finite("a fixed value").map(|value| (value, value))?,
            b'5' => return Err(source.refusal("complementarity constraints")),
            _ => return Err(source.unexpected(KIND)),
        };
        if lower == f64::INFINITY || upper == f64::NEG_INFINITY {
            return Err(source.fault("no number satisfies this infinite bound"));
        }
        source.end()?;
        let widened = |bound: f64, infinity: f64| {
            if lower != upper && bound * infinity.signum() >= INFINITE_FROM { infinity } else { bound }
        };
        ranges.push(widened(lower, f64::NEG_INFINITY)..=widened(upper, f64::INFINITY));
    }
    Ok(())
}

/// The rest of an `x` or `d` segment.
fn guesses(source: &mut Source<'_>, owner: &str, values: &mut [f64]) -> Result<(), Error> {
    let count = source.count("the number of starting values")?;
    source.end()?;
    for _ in 0..count {
        source.begin("a starting value")?;
        let index = source.index(owner, values.len())?;
        values[index] = source.finite("a starting value")?;
        source.end()?;
    }
    Ok(())
}
