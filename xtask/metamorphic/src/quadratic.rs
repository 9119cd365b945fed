//! Convex quadratic programs.

use crate::{Area, Seeds, Tally};

pub(crate) const AREA: Area = Area { name: "quadratic", quick: 0, long: 0, run };

fn run(_seeds: Seeds, _tally: &mut Tally) {}
