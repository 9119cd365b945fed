//! Problems in natural units, built backwards from their answers.

use optim_core::Random;
use optim_diff::Scalar;

use crate::slack_bound;

/// `Σ slopeⱼ dⱼ + squareⱼ dⱼ² + fourthⱼ dⱼ⁴ + cross · d₀ d₁` in the distances `d` from a centre.
#[derive(Clone)]
pub(super) struct Polynomial {
    slope: Vec<f64>,
    square: Vec<f64>,
    fourth: Vec<f64>,
    cross: f64,
}

impl Polynomial {
    fn linear(slope: Vec<f64>) -> Self {
        let zeros = vec![0.0; slope.len()];
        Self { slope, square: zeros.clone(), fourth: zeros, cross: 0.0 }
    }

    fn sphere(n: usize) -> Self {
        Self { square: vec![1.0; n], ..Self::linear(vec![0.0; n]) }
    }

    pub(super) fn at<T: Scalar>(&self, d: &[T]) -> T {
        let term = |(j, &d): (usize, &T)| ((d * d * self.fourth[j] + self.square[j]) * d + self.slope[j]) * d;
        d.iter().enumerate().map(term).fold(d[0] * d[1] * self.cross, |sum, term| sum + term)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Answer {
    /// Every local minimum has this value.
    Minimum(f64),
    Infeasible,
    Unbounded,
}

pub(super) struct Planted {
    pub(super) family: &'static str,
    pub(super) centre: Vec<f64>,
    pub(super) objective: Polynomial,
    /// Each with its range.
    pub(super) rows: Vec<(Polynomial, [f64; 2])>,
    /// Like the start, as distances from the centre.
    pub(super) bounds: Vec<[f64; 2]>,
    pub(super) start: Vec<f64>,
    pub(super) answer: Answer,
}

/// A limit that does not bind: absent, or anything up to 10³⁰.
fn slack(random: &mut Random) -> f64 {
    if random.chance(0.5) { f64::INFINITY } else { slack_bound(10.0, random) }
}

fn coefficients(n: usize, random: &mut Random) -> Vec<f64> {
    let (kept, signed) = (random.below(n), |random: &mut Random| [-1.0, 1.0][random.below(2)]);
    let entry =
        |j| if j != kept && random.chance(0.25) { 0.0 } else { signed(random) * random.between(0.3, 2.0) };
    (0..n).map(entry).collect()
}

impl Planted {
    pub(super) fn new(seed: u64, random: &mut Random) -> Self {
        let n = 2 + random.below(5);
        match seed % 10 {
            0 => Self::convex("linear", n, [false; 3], random),
            1 => Self::convex("degenerate linear", n, [false, false, true], random),
            2 => Self::convex("quadratic", n, [true, false, false], random),
            3 => Self::convex("linear on curved", n, [false, true, false], random),
            4 | 5 => Self::convex("convex", n, [true, true, false], random),
            6 => Self::convex("degenerate convex", n, [true, true, true], random),
            7 => Self::on_sphere(n, random),
            8 => Self::outside_sphere(n, random),
            _ if seed % 20 == 9 => Self::infeasible(n, random),
            _ => Self::unbounded(n, random),
        }
    }

    fn blank(family: &'static str, n: usize, random: &mut Random) -> Self {
        Self {
            family,
            centre: (0..n).map(|_| random.between(-3.0, 3.0)).collect(),
            objective: Polynomial::linear(vec![0.0; n]),
            rows: Vec::new(),
            bounds: (0..n).map(|_| [-slack(random), slack(random)]).collect(),
            start: (0..n).map(|_| random.between(-3.0, 3.0)).collect(),
            answer: Answer::Minimum(0.0),
        }
    }

    /// The KKT conditions hold at the centre. A linear objective gets enough constraints to hold it there.
    fn convex(family: &'static str, n: usize, kinds: [bool; 3], random: &mut Random) -> Self {
        let [curved_objective, curved_rows, degenerate] = kinds;
        let mut problem = Self::blank(family, n, random);
        let weights = |random: &mut Random| (0..n).map(|_| random.between(0.2, 2.0)).collect::<Vec<_>>();
        if curved_objective {
            problem.objective.square = weights(random);
            problem.objective.cross = random.between(-0.3, 0.3);
            if curved_rows && random.chance(0.5) {
                problem.objective.fourth = weights(random);
            }
        }
        let least = usize::from(!curved_objective);
        let binding = if curved_objective || curved_rows { least + random.below(n + 1 - least) } else { n };
        for k in 0..binding {
            let multiplier = random.between(0.2, 2.0);
            // Variable k dominates row k, so that the rows are far from dependent.
            let mut slope = coefficients(n, random);
            slope[k] = n as f64;
            if k > 0 && random.chance(0.25) {
                problem.bounds[k][1] = 0.0;
                problem.objective.slope[k] -= multiplier;
                continue;
            }
            problem.objective.slope.iter_mut().zip(&slope).for_each(|(g, a)| *g -= multiplier * a);
            let (mut row, equality) = (Polynomial::linear(slope), k >= least && random.chance(0.35));
            if curved_rows && !equality {
                row.square = weights(random);
            }
            problem.rows.push((row, [if equality { 0.0 } else { -slack(random) }, 0.0]));
        }
        for _ in 0..random.below(3) {
            let room = if random.chance(0.5) { random.between(0.5, 3.0) } else { slack_bound(10.0, random) };
            problem.rows.push((Polynomial::linear(coefficients(n, random)), [-slack(random), room]));
        }
        if degenerate {
            // One row is stated twice, and one touches the solution without holding it.
            problem.rows.extend(problem.rows.first().cloned());
            let mut slope: Vec<f64> = problem.objective.slope.iter().map(|g| -g).collect();
            slope[n - 1] += random.between(0.1, 0.3);
            problem.rows.push((Polynomial::linear(slope), [f64::NEG_INFINITY, 0.0]));
        }
        problem
    }

    /// `d₀ d₁` on the sphere `|d|² = 2`, from a start that leads straight to a maximum or a saddle.
    fn on_sphere(n: usize, random: &mut Random) -> Self {
        let mut problem = Self::blank("symmetric start", n, random);
        problem.objective.cross = 1.0;
        problem.rows.push((Polynomial::sphere(n), [2.0, 2.0]));
        problem.start[1] = problem.start[0];
        Self { answer: Answer::Minimum(-1.0), ..problem }
    }

    /// The lowest point of a bowl outside a sphere, from far within it.
    fn outside_sphere(n: usize, random: &mut Random) -> Self {
        let mut problem = Self::blank("outside a sphere", n, random);
        problem.objective.square = (1..=n).map(|j| j as f64).collect();
        problem.rows.push((Polynomial::sphere(n), [1.0, slack(random)]));
        let depth = 10f64.powf(random.between(-5.0, 0.0));
        problem.start.iter_mut().for_each(|d| *d *= depth);
        Self { answer: Answer::Minimum(1.0), ..problem }
    }

    /// A half-space that misses a ball, or another half-space.
    fn infeasible(n: usize, random: &mut Random) -> Self {
        let mut problem = Self::blank("infeasible", n, random);
        problem.objective = Polynomial::sphere(n);
        let slope = coefficients(n, random);
        let length = slope.iter().map(|a| a * a).sum::<f64>().sqrt();
        let near = if random.chance(0.5) { Polynomial::sphere(n) } else { Polynomial::linear(slope.clone()) };
        problem.rows.push((near, [-slack(random), 1.0]));
        problem.rows.push((Polynomial::linear(slope), [1.0 + length, slack(random)]));
        Self { answer: Answer::Infeasible, ..problem }
    }

    /// A ray along which two variables grow together, while the others stay in a bowl.
    fn unbounded(n: usize, random: &mut Random) -> Self {
        let mut problem = Self::blank("unbounded", n, random);
        let mut row = Polynomial::linear(vec![0.0; n]);
        (row.slope[0], row.slope[1]) = (1.0, -random.between(0.5, 2.0));
        problem.rows.push((row, [f64::NEG_INFINITY, 0.0]));
        problem.objective.slope[0] = -1.0;
        problem.objective.square[2..].fill(1.0);
        (problem.bounds[0][1], problem.bounds[1][1]) = (f64::INFINITY, f64::INFINITY);
        Self { answer: Answer::Unbounded, ..problem }
    }
}
