//! Rows and worked examples: optimality.

use super::{Example, Row};

pub(super) const ROWS: &[Row] = &[];

pub(super) const EXAMPLES: &[Example] = &[];
