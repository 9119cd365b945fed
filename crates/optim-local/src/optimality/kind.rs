//! The verdict of an optimality test.

use std::fmt;

/// What a test says of a point, in terms of the objective as you wrote it.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PointKind {
    /// A strict local minimum.
    Minimum,
    /// A strict local maximum.
    Maximum,
    /// A stationary point from which the objective rises in one direction and falls in another.
    Saddle,
    /// No extremum: the point is not stationary, or is an inflection.
    Neither,
    /// The derivatives that the test looks at cannot tell.
    Inconclusive,
}

impl fmt::Display for PointKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Minimum => "minimum",
            Self::Maximum => "maximum",
            Self::Saddle => "saddle",
            Self::Neither => "neither",
            Self::Inconclusive => "inconclusive",
        })
    }
}
