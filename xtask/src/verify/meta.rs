//! Rows and worked examples: meta.

use super::{Example, Row};

pub(super) const ROWS: &[Row] = &[];

pub(super) const EXAMPLES: &[Example] = &[];
