//! The augmented Lagrangian's memory on a problem of 100,000 variables whose optimum is known.

use harness::{Failure, peak_memory, timed};
use optim_local::{AugmentedLagrangian, Problem, formula, vector_formula};

const N: usize = 100_000;

/// The nearest point to `centre` with `xⱼ² + xⱼ₊₁² ≤ 1` all along the chain, `x ≥ 0`, and a fixed sum.
pub fn run() -> Result<(), Failure> {
    // The problem is convex, so a centre built from the KKT conditions makes `optimum` its solution.
    let optimum: Vec<f64> = (0..N).map(|j| [0.6, 0.8, 0.6, 0.3, 0.0][j % 5]).collect();
    let mu = |j: usize| if j % 5 < 2 { 1.0 + (j as f64).sin() * 0.9 } else { 0.0 };
    let pull = |j: usize| (mu(j) + j.checked_sub(1).map_or(0.0, mu)) * optimum[j] - f64::from(j % 5 == 4);
    let centre: Vec<f64> = (0..N).map(|j| optimum[j] + pull(j) + 0.25).collect();
    let mut problem = Problem::minimize(formula!(|x| x
        .iter()
        .zip(&centre)
        .map(|(x, c)| (x - c).powi(2))
        .sum()))
    .all_within(vector_formula!(|x| x.windows(2).map(|pair| pair[0] * pair[0] + pair[1] * pair[1])), ..=1.0)
    .equal(formula!(|x| x.iter().sum()), optimum.iter().sum())
    .bounds(vec![0.0..; N]);
    let (best, seconds) = timed(|| AugmentedLagrangian::new().solve(&mut problem, &vec![1.0; N]));
    let best = best?;
    let error = best.x().iter().zip(&optimum).fold(0.0, |most, (x, exact)| (x - exact).abs().max(most));
    let memory = peak_memory().map_or("unknown".into(), |bytes| format!("{:.0} MB", bytes as f64 / 1e6));
    println!("Augmented Lagrangian, {N} variables and {N} constraints: {}", best.status());
    println!(
        "  largest error {error:.1e}, {} evaluations, {seconds:.2} s, peak memory {memory}\n",
        best.evaluations()
    );
    if best.converged() && error < 1e-5 { Ok(()) } else { Err("the large problem was not solved".into()) }
}
