//! Ten problems with derivatives by hand. Every solver calls these same functions.

/// Returns the value, and overwrites the gradient if there is one.
type Objective = fn(&[f64], Option<&mut [f64]>) -> f64;
/// Writes the values, and the nonzero entries of a zeroed row-major Jacobian if there is one.
pub type Rows = fn(&[f64], &mut [f64], Option<&mut [f64]>);

pub struct Case {
    pub name: &'static str,
    pub start: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub objective: Objective,
    /// How many values must be zero.
    pub equalities: (usize, Rows),
    /// How many values must be at most zero.
    pub inequalities: (usize, Rows),
}

const INF: f64 = f64::INFINITY;

impl Case {
    fn new(name: &'static str, start: Vec<f64>, (lower, upper): (f64, f64), objective: Objective) -> Self {
        let (n, none): (usize, (usize, Rows)) = (start.len(), (0, |_, _, _| ()));
        Self {
            name,
            start,
            lower: vec![lower; n],
            upper: vec![upper; n],
            objective,
            equalities: none,
            inequalities: none,
        }
    }

    fn equal(self, count: usize, rows: Rows) -> Self {
        Self { equalities: (count, rows), ..self }
    }

    fn at_most(self, count: usize, rows: Rows) -> Self {
        Self { inequalities: (count, rows), ..self }
    }

    /// The largest violation of a constraint or bound.
    pub fn violation(&self, x: &[f64]) -> f64 {
        let (mut h, mut g) = (vec![0.0; self.equalities.0], vec![0.0; self.inequalities.0]);
        (self.equalities.1)(x, &mut h, None);
        (self.inequalities.1)(x, &mut g, None);
        let outside = (0..x.len()).map(|j| (self.lower[j] - x[j]).max(x[j] - self.upper[j]));
        h.iter().map(|h| h.abs()).chain(g).chain(outside).fold(0.0, f64::max)
    }
}

pub fn all() -> Vec<Case> {
    vec![disc(), hs71(), hs100(), entropy(), electrons(), chain(), portfolio(), beam(), control(), isotonic()]
}

/// Fills the derivatives, if they are wanted.
fn fill(out: Option<&mut [f64]>, entry: impl Fn(usize) -> f64) {
    if let Some(out) = out {
        out.iter_mut().enumerate().for_each(|(k, out)| *out = entry(k));
    }
}

fn disc() -> Case {
    Case::new("Rosenbrock in a disc", vec![-1.2, 1.0], (-INF, INF), |x, gradient| {
        let bend = x[1] - x[0] * x[0];
        fill(gradient, |j| [-400.0 * bend * x[0] - 2.0 * (1.0 - x[0]), 200.0 * bend][j]);
        100.0 * bend * bend + (1.0 - x[0]).powi(2)
    })
    .at_most(1, |x, c, jacobian| {
        c[0] = x[0] * x[0] + x[1] * x[1] - 1.0;
        fill(jacobian, |j| 2.0 * x[j]);
    })
}

fn hs71() -> Case {
    Case::new("HS71", vec![1.0, 5.0, 5.0, 1.0], (1.0, 5.0), |x, gradient| {
        let sum = x[0] + x[1] + x[2];
        fill(gradient, |j| [x[3] * (sum + x[0]), x[0] * x[3], x[0] * x[3] + 1.0, x[0] * sum][j]);
        x[0] * x[3] * sum + x[2]
    })
    .equal(1, |x, c, jacobian| {
        c[0] = x.iter().map(|x| x * x).sum::<f64>() - 40.0;
        fill(jacobian, |j| 2.0 * x[j]);
    })
    .at_most(1, |x, c, jacobian| {
        let product: f64 = x.iter().product();
        c[0] = 25.0 - product;
        fill(jacobian, |j| -product / x[j]);
    })
}

