//! The 35 problems of Moré, Garbow and Hillstrom, *Testing unconstrained optimization software* (1981).

use std::f64::consts::TAU;

use optim_local::{Objective, Scalar, formula};

pub struct Problem {
    pub number: usize,
    pub name: &'static str,
    pub start: Vec<f64>,
    /// The values at the known minima, to the six digits that are published.
    pub minima: &'static [f64],
}

impl Problem {
    /// The sum of the squared residuals.
    pub fn objective(&self) -> impl Objective + Copy + use<> {
        let number = self.number;
        formula!(move |x| residuals(number, x).iter().map(|r| r.powi(2)).sum())
    }

    pub fn is_minimum(&self, value: f64) -> bool {
        self.minima.iter().any(|known| (value - known).abs() <= 1e-5 * known + 1e-10)
    }
}

pub fn problems() -> Vec<Problem> {
    let of = |n: usize, entry: fn(f64) -> f64| (1..=n).map(|j| entry(j as f64)).collect::<Vec<_>>();
    let parabola = |j: f64| j / 11.0 * (j / 11.0 - 1.0);
    let table: [(&str, Vec<f64>, &[f64]); 35] = [
        ("Rosenbrock", vec![-1.2, 1.0], &[0.0]),
        ("Freudenstein and Roth", vec![0.5, -2.0], &[0.0, 48.9842]),
        ("Powell badly scaled", vec![0.0, 1.0], &[0.0]),
        ("Brown badly scaled", vec![1.0, 1.0], &[0.0]),
        ("Beale", vec![1.0, 1.0], &[0.0]),
        ("Jennrich and Sampson", vec![0.3, 0.4], &[124.362]),
        ("helical valley", vec![-1.0, 0.0, 0.0], &[0.0]),
        ("Bard", vec![1.0; 3], &[8.21487e-3, 17.4286]),
        ("Gaussian", vec![0.4, 1.0, 0.0], &[1.12793e-8]),
        ("Meyer", vec![0.02, 4000.0, 250.0], &[87.9458]),
        ("Gulf", vec![5.0, 2.5, 0.15], &[0.0]),
        ("Box", vec![0.0, 10.0, 20.0], &[0.0]),
        ("Powell singular", vec![3.0, -1.0, 0.0, 1.0], &[0.0]),
        ("Wood", vec![-3.0, -1.0, -3.0, -1.0], &[0.0]),
        ("Kowalik and Osborne", vec![0.25, 0.39, 0.415, 0.39], &[3.07505e-4, 1.02734e-3]),
        ("Brown and Dennis", vec![25.0, 5.0, -5.0, -1.0], &[85822.2]),
        ("Osborne 1", vec![0.5, 1.5, -1.0, 0.01, 0.02], &[5.46489e-5]),
        ("Biggs EXP6", vec![1.0, 2.0, 1.0, 1.0, 1.0, 1.0], &[0.0, 5.65565e-3]),
        ("Osborne 2", vec![1.3, 0.65, 0.65, 0.7, 0.6, 3.0, 5.0, 7.0, 2.0, 4.5, 5.5], &[4.01377e-2]),
        ("Watson", vec![0.0; 9], &[1.39976e-6]),
        ("extended Rosenbrock", [-1.2, 1.0].repeat(5), &[0.0]),
        ("extended Powell", [3.0, -1.0, 0.0, 1.0].repeat(3), &[0.0]),
        ("penalty 1", of(10, |j| j), &[7.08765e-5]),
        ("penalty 2", vec![0.5; 10], &[2.93660e-4]),
        ("variably dimensioned", of(10, |j| 1.0 - j / 10.0), &[0.0]),
        ("trigonometric", vec![0.1; 10], &[0.0, 2.79506e-5]),
        ("Brown almost linear", vec![0.5; 10], &[0.0, 1.0]),
        ("boundary value", of(10, parabola), &[0.0]),
        ("integral equation", of(10, parabola), &[0.0]),
        ("Broyden tridiagonal", vec![-1.0; 10], &[0.0]),
        ("Broyden banded", vec![-1.0; 10], &[0.0]),
        ("linear, full rank", vec![1.0; 10], &[10.0]),
        ("linear, rank 1", vec![1.0; 10], &[380.0 / 82.0]),
        ("linear, zero rows", vec![1.0; 10], &[454.0 / 74.0]),
        ("Chebyquad", of(8, |j| j / 9.0), &[3.51687e-3]),
    ];
    table
        .into_iter()
        .zip(1..)
        .map(|((name, start, minima), number)| Problem { number, name, start, minima })
        .collect()
}

fn residuals<T: Scalar>(number: usize, x: &[T]) -> Vec<T> {
    match number {
        1 | 21 => x.chunks(2).flat_map(|x| [10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]).collect(),
        13 | 22 => x.chunks(4).flat_map(powell).collect(),
        8..=10 | 15 | 17 | 19 => fits(number, x),
        ..=18 => fixed_size(number, x),
        _ => any_size(number, x),
    }
}

