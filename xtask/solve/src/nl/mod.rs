//! Models in AMPL's `.nl` format (Gay, "Writing .nl Files", Sandia report SAND2005-7907P).
//!
//! An expression is kept as flat postfix code, so that nothing recurses on a file's nesting. optim-diff compiles
//! that code for values and derivatives, and running it on polynomials gives a linear or quadratic model.

mod code;
mod model;
mod polynomial;
mod read;

pub use model::{NlModel, Suffix, SuffixOwner};
pub use polynomial::as_model;
pub use read::{SIZE_LIMIT, parse, read};
