//! A table and its four written forms.

use std::fmt::{self, Write};

use unicode_width::UnicodeWidthStr;

use super::escape::{csv, latex, markdown, markdown_block, plain_text};
use super::number;

/// One entry of a table.
#[derive(Clone, Debug, PartialEq)]
pub enum Cell {
    /// Nothing.
    Empty,
    /// Words, which may be the user's: always escaped.
    Text(String),
    /// Rounded for reading, and in full in CSV.
    Number(f64),
    /// An integer or a fraction such as `-3/4`. Anything else is treated as text.
    Exact(String),
}

macro_rules! cell_from {
    ($variant:ident: $($type:ty),+) => {$(
        impl From<$type> for Cell {
            fn from(value: $type) -> Self {
                Self::$variant(value.to_string())
            }
        }
    )+};
}
cell_from!(Text: &str, String, &String);
cell_from!(Exact: usize, u64, u128, i64);

impl From<f64> for Cell {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl Cell {
    /// The sign, numerator and denominator of a well-formed exact number.
    fn fraction(&self) -> Option<(&str, &str, Option<&str>)> {
        let Self::Exact(text) = self else { return None };
        let (sign, size) = text.strip_prefix('-').map_or(("", &text[..]), |size| ("-", size));
        let (top, bottom) = size.split_once('/').map_or((size, None), |(top, bottom)| (top, Some(bottom)));
        let digits = |part: &str| !part.is_empty() && part.bytes().all(|b| b.is_ascii_digit());
        (digits(top) && bottom.is_none_or(digits)).then_some((sign, top, bottom))
    }

    fn written(&self, digits: usize, escape: fn(&str) -> String) -> String {
        match self {
            Self::Empty => String::new(),
            Self::Number(value) => number(*value, digits),
            Self::Exact(text) if self.fraction().is_some() => text.clone(),
            Self::Text(text) | Self::Exact(text) => escape(text),
        }
    }

    fn to_latex(&self, digits: usize) -> String {
        match (self, self.fraction()) {
            (_, Some((sign, top, Some(bottom)))) => format!(r"${sign}\frac{{{top}}}{{{bottom}}}$"),
            (_, Some((sign, top, None))) => format!("${sign}{top}$"),
            (Self::Number(value), _) if !value.is_nan() => {
                let text = number(*value, digits).replace("inf", r"\infty");
                match text.split_once('e') {
                    Some((mantissa, power)) => format!(r"${mantissa} \cdot 10^{{{power}}}$"),
                    None => format!("${text}$"),
                }
            }
            _ => self.written(digits, latex),
        }
    }
}

/// Work to show: an iteration table, a tableau, a dynamic program. Prints as aligned text.
///
/// Names that you gave stay text in every form.
#[derive(Clone, Debug, PartialEq)]
pub struct Table {
    title: Option<String>,
    headers: Vec<String>,
    rows: Vec<Vec<Cell>>,
    digits: usize,
}

/// A table whose rows are padded or cut to the number of headers.
pub fn table(
    headers: impl IntoIterator<Item = impl Into<String>>,
    rows: impl IntoIterator<Item = Vec<Cell>>,
) -> Table {
    let headers: Vec<String> = headers.into_iter().map(Into::into).collect();
    let mut rows: Vec<_> = rows.into_iter().collect();
    rows.iter_mut().for_each(|row| row.resize(headers.len(), Cell::Empty));
    Table { title: None, headers, rows, digits: 6 }
}

/// Puts a line above the table, in every form but CSV.
pub fn titled(table: Table, title: impl Into<String>) -> Table {
    Table { title: Some(title.into()), ..table }
}

impl Table {
    /// Rounds inexact numbers to this many significant digits; 6 by default. CSV is never rounded.
    #[must_use]
    pub fn digits(self, digits: usize) -> Self {
        Self { digits, ..self }
    }

    /// A GitHub-flavoured Markdown table.
    pub fn to_markdown(&self) -> String {
        let mut out = self.title.as_ref().map_or_else(String::new, |title| markdown_block(title) + "\n\n");
        let mut lines = self.grid(markdown, |cell| cell.written(self.digits, markdown));
        let rule = self.numeric().into_iter().map(|right| if right { "--:" } else { ":--" }.to_owned());
        lines.insert(1, rule.collect());
        for line in lines {
            let _ = writeln!(out, "| {} |", line.join(" | "));
        }
        out
    }

    /// A LaTeX `tabular`, which needs no package.
    pub fn to_latex(&self) -> String {
        let mut out = self.title.as_ref().map_or_else(String::new, |title| latex(title) + "\n\n");
        let alignment: String =
            self.numeric().into_iter().map(|right| if right { 'r' } else { 'l' }).collect();
        let _ = writeln!(out, r"\begin{{tabular}}{{{alignment}}}");
        for (i, line) in self.grid(latex, |cell| cell.to_latex(self.digits)).iter().enumerate() {
            let _ = writeln!(out, r"{} \\{}", line.join(" & "), if i == 0 { r" \hline" } else { "" });
        }
        out + "\\end{tabular}\n"
    }

    /// CSV with a header row, whose numbers read back exactly. Text that a spreadsheet would take for a
    /// formula gets a leading apostrophe.
    pub fn to_csv(&self) -> String {
        let field = |cell: &Cell| match cell {
            Cell::Number(value) => format!("{value:?}"),
            _ => cell.written(self.digits, csv),
        };
        self.grid(csv, field).iter().map(|line| line.join(",") + "\n").collect()
    }

    fn grid(&self, header: fn(&str) -> String, cell: impl Fn(&Cell) -> String) -> Vec<Vec<String>> {
        let headers = self.headers.iter().map(|text| header(text)).collect();
        [headers].into_iter().chain(self.rows.iter().map(|row| row.iter().map(&cell).collect())).collect()
    }

    /// Which columns hold numbers, and so align to the right.
    fn numeric(&self) -> Vec<bool> {
        let is_number = |cell: &Cell| matches!(cell, Cell::Number(_) | Cell::Exact(_));
        (0..self.headers.len()).map(|j| self.rows.iter().any(|row| is_number(&row[j]))).collect()
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(self.digits);
        let mut lines = self.grid(plain_text, |cell| cell.written(digits, plain_text));
        let widths: Vec<usize> = (0..self.headers.len())
            .map(|j| lines.iter().map(|line| line[j].width()).max().unwrap_or(0))
            .collect();
        lines.insert(1, widths.iter().map(|&width| "-".repeat(width)).collect());
        let numeric = self.numeric();
        if let Some(title) = &self.title {
            writeln!(f, "{}", plain_text(title))?;
        }
        for (i, line) in lines.iter().enumerate() {
            let padded = line.iter().enumerate().map(|(j, text)| {
                let padding = " ".repeat(widths[j] - text.width());
                if numeric[j] { padding + text } else { text.clone() + &padding }
            });
            write!(
                f,
                "{}{}",
                if i == 0 { "" } else { "\n" },
                padded.collect::<Vec<_>>().join("  ").trim_end()
            )?;
        }
        Ok(())
    }
}
