//! Least squares.

use crate::{Area, Seeds, Tally};

pub(crate) const AREA: Area = Area { name: "fitting", quick: 0, long: 0, run };

fn run(_seeds: Seeds, _tally: &mut Tally) {}
