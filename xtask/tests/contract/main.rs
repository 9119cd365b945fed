//! One contract for every solver of every crate.
//!
//! `cases` lists what a careless user does, and `judge` what must hold all the same. `functions`, `states`,
//! `models` and `combinatorial` each hold a family's rows of the table. A new solver needs one row.

mod bowl;
mod cases;
mod combinatorial;
mod functions;
mod judge;
mod models;
mod probe;
mod states;
