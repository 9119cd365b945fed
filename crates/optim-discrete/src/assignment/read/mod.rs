//! Cost matrices as spreadsheets and people write them.

mod cells;
mod layout;
mod sheet;

use std::path::Path;
use std::sync::Arc;

use optim_core::Error;
use optim_core::plumbing::{check_memory, in_file};
use optim_lp::plumbing::{decode_text, read_text, warning};

use super::costs::Costs;
use super::{Assignment, check_shape};
use cells::Numbers;
use layout::Layout;
use sheet::Sheet;

impl Assignment<'static> {
    /// Reads a cost matrix from a file, which may be gzipped and in any common encoding. See
    /// [`parse`](Self::parse).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let path = path.as_ref();
        Self::parse_text(read_text(path)?).map_err(|error| in_file(error, path))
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
        Self::parse_text(decode_text(contents)?)
    }

    fn parse_text(text: String) -> Result<Self, Error> {
        let (delimiter, mut warnings) = (delimiter(&text), Vec::new());
        let sheet = Sheet::split(&text, delimiter, declared(&text).is_some())?;
        drop(text);
        let message = "a row of empty cells was left out; to forbid a whole row, write inf in it";
        warnings.extend(sheet.first_empty_row.map(|line| warning(line, message.to_owned())));
        let Layout { rows, columns, labels } = layout::find(sheet.lines(), delimiter, &mut warnings)?;
        check_shape(rows.len(), columns.len())?;

        let count = rows.len() * columns.len();
        check_memory(count.saturating_mul(size_of::<f64>()))?;
        let (mut numbers, mut costs) = (Numbers::new(delimiter), Vec::with_capacity(count));
        for line in rows.iter() {
            for column in columns.clone() {
                costs.push(numbers.cost(line.cell(column), line.number, column)?);
            }
        }
        numbers.finish(&mut warnings)?;
        let mut problem = Self::of(rows.len(), columns.len(), Costs::Dense(costs.into()));
        problem.labels = Some(Arc::new(labels));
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
