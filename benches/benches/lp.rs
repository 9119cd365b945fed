//! Benchmarks of optim-lp: building a model, solving it cold, and solving it again after a change.

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use optim_core::Random;
use optim_lp::{Expression, Model, Simplex};

/// Ships goods from `size` plants to as many markets.
fn transportation(size: usize) -> Model {
    let (mut model, mut random) = (Model::new(), Random::new(1));
    let flows: Vec<_> = (0..size * size).map(|_| model.variable("", 0.0..)).collect();
    model.minimize(flows.iter().map(|&x| (x, random.between(1.0, 100.0))).collect::<Expression>());
    for k in 0..size {
        let sent: Expression = (0..size).map(|market| (flows[k * size + market], 1.0)).collect();
        let received: Expression = (0..size).map(|plant| (flows[plant * size + k], 1.0)).collect();
        model.at_most(sent, random.between(50.0, 100.0));
        model.at_least(received, random.between(10.0, 50.0));
    }
    model
}

/// Packs `2 * rows` activities into `rows` resources, with a basis that does not stay triangular.
fn packing(rows: usize) -> Model {
    let (mut model, mut random) = (Model::new(), Random::new(2));
    let x: Vec<_> = (0..2 * rows).map(|_| model.variable("", 0.0..=10.0)).collect();
    model.maximize(x.iter().map(|&x| (x, random.between(1.0, 10.0))).collect::<Expression>());
    for _ in 0..rows {
        let used: Expression =
            (0..8).map(|_| (x[random.below(x.len())], random.between(1.0, 10.0))).collect();
        model.at_most(used, 100.0);
    }
    model
}

fn build(criterion: &mut Criterion) {
    criterion.bench_function("build/transportation/100", |bencher| bencher.iter(|| transportation(100)));
}

fn solve(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("solve");
    let models = [
        ("transportation", 10, transportation(10)),
        ("transportation", 100, transportation(100)),
        ("packing", 50, packing(50)),
        ("packing", 500, packing(500)),
    ];
    for (name, size, model) in models {
        group.bench_function(BenchmarkId::new(name, size), |bencher| {
            bencher.iter(|| model.solve().unwrap().optimal().unwrap());
        });
    }
    group.finish();
}

fn resolve(criterion: &mut Criterion) {
    let mut run = Simplex::new().start(packing(500)).unwrap();
    let best = run.solve().unwrap().optimal().unwrap();
    let x = run.model().variables().find(|&x| (1.0..9.0).contains(&best.value(x))).unwrap();
    let mut uppers = [0.0, 10.0].into_iter().cycle();
    criterion.bench_function("resolve/packing/500", |bencher| {
        bencher.iter(|| {
            run.model_mut().set_bounds(x, 0.0..=uppers.next().unwrap()).unwrap();
            run.solve().unwrap().optimal().unwrap()
        });
    });
}

criterion_group!(benches, build, solve, resolve);
criterion_main!(benches);
