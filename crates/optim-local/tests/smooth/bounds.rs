//! Bounded minimization against optima that are known by construction.

use optim_local::*;

use crate::solvers::{black_box, distance};

/// A convex problem built backward from its solution, with bounds that are loose, active, only just active,
/// or equal.
fn planted(random: &mut Random, n: usize) -> (impl Objective + Clone + use<>, Bounds, Vec<f64>) {
    let solution: Vec<f64> = (0..n).map(|_| random.between(-2.0, 2.0)).collect();
    let (mut bounds, mut slopes) = (Bounds::default(), Vec::new());
    for &x in &solution {
        let (room, push) = (random.between(0.1, 3.0), random.between(0.1, 5.0));
        let (range, slope) = match random.below(7) {
            0 => (x..=x + room, push),
            1 => (f64::NEG_INFINITY..=x, -push),
            2 => (x..=f64::INFINITY, 0.0),
            3 => (x..=x, push - 2.0),
            4 => (f64::NEG_INFINITY..=f64::INFINITY, 0.0),
            _ => (x - room..=x + 0.1 * push, 0.0),
        };
        bounds = bounds.and(range);
        slopes.push(slope);
    }
    let links: Vec<_> =
        (0..2 * n).map(|_| (random.below(n), random.below(n), random.between(-6.0, 6.0))).collect();
    let (centre, inside) = (solution.clone(), bounds.clone());
    let f = with_gradient(move |x, gradient| {
        assert!(inside.contains(x), "{x:?} is out of bounds");
        let gap = |i: usize| x[i] - centre[i];
        let mut value = 0.0;
        for i in 0..n {
            value += slopes[i] * gap(i) + gap(i).powi(2) + 0.25 * gap(i).powi(4);
            gradient[i] = slopes[i] + 2.0 * gap(i) + gap(i).powi(3);
        }
        for &(i, j, weight) in &links {
            let strain = gap(i) + weight * gap(j);
            value += 0.5 * strain * strain;
            gradient[i] += strain;
            gradient[j] += weight * strain;
        }
        value
    });
    (f, bounds, solution)
}

#[test]
fn planted_optima_are_found() -> Result<(), Error> {
    let mut random = Random::new(1);
    for case in 0..400 {
        let n = if case % 50 == 49 { 1500 } else { 1 + case % 25 };
        let (f, bounds, solution) = planted(&mut random, n);
        let start: Vec<f64> = (0..n).map(|_| random.between(-5.0, 5.0)).collect();
        let lbfgs = Lbfgs::new().bounds(&bounds).memory([10, 3, 1][case % 3]);
        let mut runs = vec![lbfgs.minimize(f.clone(), &start)?];
        assert!(runs[0].iterations() < 600, "case {case}: {}", runs[0]);
        if n <= 8 {
            runs.push(lbfgs.minimize(black_box(f.clone()), &start)?);
            runs.push(NelderMead::new().bounds(&bounds).minimize(f, &start)?);
        }
        for best in runs {
            assert!(best.converged() && distance(best.x(), &solution) < 1e-5, "case {case}: {best}");
        }
    }
    Ok(())
}

#[test]
fn loose_bounds_leave_the_path_of_lbfgs_unchanged() -> Result<(), Error> {
    let chain =
        formula!(|x| x.windows(2).map(|x| 10.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)).sum());
    // Each size takes another form of the unbounded method: the two-loop recursion, and the compact form in
    // double and in single precision.
    for (n, tolerance) in [(3, 1e-8), (7, 1e-8), (16, 1e-8), (43, 1e-8), (4_101, 1e-3)] {
        let start: Vec<f64> = (0..n).map(|i| f64::from(i).sin() * 0.3 + 0.5).collect();
        let solver = Lbfgs::new().memory(5).max_iterations(10);
        let free = solver.minimize(chain, &start)?;
        let boxed = solver.bounds(Bounds::uniform(start.len(), -1e3..=1e3)).minimize(chain, &start)?;
        assert!(distance(free.x(), boxed.x()) < tolerance, "{free}\n{boxed}");
    }
    Ok(())
}

#[test]
fn optima_on_the_boundary_are_hit_exactly() -> Result<(), Error> {
    let square = Lbfgs::new().bounds([0.0..=1.0, 0.1..=0.7]);
    let plane = formula!(|x| x[0] - 1e-9 * x[1]);
    let root = formula!(|x| x[0].sqrt() - x[1] * x[1]);
    for best in [
        square.minimize(plane, &[0.3, 0.3])?,
        square.minimize(root, &[0.3, 0.3])?,
        square.minimize(black_box(root), &[0.3, 0.3])?,
    ] {
        assert!(best.converged() && best.x() == [0.0, 0.7], "{best}");
    }
    let entropy = Lbfgs::new().bounds([0.0..]).minimize(formula!(|x| x[0] * x[0].ln()), &[50.0])?;
    assert!(entropy.converged() && (entropy.x()[0] - (-1f64).exp()).abs() < 1e-8, "{entropy}");
    Ok(())
}
