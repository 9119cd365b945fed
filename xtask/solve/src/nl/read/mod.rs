//! From a file to an [`NlModel`].

mod expression;
mod header;
mod names;
mod segments;
mod source;

use std::borrow::Cow;
use std::fs::File;
use std::io::{self, Read};
use std::path::Path;

use flate2::read::MultiGzDecoder;
use optim_core::Error;
use optim_core::plumbing::{self, in_file, too_large};
use optim_lp::plumbing::decode_text;

use super::model::NlModel;
use source::Source;

/// The most bytes of a file once decompressed. It keeps every count and position within a `u32`.
pub const SIZE_LIMIT: usize = 1 << 30;

/// Reads a text or binary file, which may be gzipped, and the names in the `.col` and `.row` files beside it.
pub fn read(path: &Path) -> Result<NlModel, Error> {
    let read = || parse(&drain(File::open(path).map_err(unreadable)?, SIZE_LIMIT)?, SIZE_LIMIT);
    let mut model = read().map_err(|error| in_file(error, path))?;
    names::attach(&mut model, path);
    Ok(model)
}

/// Reads a file's contents, of `limit` bytes at most once decompressed.
pub fn parse(bytes: &[u8], limit: usize) -> Result<NlModel, Error> {
    let limit = limit.min(SIZE_LIMIT);
    let bytes = match bytes {
        [0x1f, 0x8b, ..] => Cow::Owned(drain(MultiGzDecoder::new(bytes), limit)?),
        _ if bytes.len() > limit => return Err(oversized(limit)),
        _ => Cow::Borrowed(bytes),
    };
    match *bytes {
        [0x1f, 0x8b, ..] => Err(plumbing::parse(1, "the file is gzipped twice; undo one")),
        [b'b', b'0'..=b'9' | b' ' | b'\t' | b'\n', ..] => segments::read(Source::new(&bytes)),
        _ => segments::read(Source::new(decode_text(&bytes)?.as_bytes())),
    }
}

fn drain(source: impl Read, limit: usize) -> Result<Vec<u8>, Error> {
    let mut bytes = Vec::new();
    match source.take(limit as u64 + 1).read_to_end(&mut bytes) {
        Ok(size) if size > limit => Err(oversized(limit)),
        Ok(_) => Ok(bytes),
        Err(error) if matches!(error.kind(), io::ErrorKind::UnexpectedEof | io::ErrorKind::InvalidInput) => {
            let line = 1 + bytes.iter().filter(|&&byte| byte == b'\n').count();
            Err(plumbing::parse(line, format_args!("the gzip data is cut short or damaged: {error}")))
        }
        Err(error) => Err(unreadable(error)),
    }
}

fn unreadable(error: io::Error) -> Error {
    plumbing::io("cannot read the file", error)
}

fn oversized(limit: usize) -> Error {
    too_large(format_args!("the file is larger than the limit of {limit} bytes once decompressed"))
}