fn hs100() -> Case {
    Case::new("HS100", vec![1.0, 2.0, 0.0, 4.0, 0.0, 1.0, 1.0], (-INF, INF), |x, gradient| {
        let &[a, b, c, d, e, f, g] = x else { unreachable!() };
        let head = [2.0 * (a - 10.0), 10.0 * (b - 12.0), 4.0 * c.powi(3), 6.0 * (d - 11.0), 60.0 * e.powi(5)];
        let tail = [14.0 * f - 4.0 * g - 10.0, 4.0 * g.powi(3) - 4.0 * f - 8.0];
        fill(gradient, |j| if j < 5 { head[j] } else { tail[j - 5] });
        let first = (a - 10.0).powi(2) + 5.0 * (b - 12.0).powi(2) + c.powi(4) + 3.0 * (d - 11.0).powi(2);
        first + 10.0 * e.powi(6) + 7.0 * f * f + g.powi(4) - 4.0 * f * g - 10.0 * f - 8.0 * g
    })
    .at_most(4, |x, rows, jacobian| {
        let &[a, b, c, d, e, f, g] = x else { unreachable!() };
        rows[0] = 2.0 * a * a + 3.0 * b.powi(4) + c + 4.0 * d * d + 5.0 * e - 127.0;
        rows[1] = 7.0 * a + 3.0 * b + 10.0 * c * c + d - e - 282.0;
        rows[2] = 23.0 * a + b * b + 6.0 * f * f - 8.0 * g - 196.0;
        rows[3] = 4.0 * a * a + b * b - 3.0 * a * b + 2.0 * c * c + 5.0 * f - 11.0 * g;
        let Some(jacobian) = jacobian else { return };
        let entries = [
            [4.0 * a, 12.0 * b.powi(3), 1.0, 8.0 * d, 5.0, 0.0, 0.0],
            [7.0, 3.0, 20.0 * c, 1.0, -1.0, 0.0, 0.0],
            [23.0, 2.0 * b, 0.0, 0.0, 0.0, 12.0 * f, -8.0],
            [8.0 * a - 3.0 * b, 2.0 * b - 3.0 * a, 4.0 * c, 0.0, 0.0, 5.0, -11.0],
        ];
        jacobian.copy_from_slice(entries.as_flattened());
    })
}

/// The distribution on 0..12 of greatest entropy with given mean and second moment.
fn entropy() -> Case {
    Case::new("maximum entropy", vec![1.0 / 12.0; 12], (1e-9, 1.0), |p, gradient| {
        fill(gradient, |j| p[j].ln() + 1.0);
        p.iter().map(|p| p * p.ln()).sum()
    })
    .equal(3, |p, c, jacobian| {
        let power = |j: usize, k: usize| [1, j, j * j][k] as f64;
        for (k, moment) in [1.0, 4.0, 22.0].into_iter().enumerate() {
            c[k] = (0..12).map(|j| p[j] * power(j, k)).sum::<f64>() - moment;
        }
        fill(jacobian, |k| power(k % 12, k / 12));
    })
}

/// Thomson's problem: eight charges on a sphere.
fn electrons() -> Case {
    Case::new(
        "charges on a sphere",
        (1..=24).map(|k| f64::from(k * k).sin()).collect(),
        (-INF, INF),
        |x, mut gradient| {
            fill(gradient.as_deref_mut(), |_| 0.0);
            let mut energy = 0.0;
            for (a, b) in (0..8).flat_map(|a| (0..a).map(move |b| (3 * a, 3 * b))) {
                let apart = [0, 1, 2].map(|k| x[a + k] - x[b + k]);
                let inverse = apart.iter().map(|d| d * d).sum::<f64>().sqrt().recip();
                energy += inverse;
                let Some(gradient) = &mut gradient else { continue };
                for k in 0..3 {
                    gradient[a + k] -= apart[k] * inverse.powi(3);
                    gradient[b + k] += apart[k] * inverse.powi(3);
                }
            }
            energy
        },
    )
    .equal(8, |x, c, jacobian| {
        c.iter_mut().zip(x.chunks(3)).for_each(|(c, p)| *c = p.iter().map(|x| x * x).sum::<f64>() - 1.0);
        let Some(jacobian) = jacobian else { return };
        (0..24).for_each(|j| jacobian[j / 3 * 24 + j] = 2.0 * x[j]);
    })
}

/// Twenty joints of a chain of rigid links that hangs between (0, 0) and (1, 0).
fn chain() -> Case {
    let start = (1..=20).map(|k| f64::from(k) / 21.0).flat_map(|t| [t, t * (t - 1.0)]).collect();
    Case::new("hanging chain", start, (-INF, INF), |x, gradient| {
        fill(gradient, |j| (j % 2) as f64);
        x.iter().skip(1).step_by(2).sum()
    })
    .equal(21, |x, c, mut jacobian| {
        let joint =
            |k: usize| if k % 21 == 0 { [(k / 21) as f64, 0.0] } else { [x[2 * k - 2], x[2 * k - 1]] };
        for k in 0..21 {
            let link = [0, 1].map(|axis| joint(k + 1)[axis] - joint(k)[axis]);
            c[k] = link[0] * link[0] + link[1] * link[1] - (1.5_f64 / 21.0).powi(2);
            let Some(jacobian) = &mut jacobian else { continue };
            for (end, sign) in [(k, -2.0), (k + 1, 2.0)].into_iter().filter(|(end, _)| end % 21 != 0) {
                jacobian[k * 40 + 2 * end - 2..][..2].copy_from_slice(&link.map(|d| sign * d));
            }
        }
    })
}

