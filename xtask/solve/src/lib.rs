//! Makes doctests of the manual's page that needs the feature `qp`. The commands are in the binary.

#[cfg(all(doctest, feature = "qp"))]
#[doc = include_str!("../../../docs/quadratic-programming.md")]
mod quadratic_programming {}
