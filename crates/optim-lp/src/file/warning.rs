//! Readings that a file left open.

use std::fmt;

/// A place where tools disagree on what a file means, and the reading that was taken.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    line: usize,
    message: String,
    others: usize,
}

/// A warning about a line counted from 1.
pub fn warning(line: usize, message: String) -> Warning {
    Warning { line, message, others: 0 }
}

impl Warning {
    /// The line of the first such place, counted from 1.
    pub fn line(&self) -> usize {
        self.line
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.message)?;
        if self.others > 0 {
            write!(f, " (and {} more like it)", self.others)?;
        }
        Ok(())
    }
}

/// Keeps the first warning of each kind and counts the rest.
#[derive(Default)]
pub(super) struct Warnings(Vec<(&'static str, Warning)>);

impl Warnings {
    pub(super) fn add(&mut self, kind: &'static str, line: usize, message: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|(known, _)| *known == kind) {
            Some((_, warning)) => warning.others += 1,
            None => self.0.push((kind, warning(line, message()))),
        }
    }

    pub(super) fn finish(self) -> Vec<Warning> {
        self.0.into_iter().map(|(_, warning)| warning).collect()
    }
}
