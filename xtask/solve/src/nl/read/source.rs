//! The fields of a file, which are the same in text and in binary.
//!
//! A record opens with a letter or with a number. In text it takes one line, on which `#` starts a comment. In
//! binary a letter takes 1 byte, a whole number 4 and a real number 8, with nothing between them.

use std::fmt::Display;

use optim_core::Error;
use optim_core::plumbing::{at_line, parse, unsupported};
use optim_lp::plumbing::quoted;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

pub(super) struct Source<'a> {
    bytes: &'a [u8],
    position: usize,
    /// Where the last field began, for messages.
    field: usize,
    /// In binary, the line on which the header ended.
    line: usize,
    encoding: Encoding,
}

impl<'a> Source<'a> {
    /// Every file opens as text.
    pub(super) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, position: 0, field: 0, line: 1, encoding: Encoding::Text }
    }

    pub(super) fn switch_to(&mut self, encoding: Encoding) {
        self.encoding = encoding;
    }

    pub(super) fn remaining(&self) -> usize {
        self.bytes.len() - self.position
    }

    pub(super) fn line(&self) -> usize {
        self.line
    }

    /// Whether the last line of a text has no end, as when a copy is cut short inside a number.
    pub(super) fn ends_abruptly(&self) -> bool {
        self.encoding == Encoding::Text
            && self.bytes.last().is_some_and(|&byte| byte == b'.' || byte.is_ascii_digit())
    }

    /// Moves to the next record, past empty lines. False at the end of the file.
    pub(super) fn has_record(&mut self) -> bool {
        while self.encoding == Encoding::Text && !self.has_field() && self.remaining() > 0 {
            self.skip_line();
        }
        self.remaining() > 0
    }

    pub(super) fn begin(&mut self, what: &str) -> Result<(), Error> {
        if self.has_record() { Ok(()) } else { Err(self.cut_short(what)) }
    }

    /// Begins a record that opens with a letter, or with a digit that stands for one.
    pub(super) fn letter(&mut self, what: &str) -> Result<u8, Error> {
        self.begin(what)?;
        self.field = self.position;
        self.position += 1;
        Ok(self.bytes[self.field])
    }

    /// Ends a record, which must hold nothing more.
    pub(super) fn end(&mut self) -> Result<(), Error> {
        if self.encoding == Encoding::Text {
            if self.has_field() {
                self.word();
                return Err(self.unexpected("the end of the line"));
            }
            self.skip_line();
        }
        Ok(())
    }

    /// Whether this line of text goes on.
    pub(super) fn has_field(&mut self) -> bool {
        while matches!(self.bytes.get(self.position), Some(b' ' | b'\t' | b'\r')) {
            self.position += 1;
        }
        !matches!(self.bytes.get(self.position), None | Some(b'\n' | b'#'))
    }

    /// Whether the text goes on without a space.
    pub(super) fn is_inside_word(&self) -> bool {
        self.encoding == Encoding::Text && self.bytes.get(self.position).is_some_and(|&byte| is_word(byte))
    }

    pub(super) fn skip_line(&mut self) {
        match self.bytes[self.position..].iter().position(|&byte| byte == b'\n') {
            Some(length) => (self.position, self.line) = (self.position + length + 1, self.line + 1),
            None => self.position = self.bytes.len(),
        }
    }

    pub(super) fn integer(&mut self, what: &str) -> Result<i64, Error> {
        match self.encoding {
            Encoding::Text => self.parsed(what),
            _ => Ok(i32::from_le_bytes(self.packed(what)?).into()),
        }
    }

    /// A whole number that takes 2 bytes in binary.
    pub(super) fn short(&mut self, what: &str) -> Result<i64, Error> {
        match self.encoding {
            Encoding::Text => self.parsed(what),
            _ => Ok(i16::from_le_bytes(self.packed(what)?).into()),
        }
    }

    /// A whole number from 0 to `end - 1`.
    pub(super) fn index(&mut self, what: &str, end: usize) -> Result<usize, Error> {
        let found = self.integer(what)?;
        usize::try_from(found).ok().filter(|&index| index < end).ok_or_else(|| match end {
            0 => self.fault(format_args!("found {what}, but the header declares none")),
            _ => self.fault(format_args!("expected {what} from 0 to {}, found {found}", end - 1)),
        })
    }

    /// How many items follow. Each takes a byte at least, so the count is safe to loop over.
    pub(super) fn count(&mut self, what: &str) -> Result<usize, Error> {
        let found = self.integer(what)?;
        match usize::try_from(found) {
            Ok(count) if count <= self.remaining() => Ok(count),
            Ok(_) => {
                Err(self.fault(format_args!("{what} is {found}, more than the rest of the file can hold")))
            }
            Err(_) => Err(self.fault(format_args!("{what} is {found}, and cannot be negative"))),
        }
    }

    /// A number that may be infinite, but is not NaN.
    pub(super) fn real(&mut self, what: &str) -> Result<f64, Error> {
        let value: f64 = match self.encoding {
            Encoding::Text => self.parsed(what)?,
            _ => f64::from_le_bytes(self.packed(what)?),
        };
        if value.is_nan() { Err(self.fault(format_args!("{what} is NaN"))) } else { Ok(value) }
    }

    pub(super) fn finite(&mut self, what: &str) -> Result<f64, Error> {
        let value = self.real(what)?;
        if value.is_finite() { Ok(value) } else { Err(self.fault(format_args!("{what} is infinite"))) }
    }

    pub(super) fn name(&mut self, what: &str) -> Result<String, Error> {
        let bytes = if self.encoding == Encoding::Text {
            self.word()
        } else {
            let length = self.count("the length of a name")?;
            self.position += length;
            &self.bytes[self.position - length..self.position]
        };
        if bytes.is_empty() {
            Err(self.unexpected(what))
        } else {
            Ok(String::from_utf8_lossy(bytes).into_owned())
        }
    }

    /// The file is malformed at the last field.
    #[cold]
    pub(super) fn fault(&self, message: impl Display) -> Error {
        match self.encoding {
            Encoding::Text => parse(self.line, message),
            _ => parse(self.line, format_args!("in the binary data at byte {}: {message}", self.field)),
        }
    }

    /// The file is valid, and holds `what`, which no solver here takes.
    #[cold]
    pub(super) fn refusal(&self, what: impl Display) -> Error {
        at_line(unsupported(format_args!("the model has {what}, which cannot be solved")), self.line)
    }

    #[cold]
    pub(super) fn unexpected(&self, what: &str) -> Error {
        let rest = &self.bytes[self.field..];
        match (self.encoding, rest.iter().take_while(|byte| !byte.is_ascii_whitespace()).count()) {
            _ if rest.is_empty() => self.cut_short(what),
            (Encoding::Text, 0) => self.fault(format_args!("expected {what}, found the end of the line")),
            (Encoding::Text, length) => self.fault(format_args!(
                "expected {what}, found {}",
                quoted(&String::from_utf8_lossy(&rest[..length]))
            )),
            _ => self.fault(format_args!("expected {what}, found the byte {:#04x}", rest[0])),
        }
    }

    #[cold]
    pub(super) fn cut_short(&self, what: impl Display) -> Error {
        parse(self.line, format_args!("the file ends without {what}; it may have been cut short"))
    }

    fn word(&mut self) -> &'a [u8] {
        self.has_field();
        self.field = self.position;
        let rest = &self.bytes[self.position..];
        self.position += rest.iter().take_while(|&&byte| is_word(byte)).count();
        &self.bytes[self.field..self.position]
    }

    fn parsed<T: std::str::FromStr>(&mut self, what: &str) -> Result<T, Error> {
        let value = std::str::from_utf8(self.word()).ok().and_then(|word| word.parse().ok());
        value.ok_or_else(|| self.unexpected(what))
    }

    /// The next bytes, least significant first.
    fn packed<const N: usize>(&mut self, what: &str) -> Result<[u8; N], Error> {
        let mut bytes =
            *self.bytes[self.position..].first_chunk::<N>().ok_or_else(|| self.cut_short(what))?;
        (self.field, self.position) = (self.position, self.position + N);
        if self.encoding == Encoding::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

fn is_word(byte: u8) -> bool {
    !byte.is_ascii_whitespace() && byte != b'#'
}
