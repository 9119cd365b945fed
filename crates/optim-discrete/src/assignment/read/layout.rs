//! Tells a cost matrix from the title, header row and labels around it.

use std::ops::Range;

use optim_core::Error;
use optim_core::plumbing::parse;
use optim_lp::Warning;

use super::cells::{Look, look};
use super::{Labels, Line, warn};

/// Where the costs are, among the lines that [`find`] leaves.
pub(super) struct Layout {
    pub first_row: usize,
    pub columns: Range<usize>,
    pub labels: Labels,
}

fn is_text(cell: &str) -> bool {
    look(cell) == Look::Text
}

fn is_number(cell: &str) -> bool {
    matches!(look(cell), Look::Number(_))
}

/// Whether the cells are 0, 1, 2, … or 1, 2, 3, …, as numbers used for labels mostly are.
fn counts_up<'a>(cells: impl Iterator<Item = &'a str> + Clone) -> bool {
    [0, 1].into_iter().any(|start| {
        cells.clone().zip(start..).all(|(cell, k): (_, u32)| look(cell) == Look::Number(k.into()))
    })
}

pub(super) fn find(
    lines: &mut Vec<Line>,
    delimiter: u8,
    warnings: &mut Vec<Warning>,
) -> Result<Layout, Error> {
    drop_empty_rows(lines, warnings);
    let header = take_preamble(lines, delimiter, warnings)?;
    let mut columns = 0..common_width(lines, header.as_ref())?;
    // A header may leave out the corner above the labels.
    let short = header.as_ref().is_some_and(|header| header.cells.len() + 1 == columns.end);
    let heading = |column: usize| {
        header.as_ref()?.cells.get(column.checked_sub(short.into())?).filter(|cell| !cell.is_empty())
    };
    let unused =
        |column: usize| heading(column).is_none() && lines.iter().all(|line| line.cells[column].is_empty());
    while columns.len() > 1 && unused(columns.end - 1) {
        columns.end -= 1;
    }
    while columns.len() > 1 && unused(columns.start) {
        columns.start += 1;
    }
    if columns.len() < lines[0].cells.len() {
        warn(warnings, &lines[0], "an empty column at the edge was left out, not read as forbidden pairs");
    }

    let corner = header.as_ref().map(|_| heading(columns.start).is_some());
    let (numbered_header, labelled) = match corner {
        Some(named) => (false, has_labels_under_header(lines, &columns, named, warnings)),
        None => edges_without_header(lines, &columns, warnings),
    };
    let (first_row, label_column) = (usize::from(numbered_header), columns.start);
    columns.start += usize::from(labelled);
    let mut labels = Labels::default();
    if labelled {
        labels.rows.extend(lines[first_row..].iter().map(|line| line.cells[label_column].to_owned()));
    }
    if numbered_header {
        labels.columns.extend(columns.clone().map(|column| lines[0].cells[column].to_owned()));
    } else if header.is_some() {
        labels.columns.extend(columns.clone().map(|column| heading(column).unwrap_or("").to_owned()));
    }
    Ok(Layout { first_row, columns, labels })
}

/// Spreadsheets save an empty row as separators alone.
fn drop_empty_rows(lines: &mut Vec<Line>, warnings: &mut Vec<Warning>) {
    let is_empty = |line: &Line| line.cells.as_slice().is_empty();
    if let Some(line) = lines.iter().find(|line| is_empty(line)) {
        warn(warnings, line, "a row of empty cells was left out; to forbid a whole row, write inf in it");
    }
    lines.retain(|line| !is_empty(line));
}

