//! Least-squares problems with hand-written Jacobians, which every contender calls alike.

use optim_local::Random;

/// A matrix to fill, in whichever layout the contender uses.
pub struct Entries<'a> {
    pub entries: &'a mut [f64],
    pub row_stride: usize,
    pub column_stride: usize,
}

impl Entries<'_> {
    #[inline]
    pub fn set(&mut self, i: usize, j: usize, entry: f64) {
        self.entries[i * self.row_stride + j * self.column_stride] = entry;
    }

    #[inline]
    fn set_row<const N: usize>(&mut self, i: usize, row: [f64; N]) {
        row.into_iter().enumerate().for_each(|(j, entry)| self.set(i, j, entry));
    }
}

type Residuals = Box<dyn Fn(&[f64], &mut [f64])>;

/// Writes the entries that can be other than zero.
type Jacobian = Box<dyn Fn(&[f64], Entries)>;

pub struct Problem {
    pub name: String,
    pub rows: usize,
    pub start: Vec<f64>,
    pub residuals: Residuals,
    pub jacobian: Jacobian,
}

fn problem(
    name: &str,
    (rows, start): (usize, &[f64]),
    residual: impl Fn(usize, &[f64]) -> f64 + 'static,
    slopes: impl Fn(usize, &[f64], &mut Entries) + 'static,
) -> Problem {
    Problem {
        name: format!("{name}, {rows} by {}", start.len()),
        rows,
        start: start.to_vec(),
        residuals: Box::new(move |x, out| out.iter_mut().enumerate().for_each(|(i, r)| *r = residual(i, x))),
        jacobian: Box::new(move |x, mut out| (0..rows).for_each(|i| slopes(i, x, &mut out))),
    }
}

/// Noisy observations of `curve` at `truth`, for inputs from 0 to 10.
fn fit(
    name: &str,
    (rows, truth, start): (usize, &[f64], &[f64]),
    curve: impl Fn(f64, &[f64]) -> f64 + 'static,
    slopes: impl Fn(usize, f64, &[f64], &mut Entries) + 'static,
) -> Problem {
    let (mut random, spacing) = (Random::new(1), 10.0 / rows as f64);
    let observed: Vec<f64> =
        (0..rows).map(|i| curve(i as f64 * spacing, truth) + random.between(-0.05, 0.05)).collect();
    let residual = move |i: usize, p: &[f64]| curve(i as f64 * spacing, p) - observed[i];
    problem(name, (rows, start), residual, move |i, p, out| slopes(i, i as f64 * spacing, p, out))
}

fn decay(rows: usize) -> Problem {
    let curve = |t: f64, p: &[f64]| p[0] * (-p[1] * t).exp() + p[2];
    fit("decay", (rows, &[5.0, 0.7, 1.0], &[1.0, 0.2, 0.0]), curve, |i, t, p, out| {
        let e = (-p[1] * t).exp();
        out.set_row(i, [e, -p[0] * t * e, 1.0]);
    })
}

fn peaks(rows: usize, count: usize) -> Problem {
    let gap = 10.0 / count as f64;
    let peaks = |height: f64, shift: f64, width: f64| -> Vec<f64> {
        (0..count).flat_map(|k| [height + (k % 3) as f64, gap * (k as f64 + shift), gap * width]).collect()
    };
    let curve = |t: f64, p: &[f64]| p.chunks(3).map(|p| p[0] / (1.0 + ((t - p[1]) / p[2]).powi(2))).sum();
    fit("Lorentz peaks", (rows, &peaks(2.0, 0.5, 0.2), &peaks(1.0, 0.4, 0.3)), curve, |i, t, p, out| {
        for (k, p) in p.chunks(3).enumerate() {
            let u = (t - p[1]) / p[2];
            let shape = 1.0 / (1.0 + u * u);
            let by_centre = 2.0 * p[0] * shape * shape * u / p[2];
            [shape, by_centre, by_centre * u]
                .into_iter()
                .enumerate()
                .for_each(|(j, d)| out.set(i, 3 * k + j, d));
        }
    })
}

fn rosenbrock() -> Problem {
    let residual = |i, x: &[f64]| if i == 0 { 10.0 * (x[1] - x[0] * x[0]) } else { 1.0 - x[0] };
    problem("Rosenbrock", (2, &[-1.2, 1.0]), residual, |i, x, out| {
        out.set_row(i, if i == 0 { [-20.0 * x[0], 10.0] } else { [-1.0, 0.0] });
    })
}

fn box_3d() -> Problem {
    let parts = |i: usize, x: &[f64]| {
        let t = 0.1 * (i + 1) as f64;
        (t, (-t * x[0]).exp(), (-t * x[1]).exp(), (-t).exp() - (-10.0 * t).exp())
    };
    let residual = move |i, x: &[f64]| {
        let (_, a, b, c) = parts(i, x);
        a - b - x[2] * c
    };
    problem("Box", (10, &[0.0, 10.0, 20.0]), residual, move |i, x, out| {
        let (t, a, b, c) = parts(i, x);
        out.set_row(i, [-t * a, t * b, -c]);
    })
}

/// Its residuals stay large, which Gauss-Newton steps handle worst.
fn brown_dennis() -> Problem {
    let parts = |i: usize, x: &[f64]| {
        let t = 0.2 * (i + 1) as f64;
        (t, x[0] + t * x[1] - t.exp(), x[2] + x[3] * t.sin() - t.cos())
    };
    let residual = move |i, x: &[f64]| {
        let (_, a, b) = parts(i, x);
        a * a + b * b
    };
    problem("Brown-Dennis", (20, &[25.0, 5.0, -5.0, -1.0]), residual, move |i, x, out| {
        let (t, a, b) = parts(i, x);
        out.set_row(i, [2.0 * a, 2.0 * a * t, 2.0 * b, 2.0 * b * t.sin()]);
    })
}

fn broyden_tridiagonal(n: usize) -> Problem {
    let residual = |i: usize, x: &[f64]| {
        let at = |j: usize| x.get(j).copied().unwrap_or(0.0);
        (3.0 - 2.0 * x[i]) * x[i] - at(i.wrapping_sub(1)) - 2.0 * at(i + 1) + 1.0
    };
    problem("Broyden tridiagonal", (n, &vec![-1.0; n]), residual, |i, x, out| {
        for (j, entry) in [(i.wrapping_sub(1), -1.0), (i, 3.0 - 4.0 * x[i]), (i + 1, -2.0)] {
            if j < x.len() {
                out.set(i, j, entry);
            }
        }
    })
}

/// Those that are not fits are from Moré, Garbow and Hillstrom (1981).
pub fn all() -> Vec<Problem> {
    vec![
        rosenbrock(),
        box_3d(),
        brown_dennis(),
        broyden_tridiagonal(100),
        decay(20),
        decay(10_000),
        peaks(200, 3),
        peaks(2000, 40),
    ]
}
