//! Sparse Jacobians and Hessians of a weighted sum, against `echidna`'s optimized tape with a known colouring.

use std::hint::black_box;

use echidna::BReverse;
use echidna::sparse::{column_coloring, greedy_coloring};
use harness::{Cell, Failure, race, table};
use num_traits::Float as _;
use optim_diff::{SparseMatrix, VectorFunction, vector_formula};

/// The steps, links or poses in a race.
const SIZE: usize = 1000;

type Recorded = fn(&[BReverse<f64>]) -> Vec<BReverse<f64>>;

struct Model {
    name: &'static str,
    variables_a_step: usize,
    ours: Box<dyn VectorFunction>,
    peer: Recorded,
}

/// Compiles one body for both libraries.
macro_rules! model {
    ($name:expr, $variables_a_step:expr, |$x:ident| $body:expr) => {
        Model {
            name: $name,
            variables_a_step: $variables_a_step,
            ours: Box::new(vector_formula!(|$x| $body)),
            peer: |$x| $body,
        }
    };
}

/// Of quaternions, with the real part last.
macro_rules! product {
    ($p:expr, $q:expr) => {{
        let ([a, b, c, d], [e, f, g, h]) = ($p, $q);
        [
            d * e + a * h + b * g - c * f,
            d * f - a * g + b * h + c * e,
            d * g + a * f - b * e + c * h,
            d * h - a * e - b * f - c * g,
        ]
    }};
}

fn models() -> [Model; 4] {
    [
        model!("chain of links", 2, |x| {
            x.windows(4).step_by(2).map(|w| (w[2] - w[0]).powi(2) + (w[3] - w[1]).powi(2)).collect::<Vec<_>>()
        }),
        model!("pendulum, trapezoid rule", 3, |x| {
            let defects = x.windows(6).step_by(3).flat_map(|w| {
                let torques = w[2] - w[0].sin() + w[5] - w[3].sin();
                [w[3] - w[0] - 0.005 * (w[1] + w[4]), w[4] - w[1] - 0.005 * torques]
            });
            defects.collect::<Vec<_>>()
        }),
        model!("the same, free final time", 3, |x| {
            let half_step = x[0] / (2 * x.len() / 3) as f64;
            let torques: Vec<_> = x[3..].chunks(3).map(|s| s[2] - s[0].sin()).collect();
            let defects = x[3..].windows(6).step_by(3).zip(torques.windows(2)).flat_map(|(w, t)| {
                [w[3] - w[0] - half_step * (w[1] + w[4]), w[4] - w[1] - half_step * (t[0] + t[1])]
            });
            defects.collect::<Vec<_>>()
        }),
        model!("pose graph in space", 7, |x| {
            let (poses, mut rows) = (x.len() / 7, Vec::new());
            for (k, other) in (0..poses).flat_map(|k| [(k, (k + 1) % poses), (k, (k + 50) % poses)]) {
                let (a, b, turn) = (&x[7 * k..], &x[7 * other..], 1.0 / (k + 2) as f64);
                let (q, inverse) = ([a[3], a[4], a[5], a[6]], [-a[3], -a[4], -a[5], a[6]]);
                let gap = [b[0] - a[0], b[1] - a[1], b[2] - a[2], b[3] * 0.0];
                let moved = product!(product!(inverse, gap), q);
                let turned = product!(product!(inverse, [b[3], b[4], b[5], b[6]]), [turn, 0.1, 0.2, 0.9]);
                let errors =
                    [moved[0] - turn, moved[1] - 1.0, moved[2] - 0.5, turned[0], turned[1], turned[2]];
                rows.extend(
                    (0..6).map(|i| errors[i + 1..].iter().fold(errors[i] * 3.0, |sum, &e| sum + e * turn)),
                );
            }
            rows
        }),
    ]
}

fn point(n: usize) -> Vec<f64> {
    (0..n).map(|i| 0.5 + 0.4 * (1.7 * i as f64).sin()).collect()
}

