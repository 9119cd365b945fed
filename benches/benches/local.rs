//! The minimizers of optim-local.

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use optim_local::test_functions::rosenbrock;
use optim_local::{
    Bfgs, Bounds, GradientDescent, Lbfgs, NelderMead, Objective, TrustRegion, formula, with_gradient,
};

/// Independent pairs of Rosenbrock's function, with a gradient by hand so that the solver's work shows.
fn extended_rosenbrock() -> impl Objective {
    with_gradient(|x, gradient| {
        let mut value = 0.0;
        for (x, gradient) in x.chunks_exact(2).zip(gradient.chunks_exact_mut(2)) {
            let (bend, gap) = (x[1] - x[0] * x[0], 1.0 - x[0]);
            (gradient[0], gradient[1]) = (-400.0 * x[0] * bend - 2.0 * gap, 200.0 * bend);
            value += 100.0 * bend * bend + gap * gap;
        }
        value
    })
}

fn limited_memory(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("rosenbrock");
    for n in [2, 100, 10_000] {
        let (start, free) = ([-1.2, 1.0].repeat(n / 2), Lbfgs::new().gradient_tolerance(1e-6));
        let bounded = free.clone().bounds(Bounds::uniform(n, -2.0..=0.8));
        for (name, solver) in [("lbfgs", free), ("lbfgs-b", bounded)] {
            group.bench_function(BenchmarkId::new(name, n), |b| {
                b.iter(|| solver.minimize(extended_rosenbrock(), &start).unwrap())
            });
        }
    }
    group.finish();
}

fn two_variables(criterion: &mut Criterion) {
    let (start, exact) =
        ([-1.2, 1.0], formula!(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2)));
    let descent = GradientDescent::new().learning_rate(1e-3).max_iterations(1_000);
    criterion.bench_function("bfgs", |b| b.iter(|| Bfgs::new().minimize(exact, &start).unwrap()));
    criterion
        .bench_function("trust region", |b| b.iter(|| TrustRegion::new().minimize(exact, &start).unwrap()));
    criterion.bench_function("nelder-mead", |b| {
        b.iter(|| NelderMead::new().minimize(rosenbrock, &start).unwrap())
    });
    criterion.bench_function("1000 descent steps", |b| b.iter(|| descent.minimize(exact, &start).unwrap()));
}

criterion_group!(benches, limited_memory, two_variables);
criterion_main!(benches);
