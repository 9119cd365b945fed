//! What a formula's closure is asked to do.
//!
//! A formula is one closure that matches on the request, rather than a closure for each number type, so
//! that it captures its surroundings once: `move` works, and it is `Copy` or `Send` if they are.

use crate::forward::Dual;
use crate::graph::Traced;
use crate::reverse::Var;

/// The variables, and where a scalar formula puts its result.
#[allow(missing_docs)]
pub enum Request<'a> {
    Plain(&'a [f64], &'a mut f64),
    Forward(&'a [Dual], &'a mut Dual),
    Record(Recording<'a>),
}

/// The variables, and where a vector formula appends its results.
#[allow(missing_docs)]
pub enum VectorRequest<'a> {
    Plain(&'a [f64], &'a mut Vec<f64>),
    Record(Recording<'a>),
}

/// The requests that are the same for one result and for many.
#[allow(missing_docs)]
pub enum Recording<'a> {
    Tape(&'a [Var], &'a mut Vec<Var>),
    Graph(&'a [Traced], &'a mut Vec<Traced>),
}

mod sealed {
    pub trait Sealed: Fn(super::Request<'_>) {}

    impl<F: Fn(super::Request<'_>)> Sealed for F {}
}

/// What [`formula!`](crate::formula!) compiles, so that a function can take or return a
/// `Formula<impl FormulaBody>`. Sealed.
pub trait FormulaBody: sealed::Sealed {}

impl<F: sealed::Sealed> FormulaBody for F {}