/// Seconds for the values, and for a first and a later Jacobian and Hessian; then those two.
fn time_ours(
    f: &mut dyn VectorFunction,
    x: &[f64],
    rounds: usize,
) -> Result<([f64; 5], [SparseMatrix; 2]), Failure> {
    let (mut values, mut kept) = (Vec::new(), [SparseMatrix::new(), SparseMatrix::new()]);
    f.values(x, &mut values)?;
    let weights = point(values.len());
    let mut seconds =
        [race(rounds, &mut [&mut || f.values(black_box(x), &mut values).expect("values")])[0]; 5];
    for (order, matrix) in kept.iter_mut().enumerate() {
        let mut fill = |matrix: &mut SparseMatrix| match order {
            0 => f.sparse_jacobian(black_box(x), matrix).expect("a Jacobian"),
            _ => f.sparse_weighted_hessian(black_box(x), &weights, matrix).expect("a Hessian"),
        };
        seconds[1 + 2 * order] = race(rounds, &mut [&mut || fill(&mut SparseMatrix::new())])[0];
        fill(matrix);
        seconds[2 + 2 * order] = race(rounds, &mut [&mut || fill(matrix)])[0];
    }
    Ok((seconds, kept))
}

/// Each of the peer's entries is ours, and ours add up to no more.
fn agree(ours: &SparseMatrix, rows: &[u32], columns: &[u32], values: &[f64]) -> bool {
    let size = |values: &[f64]| values.iter().map(|value| value.abs()).sum::<f64>();
    let close =
        |((&i, &j), value): ((&u32, &u32), &f64)| (ours.get(i as usize, j as usize) - value).abs() <= 1e-10;
    rows.iter().zip(columns).zip(values).all(close) && size(ours.values()) <= (1.0 + 1e-10) * size(values)
}

pub fn race_peer(rounds: usize) -> Result<(), Failure> {
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for Model { name, variables_a_step, mut ours, peer } in models() {
        let x = &point(variables_a_step * SIZE);
        let (seconds, [jacobian, hessian]) = time_ours(&mut *ours, x, rounds)?;
        let weights = point(jacobian.rows());

        let mut tape = echidna::record_multi(peer, x).0;
        tape.optimize();
        let pattern = tape.detect_jacobian_sparsity();
        let (colours, count) = column_coloring(&pattern);
        let mut first = Vec::new();
        let mut replay = || first = tape.sparse_jacobian_with_pattern(x, &pattern, &colours, count, true).1;
        let peer_jacobian = race(rounds, &mut [&mut replay])[0];
        let jacobians_agree = agree(&jacobian, &pattern.rows, &pattern.cols, &first);

        let sum = |x: &[_]| {
            peer(x).into_iter().zip(&weights).map(|(y, &w)| y * w).reduce(|a, b| a + b).expect("a row")
        };
        let mut tape = echidna::record(sum, x).0;
        tape.optimize();
        let pattern = tape.detect_sparsity();
        let (colours, count) = greedy_coloring(&pattern);
        let mut second = Vec::new();
        let mut replay = || second = tape.sparse_hessian_with_pattern(x, &pattern, &colours, count).2;
        let peer_hessian = race(rounds.min(3), &mut [&mut replay])[0];
        if !(jacobians_agree && agree(&hessian, &pattern.rows, &pattern.cols, &second)) {
            return Err(format!("the derivatives of {name} differ").into());
        }

        for (what, matrix, own, peer) in [
            ("Jacobian", jacobian, &seconds[1..], peer_jacobian),
            ("Hessian", hessian, &seconds[3..], peer_hessian),
        ] {
            let mut row = vec![name.into(), what.into(), matrix.values().len().into()];
            row.extend(
                [seconds[0] * 1e6, own[0] * 1e6, own[1] * 1e6, peer * 1e6, own[1] / peer].map(Cell::from),
            );
            rows.push(row);
        }
    }
    println!("Microseconds for a sparse derivative at {SIZE} steps; the ratio is of the later calls.\n");
    let headers = [
        "model",
        "derivative",
        "entries",
        "values alone",
        "first call",
        "later calls",
        "echidna replay",
        "ratio",
    ];
    println!("{}", table(headers, rows).digits(3));
    Ok(())
}

pub fn growth(rounds: usize) -> Result<(), Failure> {
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for Model { name, variables_a_step, mut ours, .. } in models().into_iter().take(3) {
        for steps in [1000, 10_000, 100_000] {
            let seconds = time_ours(&mut *ours, &point(variables_a_step * steps), rounds.min(5))?.0;
            rows.push(
                [name.into(), steps.into()]
                    .into_iter()
                    .chain(seconds.map(|s| (s * 1e9 / steps as f64).into()))
                    .collect(),
            );
        }
    }
    println!("Nanoseconds a step, as the model grows.\n");
    let headers = ["model", "steps", "values", "first Jacobian", "later", "first Hessian", "later"];
    println!("{}", table(headers, rows).digits(3));
    Ok(())
}
