//! Showing the work: tables and trees as text, Markdown, LaTeX, CSV and DOT.

mod escape;
mod number;
mod table;
mod tree;

pub use escape::{dot_text, plain_text};
pub use number::{number, vector};
pub use table::{Cell, Table, table, titled};
pub use tree::{Tree, TreeBuilder};
