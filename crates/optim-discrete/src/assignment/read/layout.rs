//! Tells a cost matrix from the title, header row and labels around it.

use std::ops::Range;

use optim_core::Error;
use optim_core::plumbing::parse;
use optim_lp::Warning;
use optim_lp::plumbing::warning;

use super::cells::{Look, look};
use super::sheet::{Line, Lines};
use crate::assignment::{Labels, Texts};

/// Where the costs are.
pub(super) struct Layout<'a> {
    pub rows: Lines<'a>,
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

pub(super) fn find<'a>(
    mut lines: Lines<'a>,
    delimiter: u8,
    warnings: &mut Vec<Warning>,
) -> Result<Layout<'a>, Error> {
    let header = take_preamble(&mut lines, delimiter, warnings)?;
    let mut columns = 0..common_width(lines, header)?;
    // A header may leave out the corner above the labels.
    let short = header.is_some_and(|header| header.width + 1 == columns.end);
    let heading =
        |column: usize| Some(header?.cell(column.checked_sub(short.into())?)).filter(|cell| !cell.is_empty());
    let unused =
        |column: usize| heading(column).is_none() && lines.iter().all(|line| line.cell(column).is_empty());
    while columns.len() > 1 && unused(columns.end - 1) {
        columns.end -= 1;
    }
    while columns.len() > 1 && unused(columns.start) {
        columns.start += 1;
    }
    if columns.len() < lines.line(0).width {
        warn(
            warnings,
            lines.line(0),
            "an empty column at the edge was left out, not read as forbidden pairs",
        );
    }

    let corner = header.map(|_| heading(columns.start).is_some());
    let (numbered_header, labelled) = match corner {
        Some(named) => (false, has_labels_under_header(lines, &columns, named, warnings)),
        None => edges_without_header(lines, &columns, warnings),
    };
    let (rows, label_column) = (lines.skip(numbered_header.into()), columns.start);
    columns.start += usize::from(labelled);
    let mut labels = Labels::default();
    if labelled {
        labels.rows = Texts::of(rows.iter().map(|line| line.cell(label_column)))?;
    }
    if numbered_header {
        labels.columns = Texts::of(columns.clone().map(|column| lines.line(0).cell(column)))?;
    } else if header.is_some() {
        labels.columns = Texts::of(columns.clone().map(|column| heading(column).unwrap_or("")))?;
    }
    Ok(Layout { rows, columns, labels })
}

/// Removes the titles and the header in words, and returns the header.
fn take_preamble<'a>(
    lines: &mut Lines<'a>,
    delimiter: u8,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Line<'a>>, Error> {
    let Some(last) = lines.iter().next_back() else { return Err(parse(1, "the file holds no costs")) };
    let (width, last_number) = (last.width, last.number);
    let labelled = is_text(last.cell(0));
    // Beside a column of labels, a label with only forbidden pairs is a row, unless a header follows it.
    let is_words = |line: Line| line.cells().any(is_text) && !line.cells().any(is_number);
    let is_sentence = |line: Line| {
        let other_shape = line.width != width && (delimiter == b' ' || line.width + 1 < width);
        is_text(line.cell(0))
            && other_shape
            && !(labelled && line.cells().skip(1).all(is_number) && line.width > 1)
    };
    let mut count = lines.iter().take_while(|&line| is_words(line) || is_sentence(line)).count();
    if count == lines.len() {
        return Err(parse(last_number, "the file holds no costs"));
    }
    let is_header = |line: Line| {
        let fits = line.width == width || line.width + 1 == width;
        is_words(line) && fits && line.cells().skip(usize::from(width > 1)).any(is_text)
    };
    let header = lines.iter().take(count).rposition(is_header);
    if let Some(header) = header {
        count = header + 1;
    }
    let header = header.map(|index| lines.line(index));
    if count > usize::from(header.is_some()) {
        warn(warnings, lines.line(0), "this was read as a title, not as a row of costs");
    }
    if let Some(header) = header.filter(|_| width == 1) {
        warn(warnings, header, "this was read as a header, not as a cost");
    }
    *lines = lines.skip(count);
    Ok(header)
}

/// The number of cells in every line. A shorter one may be the end of a truncated file.
fn common_width(lines: Lines, header: Option<Line>) -> Result<usize, Error> {
    let width = lines.line(0).width;
    let header = header.filter(|header| header.width + 1 != width);
    match lines.iter().chain(header).find(|line| line.width != width) {
        Some(line) => Err(parse(
            line.number,
            format_args!("this line has {} cells, but line {} has {width}", line.width, lines.line(0).number),
        )),
        None => Ok(width),
    }
}

fn first_cells<'a>(lines: Lines<'a>, columns: &Range<usize>) -> impl Iterator<Item = &'a str> + Clone {
    let column = columns.start;
    lines.iter().map(move |line| line.cell(column))
}

/// Whether most of the first column is words. A few words among numbers are faulty costs.
fn mostly_words(lines: Lines, columns: &Range<usize>) -> bool {
    let [words, numbers] =
        [is_text, is_number].map(|test| first_cells(lines, columns).filter(|cell| test(cell)).count());
    columns.len() > 1 && words > numbers
}

fn has_labels_under_header(
    lines: Lines,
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
    warn(warnings, lines.line(0), &format!("the first column was read as {reading}"));
    labelled
}

/// Whether the first row is a header of numbers, and whether the first column is labels.
fn edges_without_header(lines: Lines, columns: &Range<usize>, warnings: &mut Vec<Warning>) -> (bool, bool) {
    let (first, rest) = (lines.line(0), lines.skip(1));
    let corner = look(first.cell(columns.start));
    let top = || columns.clone().map(|column| first.cell(column));
    let top_counts = rest.len() > 0 && columns.len() > 1 && counts_up(top().skip(1));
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

fn warn(warnings: &mut Vec<Warning>, line: Line, message: &str) {
    warnings.push(warning(line.number, message.to_owned()));
}
