//! Exact derivatives and differences.
//!
//! An estimate should have the digits that the noise of the restated function leaves to the best step, less
//! two. Noise is estimated from a few values, so one that misses by another digit counts as undecided, and
//! one that misses by more as wrong.

use optim_core::Random;
use optim_diff::plumbing::{Differences, Scheme};
use optim_diff::{Difference, Mode, Objective, Scalar, formula, gradient, hessian, with_gradient};

use crate::{Area, MODELS, Range, Seeds, Tally, Unit, Verdict, slack_bound};

pub(crate) const AREA: Area = Area { name: "derivatives", quick: 100, long: 20_000, run };

const UNLUCKY: f64 = 10.0;
const SHAPES: usize = 8;
const COUPLING: f64 = 0.25;

fn shape<T: Scalar>(kind: usize, u: T) -> T {
    match kind {
        0 => u.exp(),
        1 => u.sin(),
        2 => (-u * u).exp(),
        3 => (u - 0.5).powi(2),
        4 => u * 3.0,
        5 => (u + 2.5).ln(),
        6 => u * u + u.cos(),
        _ => (u * u + 1.0).sqrt(),
    }
}

/// The first and second derivative of `shape`.
fn by_hand(kind: usize, u: f64) -> [f64; 2] {
    match kind {
        0 => [u.exp(); 2],
        1 => [u.cos(), -u.sin()],
        2 => [-2.0 * u, 4.0 * u * u - 2.0].map(|factor| factor * (-u * u).exp()),
        3 => [2.0 * u - 1.0, 2.0],
        4 => [3.0, 0.0],
        5 => [1.0 / (u + 2.5), -1.0 / (u + 2.5).powi(2)],
        6 => [2.0 * u - u.sin(), 2.0 - u.cos()],
        _ => [u / u.hypot(1.0), u.hypot(1.0).powi(-3)],
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Precision {
    Double,
    SingleValue,
    SingleArgument,
}

/// shape(u₀) + shape(u₁) + COUPLING · u₀u₁, at one point.
#[derive(Clone, Copy, Debug)]
struct Case {
    kinds: [usize; 2],
    units: [Unit; 2],
    /// One for each result of the vector function; the scalar one has the first.
    rows: [Unit; 2],
    precision: Precision,
    x: [f64; 2],
    bounds: [[f64; 2]; 2],
}

impl Case {
    fn new(range: Range, random: &mut Random) -> Self {
        let mut units = [(); 2].map(|()| range.unit(random));
        let x = [0, 1].map(|i| {
            let natural = [0.0, random.between(-2.0, 2.0), random.between(-2.0, 2.0)][random.below(3)];
            let at = [0.0, 1.0, units[i].apply(natural), units[i].apply(natural)][random.below(4)];
            units[i].offset = at - units[i].scale * natural;
            at
        });
        let bounds = x.map(|x| {
            let far = slack_bound(1e9_f64.max(x.abs()), random);
            let free = [f64::NEG_INFINITY, f64::INFINITY];
            [free, free, [-far, far], [x, far], [-far, x]][random.below(5)]
        });
        let precisions =
            [Precision::Double, Precision::Double, Precision::SingleValue, Precision::SingleArgument];
        let precision = precisions[random.below(4)];
        let kinds = [(); 2].map(|()| random.below(SHAPES));
        Self { kinds, units, rows: [(); 2].map(|()| range.unit(random)), precision, x, bounds }
    }

    fn natural(&self) -> [f64; 2] {
        [0, 1].map(|i| self.units[i].undo(self.x[i]))
    }

    fn round(&self, number: f64, when: Precision) -> f64 {
        if self.precision == when { f64::from(number as f32) } else { number }
    }

    /// Result 1 has the shapes the other way round.
    fn result(&self, row: usize, x: &[f64]) -> f64 {
        assert!((0..2).all(|i| self.bounds[i][0] <= x[i] && x[i] <= self.bounds[i][1]), "{x:?} in {self:?}");

        let u = [0, 1].map(|i| self.round(self.units[i].undo(x[i]), Precision::SingleArgument));
        let value = shape(self.kinds[row], u[0]) + shape(self.kinds[1 - row], u[1]) + COUPLING * u[0] * u[1];
        self.rows[row].apply(self.round(value, Precision::SingleValue))
    }

    fn slope(&self, row: usize, i: usize) -> f64 {
        let u = self.natural();
        by_hand(self.kinds[row ^ i], u[i])[0] + COUPLING * self.round(u[1 - i], Precision::SingleArgument)
    }

    fn slope_unit(&self, row: usize, i: usize) -> f64 {
        self.rows[row].scale / self.units[i].scale
    }

    /// The largest error of a gradient, in natural units.
    fn gradient_miss(&self, row: usize, found: &[f64]) -> f64 {
        worst((0..2).map(|i| found[i] / self.slope_unit(row, i) - self.slope(row, i)))
    }

    fn hessian_miss(&self, found: &[f64]) -> f64 {
        worst([(0, 0), (0, 1), (1, 0), (1, 1)].into_iter().map(|(i, j)| {
            let wanted = if i == j { by_hand(self.kinds[i], self.natural()[i])[1] } else { COUPLING };
            found[2 * i + j] / self.slope_unit(0, i) * self.units[j].scale - wanted
        }))
    }

    /// What a quotient may miss by, if its truncation goes as h^`order` and its noise as h^−`derivative`.
    fn allowance(&self, row: usize, derivative: i32, order: i32) -> f64 {
        let single = if self.precision == Precision::Double { 0.0 } else { f64::from(f32::EPSILON) };

        let spacing = self.units.iter().map(|unit| unit.rounding(2.0)).fold(0.0, f64::max);
        let noise = self.rows[row].rounding(10.0) + single + spacing;
        let best = noise.powf(f64::from(order) / f64::from(order + derivative));
        100.0 * best
    }
}

/// The largest size, or NaN if there is one.
fn worst(misses: impl Iterator<Item = f64>) -> f64 {
    misses.map(f64::abs).max_by(f64::total_cmp).unwrap_or(0.0)
}

fn run(seeds: Seeds, tally: &mut Tally) {
    for (seed, range) in seeds.flat_map(|seed| Range::ALL.map(|range| (seed, range))) {
        let case = Case::new(range, &mut Random::new(seed));
        let mut judge = |name: &str, miss: f64, allowed: f64| {
            let run = || format!("seed {seed}: off by {miss:.1e}, not {allowed:.1e}, in {case:?}");
            let verdict = match miss {
                _ if miss <= allowed => Verdict::Solved,
                _ if miss <= UNLUCKY * allowed => Verdict::Undecided(run()),
                _ => Verdict::Wrong(run()),
            };
            tally.record(name, range, MODELS, verdict);
        };
        exact(&Case { precision: Precision::Double, ..case }, &mut judge);
        estimates(&case, &mut judge);
        error_bounds(&case, &mut judge);
    }
}

/// Takes a method's name, its miss, and what it is allowed.
type Judge<'a> = &'a mut dyn FnMut(&str, f64, f64);

fn exact(case: &Case, judge: Judge) {
    let mut f = formula!(|x| {
        let u = [0, 1].map(|i| (x[i] - case.units[i].offset) / case.units[i].scale);
        let value = shape(case.kinds[0], u[0]) + shape(case.kinds[1], u[1]) + u[0] * u[1] * COUPLING;
        value * case.rows[0].scale + case.rows[0].offset
    });
    for (name, mode) in [("forward mode", Mode::Forward), ("reverse mode", Mode::Reverse)] {
        judge(name, gradient(f.mode(mode), &case.x).map_or(f64::NAN, |g| case.gradient_miss(0, &g)), 1e-13);
    }
    judge("exact Hessian", hessian(f, &case.x).map_or(f64::NAN, |h| case.hessian_miss(h.as_slice())), 1e-13);
    let mut products = [f64::NAN; 4];
    let mut rows = products.chunks_mut(2).zip([[1.0, 0.0], [0.0, 1.0]]);
    let done = rows.all(|(row, axis)| f.hessian_product(&case.x, &axis, row).is_ok());
    judge("Hessian product", if done { case.hessian_miss(&products) } else { f64::NAN }, 1e-13);
}

fn estimates(case: &Case, judge: Judge) {
    let f = |x: &[f64]| case.result(0, x);
    let bounds = case.bounds.map(|[lower, upper]| lower..=upper);
    let on_bound = (0..2).any(|i| case.bounds[i].contains(&case.x[i]));
    for (name, scheme, order) in [
        ("forward", Difference::forward(), 1),
        ("backward", Difference::backward(), 1),
        ("central", Difference::central(), 2),
        ("central half step", Difference::central_half_step(), 2),
    ] {
        let scheme = scheme.bounds(bounds.clone());
        let miss = scheme.gradient(f, &case.x).map_or(f64::NAN, |g| case.gradient_miss(0, &g));
        judge(&format!("{name} gradient"), miss, case.allowance(0, 1, order));
        let both = scheme.jacobian(|x: &[f64]| [case.result(0, x), case.result(1, x)], &case.x);
        let share = |row| {
            both.as_ref().map_or(f64::NAN, |j| case.gradient_miss(row, j.row(row)))
                / case.allowance(row, 1, order)
        };
        judge(&format!("{name} Jacobian"), worst((0..2).map(share)), 1.0);
        let miss = scheme.hessian(f, &case.x).map_or(f64::NAN, |h| case.hessian_miss(h.as_slice()));
        judge(&format!("{name} Hessian"), miss, case.allowance(0, 2, if on_bound { 1 } else { order }));
    }
    // A right gradient passes, and one with a slip far above the noise does not.
    let slip = 1e-4_f64.max(100.0 * case.allowance(0, 1, 2));
    let verdict = |slip: f64| {
        let given = with_gradient(|x, gradient| {
            gradient[0] = case.slope(0, 0) * case.slope_unit(0, 0);
            gradient[1] = (case.slope(0, 1) + slip) * case.slope_unit(0, 1);
            f(x)
        });
        let check = Difference::central().bounds(bounds.clone()).check_gradient(given, &case.x);
        check.ok().map(|check| check.wrong_components().to_vec())
    };
    let mistakes = u8::from(verdict(0.0) != Some(vec![])) + 2 * u8::from(verdict(slip) != Some(vec![1]));
    judge("check_gradient", f64::from(mistakes), 0.0);
}

/// The solvers' engine: each derivative is near enough, and within ten times the error that it reports.
fn error_bounds(case: &Case, judge: Judge) {
    let (mut engine, mut found) = (Differences::new(), [0.0; 4]);
    engine.set_bounds(&case.bounds.map(|ends| ends[0]), &case.bounds.map(|ends| ends[1]));
    let both = |x: &[f64], out: &mut [f64]| {
        out.copy_from_slice(&[case.result(0, x), case.result(1, x)]);
        Ok::<(), std::convert::Infallible>(())
    };
    let centre = [0, 1].map(|row| case.result(row, &case.x));
    for (scheme, order) in [(Scheme::Forward, 1), (Scheme::Forward, 1), (Scheme::Central, 2)] {
        let Ok(()) = engine.jacobian(scheme, both, &case.x, &centre, &mut found);
        let share = |row: usize| case.gradient_miss(row, &found[2 * row..]) / case.allowance(row, 1, order);
        judge("solvers' Jacobian", worst((0..2).map(share)), 1.0);
        let share = |k: usize| {
            let (row, i) = (k / 2, k % 2);
            let unit = case.slope_unit(row, i);
            (found[k] / unit - case.slope(row, i)) / (engine.error(row, i) / unit + 1e-14)
        };
        judge("solvers' error bound", worst((0..4).map(share)), 10.0);
    }
}
