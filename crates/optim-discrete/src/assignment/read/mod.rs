//! Cost matrices as spreadsheets and people write them.

mod cells;
mod layout;

use std::borrow::Cow;
use std::path::Path;
use std::sync::Arc;

use csv::StringRecord;
use optim_core::Error;
use optim_core::plumbing::{in_file, parse};
use optim_lp::Warning;
use optim_lp::plumbing::{decode_text, read_text, warning};

use super::costs::Costs;
use super::{Assignment, Labels, check_shape};
use cells::Numbers;

/// One line of the file, or several if a quoted cell holds line ends.
struct Line {
    number: usize,
    cells: StringRecord,
}

impl Assignment<'static> {
    /// Reads a cost matrix from a file, which may be gzipped and in any common encoding. See
    /// [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::parse_text(&read_text(path)?).map_err(|error| in_file(error, path))
    }

    /// Reads one row of costs per line, separated by commas, semicolons, tabs or spaces. An empty cell or
    /// `inf` forbids the pair.
    ///
    /// There may be a title, a header row and a column of labels. Where those could be costs as well,
    /// [`warnings`](Self::warnings) says which reading was taken.
    ///
    /// ```
    /// let problem = optim_discrete::Assignment::parse(";wash;dry\nAda;1,5;\nBo;2;4\n")?;
    /// assert_eq!((problem.row_label(1), problem.cost(0, 0), problem.cost(0, 1)), (Some("Bo"), Some(1.5), None));
    /// # Ok::<(), optim_discrete::Error>(())
    /// ```
    pub fn parse(contents: impl AsRef<[u8]>) -> Result<Self, Error> {
        Self::parse_text(&decode_text(contents)?)
    }

    fn parse_text(text: &str) -> Result<Self, Error> {
        let text = text.trim_start_matches('\u{feff}');
        let text = if text.contains('\r') {
            text.replace("\r\n", "\n").replace('\r', "\n").into()
        } else {
            Cow::from(text)
        };
        let (delimiter, mut warnings) = (delimiter(&text), Vec::new());
        let mut lines = lines(&text, delimiter)?;
        let layout = layout::find(&mut lines, delimiter, &mut warnings)?;
        let (body, columns) = (&lines[layout.first_row..], layout.columns.len());
        check_shape(body.len(), columns)?;

        let (mut numbers, mut costs) = (Numbers::new(delimiter), Vec::new());
        for line in body {
            for (index, cell) in
                line.cells.iter().enumerate().take(layout.columns.end).skip(layout.columns.start)
            {
                costs.push(numbers.cost(cell, line.number, index)?);
            }
        }
        numbers.finish(&mut warnings)?;
        let mut problem = Self::of(body.len(), columns, Costs::Dense(costs.into()));
        problem.labels = Some(Arc::new(layout.labels));
        problem.warnings = warnings;
        Ok(problem)
    }
}

/// The separator that a spreadsheet's first line declares.
fn declared(text: &str) -> Option<u8> {
    match text.lines().next()?.trim_matches('"').as_bytes() {
        [b's' | b'S', b'e' | b'E', b'p' | b'P', b'=', separator] => Some(*separator),
        _ => None,
    }
}

/// The first of these that separates cells in half of the last few lines, which a title is not among.
fn delimiter(text: &str) -> u8 {
    let last: Vec<&str> = text.lines().rev().filter(|line| !line.trim().is_empty()).take(5).collect();
    let holds = |line: &str, delimiter: u8| {
        line.split('"').step_by(2).any(|part| part.as_bytes().contains(&delimiter))
    };
    let separates = |&delimiter: &u8| {
        let count = last.iter().filter(|line| holds(line, delimiter)).count();
        let in_last = last.first().is_some_and(|line| holds(line, delimiter));
        // Tabs beside another separator only line the cells up.
        let padding = delimiter == b'\t'
            && last.iter().any(|line| [",\t", ";\t", "\t,", "\t;"].iter().any(|pair| line.contains(pair)));
        !padding && (in_last || 2 * count >= last.len())
    };
    declared(text).or_else(|| b"\t;,|".iter().copied().find(separates)).unwrap_or(b' ')
}

/// The lines that are not blank.
fn lines(text: &str, delimiter: u8) -> Result<Vec<Line>, Error> {
    let mut lines = Vec::new();
    if delimiter == b' ' {
        let line = |(number, text): (usize, &str)| Line { number, cells: text.split_whitespace().collect() };
        lines.extend((1..).zip(text.lines()).filter(|(_, text)| !text.trim().is_empty()).map(line));
        return Ok(lines);
    }
    let mut reader = csv::ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(text.as_bytes());
    let (mut cells, mut number, mut counted) = (StringRecord::new(), 1, 0);
    while reader.read_record(&mut cells).map_err(|error| parse(number, error))? {
        // The reader's position is before the blank lines that it skipped.
        let before = cells.position().map_or(0, |position| position.byte() as usize);
        let start = before + text.as_bytes()[before..].iter().take_while(|&&byte| byte == b'\n').count();
        number += text.as_bytes()[counted..start].iter().filter(|&&byte| byte == b'\n').count();
        counted = start;
        if cells.len() > 1 || cells.iter().any(|cell| !cell.trim().is_empty()) {
            lines.push(Line { number, cells: cells.iter().map(str::trim).collect() });
        }
    }
    let last = &text[counted..];
    if last.matches('"').count() % 2 == 1
        && last.split(char::from(delimiter)).any(|cell| cell.starts_with('"'))
    {
        return Err(parse(number, "a quote is opened and never closed"));
    }
    lines.drain(..usize::from(declared(text).is_some()).min(lines.len()));
    Ok(lines)
}

fn warn(warnings: &mut Vec<Warning>, line: &Line, message: &str) {
    warnings.push(warning(line.number, message.to_owned()));
}
