//! Sparse problems, against the dense algebra and against known solutions.

use std::f64::consts::PI;

use optim_local::{
    Error, LevenbergMarquardt, Loss, Matrix, NewtonRaphson, Random, Scalar, Status, VectorFunction,
    vector_formula, with_pattern,
};

use crate::{assert_converged_to, assert_near};

/// Hides the sparse Jacobian.
#[derive(Clone, Copy)]
struct Dense<F>(F);

impl<F: VectorFunction> VectorFunction for Dense<F> {
    fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        self.0.values(x, values)
    }

    fn jacobian(&mut self, x: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        self.0.jacobian(x, jacobian)
    }
}

/// Noisy differences between neighbours on a ring and between random pairs, so that a common shift is free.
struct Network {
    links: Vec<(usize, usize, f64)>,
    /// The last variable is a bias in every link.
    dense_column: bool,
    /// Two last residuals, which involve all the variables, tie the shift.
    dense_rows: bool,
}

const N: usize = 104;

impl Network {
    fn new(seed: u64) -> Self {
        let random = &mut Random::new(seed);
        let link = |k: usize| {
            let other = if k < N { (k + 1) % N } else { (k + 2 + random.below(N - 3)) % N };
            (k % N, other, random.between(-0.3, 0.3))
        };
        Self { links: (0..3 * N).map(link).collect(), dense_column: seed & 1 != 0, dense_rows: seed & 2 != 0 }
    }

    fn residuals<T: Scalar>(&self, x: &[T]) -> Vec<T> {
        let bias = if self.dense_column { x[N] } else { T::ZERO };
        let mut all: Vec<T> =
            self.links.iter().map(|&(a, b, seen)| (x[a] - x[b]).sinh() + bias - seen).collect();
        if self.dense_rows {
            all.extend([x.iter().sum::<T>() - 1.0, x.iter().map(|x| x.sin()).sum::<T>() * 0.1]);
        }
        all
    }

    fn pattern(&self, n: usize) -> Vec<(usize, usize)> {
        let short = self.links.iter().enumerate().flat_map(|(i, &(a, b, _))| [(i, a), (i, b), (i, N)]);
        let long = (0..2 * n).filter(|_| self.dense_rows).map(|k| (self.links.len() + k / n, k % n));
        short.chain(long).filter(|&(_, j)| j < n).collect()
    }
}

#[test]
fn minima_and_covariances_are_those_of_the_dense_algebra() {
    for seed in [0, 3, 5, 6, 9, 10] {
        let network = Network::new(seed);
        let (start, mut solver) =
            (vec![0.01; N + usize::from(network.dense_column)], LevenbergMarquardt::new());
        match seed / 4 {
            1 => solver = solver.bounds(vec![-0.08..=0.1; start.len()]),
            2 => solver = solver.loss_on(..3 * N, Loss::soft_l1(0.2).blocks(2)),
            _ => {}
        }
        let formula = vector_formula!(|x| network.residuals(x));
        let closure = with_pattern(|x: &[f64]| network.residuals(x), network.pattern(start.len()));
        let sparse = solver.minimize(formula, &start).unwrap();
        let dense = solver.minimize(Dense(formula), sparse.x()).unwrap();
        assert!(dense.converged() && sparse.converged(), "{seed}: {dense} {sparse}");
        assert_near(&[sparse.objective()], &[dense.objective()], 1e-12);
        if !network.dense_rows {
            let grouped = solver.minimize(closure.clone(), &start).unwrap();
            assert!(
                grouped.converged() && grouped.evaluations() < N * grouped.iterations(),
                "{seed}: {grouped}"
            );
            assert_near(&[grouped.objective()], &[dense.objective()], 1e-12);
        }
        let expected = solver.covariance(Dense(formula), sparse.x()).unwrap();
        assert_eq!(expected.standard_errors()[0].is_infinite(), !network.dense_rows && seed / 4 != 1);
        let estimated = (seed < 4).then(|| solver.covariance(closure, sparse.x()));
        for found in estimated.into_iter().chain([solver.covariance(formula, sparse.x())]) {
            let (found, some) = (found.unwrap(), [7, 90, start.len() - 1]);
            assert_eq!(found.degrees_of_freedom(), expected.degrees_of_freedom(), "{seed}");
            assert_near(found.standard_errors(), expected.standard_errors(), 1e-7);
            assert_near(
                found.block(some).unwrap().as_slice(),
                expected.block(some).unwrap().as_slice(),
                1e-5,
            );
        }
    }
}

#[test]
fn a_fine_grid_is_solved_though_its_normal_equations_have_no_digits() {
    // u″ = u³ − f, with an f for which the sine is the discrete solution.
    const POINTS: usize = 20_000;
    let h = 1.0 / (POINTS + 1) as f64;
    let sine: Vec<f64> = (1..=POINTS).map(|i| (PI * h * i as f64).sin()).collect();
    let (sine, curvature) = (&sine, (2.0 * (0.5 * PI * h).sin() / h).powi(2));
    let equations = vector_formula!(|u| (0..POINTS).map(move |i| {
        let at = |i: usize| u.get(i).copied().unwrap_or(Real::ZERO);
        let bend = (at(i.wrapping_sub(1)) - 2.0 * u[i] + at(i + 1)) / (h * h);
        bend - u[i].powi(3) + (curvature * sine[i] + sine[i].powi(3))
    }));
    let root = NewtonRaphson::new().solve(equations, &vec![0.0; POINTS]).unwrap();
    assert_converged_to(&root, sine, 1e-9);
    assert!(root.iterations() <= 10, "{root}");
}

