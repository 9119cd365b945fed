//! The one error type of all the optim crates.

use std::any::Any;
use std::error::Error as StdError;
use std::fmt::{self, Display};
use std::path::Path;

use crate::{Solution, Status};

pub(crate) type Source = Box<dyn StdError + Send + Sync + 'static>;

/// The kind of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A start, bound, option or coefficient makes no sense.
    InvalidInput,
    /// Your objective or constraint returned an error.
    Objective,
    /// A file's text is malformed.
    Parse,
    /// A file could not be read or written.
    Io,
    /// The input is valid, but this method or build does not handle it.
    Unsupported,
    /// The input is past a stated limit.
    TooLarge,
    /// A solution was asked of an outcome that has none; see [`Error::status`].
    NoSolution,
    /// An [`Objective`](crate::Objective) was asked for a derivative that it does not give.
    NotProvided,
}

/// Bad input or a failing objective. A limit, infeasibility or unboundedness is a [`Status`] instead.
///
/// The message includes that of your own error, or the operating system's, which
/// [`downcast_ref`](Self::downcast_ref) and [`into_source`](Self::into_source) give back.
/// [`source`](StdError::source) goes on with what caused that one, so a printed chain names each cause once.
///
/// ```
/// use optim_core::{ErrorKind, Objective};
///
/// let mut simulation = |_: &[f64]| "twelve".parse::<f64>();
/// let error = simulation.value(&[0.0]).unwrap_err();
/// assert_eq!(error.kind(), ErrorKind::Objective);
/// assert!(error.downcast_ref::<std::num::ParseFloatError>().is_some());
/// ```
pub struct Error(Option<Box<Details>>);

/// Absent for `NotProvided`, which solvers meet routinely and must not allocate for.
struct Details {
    kind: ErrorKind,
    message: String,
    file: Option<String>,
    line: Option<usize>,
    status: Option<Status>,
    source: Option<Source>,
    best: Option<Box<dyn Any + Send + Sync>>,
    partial: Option<Box<dyn Any + Send + Sync>>,
}

const NOT_PROVIDED: &str = "the objective does not provide this derivative";

impl Error {
    #[cold]
    fn new(kind: ErrorKind, message: impl Display) -> Self {
        let message = message.to_string();
        let details = Details {
            kind,
            message,
            file: None,
            line: None,
            status: None,
            source: None,
            best: None,
            partial: None,
        };
        Self(Some(Box::new(details)))
    }

    fn edit(mut self, change: impl FnOnce(&mut Details)) -> Self {
        if let Some(details) = &mut self.0 {
            change(details);
        }
        self
    }

    /// Wraps an error of your own, for an [`Objective`](crate::Objective) that you implement by hand.
    #[cold]
    pub fn objective(source: impl Into<Box<dyn StdError + Send + Sync + 'static>>) -> Self {
        callback_failed("the objective", source.into())
    }

    /// What went wrong, for a program to act on.
    pub fn kind(&self) -> ErrorKind {
        self.0.as_ref().map_or(ErrorKind::NotProvided, |details| details.kind)
    }

    /// The line of the file at fault, counted from 1.
    pub fn line(&self) -> Option<usize> {
        self.0.as_ref()?.line
    }

    /// How the solve ended, when a solution was asked of an outcome that has none.
    pub fn status(&self) -> Option<Status> {
        self.0.as_ref()?.status
    }

    /// The error that your objective, or the operating system, returned, if it has type `E`.
    pub fn downcast_ref<E: StdError + 'static>(&self) -> Option<&E> {
        wrapped(self)?.downcast_ref()
    }

    /// Takes back the error that your objective, or the operating system, returned.
    pub fn into_source(self) -> Option<Box<dyn StdError + Send + Sync + 'static>> {
        self.0?.source
    }

    /// The best point found before the failure, if the run had begun.
    pub fn best(&self) -> Option<&Solution> {
        self.best_of()
    }

    /// As [`best`](Self::best), for a search over states of type `X`.
    pub fn best_of<X: ?Sized + ToOwned + 'static>(&self) -> Option<&Solution<X>> {
        self.0.as_ref()?.best.as_ref()?.downcast_ref()
    }

    /// The result as it stood at the failure, from a solver whose result `T` holds more than a [`Solution`].
    /// Each solver that leaves one says so.
    pub fn partial<T: 'static>(&self) -> Option<&T> {
        self.0.as_ref()?.partial.as_ref()?.downcast_ref()
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(details) = &self.0 else { return f.write_str(NOT_PROVIDED) };
        match (&details.file, details.line) {
            (Some(file), Some(line)) => write!(f, "{file}, line {line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(&details.message)
    }
}

