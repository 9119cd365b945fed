//! Benchmarks of optim-diff: what each derivative costs, next to the value.

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use optim_diff::{
    Difference, Matrix, Objective, Scalar, SparseMatrix, VectorFunction, formula, vector_formula,
};

fn rosenbrock<T: Scalar>(x: &[T]) -> T {
    x.windows(2).map(|w| 100.0 * (w[1] - w[0] * w[0]).powi(2) + (1.0 - w[0]).powi(2)).sum()
}

fn point(n: usize) -> Vec<f64> {
    (0..n).map(|i| (i as f64).cos()).collect()
}

fn first_order(criterion: &mut Criterion) {
    let mut f = formula!(|x| rosenbrock(x));
    for n in [2, 1000] {
        let (x, mut out) = (point(n), vec![0.0; n]);
        criterion.bench_with_input(BenchmarkId::new("value", n), &x, |b, x| b.iter(|| f.value(black_box(x))));
        criterion.bench_with_input(BenchmarkId::new("gradient", n), &x, |b, x| {
            b.iter(|| f.value_and_gradient(black_box(x), black_box(&mut out)));
        });
    }
    let (x, mut jacobian) = (point(100), Matrix::zeros(99, 100));
    let mut gaps = vector_formula!(|x| x.windows(2).map(|w| w[1] - w[0] * w[0]));
    criterion.bench_function("jacobian/100", |b| b.iter(|| gaps.jacobian(black_box(&x), &mut jacobian)));
    criterion
        .bench_function("differences/100", |b| b.iter(|| Difference::central().gradient(f, black_box(&x))));
}

fn higher_order(criterion: &mut Criterion) {
    let mut f = formula!(|x| rosenbrock(x));
    let (x, mut product, mut hessian) = (point(1000), vec![0.0; 1000], Matrix::zeros(100, 100));
    criterion.bench_function("hessian product/1000", |b| {
        b.iter(|| f.hessian_product(black_box(&x), &x, &mut product))
    });
    criterion.bench_function("hessian/100", |b| b.iter(|| f.hessian(black_box(&x[..100]), &mut hessian)));
    let bump = formula!(|x| (x[0] * x[0]).sin() / x[0].exp());
    criterion.bench_function("taylor/20", |b| b.iter(|| bump.taylor(black_box(1.0), 20)));
}

/// A first call, which compiles, and a later one, which replays.
fn sparse(criterion: &mut Criterion) {
    let (x, mut kept) = (point(10_000), SparseMatrix::new());
    let mut gaps = vector_formula!(|x| x.windows(2).map(|w| w[1] - w[0] * w[0]));
    criterion.bench_function("sparse jacobian/first", |b| {
        b.iter(|| gaps.sparse_jacobian(black_box(&x), &mut SparseMatrix::new()))
    });
    criterion.bench_function("sparse jacobian/later", |b| {
        b.iter(|| gaps.sparse_jacobian(black_box(&x), &mut kept))
    });
    let mut f = formula!(|x| rosenbrock(x));
    criterion.bench_function("sparse hessian/first", |b| {
        b.iter(|| f.sparse_hessian(black_box(&x), &mut SparseMatrix::new()))
    });
    criterion
        .bench_function("sparse hessian/later", |b| b.iter(|| f.sparse_hessian(black_box(&x), &mut kept)));
}

criterion_group!(benches, first_order, higher_order, sparse);
criterion_main!(benches);
