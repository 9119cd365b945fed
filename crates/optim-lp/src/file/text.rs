//! From bytes as people save them to clean text, for every file format of the optim crates.

use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};
use flate2::read::MultiGzDecoder;
use optim_core::Error;
use optim_core::plumbing::{self, check_memory, in_file, parse, too_large};

/// The default limit on a file's size once decompressed.
pub(super) const SIZE_LIMIT: usize = 1 << 30;
const LINE_LIMIT: usize = 1 << 26;
const CHUNK: usize = 1 << 20;
const GZIP: &[u8] = b"\x1f\x8b";
const ARCHIVES: [(&[u8], &str); 5] = [
    (b"PK\x03\x04", "a zip archive or a spreadsheet"),
    (b"\xd0\xcf\x11\xe0", "an Office document"),
    (b"BZh91AY", "compressed with bzip2"),
    (b"\xfd7zXZ", "compressed with xz"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
];

pub(super) struct Decoded {
    pub(super) text: String,
    /// The first line that is not UTF-8, in a file that is not UTF-16 either.
    pub(super) legacy_line: Option<usize>,
}

/// Reads a file as [`decode_text`] does.
pub fn read_text(path: &Path) -> Result<String, Error> {
    Ok(read_limited(path, SIZE_LIMIT)?.text)
}

/// Undoes gzip, decodes UTF-8, UTF-16 or Windows-1252, and ends every line with `\n`.
pub fn decode_text(bytes: impl AsRef<[u8]>) -> Result<String, Error> {
    let bytes = bytes.as_ref();
    Ok(decode_limited(bytes, bytes.len(), SIZE_LIMIT)?.text)
}

/// The extension in lower case, ignoring a final `.gz`. Empty if there is none.
pub fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    name.rsplit_once('.').map_or("", |(_, extension)| extension).to_owned()
}

/// A piece of a file made fit for a message: in backquotes, short, and free of control characters.
pub fn quoted(text: &str) -> String {
    let mut shown: String =
        text.chars().take(60).map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect();
    if text.chars().nth(60).is_some() {
        shown.push_str("...");
    }
    format!("`{shown}`")
}

pub(super) fn read_limited(path: &Path, limit: usize) -> Result<Decoded, Error> {
    let read = || {
        let file = File::open(path).map_err(unreadable)?;
        let size = file.metadata().map_or(0, |metadata| metadata.len());
        decode_limited(file, usize::try_from(size).unwrap_or(usize::MAX), limit)
    };
    read().map_err(|error| in_file(error, path))
}

pub(super) fn decode_limited(mut source: impl Read, size: usize, limit: usize) -> Result<Decoded, Error> {
    if size > limit {
        return Err(oversized(limit));
    }
    let mut magic = Vec::new();
    source.by_ref().take(2).read_to_end(&mut magic).map_err(unreadable)?;
    let source = magic.as_slice().chain(source);
    let bytes = if magic == GZIP {
        drain(MultiGzDecoder::new(source), 0, limit)?
    } else {
        drain(source, size, limit)?
    };
    if let Some((_, kind)) = ARCHIVES.iter().find(|(magic, _)| bytes.starts_with(magic)) {
        return Err(parse(1, format_args!("the file is {kind}; save it as plain or gzipped text")));
    }
    let Decoded { text, legacy_line } = decode(bytes)?;
    Ok(Decoded { text: normalize(text)?, legacy_line })
}

/// Reads to the end, enforcing the limits as it goes, so that a small gzip file cannot exhaust memory.
fn drain(mut source: impl Read, size: usize, limit: usize) -> Result<Vec<u8>, Error> {
    check_memory(size)?;
    let (mut bytes, mut line_start) = (Vec::with_capacity(size + 1), 0);
    loop {
        let start = bytes.len();
        match source.by_ref().take(CHUNK as u64).read_to_end(&mut bytes) {
            Ok(0) => return Ok(bytes),
            Ok(_) => {}
            Err(error)
                if matches!(error.kind(), io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidInput) =>
            {
                return Err(parse(
                    last_line(&bytes),
                    format_args!("the gzip data is cut short or damaged: {error}"),
                ));
            }
            Err(error) => return Err(unreadable(error)),
        }
        if let Some(end) = bytes[start..].iter().rposition(|byte| matches!(byte, b'\n' | b'\r')) {
            line_start = start + end + 1;
        }
        if bytes.len() - line_start > LINE_LIMIT {
            let error =
                too_large(format_args!("the line is longer than {} MiB; break it up", LINE_LIMIT >> 20));
            return Err(plumbing::at_line(error, last_line(&bytes[..line_start])));
        }
        if bytes.len() > limit {
            return Err(oversized(limit));
        }
    }
}

