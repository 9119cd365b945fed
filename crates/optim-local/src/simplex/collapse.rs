//! When a simplex has collapsed, and whether that is believed.
//!
//! A simplex can flatten and collapse far from any minimum (McKinnon, SIAM Journal on Optimization 9, 1998). So
//! the termination test reviews the best vertex. At a kink its model fails; the vertex then passes if no
//! neighbour is lower and fresh simplices gain nothing.

use optim_core::plumbing::{Evaluator, Halt};
use optim_core::{Bounds, Status};

use super::edges::Edges;
use crate::descent::{Oracle, Walk};
use crate::termination::{MinimumTest, Role, Runaway, Verdict, noise, spacing};

/// Values that agree to this share of the value and of the run's gain call for a review, while the objective may
/// be smooth.
const AGREED: f64 = 1e-11;
/// The same for the value itself, at a minimum of 0.
const VANISHED: f64 = 1e-16;
/// The fresh simplices that must gain nothing at a kink. Each has another size.
const FRUITLESS: usize = 4;
/// The share of the value that the largest of them spans.
const FRESH: f64 = 1e-2;

pub(super) struct Collapse {
    tolerance: Option<f64>,
    pub runaway: Runaway,
    test: MinimumTest,
    /// Holds the point of the last review.
    walk: Option<Walk>,
    /// Whether a model has failed, so that only the simplex can finish the run.
    rough: bool,
    /// What rounding the variables does to the value at a kink.
    resolution: f64,
    vanished: f64,
    rebuilds: usize,
    fruitless: usize,
}

impl Collapse {
    pub(super) fn new(tolerance: Option<f64>) -> Self {
        Self {
            tolerance,
            runaway: Runaway::default(),
            test: MinimumTest::new(Role::Assist),
            walk: None,
            rough: false,
            resolution: 0.0,
            vanished: VANISHED,
            rebuilds: 0,
            fruitless: 0,
        }
    }

    pub(super) fn begin(&mut self, x: &[f64], value: f64, slope: f64) {
        self.runaway = Runaway::new(x, value, slope);
        self.test.begin(x, value, true);
    }

    pub(super) fn visit(&mut self, x: &[f64]) {
        self.test.travel.visit(x);
    }

    /// The gap in variable `j` as the user's tolerance means it: relative to the variable or, near 0, to its way.
    pub(super) fn relative(&self, j: usize, x: f64, other: f64) -> f64 {
        (x - other).abs() / x.abs().max(self.test.travel.of(j, x).min(1.0))
    }

    /// `size` gives the simplex's extent in the user's measure.
    pub(super) fn has_happened(&self, best: f64, worst: f64, size: impl Fn() -> f64) -> bool {
        let (spread, gained) = (worst - best, self.test.floor.gained(best));
        spread <= self.floor(best)
            || !self.rough && spread <= AGREED * best.abs().min(gained)
            || best != 0.0 && best.abs() <= self.vanished * gained
            || self.tolerance.is_some_and(|t| spread <= 100.0 * t * (best.abs() + gained) && size() <= t)
    }

    fn floor(&self, value: f64) -> f64 {
        let total = self.test.floor.total(value);
        if self.rough { total.max(self.resolution) } else { total.max(noise(value)) }
    }

    /// The point that the last review ended at.
    pub(super) fn point(&self) -> (&[f64], f64) {
        self.walk.as_ref().map_or((&[], f64::NAN), |walk| (&walk.here.x, walk.here.value))
    }

    /// Reviews the best vertex, and returns the status if the run is over.
    pub(super) fn review(
        &mut self,
        f: &mut Evaluator,
        (x, value): (&[f64], f64),
        bounds: Option<&Bounds>,
        collapsed: bool,
    ) -> Result<Option<Status>, Halt> {
        let (last, last_value) = self.point();
        let returned = self.tolerance.is_some_and(|t| {
            last_value - value <= t * self.test.floor.gained(value)
                && (0..x.len()).all(|j| self.relative(j, x[j], last[j]) <= 100.0 * t)
        });
        let mut walk = self.walk.take().unwrap_or_else(|| Walk::new(x, Oracle::of_values(bounds)));
        walk.here.x.copy_from_slice(x);
        walk.here.value = value;
        self.snap_to_zero(f, &mut walk)?;
        let verdict = self.test.review(f, &mut walk, true)?;
        let value = walk.here.value;
        if let Verdict::Mismatch(_) = verdict {
            (self.rough, self.resolution) = (true, resolution(f, &mut walk)?);
        }
        self.vanished = self.vanished.min(1e-8 * value.abs() / self.test.floor.gained(value));
        let fruitless = collapsed && last_value - value <= self.floor(value);
        self.fruitless = if fruitless { self.fruitless + 1 } else { 0 };
        let ending = match verdict {
            // Beside a kink that has been seen, a model that fits does so by chance.
            Verdict::Converged if !self.rough => Some(None),
            Verdict::Stalled(advice) if collapsed => Some(Some(advice)),
            _ if collapsed && returned => Some(None),
            Verdict::Converged | Verdict::Mismatch(_) if self.fruitless >= FRUITLESS => Some(None),
            _ => None,
        };
        let floor = self.floor(value);
        self.walk = Some(walk);
        f.driver.set_evidence("restarts", self.rebuilds as f64);
        Ok(ending.map(|advice| self.runaway.conclude(f, self.point(), floor, advice)))
    }

