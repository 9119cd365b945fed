//! The text of a journal. `docs/journal-format.md` is its specification, and version 1 never changes.

use std::fmt::Write;
use std::io::{BufRead, Read};

use optim_core::Error;
use optim_core::plumbing::{at_line, invalid, io, parse, unsupported};

use crate::search::Reading;

const MAGIC: &str = "optim-journal";

/// What identifies a problem.
pub(super) struct Header {
    /// Each line's keyword and value.
    lines: [(&'static str, String); 4],
    dimension: usize,
}

impl Header {
    pub fn new(tag: &str, dimension: usize, constraints: usize) -> Self {
        let lines = [
            (MAGIC, "1".to_owned()),
            ("tag", quoted(tag)),
            ("dimension", dimension.to_string()),
            ("constraints", constraints.to_string()),
        ];
        Self { lines, dimension }
    }

    pub fn text(&self) -> String {
        self.lines.iter().map(|(keyword, value)| format!("{keyword} {value}\n")).collect()
    }

    /// Checks the header's `index`th line, which is line `number` of the file.
    fn check(&self, index: usize, number: usize, line: &str) -> Result<(), Error> {
        let (keyword, expected) = &self.lines[index];
        let found = line.split_once(char::is_whitespace).filter(|(word, _)| word == keyword);
        match found.map(|(_, value)| value.trim()) {
            Some(value) if value == expected => Ok(()),
            _ if line.contains('\r') => {
                Err(parse(number, "lines end with CR alone; save the file with LF or CRLF"))
            }
            None if index == 0 => Err(not_a_journal(number)),
            None => Err(parse(number, format_args!("expected `{keyword}` and its value"))),
            Some(value) if index == 0 => Err(at_line(
                unsupported(format_args!("this journal has version {value:.40}; only 1 is known")),
                number,
            )),
            Some(value) => {
                let message = format_args!(
                    "this journal is of another problem: it has {keyword} {value:.200}, not {expected}; use another file"
                );
                Err(at_line(invalid(message), number))
            }
        }
    }
}

fn not_a_journal(line: usize) -> Error {
    parse(
        line,
        format_args!("this is not a journal, which is UTF-8 text that begins `{MAGIC} 1`; use another file"),
    )
}

/// The tag in quotes, in printable ASCII, so that no editor or code page changes it.
fn quoted(tag: &str) -> String {
    let escape = |byte: u8| match byte {
        b' '..=b'~' if !matches!(byte, b'"' | b'%') => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    };
    format!("\"{}\"", tag.bytes().map(escape).collect::<String>())
}

/// `Debug` writes the shortest digits that read back as the same number.
pub(super) fn write_record(line: &mut String, x: &[f64], reading: Reading) {
    line.clear();
    for coordinate in x {
        let _ = write!(line, "{coordinate:?} ");
    }
    let _ = writeln!(line, "= {:?} {:?} ;", reading.value, reading.violation);
}

fn read_record(line: &str, dimension: usize, x: &mut Vec<f64>) -> Result<Reading, String> {
    let number = |word: &str| word.parse::<f64>().map_err(|_| format!("`{word:.40}` is not a number"));
    let (point, result) = line.split_once('=').ok_or("expected `=` between the point and its value")?;
    x.clear();
    for word in point.split_whitespace() {
        x.push(number(word)?);
    }
    if x.len() != dimension {
        return Err(format!("the point has {} coordinates, not {dimension}", x.len()));
    }
    match result.split_whitespace().collect::<Vec<_>>()[..] {
        [value, violation] => Ok(Reading { value: number(value)?, violation: number(violation)? }),
        _ => Err("expected a value and a violation after `=`".to_owned()),
    }
}

/// The part of a file that is sound.
pub(super) struct Sound {
    /// 0 if not even the header was finished.
    pub bytes: u64,
    pub ends_line: bool,
}

/// Checks the header and passes each record to `keep`.
pub(super) fn read(
    mut input: impl BufRead,
    header: &Header,
    mut keep: impl FnMut(&[f64], Reading) -> Result<(), Error>,
) -> Result<Sound, Error> {
    let own_header = header.text();
    let longest = (1 << 20) + 64 * header.dimension + own_header.len();
    let (mut bytes, mut x) = (Vec::new(), Vec::new());
    let (mut offset, mut header_lines, mut torn) = (0, 0, None);
    let mut sound = Sound { bytes: 0, ends_line: true };
    // Whether all that was read is a beginning of the header that this run would write.
    let mut unfinished = true;
    for number in 1.. {
        bytes.clear();
        let count = input.by_ref().take(longest as u64).read_until(b'\n', &mut bytes);
        match count.map_err(|error| io("cannot read the journal", error))? {
            0 if header_lines < header.lines.len() && !unfinished => {
                return Err(parse(number, "the journal ends within its header; use another file"));
            }
            0 => break,
            count if count == longest && header_lines == 0 => return Err(not_a_journal(number)),
            count if count == longest => return Err(parse(number, "the line is too long for a record")),
            count => offset += count,
        }
        unfinished &= offset < own_header.len() && own_header.as_bytes()[..offset].ends_with(&bytes);
        let text = String::from_utf8_lossy(&bytes);
        // A power cut can leave zeros where the last writes should be.
        let line = text.trim_start_matches('\u{feff}').trim_end_matches('\0').trim();
        if line.is_empty() || line.starts_with('#') {
            // Neither a record nor a sign that a torn line was not the last.
        } else if header_lines < header.lines.len() {
            if !unfinished {
                header.check(header_lines, number, line)?;
            }
            header_lines += 1;
        } else if let Some(torn) = torn {
            return Err(parse(torn, "the record does not end with `;`; mend or delete this line"));
        } else if let Some(record) = line.strip_suffix(';') {
            let reading = read_record(record, header.dimension, &mut x)
                .map_err(|fault| parse(number, format_args!("{fault}; mend or delete this line")))?;
            keep(&x, reading)?;
        } else if line.contains(';') {
            return Err(parse(
                number,
                "there is text after the record's `;`; put it on a line that begins with `#`",
            ));
        } else {
            torn = Some(number);
        }
        if torn.is_none() && !unfinished {
            let zeros = bytes.iter().rev().take_while(|&&byte| byte == 0).count();
            bytes.truncate(bytes.len() - zeros);
            sound = Sound {
                bytes: (offset - zeros) as u64,
                ends_line: bytes.last().is_none_or(|&byte| byte == b'\n'),
            };
        }
    }
    Ok(sound)
}
