//! The search for all stationary points of a Lagrangian.

use std::ops::RangeBounds;
use std::time::Duration;

use optim_core::plumbing::{Halt, Settings, check_bounds, check_finite, invalid, too_large, with_partial};
use optim_core::{Bounds, Error, Random, Status};

use super::newton::{Tight, find_stationary};
use super::tangent::Probe;
use super::{KktCandidate, KktCandidates};
use crate::Problem;
use crate::constrained::limits::Limits;

const MAX_CASES: usize = 4096;
const MAX_VARIABLES: usize = 100;
/// Two points are the same within the first share of the region. If that is wider than the variable itself
/// and than 1, the share is of those instead, but at least the second of the region.
const SAME: [f64; 2] = [1e-5, 1e-7];

/// Finds the stationary points of a small problem's Lagrangian, as one would by hand (Kaszyński,
/// *Optimization methods*, theorems 11 to 14).
///
/// For every choice of the inequalities and bounds that are active, Newton's method solves the Lagrange
/// conditions from many starts. Each distinct solution is checked against the four KKT conditions and
/// classified. Without constraints, these are the objective's own stationary points. A search can miss
/// points, and where they form a continuum it returns a sample.
///
/// ```
/// use optim_local::{KktSearch, PointKind, Problem, formula};
///
/// let mut problem = Problem::minimize(formula!(|x| x[0] + x[1])).equal(formula!(|x| x[0] * x[0] + x[1] * x[1]), 2.0);
/// let found = KktSearch::new().solve(&mut problem, [-2.0..=2.0, -2.0..=2.0])?;
/// println!("{found}");
/// let kinds: Vec<_> = found.iter().map(|candidate| candidate.kind()).collect();
/// assert_eq!(kinds, [PointKind::Minimum, PointKind::Maximum]);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct KktSearch {
    starts: usize,
    seed: u64,
    settings: Settings,
}

impl Default for KktSearch {
    fn default() -> Self {
        Self::new()
    }
}

impl KktSearch {
    /// A search with 64 starts for each active set, seed 0 and a budget of ten million evaluations.
    pub fn new() -> Self {
        Self { starts: 64, seed: 0, settings: Settings::default() }
    }

    /// The number of starts for each choice of active constraints.
    #[must_use]
    pub fn starts(mut self, count: usize) -> Self {
        self.starts = count;
        self
    }

    /// The seed from which the starts are drawn.
    #[must_use]
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed = seed;
        self
    }

    /// Never evaluates the objective more often than this.
    #[must_use]
    pub fn max_evaluations(mut self, limit: usize) -> Self {
        self.settings.max_evaluations = Some(limit);
        self
    }

    /// Begins no evaluation after this much time.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.settings.time_limit = Some(limit);
        self
    }

    /// Searches from starts drawn in `region`, one finite range for each variable, whose width is also
    /// its unit. The points found may
    /// lie outside it, though never outside the problem's bounds.
    ///
    /// If a function fails, [`Error::partial`] holds the [`KktCandidates`] found until then.
    pub fn solve(
        &self,
        problem: &mut Problem<'_>,
        region: impl IntoIterator<Item = impl RangeBounds<f64>>,
    ) -> Result<KktCandidates, Error> {
        let region = Bounds::new(region);
        check_region(&region)?;
        let mut probe = Probe::new(problem, region.lower(), self.settings.or_evaluations(10_000_000))?;
        probe.units =
            region.lower().iter().zip(region.upper()).map(|(&lower, &upper)| unit(lower, upper)).collect();
        let cases = active_sets(&probe.functions.limits)?;
        let mut candidates = Vec::new();
        let (status, failure) = match self.search(&mut probe, &cases, &region, &mut candidates) {
            Ok(()) => (Status::Feasible, None),
            Err(Halt::Stop(status)) => (status, None),
            Err(Halt::Fail(error)) => (Status::Failed, Some(error)),
        };
        let cell = |(x, unit): (&f64, &f64)| (x / (SAME[1] * unit)).round();
        let key =
            |candidate: &KktCandidate| candidate.x().iter().zip(&probe.units).map(cell).collect::<Vec<_>>();
        candidates.sort_by(|a, b| key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal));
        let found = KktCandidates { candidates, status, sign: probe.driver.sign() };
        match failure {
            Some(error) => Err(with_partial(error, found)),
            None => Ok(found),
        }
    }

    fn search(
        &self,
        probe: &mut Probe,
        cases: &[Vec<Tight>],
        region: &Bounds,
        found: &mut Vec<KktCandidate>,
    ) -> Result<(), Halt> {
        let mut random = Random::new(self.seed);
        let mut slope = f64::INFINITY;
        for tight in (0..self.starts).flat_map(|_| cases) {
            let start: Vec<f64> =
                region.into_iter().map(|range| random.between(*range.start(), *range.end())).collect();
            // The least, as a steep part of the region must not excuse a gradient elsewhere.
            if probe.visit(&start)? {
                slope = slope.min(probe.gradient().amax());
            }
            let Some(multipliers) = find_stationary(probe, tight, &start, slope)? else { continue };
            let (x, resolution) = (&probe.point.x, resolution(probe));
            let twin =
                found.iter().position(|old| (0..x.len()).all(|j| (old.x()[j] - x[j]).abs() <= resolution[j]));
            if twin.is_some_and(|old| found[old].is_kkt_point()) {
                continue;
            }
            // At a degenerate point several active sets meet, and it is enough that one has μ ≥ 0.
            let candidate = KktCandidate::assess(probe, tight, &multipliers, slope, &resolution)?;
            match twin {
                None => found.push(candidate),
                Some(old) if candidate.is_kkt_point() => found[old] = candidate,
                Some(_) => {}
            }
        }
        Ok(())
    }
}