    /// Numbers grow ever finer towards 0, so a simplex never reaches it. Tries 0 for the variables that are all
    /// but there.
    fn snap_to_zero(&self, f: &mut Evaluator, walk: &mut Walk) -> Result<(), Halt> {
        for (j, (to, &x)) in walk.trial.x.iter_mut().zip(&walk.here.x).enumerate() {
            *to = if x.abs() <= 1e-6 * self.test.travel.of(j, x) { 0.0 } else { x };
        }
        if walk.trial.x != walk.here.x && walk.oracle.bounds().is_none_or(|box_| box_.contains(&walk.trial.x))
        {
            walk.trial.value = f.value(&walk.trial.x)?;
            if walk.trial.value < walk.here.value {
                walk.accept();
            }
        }
        Ok(())
    }

    /// The edges of a fresh simplex, each as long as changes the value by the same amount. At a kink they
    /// follow its ridge, and each fruitless simplex is followed by a smaller one.
    pub(super) fn fresh_edges(&mut self, f: &mut Evaluator) -> Result<Vec<Vec<f64>>, Halt> {
        let (value, floor) = (self.point().1, self.floor(self.point().1));
        let (least, most) = (1e3 * floor, (FRESH * value.abs()).max(1e6 * floor));
        let level = most * (least / most).powf((self.fruitless % FRUITLESS) as f64 / (FRUITLESS - 1) as f64);
        self.rebuilds += 1;
        let Some(walk) = &mut self.walk else { return Ok(Vec::new()) };
        let guess = |j: usize, x: f64| 0.1 * x.abs().max(self.test.travel.of(j, x)).max(1e-6);
        let mut edges = Edges::along_axes(walk, guess);
        if self.rough && self.fruitless + 1 >= FRUITLESS {
            // Long edges see through noise, and short ones meet only the kinks that are here.
            for level in [most, 1e-2 * most, (1e-4 * most).min(1e10 * floor).max(1e2 * least)] {
                let mut axes = Edges::along_axes(walk, guess);
                axes.at_kink = true;
                axes.fit(f, walk, level)?;
                if axes.descend_corner(f, walk, 2.0 * floor)? {
                    self.fruitless = 0;
                    break;
                }
            }
        }
        if self.rough {
            edges.fit(f, walk, most.min(1e10 * floor))?;
            edges.follow_ridge(f, walk)?;
        }
        edges.fit(f, walk, level)?;
        if self.fruitless + 1 >= FRUITLESS && edges.descend_ridge(f, walk, 2.0 * floor)? {
            self.fruitless = 0;
        }
        Ok(edges.turned(walk, self.rebuilds))
    }
}

/// The value a `step` along variable `j`, less the current one.
fn change_along(f: &mut Evaluator, walk: &mut Walk, j: usize, step: f64) -> Result<f64, Halt> {
    walk.direction.fill(0.0);
    walk.direction[j] = 1.0;
    walk.place(step);
    Ok(f.probe(&walk.trial.x)? - walk.here.value)
}

/// How much the value changes over the last bits of the variables.
fn resolution(f: &mut Evaluator, walk: &mut Walk) -> Result<f64, Halt> {
    let mut sum = 0.0;
    for j in 0..walk.here.x.len() {
        // The lesser side, since the other may cross a jump.
        let step = spacing(walk.here.x[j]);
        let change = change_along(f, walk, j, step)?.abs().min(change_along(f, walk, j, -step)?.abs());
        sum += if change.is_finite() { change } else { 0.0 };
    }
    Ok(sum)
}
