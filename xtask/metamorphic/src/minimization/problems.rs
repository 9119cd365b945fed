//! Functions whose local minima are all global, and known.

use optim_core::Random;
use optim_local::Scalar;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    /// A quadratic with a random Hessian.
    Bowl,
    /// The same with quartic terms, and a minimum of 1.
    Steep,
    /// The same as the bowl, tilted against bounds.
    Boxed,
    /// Σ √(1 + r²), which is all but linear far out.
    Huber,
    /// Σ eʳ − r.
    Exponential,
    /// Pairs of Rosenbrock's valley.
    Rosenbrock,
    /// Powell's function, whose Hessian is singular at the minimum.
    Singular,
    /// A double well, started on the ridge between its minima.
    Saddle,
    /// Σ x − ln x, which is not finite below 0.
    Barrier,
    /// A chain of springs in many variables.
    Chain,
    /// A bowl with fewer terms than variables.
    Trough,
    /// A valley whose floor is a kink, straight or curved.
    Kink,
    /// A narrow, rotated bowl: its curvatures differ by up to 10¹⁰.
    Narrow,
}

const KINDS: [Kind; 13] = {
    use Kind::*;
    [
        Bowl,
        Steep,
        Boxed,
        Huber,
        Exponential,
        Rosenbrock,
        Singular,
        Saddle,
        Barrier,
        Chain,
        Trough,
        Kink,
        Narrow,
    ]
};

pub(super) struct Problem {
    kind: Kind,
    /// The residuals are these rows times the way from `centre`.
    rows: Vec<Vec<f64>>,
    centre: Vec<f64>,
    /// The slopes that hold variables on their bounds, or a valley's steepness and bend.
    tilts: Vec<f64>,
    pub start: Vec<f64>,
    pub bounds: Vec<[f64; 2]>,
}

impl Problem {
    pub(super) const KINDS: u64 = KINDS.len() as u64;

    pub(super) fn new(kind: u64, random: &mut Random) -> Self {
        let kind = KINDS[kind as usize];
        let n = match kind {
            Kind::Rosenbrock => [2, 2, 4, 6, 40][random.below(5)],
            Kind::Singular => 4,
            Kind::Chain => 33 + random.below(20),
            Kind::Kink => 2 + random.below(2),
            Kind::Saddle | Kind::Trough | Kind::Narrow => 2 + random.below(5),
            _ => 1 + random.below(8),
        };
        let centre: Vec<f64> = match kind {
            Kind::Rosenbrock | Kind::Barrier => vec![1.0; n],
            Kind::Singular => vec![0.0; n],
            _ => (0..n).map(|_| if random.chance(0.2) { 0.0 } else { random.between(-3.0, 3.0) }).collect(),
        };
        // A triangle with a firm diagonal has full rank.
        let mut entry =
            |i: usize, j: usize| if i == j { random.between(0.5, 3.0) } else { random.between(-1.0, 1.0) };
        let count = if kind == Kind::Trough { n - 1 } else { n.min(8) };
        let rows =
            (0..count).map(|i| (0..n).map(|j| if j < i { 0.0 } else { entry(i, j) }).collect()).collect();
        let mut start: Vec<f64> = centre.iter().map(|centre| centre + random.between(-2.0, 2.0)).collect();
        let (mut bounds, mut tilts) = (vec![[f64::NEG_INFINITY, f64::INFINITY]; n], vec![0.0; n]);
        match kind {
            Kind::Saddle => start[0] = centre[0] - 1.0,
            Kind::Barrier => start.iter_mut().for_each(|x| *x = x.abs() + 0.01),
            Kind::Kink => {
                (tilts[0], tilts[1]) = (10f64.powf(random.between(0.0, 3.0)), random.below(2) as f64)
            }
            Kind::Narrow => tilts[0] = 10f64.powf(random.between(2.0, 10.0)),
            Kind::Boxed => {
                for j in 0..n {
                    let (x, room, push) = (centre[j], random.between(0.1, 3.0), random.between(0.1, 5.0));
                    (bounds[j], tilts[j]) = match random.below(4) {
                        0 => ([x, x + room], push),
                        1 => ([f64::NEG_INFINITY, x], -push),
                        2 => ([x, f64::INFINITY], 0.0),
                        _ => ([x - room, x + push], 0.0),
                    };
                }
            }
            _ => {}
        }
        Self { kind, rows, centre, tilts, start, bounds }
    }

