//! Rows and worked examples: descent.

use super::{Example, Row};

pub(super) const ROWS: &[Row] = &[];

pub(super) const EXAMPLES: &[Example] = &[];