/// `main` and `unwrap` print this form, so it is the message too.
impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} ({:?})", self.kind())
    }
}

/// The wrapped error is part of the message, so it is no link of the chain, as with [`std::io::Error`].
impl StdError for Error {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        wrapped(self)?.source()
    }
}

/// The error of the user or the operating system that this one wraps.
pub fn wrapped(error: &Error) -> Option<&(dyn StdError + 'static)> {
    Some(&**error.0.as_ref()?.source.as_ref()?)
}

/// An error from the user's own code; `what` is like "the objective".
#[cold]
pub fn callback_failed(what: impl Display, source: Source) -> Error {
    Error::new(ErrorKind::Objective, format_args!("{what} failed: {source}"))
        .edit(|details| details.source = Some(source))
}

/// Bad input. The message names what is wrong and where.
pub fn invalid(message: impl Display) -> Error {
    Error::new(ErrorKind::InvalidInput, message)
}

/// Malformed text on a line counted from 1.
pub fn parse(line: usize, message: impl Display) -> Error {
    at_line(Error::new(ErrorKind::Parse, message), line)
}

/// Valid input that is not handled. The message names the way out.
pub fn unsupported(message: impl Display) -> Error {
    Error::new(ErrorKind::Unsupported, message)
}

/// Input past a limit. The message names the limit and the way out.
pub fn too_large(message: impl Display) -> Error {
    Error::new(ErrorKind::TooLarge, message)
}

/// A failed read or write; `action` is like "cannot read model.mps".
pub fn io(action: impl Display, source: std::io::Error) -> Error {
    Error::new(ErrorKind::Io, format_args!("{action}: {source}"))
        .edit(|details| details.source = Some(source.into()))
}

/// What `optimal()` returns for any other status.
pub fn no_solution(status: Status, message: impl Display) -> Error {
    Error::new(ErrorKind::NoSolution, message).edit(|details| details.status = Some(status))
}

/// What the optional methods of a trait return by default. Allocates nothing.
#[inline]
pub fn not_provided() -> Error {
    Error(None)
}

/// Whether this is [`not_provided`].
#[inline]
pub fn is_not_provided(error: &Error) -> bool {
    error.0.is_none()
}

/// Names the line at fault.
pub fn at_line(error: Error, line: usize) -> Error {
    error.edit(|details| details.line = Some(line))
}

/// Names the file at fault.
pub fn in_file(error: Error, path: &Path) -> Error {
    error.edit(|details| details.file = Some(path.display().to_string()))
}

/// Attaches the work done so far, in place of any from an inner run.
pub fn with_best<X>(error: Error, best: Solution<X>) -> Error
where
    X: ?Sized + ToOwned<Owned: Send + Sync> + 'static,
{
    error.edit(|details| details.best = Some(Box::new(best)))
}

/// Attaches the result as it stands, for [`Error::partial`].
pub fn with_partial(error: Error, partial: impl Any + Send + Sync) -> Error {
    error.edit(|details| details.partial = Some(Box::new(partial)))
}

/// Every entry is finite; `what` is like "the start".
pub fn check_finite(what: &str, values: &[f64]) -> Result<(), Error> {
    match values.iter().position(|v| !v.is_finite()) {
        Some(i) => Err(invalid(format_args!("entry {i} of {what} is {}; it must be finite", values[i]))),
        None => Ok(()),
    }
}

/// A starting point has at least one variable, and all are finite.
pub fn check_start(start: &[f64]) -> Result<(), Error> {
    if start.is_empty() {
        return Err(invalid("the start is empty; there must be at least one variable"));
    }
    check_finite("the start", start)
}

/// Two lengths agree.
pub fn check_length(what: &str, found: usize, expected: usize) -> Result<(), Error> {
    if found == expected {
        return Ok(());
    }
    Err(invalid(format_args!("{what} has length {found}, but {expected} is needed")))
}

/// An option is finite and above zero.
pub fn check_positive(option: &str, value: f64) -> Result<(), Error> {
    if value > 0.0 && value.is_finite() {
        return Ok(());
    }
    Err(invalid(format_args!("{option} is {value}; it must be positive and finite")))
}

/// An option is finite and not below zero.
pub fn check_non_negative(option: &str, value: f64) -> Result<(), Error> {
    if value >= 0.0 && value.is_finite() {
        return Ok(());
    }
    Err(invalid(format_args!("{option} is {value}; it must be finite and not negative")))
}
