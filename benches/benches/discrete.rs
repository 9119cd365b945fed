//! Benchmarks of optim-discrete.

use criterion::{Criterion, criterion_group, criterion_main};
use optim_discrete::{Assignment, Knapsack, LocalSearch, Random, Tours, textbook};

/// Weights up to `range`, each worth a tenth of `range` more, and room for `1 / share` of the total.
fn strongly_correlated(items: usize, range: u64, share: u64) -> Knapsack {
    let mut random = Random::new(1);
    let weights: Vec<u64> = (0..items).map(|_| 1 + random.bits() % range).collect();
    let values: Vec<u64> = weights.iter().map(|weight| weight + range / 10).collect();
    Knapsack::new(&values, &weights, weights.iter().sum::<u64>() / share).unwrap()
}

fn knapsack(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("knapsack");
    let tight = strongly_correlated(2000, 1000, 101);
    group.sample_size(10);
    group.bench_function("plain table", |b| b.iter(|| textbook::knapsack_table(&tight).unwrap()));
    group.bench_function("vectorized table", |b| b.iter(|| tight.solve_by_table().unwrap()));
    group.bench_function("solve", |b| b.iter(|| tight.solve().unwrap()));
    let wide = strongly_correlated(10_000, 1_000_000, 2);
    group.bench_function("solve, weights to a million", |b| b.iter(|| wide.solve().unwrap()));
}

fn assignment(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("assignment");
    group.sample_size(20);
    let mut random = Random::new(2);
    for n in [10, 100, 1000] {
        let uniform: Vec<f64> = (0..n * n).map(|_| random.unit()).collect();
        let product: Vec<f64> = (0..n * n).map(|k| ((k / n) * (k % n)) as f64).collect();
        for (class, costs) in [("uniform", uniform), ("product", product)] {
            let problem = Assignment::from_slice(n, n, &costs).unwrap();
            group.bench_function(format!("{class} {n}"), |b| b.iter(|| problem.minimize().unwrap()));
        }
    }
}

fn tour(criterion: &mut Criterion) {
    let mut random = Random::new(3);
    let stops: Vec<[f64; 2]> = (0..1000).map(|_| [random.unit(), random.unit()]).collect();
    let distance = |a: usize, b: usize| {
        ((stops[a][0] - stops[b][0]).powi(2) + (stops[a][1] - stops[b][1]).powi(2)).sqrt()
    };
    let tours = Tours::new(stops.len(), distance).unwrap();
    let start = tours.nearest_neighbour();
    criterion.bench_function("local search, 1000 stops", |b| {
        b.iter(|| LocalSearch::new().minimize(|tour| tours.length(tour), &tours, &start).unwrap());
    });
}

criterion_group!(benches, knapsack, assignment, tour);
criterion_main!(benches);