/// `residual(i)` for i from 1 to `m`.
fn each<T>(m: usize, residual: impl Fn(f64) -> T) -> Vec<T> {
    (1..=m).map(|i| residual(i as f64)).collect()
}

fn powell<T: Scalar>(x: &[T]) -> [T; 4] {
    let squares = [(x[1] - 2.0 * x[2]).powi(2), 10f64.sqrt() * (x[0] - x[3]).powi(2)];
    [x[0] + 10.0 * x[1], 5f64.sqrt() * (x[2] - x[3]), squares[0], squares[1]]
}

fn fixed_size<T: Scalar>(number: usize, x: &[T]) -> Vec<T> {
    let (a, b) = (x[0], x[1]);
    match number {
        2 => vec![a - 13.0 + ((5.0 - b) * b - 2.0) * b, a - 29.0 + ((b + 1.0) * b - 14.0) * b],
        3 => vec![1e4 * a * b - 1.0, (-a).exp() + (-b).exp() - 1.0001],
        4 => vec![a - 1e6, b - 2e-6, a * b - 2.0],
        5 => [1.5, 2.25, 2.625].into_iter().zip(1..).map(|(y, i)| y - a * (1.0 - b.powi(i))).collect(),
        6 => each(10, |i| 2.0 + 2.0 * i - (i * a).exp() - (i * b).exp()),
        7 => {
            let turn = (b / a).atan() / TAU + if a < 0.0 { 0.5 } else { 0.0 };
            vec![10.0 * (x[2] - 10.0 * turn), 10.0 * (a.hypot(b) - 1.0), x[2]]
        }
        11 => each(99, |i| {
            let y = 25.0 + (-50.0 * (i / 100.0).ln()).powf(2.0 / 3.0);
            (-(y - b).abs().powf(x[2]) / a).exp() - i / 100.0
        }),
        12 => {
            each(10, |i| (-0.1 * i * a).exp() - (-0.1 * i * b).exp() - x[2] * ((-0.1 * i).exp() - (-i).exp()))
        }
        14 => {
            let (c, d, root) = (x[2], x[3], 10f64.sqrt());
            vec![
                10.0 * (b - a * a),
                1.0 - a,
                3.0 * root * (d - c * c),
                1.0 - c,
                root * (b + d - 2.0),
                (b - d) / root,
            ]
        }
        16 => each(20, |i| {
            let t = i / 5.0;
            (a + t * b - t.exp()).powi(2) + (x[2] + x[3] * t.sin() - t.cos()).powi(2)
        }),
        _ => each(13, |i| {
            let y = (-0.1 * i).exp() - 5.0 * (-i).exp() + 3.0 * (-0.4 * i).exp();
            x[2] * (-0.1 * i * a).exp() - x[3] * (-0.1 * i * b).exp() + x[5] * (-0.1 * i * x[4]).exp() - y
        }),
    }
}

fn fits<T: Scalar>(number: usize, x: &[T]) -> Vec<T> {
    // Observations are written as integers, in the given unit.
    let fit = |data: &[u16], unit: f64, model: &dyn Fn(f64) -> T| {
        each(data.len(), |i| f64::from(data[i as usize - 1]) * unit - model(i))
    };
    match number {
        8 => fit(&BARD, 0.01, &|i| x[0] + i / ((16.0 - i) * x[1] + i.min(16.0 - i) * x[2])),
        9 => fit(&GAUSSIAN, 1e-4, &|i| x[0] * (-0.5 * x[1] * (4.0 - 0.5 * i - x[2]).powi(2)).exp()),
        10 => fit(&MEYER, 1.0, &|i| x[0] * (x[1] / (45.0 + 5.0 * i + x[2])).exp()),
        15 => fit(&KOWALIK, 1e-4, &|i| {
            let u = KOWALIK_U[i as usize - 1];
            x[0] * (u * u + u * x[1]) / (u * u + u * x[2] + x[3])
        }),
        17 => fit(&OSBORNE_1, 1e-3, &|i| {
            let t = 10.0 * (i - 1.0);
            x[0] + x[1] * (-t * x[3]).exp() + x[2] * (-t * x[4]).exp()
        }),
        _ => fit(&OSBORNE_2, 1e-3, &|i| {
            let t = (i - 1.0) / 10.0;
            x[0] * (-t * x[4]).exp()
                + (1..4).map(|k| x[k] * (-(t - x[k + 7]).powi(2) * x[k + 4]).exp()).sum::<T>()
        }),
    }
}