/// A variable's unit: half of the region's width, as a power of two so that scaling rounds nothing.
fn unit(lower: f64, upper: f64) -> f64 {
    let half = 0.5 * upper - 0.5 * lower;
    if half > 0.0 { half.log2().floor().exp2() } else { lower.abs().max(1.0) }
}

/// For each variable, the distance from the probe's point that counts as none.
fn resolution(probe: &Probe) -> Vec<f64> {
    let least = SAME[1] + 100.0 * probe.blur();
    let each = |(x, &unit): (&f64, &f64)| (SAME[0] * unit.min(x.abs().max(1.0))).max(least * unit);
    probe.point.x.iter().zip(&probe.units).map(each).collect()
}

fn check_region(region: &Bounds) -> Result<(), Error> {
    let n = region.len();
    if n == 0 {
        return Err(invalid("the region is empty; it needs one range for each variable"));
    }
    if n > MAX_VARIABLES {
        return Err(too_large(format_args!(
            "KktSearch takes up to {MAX_VARIABLES} variables, not {n}; use Sqp"
        )));
    }
    check_bounds(region, n)?;
    check_finite("the region's lower ends", region.lower())?;
    check_finite("the region's upper ends", region.upper())
}

/// The equalities with each choice of at most `n` inequalities and bounds, at either limit.
fn active_sets(limits: &Limits) -> Result<Vec<Vec<Tight>>, Error> {
    let (equalities, others): (Vec<usize>, Vec<usize>) =
        (0..limits.lower.len()).partition(|&i| limits.is_equality(i));
    let mut cases: Vec<Vec<Tight>> =
        vec![equalities.iter().map(|&row| Tight { row, limit: limits.lower[row] }).collect()];
    // Equalities may be redundant, so only one of them is sure to use up a degree of freedom.
    let most = equalities.len() + limits.n() - equalities.len().min(1);
    for row in others {
        let open: Vec<_> = cases.iter().filter(|case| case.len() < most).cloned().collect();
        for limit in [limits.lower[row], limits.upper[row]].into_iter().filter(|limit| limit.is_finite()) {
            cases.extend(open.iter().map(|case| [&case[..], &[Tight { row, limit }]].concat()));
        }
        if cases.len() > MAX_CASES {
            return Err(too_large(format_args!(
                "the inequalities and bounds can be active in more than {MAX_CASES} ways; use Sqp from several starts"
            )));
        }
    }
    Ok(cases)
}
