//! The options that every method has.

use std::fmt;
use std::path::PathBuf;
use std::sync::Arc;

use optim_core::Error;
use optim_core::plumbing::{Settings, invalid, too_large};

use super::Reading;

pub(crate) type Constraint<X> = Arc<dyn Fn(&X) -> Result<f64, Error> + Send + Sync>;

/// Where to keep a journal, and how to write a point in it.
pub(crate) struct JournalOptions<X: ?Sized> {
    pub path: PathBuf,
    pub tag: String,
    pub encode: fn(&X, &mut Vec<f64>),
}

pub(crate) struct Options<X: ?Sized> {
    pub settings: Settings,
    pub seed: u64,
    pub constraints: Vec<Constraint<X>>,
    pub journal: Option<Arc<JournalOptions<X>>>,
}

impl<X: ?Sized> Default for Options<X> {
    fn default() -> Self {
        Self { settings: Settings::default(), seed: 0, constraints: Vec::new(), journal: None }
    }
}

impl<X: ?Sized> Clone for Options<X> {
    fn clone(&self) -> Self {
        Self { constraints: self.constraints.clone(), journal: self.journal.clone(), ..*self }
    }
}

impl<X: ?Sized> fmt::Debug for Options<X> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Options")
            .field("settings", &self.settings)
            .field("seed", &self.seed)
            .field("constraints", &self.constraints.len())
            .field("journal", &self.journal.as_ref().map(|journal| &journal.path))
            .finish()
    }
}

/// Joins the objective's value at `x` to the constraints' violation there.
#[inline]
pub(super) fn read<X: ?Sized>(value: f64, constraints: &[Constraint<X>], x: &X) -> Result<Reading, Error> {
    let mut violation = 0.0;
    for constraint in constraints {
        violation += positive_part(constraint(x)?);
    }
    Ok(Reading { value, violation })
}

/// Unlike `max`, keeps NaN.
#[inline]
pub(super) fn positive_part(excess: f64) -> f64 {
    if excess <= 0.0 { 0.0 } else { excess }
}

/// 10,000 evaluations for each variable, up to ten million.
pub(crate) fn default_budget(variables: usize) -> usize {
    10_000 * variables.clamp(1, 1000)
}

/// The most numbers that one generation may hold.
pub(crate) const MOST_NUMBERS: usize = 1 << 26;
/// The most points that one generation may hold.
pub(crate) const MOST_POINTS: usize = 1 << 22;

/// A population is at least `least`, and fits in memory with `dimension` numbers to a member.
pub(crate) fn check_population(
    option: &str,
    size: usize,
    least: usize,
    dimension: usize,
) -> Result<(), Error> {
    if size < least {
        return Err(invalid(format_args!("{option} is {size}; it must be at least {least}")));
    }
    if size > MOST_POINTS || size.saturating_mul(dimension) > MOST_NUMBERS {
        return Err(too_large(format_args!(
            "{option} is {size} with {dimension} variables, past the limit of {MOST_POINTS} points or \
             {MOST_NUMBERS} numbers to a generation; make it smaller, or use Annealing"
        )));
    }
    Ok(())
}

pub(crate) fn check_probability(option: &str, value: f64) -> Result<(), Error> {
    if (0.0..=1.0).contains(&value) {
        return Ok(());
    }
    Err(invalid(format_args!("{option} is {value}; it must be between 0 and 1")))
}
