//! Standard functions on which to try a solver. Each takes any number of variables and has the minimum 0.

use std::f64::consts::{E, TAU};

/// Σ xᵢ², smallest at the origin.
pub fn sphere(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x).sum()
}

/// Rosenbrock's curved valley, Σ 100(xᵢ₊₁ − xᵢ²)² + (1 − xᵢ)², smallest at (1, …, 1).
pub fn rosenbrock(x: &[f64]) -> f64 {
    x.windows(2).map(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum()
}

/// Schaffer's second function, ½ + (sin²(x² − y²) − ½) / (1 + 0.001(x² + y²))², summed over neighbouring
/// pairs. Smallest at the origin, amid narrow ridges (Kaszyński, *Optimization methods*, §7.20).
pub fn schaffer(x: &[f64]) -> f64 {
    let pair = |x: &[f64]| {
        let (a, b) = (x[0] * x[0], x[1] * x[1]);
        0.5 + ((a - b).sin().powi(2) - 0.5) / (1.0 + 0.001 * (a + b)).powi(2)
    };
    x.windows(2).map(pair).sum()
}

/// Rastrigin's grid of local minima, Σ xᵢ² + 10(1 − cos 2πxᵢ), smallest at the origin.
pub fn rastrigin(x: &[f64]) -> f64 {
    x.iter().map(|x| x * x + 10.0 * (1.0 - (TAU * x).cos())).sum()
}

/// Ackley's rippled funnel, smallest at the origin.
pub fn ackley(x: &[f64]) -> f64 {
    if x.is_empty() {
        return 0.0;
    }
    let n = x.len() as f64;
    let ripple = x.iter().map(|x| (TAU * x).cos()).sum::<f64>() / n;
    20.0 * (1.0 - (-0.2 * (sphere(x) / n).sqrt()).exp()) + (E - ripple.exp())
}

/// Griewank's function, 1 + Σ xᵢ²/4000 − Π cos(xᵢ/√i), smallest at the origin.
pub fn griewank(x: &[f64]) -> f64 {
    let ripple: f64 = x.iter().zip(1u32..).map(|(x, i)| (x / f64::from(i).sqrt()).cos()).product();
    1.0 + sphere(x) / 4000.0 - ripple
}

/// Himmelblau's function, (x² + y − 11)² + (x + y² − 7)², summed over disjoint pairs. Each pair has four
/// minima, one of them at (3, 2).
pub fn himmelblau(x: &[f64]) -> f64 {
    x.chunks_exact(2).map(|x| (x[0] * x[0] + x[1] - 11.0).powi(2) + (x[0] + x[1] * x[1] - 7.0).powi(2)).sum()
}
