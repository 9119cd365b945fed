//! Black-box search.

use crate::{Area, Seeds, Tally};

pub(crate) const AREA: Area = Area { name: "black_box", quick: 0, long: 0, run };

fn run(_seeds: Seeds, _tally: &mut Tally) {}