    pub(super) fn name(&self) -> String {
        format!("{:?}", self.kind)
    }

    /// Whether a gradient method can be expected to solve it.
    pub(super) fn is_smooth(&self) -> bool {
        self.kind != Kind::Kink
    }

    /// Whether a start that is 10¹⁸ natural units away is a fair one.
    pub(super) fn starts_anywhere(&self) -> bool {
        matches!(self.kind, Kind::Bowl | Kind::Steep | Kind::Boxed | Kind::Chain)
    }

    /// A minimum and its value, within the bounds or without them.
    pub(super) fn minimum(&self, bounded: bool) -> (Vec<f64>, f64) {
        let mut x = self.centre.clone();
        if self.kind == Kind::Boxed && !bounded {
            // 2RᵀR(x − centre) = −tilts, by two triangular solves.
            let (n, rows) = (x.len(), &self.rows);
            let mut way: Vec<f64> = self.tilts.iter().map(|tilt| -0.5 * tilt).collect();
            for j in 0..n {
                way[j] = (way[j] - (0..j).map(|i| rows[i][j] * way[i]).sum::<f64>()) / rows[j][j];
            }
            for i in (0..n).rev() {
                way[i] = (way[i] - (i + 1..n).map(|j| rows[i][j] * way[j]).sum::<f64>()) / rows[i][i];
            }
            x.iter_mut().zip(way).for_each(|(x, way)| *x += way);
        }
        let least = self.value(&x);
        (x, least)
    }

    pub(super) fn value<T: Scalar>(&self, x: &[T]) -> T {
        let way = |j: usize| x[j] - self.centre[j];
        let residual = |row: &Vec<f64>| row.iter().enumerate().map(|(j, &entry)| way(j) * entry).sum::<T>();
        let sum = |term: fn(T) -> T| self.rows.iter().map(residual).map(term).sum::<T>();
        match self.kind {
            Kind::Bowl | Kind::Trough => sum(|r| r * r),
            Kind::Steep => sum(|r| r * r + r.powi(4)) + 1.0,
            Kind::Boxed => sum(|r| r * r) + (0..x.len()).map(|j| way(j) * self.tilts[j]).sum::<T>(),
            Kind::Huber => sum(|r| (r * r + 1.0).sqrt()),
            Kind::Exponential => sum(|r| r.exp() - r),
            Kind::Rosenbrock => {
                x.chunks(2).map(|x| (x[1] - x[0] * x[0]).powi(2) * 100.0 + (x[0] - 1.0).powi(2)).sum()
            }
            Kind::Singular => {
                (x[0] + x[1] * 10.0).powi(2)
                    + (x[2] - x[3]).powi(2) * 5.0
                    + (x[1] - x[2] * 2.0).powi(4)
                    + (x[0] - x[3]).powi(4) * 10.0
            }
            Kind::Saddle => {
                let rest = self.rows[1..].iter().map(|row| residual(row).powi(2)).sum::<T>();
                ((way(0) + 1.0).powi(2) - 1.0).powi(2) + rest
            }
            Kind::Barrier => x.iter().map(|&x| x - x.ln()).sum(),
            Kind::Kink => {
                let across = residual(&self.rows[0]) + way(1).powi(2) * self.tilts[1];
                across.abs() * self.tilts[0] + (1..x.len()).map(|j| way(j).powi(2)).sum::<T>()
            }
            Kind::Narrow => sum(|r| r * r) + residual(&self.rows[0]).powi(2) * self.tilts[0],
            Kind::Chain => {
                let links = (1..x.len()).map(|j| (way(j) - way(j - 1)).powi(2)).sum::<T>();
                links + (0..x.len()).map(|j| way(j).powi(2) * 0.1).sum::<T>() + self.centre[0].abs()
            }
        }
    }
}
