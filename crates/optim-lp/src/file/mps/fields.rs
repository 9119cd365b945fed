//! Splitting a line into fields, by blanks or by fixed columns.

use std::ops::{Deref, Range};

use super::Section;
use crate::file::number::number;
use crate::file::text::quoted;

/// One more than the longest record, so that an excess is noticed.
const MOST: usize = 7;

/// The character positions of the six fixed fields, widened over the gap after each number.
const FIXED: [Range<usize>; 6] = [1..3, 4..12, 14..22, 24..38, 39..47, 49..71];
/// Punched cards kept a sequence number from here on.
const CARD_WIDTH: usize = 72;

#[derive(Default)]
pub(super) struct Fields<'a> {
    items: [&'a str; MOST],
    len: usize,
}

impl<'a> Deref for Fields<'a> {
    type Target = [&'a str];

    fn deref(&self) -> &[&'a str] {
        &self.items[..self.len]
    }
}

/// Whether a field that follows a complete record starts a comment.
pub(super) fn is_comment(field: &str) -> bool {
    matches!(field.as_bytes().first(), Some(b'$' | b'*'))
}

impl<'a> Fields<'a> {
    pub(super) fn split_free(&mut self, line: &'a str) {
        let (bytes, mut at) = (line.as_bytes(), 0);
        self.len = 0;
        while self.len < MOST {
            while at < bytes.len() && bytes[at] <= b' ' {
                at += 1;
            }
            let start = at;
            while at < bytes.len() && bytes[at] > b' ' {
                at += 1;
            }
            if start == at {
                break;
            }
            self.push(&line[start..at]);
        }
    }

    /// Replaces a free split by the fixed one. A blank name is an empty field.
    pub(super) fn split_fixed(&mut self, line: &'a str, section: Section) -> Result<(), String> {
        // The fields that a record may have, and how many of them come before any comment.
        let (used, required) = match section {
            Section::Columns if self.contains(&"'MARKER'") => return Ok(()),
            Section::Rows => (0..2, 2),
            Section::Bounds | Section::Indicators => (0..4, 3),
            Section::Sets => (0..4, 2),
            Section::Columns | Section::Rhs | Section::Ranges | Section::Triangle | Section::FullMatrix => {
                (1..6, 3)
            }
            Section::ObjectiveName => {
                (self.items[0], self.len) = (line.trim(), 1);
                return Ok(());
            }
            _ => return Ok(()),
        };
        let is_ascii = line.is_ascii();
        let slice = |range: Range<usize>| characters(line, is_ascii, range).trim();
        let mut end = 0;
        self.len = 0;
        for k in used {
            let names_row = k == 4 && number(slice(FIXED[5].clone())).is_some();
            if self.len >= required && is_comment(slice(end..CARD_WIDTH)) && !names_row {
                break;
            }
            if !slice(end..FIXED[k].start).is_empty() {
                return Err(misplaced(slice(end..FIXED[k].start)));
            }
            let field = slice(FIXED[k].clone());
            let comment = field.find(['$', '*']).filter(|_| k == 3 || k == 5);
            self.push(field[..comment.unwrap_or(field.len())].trim_end());
            end = if comment.is_some() { CARD_WIDTH } else { FIXED[k].end };
        }
        let rest = slice(end..CARD_WIDTH);
        if !rest.is_empty() && !is_comment(rest) {
            return Err(misplaced(rest));
        }
        self.len = self.iter().rposition(|field| !field.is_empty()).map_or(1, |last| last + 1);
        Ok(())
    }

    fn push(&mut self, field: &'a str) {
        self.items[self.len] = field;
        self.len += 1;
    }
}

fn characters(line: &str, is_ascii: bool, range: Range<usize>) -> &str {
    let offset = |position: usize| match is_ascii {
        true => position.min(line.len()),
        false => line.char_indices().nth(position).map_or(line.len(), |(offset, _)| offset),
    };
    &line[offset(range.start.min(range.end))..offset(range.end)]
}

fn misplaced(text: &str) -> String {
    format!(
        "{} is outside this record's fixed fields, which start in columns 2, 5, 15, 25, 40 and 50",
        quoted(text)
    )
}