fn decode(bytes: Vec<u8>) -> Result<Decoded, Error> {
    let encoding = match (Encoding::for_bom(&bytes), bytes.as_slice()) {
        (Some((encoding, _)), _) if encoding == UTF_16LE || encoding == UTF_16BE => encoding,
        // Without a mark, UTF-16 shows in the zero half of each ASCII character.
        (_, [1..=255, 0, _, 0, ..]) => UTF_16LE,
        (_, [0, 1..=255, 0, _, ..]) => UTF_16BE,
        _ => return decode_bytewise(bytes),
    };
    // Two bytes become three at most, and the decoder may round that up.
    check_memory(bytes.len().saturating_mul(2))?;
    match encoding.decode_with_bom_removal(&bytes) {
        (text, false) => Ok(Decoded { text: text.into_owned(), legacy_line: None }),
        (text, true) => {
            let end = text.find('\u{fffd}').unwrap_or(0);
            Err(parse(last_line(&text.as_bytes()[..end]), "the UTF-16 text is cut short or damaged"))
        }
    }
}

/// UTF-8 where it is valid and Windows-1252, which covers Latin-1, elsewhere: one stray byte spoils no other name.
fn decode_bytewise(bytes: Vec<u8>) -> Result<Decoded, Error> {
    let error = match String::from_utf8(bytes) {
        Ok(text) => return Ok(Decoded { text, legacy_line: None }),
        Err(error) => error,
    };
    let mut text = reserved(error.as_bytes().iter().map(|byte| if byte.is_ascii() { 1 } else { 3 }).sum())?;
    for chunk in error.as_bytes().utf8_chunks() {
        text.push_str(chunk.valid());
        text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
    }
    Ok(Decoded { text, legacy_line: Some(last_line(&error.as_bytes()[..error.utf8_error().valid_up_to()])) })
}

fn reserved(capacity: usize) -> Result<String, Error> {
    check_memory(capacity).map(|()| String::with_capacity(capacity))
}

fn normalize(mut text: String) -> Result<String, Error> {
    // DOS editors end a file with Ctrl-Z, and some transfers pad it with zeros.
    text.truncate(text.trim_end_matches(['\0', '\x1a']).len());
    if text.as_bytes().contains(&b'\r') {
        let (mut pieces, mut plain) = (text.split('\r'), reserved(text.len())?);
        plain.extend(pieces.next());
        pieces.for_each(|piece| plain.extend(["\n", piece.strip_prefix('\n').unwrap_or(piece)]));
        text = plain;
    }
    if !text.is_ascii() {
        const SPACES: [char; 3] = ['\u{a0}', '\u{202f}', '\u{2009}'];
        let visible = text.chars().filter(|c| !matches!(c, '\u{feff}' | '\u{200b}'));
        let mut plain = reserved(text.len())?;
        plain.extend(visible.map(|c| if SPACES.contains(&c) { ' ' } else { c }));
        text = plain;
    }
    match text.find('\0') {
        Some(at) => Err(parse(last_line(&text.as_bytes()[..at]), "the file is not text; save it as UTF-8")),
        None => Ok(text),
    }
}

fn last_line(bytes: &[u8]) -> usize {
    let ends_line =
        |k: &usize| bytes[*k] == b'\n' || (bytes[*k] == b'\r' && bytes.get(k + 1) != Some(&b'\n'));
    1 + (0..bytes.len()).filter(ends_line).count()
}

fn unreadable(error: io::Error) -> Error {
    plumbing::io("cannot read the file", error)
}

fn oversized(limit: usize) -> Error {
    too_large(format_args!(
        "the text is larger than {limit} bytes; raise `ModelReader::size_limit`, or build the problem in code"
    ))
}