#[test]
fn a_dense_row_and_column_cost_no_dense_factor() {
    const SIZE: usize = 10_000;
    let misses = vector_formula!(|x| {
        let own = (1..SIZE).map(move |j| x[j] + x[0] - 1.0);
        own.chain([x[1..].iter().sum::<Real>() - 0.25 * (SIZE - 1) as f64])
    });
    let best = LevenbergMarquardt::new().minimize(misses, &vec![0.0; SIZE]).unwrap();
    let expected: Vec<f64> = (0..SIZE).map(|j| if j == 0 { 0.75 } else { 0.25 }).collect();
    assert_converged_to(&best, &expected, 1e-10);
}

#[test]
fn lines_in_unix_times_keep_their_standard_errors() {
    // Each line has its own intercept and slope, and all share the effect of a dose that is orthogonal to those.
    const Y: [f64; 5] = [2.0, 4.0, 5.0, 4.0, 5.0];
    const DOSE: [f64; 5] = [1.0, -2.0, 0.0, 2.0, -1.0];
    let misses = vector_formula!(|p| p[1..].chunks(2).flat_map(move |line| {
        (0..5).map(move |i| line[0] + line[1] * (1.7e9 + i as f64) + p[0] * DOSE[i] - Y[i])
    }));
    let solver = LevenbergMarquardt::new();
    let best = solver.minimize(misses, &[0.0; 201]).unwrap();
    assert!(best.converged(), "{best}");
    assert_near(&[best.x()[0], best.x()[200], best.objective()], &[-0.3, 0.6, 150.0], 1e-5);
    let covariance = solver.covariance(misses, best.x()).unwrap().with_known_deviations();
    assert_near(&covariance.standard_errors()[..3], &[0.001, 1.7e9 * 1.7e8, 0.1].map(f64::sqrt), 1e-5);
}

#[test]
fn a_start_at_a_stationary_point_is_checked_in_few_evaluations() {
    for (bend, expected) in [(0.1, 4000.0), (1.0, 3999.75)] {
        // Only variable 777 can have a maximum at 0.
        let misses = vector_formula!(|x| x
            .iter()
            .enumerate()
            .flat_map(move |(j, &x)| { [x, if j == 777 { bend * x * x - 1.0 } else { x * x + 1.0 }] }));
        let best = LevenbergMarquardt::new().minimize(misses, &[0.0; 4000]).unwrap();
        assert!(best.converged() && best.evaluations() < 200, "{best}");
        assert_near(&[best.objective()], &[expected], 1e-12);
    }
}

#[test]
fn variables_without_a_slope_are_moved_or_reported() {
    let squares = vector_formula!(|x| x.iter().map(|&x| x * x - 4.0));
    let root = NewtonRaphson::new().solve(squares, &[0.0; 500]).unwrap();
    assert!(root.converged() && root.x().iter().all(|x| x.abs() == 2.0), "{root}");
    let half = vector_formula!(|x| x[..250].iter().flat_map(|&x| [x - 1.0, x + 1.0]));
    let best = LevenbergMarquardt::new().minimize(half, &[3.0; 500]).unwrap();
    assert!(best.status() == Status::Stalled && best.evaluations() < 3000, "{best}");
}

#[test]
fn a_pattern_may_change_and_equations_may_be_few() {
    let branching = vector_formula!(|x| (0..200).map(move |j| {
        if x[j] > 0.5 { x[j] - 1.0 + 0.25 * (x[(j + 7) % 200] - 1.0) } else { x[j] - 0.9 }
    }));
    assert_converged_to(&NewtonRaphson::new().solve(branching, &[0.0; 200]).unwrap(), &[1.0; 200], 1e-14);
    // The shortest step keeps the symmetry.
    let circles = vector_formula!(|x| x.chunks(2).map(|p| p[0] * p[0] + p[1] * p[1] - 2.0));
    assert_converged_to(&NewtonRaphson::new().solve(circles, &[3.0; 400]).unwrap(), &[1.0; 400], 1e-3);
}

#[test]
fn many_active_bounds_take_few_iterations() {
    // The first two are dense.
    for (n, period, stiffness) in [(30, 4.0, 10.0), (60, 10.0, 10.0), (300, 20.0, 10.0), (2000, 300.0, 100.0)]
    {
        let random = &mut Random::new(1);
        let readings: Vec<f64> =
            (0..n).map(|i| (i as f64 / period).sin() + random.between(-0.5, 0.5)).collect();
        let mut smooth = vector_formula!(|x| {
            let misses = x.iter().zip(&readings).map(|(&x, &reading)| x - reading);
            misses.chain(x.windows(3).map(|w| stiffness * (w[0] - 2.0 * w[1] + w[2])))
        });
        for start in [&vec![0.4; n], &readings] {
            let best = LevenbergMarquardt::new().bounds(vec![0.0..=0.8; n]).minimize(smooth, start).unwrap();
            assert!(best.converged() && best.iterations() <= 15, "{best}");
            let (mut values, mut slopes) = (Vec::new(), vec![0.0; n]);
            smooth.values(best.x(), &mut values).unwrap();
            smooth.weighted_gradient(best.x(), &values, &mut slopes).unwrap();
            let is_stationary =
                |(&x, &slope): (&f64, &f64)| (x == 0.8 || slope > -1e-4) && (x == 0.0 || slope < 1e-4);
            assert!(best.x().iter().zip(&slopes).all(is_stationary));
        }
    }
}
