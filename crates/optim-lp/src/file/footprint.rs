//! The bytes that each part of a model may yet ask for while it is read, as told to
//! [`Headroom`](optim_core::plumbing::Headroom). `tests/memory.rs` of optim-discrete holds the readers to them.

/// A variable or a row, beside its name: about 60 in arrays, and as many when the table of names doubles.
pub(super) const NAMED: usize = 128;
/// A row without a name: its two sides, and three positions.
pub(super) const ROW: usize = 48;
/// A coefficient: an index and a value.
pub(super) const ENTRY: usize = 12;
/// A column of an MPS file that comes back after another.
pub(super) const RUN: usize = 24;
/// A term of an LP expression, and its copy for sorting.
pub(super) const TERM: usize = 32;
/// An entry of a table by row and column, when that doubles.
pub(super) const HASHED: usize = 64;
/// A special ordered set, beside its name: as it is read, in a table of names, and in the model.
pub(super) const SET: usize = 384;
/// A member of a set: its column and weight when their list doubles, a copy for sorting, and its handle.
pub(super) const MEMBER: usize = 80;
/// The condition of an indicator constraint: as it is read, a copy for sorting, and in the model.
pub(super) const CONDITION: usize = 128;
