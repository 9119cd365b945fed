//! Seeded random linear programs, shared by these tests and the comparison with HiGHS.

use optim_core::Random;
use optim_lp::{Expression, Model};

const INFINITY: f64 = f64::INFINITY;

/// What makes a problem hard.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Family {
    /// Small integers.
    Plain,
    /// Entries of ±1, many zero costs, and most rows tight at one point.
    Degenerate,
    /// Rows and columns that are combinations of others.
    RankDeficient,
    /// Short rows and columns, on which presolve does most of the work.
    Reducible,
    /// One of the above with rows, columns, bounds and objective multiplied by powers of two up to 2²⁰.
    Rescaled,
    /// Entries from 10⁻³ to 10⁴ that no scaling brings together.
    Wide,
}

pub const FAMILIES: [Family; 6] = [
    Family::Plain,
    Family::Degenerate,
    Family::RankDeficient,
    Family::Reducible,
    Family::Rescaled,
    Family::Wide,
];

pub struct Case {
    pub model: Model,
    /// The same problem before rescaling, whose numbers exact arithmetic reads as they were meant.
    pub plain: Model,
    /// The objective of `model` over that of `plain`.
    pub objective_scale: f64,
}

struct Data {
    rows: Vec<Vec<f64>>,
    sides: Vec<(f64, f64)>,
    bounds: Vec<(f64, f64)>,
    cost: Vec<f64>,
    maximize: bool,
}

/// A problem with at most `size` rows and as many columns.
pub fn generate(family: Family, size: usize, seed: u64) -> Case {
    let random = &mut Random::new(seed);
    let kind = if family == Family::Rescaled { FAMILIES[random.below(4)] } else { family };
    let mut data = data(kind, size, random);
    let plain = data.model();
    if family != Family::Rescaled {
        return Case { model: plain.clone(), plain, objective_scale: 1.0 };
    }
    let objective_scale = data.rescale(random);
    Case { model: data.model(), plain, objective_scale }
}

pub fn integer(random: &mut Random, reach: usize) -> f64 {
    random.below(2 * reach + 1) as f64 - reach as f64
}

/// Most problems are built around a feasible point and feasible duals, so that they have an optimum.
fn data(family: Family, size: usize, random: &mut Random) -> Data {
    let (m, n) = (1 + random.below(size), 1 + random.below(size));
    let rows = matrix(family, m, n, random);
    let tight = if family == Family::Degenerate { 0.8 } else { 0.3 };
    let point: Vec<_> = (0..n).map(|_| if random.chance(0.4) { 0.0 } else { integer(random, 5) }).collect();
    let bounds: Vec<_> = point.iter().map(|&x| interval(x, 0.05, tight, random)).collect();
    let (miss, equations) = (if random.chance(0.2) { 3 } else { 0 }, 0.6 * random.unit());
    let side = |row: &Vec<f64>| {
        let activity: f64 = row.iter().zip(&point).map(|(a, x)| a * x).sum();
        interval(thousandths(activity) + integer(random, miss), equations, tight, random)
    };
    let sides: Vec<_> = rows.iter().map(side).collect();
    let duals: Vec<_> = sides.iter().map(|&side| multiplier(side, tight, random)).collect();
    let (noise, maximize) = (if random.chance(0.25) { 4 } else { 0 }, random.chance(0.5));
    let cost = (0..n).map(|j| {
        let priced: f64 = rows.iter().zip(&duals).map(|(row, y)| row[j] * y).sum();
        let cost = thousandths(priced) + multiplier(bounds[j], tight, random) + integer(random, noise);
        if maximize { -cost } else { cost }
    });
    Data { cost: cost.collect(), rows, sides, bounds, maximize }
}

/// Removes the rounding error from a sum of decimals.
fn thousandths(value: f64) -> f64 {
    (value * 1000.0).round() / 1000.0
}

