//! Benchmarks of optim-core: what the shared driver and the written forms cost.

use std::hint::black_box;

use criterion::Criterion;
use optim_core::test_functions::{rosenbrock, sphere};
use optim_local::GradientDescent;

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let x = vec![0.5; 1000];
    criterion.bench_function("rosenbrock, n = 1000", |b| b.iter(|| rosenbrock(black_box(&x))));

    let descent = GradientDescent::new().max_iterations(1000).gradient_tolerance(0.0);
    for (name, solver) in
        [("1000 steps", descent.clone()), ("1000 steps, traced", descent.clone().trace(true))]
    {
        criterion
            .bench_function(name, |b| b.iter(|| solver.minimize(sphere, black_box(&[3.0, 4.0])).unwrap()));
    }

    let traced = descent.trace(true).minimize(sphere, &[3.0, 4.0]).unwrap();
    criterion.bench_function("trace as CSV", |b| b.iter(|| traced.trace().unwrap().table().to_csv()));
    criterion.final_summary();
}