/// Removes the titles and the header in words, and returns the header.
fn take_preamble(
    lines: &mut Vec<Line>,
    delimiter: u8,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Line>, Error> {
    let Some(last) = lines.last() else { return Err(parse(1, "the file holds no costs")) };
    let (width, last_number) = (last.cells.len(), last.number);
    let labelled = is_text(&last.cells[0]);
    // Beside a column of labels, a label with only forbidden pairs is a row, unless a header follows it.
    let is_words = |line: &Line| line.cells.iter().any(is_text) && !line.cells.iter().any(is_number);
    let is_sentence = |line: &Line| {
        let other_shape = line.cells.len() != width && (delimiter == b' ' || line.cells.len() + 1 < width);
        is_text(&line.cells[0])
            && other_shape
            && !(labelled && line.cells.iter().skip(1).all(is_number) && line.cells.len() > 1)
    };
    let mut count = lines.iter().take_while(|line| is_words(line) || is_sentence(line)).count();
    if count == lines.len() {
        return Err(parse(last_number, "the file holds no costs"));
    }
    let is_header = |line: &Line| {
        let fits = line.cells.len() == width || line.cells.len() + 1 == width;
        is_words(line) && fits && line.cells.iter().skip(usize::from(width > 1)).any(is_text)
    };
    let header = lines[..count].iter().rposition(is_header);
    if let Some(header) = header {
        count = header + 1;
    }
    let mut preamble: Vec<Line> = lines.drain(..count).collect();
    let header = header.and_then(|_| preamble.pop());
    if let Some(title) = preamble.first() {
        warn(warnings, title, "this was read as a title, not as a row of costs");
    }
    if let Some(header) = header.as_ref().filter(|_| width == 1) {
        warn(warnings, header, "this was read as a header, not as a cost");
    }
    Ok(header)
}

/// The number of cells in every line. A shorter one may be the end of a truncated file.
fn common_width(lines: &[Line], header: Option<&Line>) -> Result<usize, Error> {
    let width = lines[0].cells.len();
    let header = header.filter(|header| header.cells.len() + 1 != width);
    match lines.iter().chain(header).find(|line| line.cells.len() != width) {
        Some(line) => Err(parse(
            line.number,
            format_args!(
                "this line has {} cells, but line {} has {width}",
                line.cells.len(),
                lines[0].number
            ),
        )),
        None => Ok(width),
    }
}

fn first_cells<'a>(lines: &'a [Line], columns: &Range<usize>) -> impl Iterator<Item = &'a str> + Clone {
    let column = columns.start;
    lines.iter().map(move |line| &line.cells[column])
}

/// Whether most of the first column is words. A few words among numbers are faulty costs.
fn mostly_words(lines: &[Line], columns: &Range<usize>) -> bool {
    let [words, numbers] =
        [is_text, is_number].map(|test| first_cells(lines, columns).filter(|cell| test(cell)).count());
    columns.len() > 1 && words > numbers
}

fn has_labels_under_header(
    lines: &[Line],
    columns: &Range<usize>,
    named: bool,
    warnings: &mut Vec<Warning>,
) -> bool {
    if columns.len() == 1 || mostly_words(lines, columns) {
        return columns.len() > 1;
    }
    let numbering = lines.len() > 1
        && counts_up(first_cells(lines, columns))
        && (lines.len() > 3 || lines.len() != columns.len());
    let labelled = !named || numbering;
    let reading = if labelled { "labels, not as costs" } else { "costs, not as labels" };
    warn(warnings, &lines[0], &format!("the first column was read as {reading}"));
    labelled
}

/// Whether the first row is a header of numbers, and whether the first column is labels.
fn edges_without_header(lines: &[Line], columns: &Range<usize>, warnings: &mut Vec<Warning>) -> (bool, bool) {
    let (first, rest) = (&lines[0], &lines[1..]);
    let corner = look(&first.cells[columns.start]);
    let top = || columns.clone().map(|column| &first.cells[column]);
    let top_counts = !rest.is_empty() && columns.len() > 1 && counts_up(top().skip(1));
    let (header, labelled) = if mostly_words(lines, columns)
        || (corner == Look::Empty && mostly_words(rest, columns))
    {
        (corner == Look::Empty || (top_counts && columns.len() > 2 && lines.len() + 1 != columns.len()), true)
    } else if !matches!(corner, Look::Number(_))
        && top_counts
        && counts_up(first_cells(rest, columns))
        && lines.len() + columns.len() > 4
    {
        (true, true)
    } else {
        let either = corner == Look::Empty
            || (columns.len() > 2 && counts_up(top()))
            || (lines.len() > 2 && counts_up(first_cells(lines, columns)));
        if either {
            warn(warnings, first, "the first row and column were read as costs, not as labels");
        }
        return (false, false);
    };
    let reading = if header { "labels, not as costs" } else { "costs, not as labels" };
    warn(warnings, first, &format!("the first column was read as labels, and the first row as {reading}"));
    (header, labelled)
}