fn matrix(family: Family, m: usize, n: usize, random: &mut Random) -> Vec<Vec<f64>> {
    let per_line =
        if family == Family::Reducible { random.between(1.5, 3.0) } else { random.between(2.5, 8.0) };
    let density = per_line / m.max(n) as f64;
    let mut entry = || match family {
        _ if !random.chance(density) => 0.0,
        Family::Degenerate => [-1.0, 1.0][random.below(2)],
        Family::Wide => thousandths(integer(random, 9) * 10f64.powi(integer(random, 3) as i32)),
        _ => integer(random, 6),
    };
    let mut rows: Vec<Vec<f64>> = (0..m).map(|_| (0..n).map(|_| entry()).collect()).collect();
    let dependent = match family {
        Family::RankDeficient => 1 + m.min(n) / 2,
        Family::Reducible => random.below(3),
        _ => 0,
    };
    for _ in 0..dependent {
        let factors = [integer(random, 2), integer(random, usize::from(family == Family::RankDeficient))];
        if random.chance(0.5) {
            let [target, a, b] = [(); 3].map(|()| random.below(m));
            rows[target] = (0..n).map(|j| factors[0] * rows[a][j] + factors[1] * rows[b][j]).collect();
        } else {
            let [target, a, b] = [(); 3].map(|()| random.below(n));
            rows.iter_mut().for_each(|row| row[target] = factors[0] * row[a] + factors[1] * row[b]);
        }
    }
    rows
}

/// An interval that holds `value`: a point, one-sided, two-sided or free.
fn interval(value: f64, point: f64, tight: f64, random: &mut Random) -> (f64, f64) {
    let [below, above] =
        [(); 2].map(|()| if random.chance(tight) { 0.0 } else { 1.0 + random.below(6) as f64 });
    let (lower, upper) = (thousandths(value - below), thousandths(value + above));
    match random.below(10) {
        _ if random.chance(point) => (thousandths(value), thousandths(value)),
        0..4 => (lower, INFINITY),
        4..7 => (-INFINITY, upper),
        7..9 => (lower, upper),
        _ => (-INFINITY, INFINITY),
    }
}

/// A dual value with a sign that the interval allows.
fn multiplier((lower, upper): (f64, f64), zero: f64, random: &mut Random) -> f64 {
    let value = if random.chance(zero) { 0.0 } else { integer(random, 4) };
    if (if value > 0.0 { lower } else { upper }).is_finite() { value } else { 0.0 }
}

impl Data {
    fn model(&self) -> Model {
        let mut model = Model::new();
        let x: Vec<_> = self.bounds.iter().map(|&(lower, upper)| model.variable("", lower..=upper)).collect();
        let sum = |coefficients: &[f64]| {
            x.iter().copied().zip(coefficients.iter().copied()).collect::<Expression>()
        };
        for (row, &(lower, upper)) in self.rows.iter().zip(&self.sides) {
            model.constraint("", sum(row), lower..=upper);
        }
        if self.maximize {
            model.maximize(sum(&self.cost))
        } else {
            model.minimize(sum(&self.cost))
        }
        model
    }

    /// Changes units without rounding, and returns the factor of the objective.
    fn rescale(&mut self, random: &mut Random) -> f64 {
        let reach = 5 * (1 + random.below(4));
        let mut power = || 2f64.powi(integer(random, reach) as i32);
        let (objective, size) = (power(), power());
        for (row, side) in self.rows.iter_mut().zip(&mut self.sides) {
            let factor = power();
            row.iter_mut().for_each(|a| *a *= factor);
            *side = (side.0 * factor * size, side.1 * factor * size);
        }
        for (j, bound) in self.bounds.iter_mut().enumerate() {
            let factor = power();
            self.rows.iter_mut().for_each(|row| row[j] *= factor);
            *bound = (bound.0 / factor * size, bound.1 / factor * size);
            self.cost[j] *= factor * objective;
        }
        objective * size
    }
}
