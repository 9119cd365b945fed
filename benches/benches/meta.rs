//! What the black-box methods themselves cost, on objectives that cost next to nothing.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use optim_meta::test_functions::{rastrigin, rosenbrock, schaffer};
use optim_meta::{
    Annealing, Bounds, Cmaes, Cooling, DifferentialEvolution, Genetic, ParticleSwarm, Portfolio, Restarts,
};

const EVALUATIONS: usize = 2000;

fn overhead(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("evaluations");
    group.throughput(Throughput::Elements(EVALUATIONS as u64)).sample_size(20);
    for n in [10, 40, 200] {
        let search = Cmaes::around(&vec![0.0; n], 0.5).max_evaluations(EVALUATIONS);
        group.bench_function(format!("Cmaes/{n}"), |b| b.iter(|| search.minimize(rosenbrock).unwrap()));
    }
    macro_rules! in_ten_dimensions {
        ($($method:ident),+) => {$(
            let search = $method::new(Bounds::uniform(10, -4.0..=6.0)).max_evaluations(EVALUATIONS);
            let name = concat!(stringify!($method), "/10");
            group.bench_function(name, |b| b.iter(|| search.minimize(rastrigin).unwrap()));
        )+};
    }
    in_ten_dimensions!(Annealing, DifferentialEvolution, Genetic, ParticleSwarm, Portfolio);
    group.finish();
}

fn independent_runs(criterion: &mut Criterion) {
    let runs = Restarts::around(&[3.0, 4.0], 0.8).max_iterations(1000).solver(|f, start| {
        let walk = Annealing::around(start, 0.8).step_size(0.8).seed(f.seed()).max_iterations(1999);
        walk.temperature(100.0).cooling(Cooling::geometric(0.99)).minimize(f)
    });
    let mut group = criterion.benchmark_group("1000 Schaffer annealing runs");
    group.sample_size(10);
    group.bench_function("one thread", |b| b.iter(|| runs.minimize(schaffer).unwrap()));
    group.bench_function("all threads", |b| b.iter(|| runs.par_minimize(schaffer).unwrap()));
    group.finish();
}

criterion_group!(benches, overhead, independent_runs);
criterion_main!(benches);
