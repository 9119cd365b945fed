//! Rows and worked examples: discrete.

use super::{Example, Row};

pub(super) const ROWS: &[Row] = &[];

pub(super) const EXAMPLES: &[Example] = &[];
