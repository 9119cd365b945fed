//! A gradient in 1000 variables, against the crates `reverse` and `echidna`.

use std::f64::consts::{E, TAU};
use std::hint::black_box;

use harness::{Cell, Failure, race, table};
use optim_diff::{Objective, formula};

const N: usize = 1000;

/// A way to write the gradient at a point.
type Contender<'a> = Box<dyn FnMut(&[f64], &mut [f64]) + 'a>;

/// Compiles one body for every library, and races them. `sum` is each library's own way to add terms.
macro_rules! contest {
    ($name:expr, $rounds:expr, |$x:ident, $sum:ident| $body:expr) => {{
        let mut ours = formula!(|$x| {
            macro_rules! $sum {
                ($terms:expr) => {
                    $terms.sum::<Real>()
                };
            }
            $body
        });
        macro_rules! $sum {
            ($terms:expr) => {
                $terms.reduce(|a, b| a + b).expect("a term")
            };
        }
        #[allow(unused_imports)]
        use num_traits::Float as _;
        let tape = reverse::Tape::new();
        // Recorded once and optimized, which is its fastest way where the branches never change.
        let (mut replay, mut adjoints) = (echidna::record(|$x| $body, &point()).0, Vec::new());
        replay.optimize();
        let mut plain = ours;
        let contenders: [Contender; 4] = [
            Box::new(|x, gradient| {
                black_box(ours.value_and_gradient(x, gradient).expect("a gradient"));
            }),
            Box::new(|x, gradient| {
                tape.clear();
                let $x = tape.add_vars(x);
                gradient.copy_from_slice(&$body.grad()[..N]);
            }),
            Box::new(|x, gradient| gradient.copy_from_slice(&echidna::grad(|$x| $body, x))),
            Box::new(|x, gradient| gradient.copy_from_slice(&replay.gradient_with_buf(x, &mut adjoints))),
        ];
        row($name, $rounds, contenders, &mut |x| plain.value(x).expect("a value"))?
    }};
}

fn point() -> Vec<f64> {
    (0..N).map(|i| 0.5 + 0.4 * (1.7 * i as f64).sin()).collect()
}

fn row(
    name: &str,
    rounds: usize,
    mut contenders: [Contender; 4],
    value: &mut dyn FnMut(&[f64]) -> f64,
) -> Result<Vec<Cell>, Failure> {
    let x = &point();
    let gradients = contenders.each_mut().map(|contender| {
        let mut gradient = vec![0.0; N];
        contender(x, &mut gradient);
        gradient
    });
    let size = gradients[0].iter().fold(0.0, |size: f64, entry| size.max(entry.abs()));
    if !gradients
        .iter()
        .all(|other| other.iter().zip(&gradients[0]).all(|(a, b)| (a - b).abs() <= 1e-12 * size))
    {
        return Err(format!("the gradients of {name} differ").into());
    }
    let [mut a, mut b, mut c, mut d] = contenders.map(|mut contender| {
        let mut gradient = vec![0.0; N];
        move || contender(black_box(x), black_box(&mut gradient))
    });
    let mut plain = || {
        black_box(value(black_box(x)));
    };
    let seconds = race(rounds, &mut [&mut plain, &mut a, &mut b, &mut c, &mut d]);
    let ratio = seconds[1] / seconds[2..].iter().copied().fold(f64::INFINITY, f64::min);
    Ok([name.into()]
        .into_iter()
        .chain(seconds.iter().map(|s| (s * 1e6).into()))
        .chain([ratio.into()])
        .collect())
}

pub fn run(rounds: usize) -> Result<(), Failure> {
    let features: Vec<Vec<f64>> =
        (0..50).map(|i| (0..N).map(|j| 0.1 * ((i * N + j) as f64).powf(1.3).sin()).collect()).collect();
    let rows = [
        contest!("chained Rosenbrock", rounds, |x, sum| {
            sum!(x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)))
        }),
        contest!("logistic regression, 50 samples", rounds, |x, sum| {
            sum!(features.iter().map(|row| sum!(x.iter().zip(row).map(|(&w, &f)| w * f)).exp().ln_1p()))
                + 0.01 * sum!(x.iter().map(|&w| w * w))
        }),
        contest!("hanging chain of springs", rounds, |x, sum| {
            sum!(x.windows(4).step_by(2).map(|w| {
                let length = ((w[2] - w[0]).powi(2) + (w[3] - w[1]).powi(2)).sqrt();
                50.0 * (length - 0.1).powi(2) + 9.81 * w[1]
            }))
        }),
        contest!("Ackley (mostly sines)", rounds, |x, sum| {
            let radius = (sum!(x.iter().map(|&v| v * v)) / N as f64).sqrt();
            let ripple = sum!(x.iter().map(|&v| (TAU * v).cos())) / N as f64;
            -20.0 * (-0.2 * radius).exp() - ripple.exp() + (20.0 + E)
        }),
        contest!("Rosenbrock, added in a loop", rounds, |x, sum| {
            let mut total = sum!(x[..1].iter().map(|&v| v * v));
            for i in 1..x.len() {
                total = total + 100.0 * (x[i] - x[i - 1] * x[i - 1]).powi(2) + (1.0 - x[i - 1]).powi(2);
            }
            total
        }),
    ];
    println!("Microseconds for a gradient in {N} variables; the ratio is ours to the fastest peer.\n");
    let headers = ["function", "value alone", "optim", "reverse", "echidna", "echidna replay", "ratio"];
    println!("{}", table(headers, rows).digits(3));
    Ok(())
}
