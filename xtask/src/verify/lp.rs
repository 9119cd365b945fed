//! Rows and worked examples: lp.

use super::{Example, Row};

pub(super) const ROWS: &[Row] = &[];

pub(super) const EXAMPLES: &[Example] = &[];