fn any_size<T: Scalar>(number: usize, x: &[T]) -> Vec<T> {
    let (n, h, root) = (x.len(), 1.0 / (x.len() + 1) as f64, 1e-5f64.sqrt());
    // Variables are counted from 1, and are 0 beyond both ends.
    let at = |j: f64| if j >= 1.0 && j <= n as f64 { x[j as usize - 1] } else { T::ZERO };
    let sum = |term: &dyn Fn(f64) -> T| (1..=n).map(|j| term(j as f64)).sum::<T>();
    let size = n as f64;
    let parts: Vec<Vec<T>> = match number {
        20 => {
            let slope = |t: f64| sum(&|j| (j - 1.0) * t.powf(j - 2.0) * at(j));
            let misfit = |t: f64| slope(t) - sum(&|j| t.powf(j - 1.0) * at(j)).powi(2) - 1.0;
            vec![each(29, |i| misfit(i / 29.0)), vec![x[0], x[1] - x[0] * x[0] - 1.0]]
        }
        23 => vec![each(n, |i| root * (at(i) - 1.0)), vec![sum(&|j| at(j).powi(2)) - 0.25]],
        24 => {
            let grown = |j: f64| (at(j) / 10.0).exp();
            vec![
                each(n - 1, |i| {
                    root * (grown(i + 1.0) + grown(i) - ((i + 1.0) / 10.0).exp() - (i / 10.0).exp())
                }),
                each(n - 1, |i| root * (grown(i + 1.0) - (-0.1f64).exp())),
                vec![x[0] - 0.2, sum(&|j| (size - j + 1.0) * at(j).powi(2)) - 1.0],
            ]
        }
        25 => {
            let weighted = sum(&|j| j * (at(j) - 1.0));
            vec![each(n, |i| at(i) - 1.0), vec![weighted, weighted.powi(2)]]
        }
        26 => vec![each(n, |i| size - sum(&|j| at(j).cos()) + i * (1.0 - at(i).cos()) - at(i).sin())],
        27 => vec![each(n - 1, |i| at(i) + sum(&at) - (size + 1.0)), vec![x.iter().product::<T>() - 1.0]],
        28 => vec![each(n, |i| {
            2.0 * at(i) - at(i - 1.0) - at(i + 1.0) + 0.5 * h * h * (at(i) + i * h + 1.0).powi(3)
        })],
        29 => {
            let kernel = |i: f64, j: f64| i.min(j) * h * (1.0 - i.max(j) * h);
            vec![each(n, |i| at(i) + 0.5 * h * sum(&|j| kernel(i, j) * (at(j) + j * h + 1.0).powi(3)))]
        }
        30 => vec![each(n, |i| (3.0 - 2.0 * at(i)) * at(i) - at(i - 1.0) - 2.0 * at(i + 1.0) + 1.0)],
        31 => {
            let band = |i: f64| [-5.0, -4.0, -3.0, -2.0, -1.0, 1.0].map(|k| at(i + k) * (1.0 + at(i + k)));
            vec![each(n, |i| at(i) * (2.0 + 5.0 * at(i).powi(2)) + 1.0 - band(i).iter().sum::<T>())]
        }
        32 => vec![each(20, |i| at(i) - 0.1 * sum(&at) - 1.0)],
        33 => vec![each(20, |i| i * sum(&|j| j * at(j)) - 1.0)],
        34 => {
            let inner = sum(&|j| if j > 1.0 && j < size { j * at(j) } else { T::ZERO });
            vec![each(18, |i| i * inner - 1.0), vec![T::from(-1.0); 2]]
        }
        _ => {
            let integral = |i: f64| if i % 2.0 == 0.0 { -1.0 / (i * i - 1.0) } else { 0.0 };
            vec![each(n, |i| sum(&|j| chebyshev(i as usize, 2.0 * at(j) - 1.0)) / size - integral(i))]
        }
    };
    parts.concat()
}

fn chebyshev<T: Scalar>(degree: usize, t: T) -> T {
    (1..degree).fold((T::ONE, t), |(before, last), _| (last, 2.0 * t * last - before)).1
}

const BARD: [u16; 15] = [14, 18, 22, 25, 29, 32, 35, 39, 37, 58, 73, 96, 134, 210, 439];
const GAUSSIAN: [u16; 15] = [9, 44, 175, 540, 1295, 2420, 3521, 3989, 3521, 2420, 1295, 540, 175, 44, 9];
const MEYER: [u16; 16] =
    [34780, 28610, 23650, 19630, 16370, 13720, 11540, 9744, 8261, 7030, 6005, 5147, 4427, 3820, 3307, 2872];
const KOWALIK: [u16; 11] = [1957, 1947, 1735, 1600, 844, 627, 456, 342, 323, 235, 246];
const KOWALIK_U: [f64; 11] = [4.0, 2.0, 1.0, 0.5, 0.25, 0.167, 0.125, 0.1, 0.0833, 0.0714, 0.0625];
const OSBORNE_1: [u16; 33] = [
    844, 908, 932, 936, 925, 908, 881, 850, 818, 784, 751, 718, 685, 658, 628, 603, 580, 558, 538, 522, 506,
    490, 478, 467, 457, 448, 438, 431, 424, 420, 414, 411, 406,
];
const OSBORNE_2: [u16; 65] = [
    1366, 1191, 1112, 1013, 991, 885, 831, 847, 786, 725, 746, 679, 608, 655, 616, 606, 602, 626, 651, 724,
    649, 649, 694, 644, 624, 661, 612, 558, 533, 495, 500, 423, 395, 375, 372, 391, 396, 405, 428, 429, 523,
    562, 607, 653, 672, 708, 633, 668, 645, 632, 591, 559, 597, 625, 739, 710, 729, 720, 636, 581, 428, 292,
    162, 98, 54,
];
