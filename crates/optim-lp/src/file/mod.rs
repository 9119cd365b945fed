//! MPS, QPS and CPLEX LP files.

mod constant;
mod footprint;
mod logical;
mod lp;
mod mps;
mod number;
mod rename;
mod save;
pub(crate) mod text;
pub(crate) mod warning;
mod write;

use std::path::Path;

use optim_core::Error;
use optim_core::plumbing::{in_file, parse};
use text::Decoded;
pub use warning::Warning;

use crate::Model;

/// A file format for models.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Format {
    /// MPS or QPS. Reading detects free or fixed columns, and writing uses free ones.
    Mps,
    /// MPS with fields separated by blanks.
    FreeMps,
    /// MPS with fields in fixed columns: names of 8 characters, which may hold spaces, and numbers of 12.
    FixedMps,
    /// CPLEX LP.
    Lp,
}

impl Format {
    fn of_path(path: &Path) -> Option<Self> {
        match text::extension(path).as_str() {
            "mps" | "qps" => Some(Self::Mps),
            "lp" => Some(Self::Lp),
            _ => None,
        }
    }

    /// An LP file opens with a comment or the objective's sense.
    fn of_text(text: &str) -> Self {
        let start = text.trim_start();
        let opens_with =
            |word: &str| start.get(..word.len()).is_some_and(|head| head.eq_ignore_ascii_case(word));
        if ["\\", "min", "max"].into_iter().any(opens_with) { Self::Lp } else { Self::Mps }
    }
}

/// Reads models with options; [`Model::read`] and [`Model::parse`] use the defaults.
///
/// ```
/// use optim_lp::{Format, ModelReader};
///
/// let text = "ROWS\n N cost\nCOLUMNS\n x cost 1\nBOUNDS\n UP b x -2\nENDATA\n";
/// let model = ModelReader::new().format(Format::FreeMps).keep_zero_lower_bound(true).parse(text)?;
/// let x = model.find_variable("x").unwrap();
/// assert_eq!(model.bounds(x), Some(0.0..=-2.0));
/// assert_eq!(model.warnings()[0].line(), 6);
/// # Ok::<(), optim_lp::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ModelReader {
    format: Option<Format>,
    keep_zero_lower_bound: bool,
    size_limit: usize,
}

impl Default for ModelReader {
    fn default() -> Self {
        Self { format: None, keep_zero_lower_bound: false, size_limit: text::SIZE_LIMIT }
    }
}

impl ModelReader {
    /// A reader that takes the format from the file's extension or, failing that, from its first word.
    pub fn new() -> Self {
        Self::default()
    }

    /// Forces a format.
    pub fn format(mut self, format: Format) -> Self {
        self.format = Some(format);
        self
    }

    /// Whether, in MPS, a negative upper bound with no lower bound leaves that at 0, as in HiGHS and GLPK.
    /// By default it becomes −∞.
    pub fn keep_zero_lower_bound(mut self, keep: bool) -> Self {
        self.keep_zero_lower_bound = keep;
        self
    }

    /// Refuses more than this many bytes, counted after decompression. The default is 1 GiB.
    pub fn size_limit(mut self, bytes: usize) -> Self {
        self.size_limit = bytes;
        self
    }

    /// Reads a file, which may be gzipped.
    pub fn read(&self, path: impl AsRef<Path>) -> Result<Model, Error> {
        let path = path.as_ref();
        let text = text::read_limited(path, self.size_limit)?;
        self.parse_text(text, self.format.or(Format::of_path(path))).map_err(|error| in_file(error, path))
    }

    /// Reads the contents of a file, given as text or bytes.
    pub fn parse(&self, contents: impl AsRef<[u8]>) -> Result<Model, Error> {
        let bytes = contents.as_ref();
        self.parse_text(text::decode_limited(bytes, bytes.len(), self.size_limit)?, self.format)
    }

    fn parse_text(
        &self,
        Decoded { text, legacy_line }: Decoded,
        format: Option<Format>,
    ) -> Result<Model, Error> {
        if text.trim().is_empty() {
            return Err(parse(1, "the file is empty"));
        }
        let mut parts = match format.unwrap_or_else(|| Format::of_text(&text)) {
            Format::Lp => lp::read(&text)?,
            layout => mps::read(&text, layout, self.keep_zero_lower_bound)?,
        };
        constant::remove_carrier(&text, &mut parts);
        let message =
            "the text is not UTF-8, so it is read as Windows-1252; if names look wrong, save it as UTF-8";
        parts.warnings.extend(legacy_line.map(|line| warning::warning(line, message.into())));
        parts.warnings.sort_by_key(Warning::line);
        Ok(parts.into_model())
    }
}

/// Reading.
impl Model {
    /// Reads an MPS, QPS or CPLEX LP file, which may be gzipped. See also [`warnings`](Self::warnings).
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        ModelReader::new().read(path)
    }

    /// Reads the contents of an MPS, QPS or CPLEX LP file.
    ///
    /// ```
    /// let model = optim_lp::Model::parse("max 3x + 2y \n st \n wood: x + y <= 4 \n end")?;
    /// assert_eq!((model.variables().len(), model.constraints().len()), (2, 1));
    /// # Ok::<(), optim_lp::Error>(())
    /// ```
    pub fn parse(contents: impl AsRef<[u8]>) -> Result<Self, Error> {
        ModelReader::new().parse(contents)
    }
}
