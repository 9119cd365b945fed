//! Least squares: curves through planted data, published sums of squares, and sparse networks.

mod curves;
#[cfg(feature = "sparse")]
mod networks;
mod residuals;

use std::ops::RangeInclusive;

use optim_core::Random;
use optim_local::Scalar;

use crate::{Area, CLOSURES, MODELS, Range, Seeds, Tally, Unit, Verdict, slack_bound};

pub(crate) const AREA: Area = Area { name: "fitting", quick: 60, long: 5000, run };

/// The two ways to state a function, and the share of runs that each must solve.
pub(crate) const FORMS: [(&str, f64); 2] = [("formula", MODELS), ("closure", CLOSURES)];

fn run(seeds: Seeds, tally: &mut Tally) {
    for seed in seeds {
        for range in Range::ALL {
            curves::run(seed, range, tally);
            residuals::run(seed, range, tally);
            // These take far longer than the others.
            #[cfg(feature = "sparse")]
            if seed % 10 == 0 {
                networks::run(seed, range, tally);
            }
        }
    }
}

/// The variables in their natural units.
pub(crate) fn natural<T: Scalar>(seen: &[T], units: &[Unit]) -> Vec<T> {
    seen.iter().zip(units).map(|(&x, unit)| (x - unit.offset) / unit.scale).collect()
}

/// The variables as the solver sees them.
pub(crate) fn seen(natural: &[f64], units: &[Unit]) -> Vec<f64> {
    natural.iter().zip(units).map(|(&x, unit)| unit.apply(x)).collect()
}

/// Rounds a value to `f32`, and keeps its derivatives.
pub(crate) fn single<T: Scalar>(x: T) -> T {
    x + (f64::from(x.value() as f32) - x.value())
}

/// For a third of the problems, bounds far beyond the `points`; otherwise none.
pub(crate) fn slack_bounds(
    points: [&[f64]; 2],
    units: &[Unit],
    random: &mut Random,
) -> Vec<RangeInclusive<f64>> {
    let bounded = random.chance(1.0 / 3.0);
    let mut far = |j: usize| match bounded {
        true => slack_bound(points[0][j].abs() + points[1][j].abs() + units[j].scale, random),
        false => f64::INFINITY,
    };
    (0..units.len()).map(|j| -far(j)..=far(j)).collect()
}

pub(crate) fn verdict(claimed: bool, right: bool, describe: impl Fn() -> String) -> Verdict {
    match (claimed, right) {
        (true, true) => Verdict::Solved,
        (true, false) => Verdict::Wrong(describe()),
        (false, _) => Verdict::Undecided(describe()),
    }
}

fn length(v: &[f64]) -> f64 {
    v.iter().map(|v| v * v).sum::<f64>().sqrt()
}
