//! The cells of a file, line by line.

use csv_core::ReadFieldResult;
use optim_core::Error;
use optim_core::plumbing::{check_memory, parse};

use crate::assignment::texts::Texts;

/// The lines that hold anything. It takes 4 bytes for a cell and 8 for a line, beside the text.
pub(super) struct Sheet {
    cells: Texts,
    spans: Vec<Span>,
    /// The first line of separators alone, which is how spreadsheets save an empty row.
    pub first_empty_row: Option<usize>,
}

#[derive(Clone, Copy)]
struct Span {
    number: u32,
    /// Its first cell. The next line's first is its end.
    first: u32,
}

/// The lines of a sheet from some line on.
#[derive(Clone, Copy)]
pub(super) struct Lines<'a> {
    cells: &'a Texts,
    spans: &'a [Span],
}

/// One line of the file, or several if a quoted cell holds line ends.
#[derive(Clone, Copy)]
pub(super) struct Line<'a> {
    pub number: usize,
    pub width: usize,
    cells: &'a Texts,
    first: usize,
}

impl Sheet {
    /// A space as the `delimiter` stands for any run of blanks. A `declared` one has the first line to itself.
    pub fn split(text: &str, delimiter: u8, declared: bool) -> Result<Self, Error> {
        let lines = text.lines().filter(|line| !line.is_empty()).count();
        let cells = match delimiter {
            b' ' => text.split_whitespace().count(),
            _ => lines + text.bytes().filter(|&byte| byte == delimiter).count(),
        };
        let cells = Texts::with_capacity(cells, text.len())?;
        check_memory(lines.saturating_mul(size_of::<Span>()))?;
        let mut sheet = Self { cells, spans: Vec::with_capacity(lines), first_empty_row: None };
        if delimiter == b' ' {
            for (number, line) in (1..).zip(text.lines()) {
                let first = sheet.cells.len();
                line.split_whitespace().for_each(|cell| sheet.cells.push(cell));
                sheet.end_line(number, first);
            }
        } else {
            sheet.split_csv(text, delimiter, declared)?;
        }
        Ok(sheet)
    }

    fn split_csv(&mut self, text: &str, delimiter: u8, mut declared: bool) -> Result<(), Error> {
        let mut reader = csv_core::ReaderBuilder::new().delimiter(delimiter).build();
        let (bytes, mut cell) = (text.as_bytes(), vec![0; 64]);
        // Where the reader is, and where the last line began.
        let (mut at, mut start, mut number) = (0, 0, 1);
        while let Some(blanks) = bytes[at..].iter().position(|&byte| byte != b'\n') {
            number += bytes[start..at].iter().filter(|&&byte| byte == b'\n').count() + blanks;
            start = at + blanks;
            let (first, mut length) = (self.cells.len(), 0);
            loop {
                let (result, read, written) = reader.read_field(&bytes[at..], &mut cell[length..]);
                (at, length) = (at + read, length + written);
                match result {
                    ReadFieldResult::InputEmpty => {}
                    ReadFieldResult::OutputFull => {
                        check_memory(2 * cell.len())?;
                        cell.resize(2 * cell.len(), 0);
                    }
                    ReadFieldResult::Field { record_end } => {
                        let content = str::from_utf8(&cell[..std::mem::take(&mut length)]);
                        self.cells.push(content.map_err(|error| parse(number, error))?.trim());
                        if record_end {
                            break;
                        }
                    }
                    ReadFieldResult::End => break,
                }
            }
            if std::mem::take(&mut declared) {
                self.cells.truncate(first);
            }
            self.end_line(number, first);
        }
        let last = &text[start..];
        if last.matches('"').count() % 2 == 1
            && last.split(char::from(delimiter)).any(|cell| cell.starts_with('"'))
        {
            return Err(parse(number, "a quote is opened and never closed"));
        }
        Ok(())
    }

    /// Makes a line of the cells from `first` on, unless all are empty.
    fn end_line(&mut self, number: usize, first: usize) {
        if (first..self.cells.len()).any(|k| self.cells.get(k) != Some("")) {
            return self.spans.push(Span { number: number as u32, first: first as u32 });
        }
        if self.cells.len() > first + 1 {
            self.first_empty_row.get_or_insert(number);
        }
        self.cells.truncate(first);
    }

    pub fn lines(&self) -> Lines<'_> {
        Lines { cells: &self.cells, spans: &self.spans }
    }
}

impl<'a> Lines<'a> {
    pub fn len(self) -> usize {
        self.spans.len()
    }

    pub fn line(self, index: usize) -> Line<'a> {
        let (number, first) = (self.spans[index].number as usize, self.spans[index].first as usize);
        let end = self.spans.get(index + 1).map_or(self.cells.len(), |next| next.first as usize);
        Line { number, width: end - first, cells: self.cells, first }
    }

    pub fn iter(self) -> impl DoubleEndedIterator<Item = Line<'a>> + ExactSizeIterator + Clone {
        (0..self.len()).map(move |index| self.line(index))
    }

    pub fn skip(self, count: usize) -> Self {
        Self { spans: &self.spans[count..], ..self }
    }
}

impl<'a> Line<'a> {
    /// Empty past the end of the line.
    pub fn cell(self, column: usize) -> &'a str {
        self.cells.get(self.first + column).filter(|_| column < self.width).unwrap_or("")
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.width).map(move |column| self.cell(column))
    }
}
