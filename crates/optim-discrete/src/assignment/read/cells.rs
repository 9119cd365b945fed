//! What one cell of a cost matrix means.

use optim_core::Error;
use optim_core::plumbing::parse;
use optim_lp::Warning;
use optim_lp::plumbing::{quoted, warning};

/// A longer cell is not copied to see whether it is a number. Any `f64` can be written out exactly in less.
const LONGEST_RESPELLED: usize = 4096;

/// What a cell looks like, before its place says what it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Look {
    Empty,
    /// Also `inf`, and `nan`, which is a faulty cost rather than a label.
    Number(f64),
    Text,
}

pub(super) fn look(cell: &str) -> Look {
    match cell {
        "" => Look::Empty,
        _ => number(cell).map_or(Look::Text, Look::Number),
    }
}

/// With a decimal point or a decimal comma.
fn number(cell: &str) -> Option<f64> {
    let respelled =
        || cell.replacen(',', ".", 1).replacen('\u{2212}', "-", 1).replacen('∞', "inf", 1).parse().ok();
    cell.parse().ok().or_else(|| (cell.len() <= LONGEST_RESPELLED).then(respelled)?)
}

/// Whether the mark in a number could be separating its thousands, as in `1,250`.
fn could_group(cell: &str, mark: char) -> bool {
    cell.trim_start_matches(['+', '-', '\u{2212}']).split_once(mark).is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len())
            && !whole.starts_with('0')
            && rest.len() == 3
            && rest.bytes().all(|b| b.is_ascii_digit())
    })
}

/// The first use of a decimal mark, and whether any use rules out a separator of thousands.
struct Mark {
    line: usize,
    cell: String,
    certain: bool,
}

/// Reads costs, and sees that the file uses one decimal mark.
pub(super) struct Numbers {
    delimiter: u8,
    point: Option<Mark>,
    comma: Option<Mark>,
}

impl Numbers {
    pub fn new(delimiter: u8) -> Self {
        Self { delimiter, point: None, comma: None }
    }

    /// The cost in cell `index` of a line; +∞ if the pair is forbidden.
    pub fn cost(&mut self, cell: &str, line: usize, index: usize) -> Result<f64, Error> {
        let fault = |what: &str| parse(line, format_args!("cell {}, {}, {what}", index + 1, quoted(cell)));
        let cost = match look(cell) {
            Look::Empty => return Ok(f64::INFINITY),
            Look::Number(cost) if !cost.is_nan() => cost,
            _ => return Err(fault("is not a number; to forbid a pair, leave its cell empty or write inf")),
        };
        if cost.abs() > 1e290
            && cell.bytes().any(|byte| byte.is_ascii_digit())
            && !(cost.is_finite() && cost > 0.0)
        {
            return Err(fault("is too large; to forbid a pair, write inf"));
        }
        if self.delimiter == b' ' && cell.contains(',') {
            return Err(fault("has a comma, though most lines have none between their cells"));
        }
        if cost == f64::NEG_INFINITY {
            return Err(fault("is no cost; to forbid a pair, write inf"));
        }
        for (mark, seen) in [('.', &mut self.point), (',', &mut self.comma)] {
            if !seen.as_ref().is_some_and(|seen| seen.certain) && cell.contains(mark) {
                seen.get_or_insert_with(|| Mark { line, cell: quoted(cell), certain: false }).certain =
                    !could_group(cell, mark);
            }
        }
        Ok(cost)
    }

    pub fn finish(self, warnings: &mut Vec<Warning>) -> Result<(), Error> {
        match (self.point, self.comma) {
            (Some(point), Some(comma)) => Err(parse(
                point.line.max(comma.line),
                format_args!(
                    "{} has a point and {} a comma; use one decimal mark, and no separator of thousands",
                    point.cell, comma.cell
                ),
            )),
            (_, Some(Mark { line, cell, certain: false })) if self.delimiter != b';' => Err(parse(
                line,
                format_args!(
                    "the comma in {cell} could mark decimals or thousands; write a decimal point, and no separator of thousands"
                ),
            )),
            (Some(Mark { line, cell, certain: false }), _) if self.delimiter == b';' => {
                warnings.push(warning(
                    line,
                    format!("the point in {cell} was read as marking decimals, not thousands"),
                ));
                Ok(())
            }
            _ => Ok(()),
        }
    }
}