/// The best return of sixty assets under a cap on a one-factor model's variance.
fn portfolio() -> Case {
    fn trait_of(j: usize, salt: usize) -> f64 {
        (j * salt % 61) as f64 / 61.0
    }
    Case::new("portfolio", vec![1.0 / 60.0; 60], (0.0, 0.2), |x, gradient| {
        let loss = |j: usize| -2.0 - 6.0 * trait_of(j, 17) - 4.0 * trait_of(j, 29);
        fill(gradient, loss);
        x.iter().enumerate().map(|(j, x)| x * loss(j)).sum()
    })
    .equal(1, |x, c, jacobian| {
        c[0] = x.iter().sum::<f64>() - 1.0;
        fill(jacobian, |_| 1.0);
    })
    .at_most(1, |x, c, jacobian| {
        let (beta, own) = (|j| 0.5 + trait_of(j, 17), |j| 2.0 + 8.0 * trait_of(j, 29));
        let market: f64 = x.iter().enumerate().map(|(j, x)| x * beta(j)).sum();
        c[0] = market * market + x.iter().enumerate().map(|(j, x)| own(j) * x * x).sum::<f64>() - 1.2;
        fill(jacobian, |j| 2.0 * (market * beta(j) + own(j) * x[j]));
    })
}

/// Svanberg's lightest cantilever with a limited deflection, in a hundred segments.
fn beam() -> Case {
    Case::new("cantilever", vec![1.0; 100], (0.05, 10.0), |x, gradient| {
        fill(gradient, |_| 1.0);
        x.iter().sum()
    })
    .at_most(1, |x, c, jacobian| {
        let share = |j: usize| (3 * j * j + 3 * j + 1) as f64 / 1e6;
        c[0] = x.iter().enumerate().map(|(j, x)| share(j) / x.powi(3)).sum::<f64>() - 1.0;
        fill(jacobian, |j| -3.0 * share(j) / x[j].powi(4));
    })
}

/// Steering Van der Pol's oscillator from (0, 1) to rest: position, speed and control at fifty Euler steps.
fn control() -> Case {
    const H: f64 = 0.1;
    let mut case = Case::new("optimal control", vec![0.0; 150], (-INF, INF), |x, gradient| {
        fill(gradient, |j| 2.0 * H * x[j]);
        H * x.iter().map(|x| x * x).sum::<f64>()
    })
    .equal(100, |x, c, mut jacobian| {
        for k in 0..50 {
            let (p, v) = if k == 0 { (0.0, 1.0) } else { (x[3 * k - 3], x[3 * k - 2]) };
            c[2 * k] = x[3 * k] - p - H * v;
            c[2 * k + 1] = x[3 * k + 1] - v - H * ((1.0 - p * p) * v - p + x[3 * k + 2]);
            let Some(jacobian) = &mut jacobian else { continue };
            let (first, second) = jacobian[2 * k * 150..].split_at_mut(150);
            (first[3 * k], second[3 * k + 1], second[3 * k + 2]) = (1.0, 1.0, -H);
            if k > 0 {
                (first[3 * k - 3], first[3 * k - 2]) = (-1.0, -H);
                (second[3 * k - 3], second[3 * k - 2]) = (H * (2.0 * p * v + 1.0), -1.0 - H * (1.0 - p * p));
            }
        }
    });
    (2..150).step_by(3).for_each(|j| (case.lower[j], case.upper[j]) = (-1.0, 1.0));
    case
}

/// A rising sequence that is nearest to noisy data under the pseudo-Huber loss.
fn isotonic() -> Case {
    Case::new("isotonic regression", vec![0.0; 200], (-INF, INF), |x, gradient| {
        let error = |j: usize| x[j] - j as f64 / 50.0 - (j * j * 37 % 101) as f64 / 101.0;
        fill(gradient, |j| error(j) / (1.0 + error(j).powi(2)).sqrt());
        (0..200).map(|j| (1.0 + error(j).powi(2)).sqrt() - 1.0).sum()
    })
    .at_most(199, |x, c, jacobian| {
        c.iter_mut().zip(x.windows(2)).for_each(|(c, pair)| *c = pair[0] - pair[1]);
        let Some(jacobian) = jacobian else { return };
        (0..199).for_each(|i| (jacobian[201 * i], jacobian[201 * i + 1]) = (1.0, -1.0));
    })
}
