//! Sparse derivatives against the dense ones, which share no sweep with them.

use std::cell::Cell;

use optim_core::Random;
use optim_diff::plumbing::{Binary, Expressions, Unary};
use optim_diff::{
    ErrorKind, Matrix, Objective, Scalar, SparseMatrix, VectorFunction, formula, gradient, hessian, jacobian,
    sparse_hessian, sparse_jacobian, vector_formula,
};

use crate::assert_close;
use crate::random_expressions::{Program, assert_agree, case};

/// A Jacobian and a Hessian that are kept from call to call, as in a solver.
#[derive(Default)]
struct Kept([SparseMatrix; 2]);

impl Kept {
    /// Fills both, and compares them with the dense derivatives of `reference`.
    #[track_caller]
    fn compare(
        &mut self,
        seed: u64,
        f: &mut dyn VectorFunction,
        reference: &mut dyn VectorFunction,
        x: &[f64],
    ) {
        let [first, second] = &mut self.0;
        f.sparse_jacobian(x, first).unwrap();
        let weights: Vec<f64> =
            (1..=first.rows()).map(|i| if i % 5 == 0 { 0.0 } else { (i as f64).cos() }).collect();
        f.sparse_weighted_hessian(x, &weights, second).unwrap();
        let mut dense = [first.rows(), x.len()].map(|rows| Matrix::zeros(rows, x.len()));
        reference.jacobian(x, &mut dense[0]).unwrap();
        reference.weighted_hessian(x, &weights, &mut dense[1]).unwrap();
        (0..x.len()).for_each(|i| dense[1].row_mut(i)[i + 1..].fill(0.0));
        for (sparse, dense) in self.0.iter().zip(&dense) {
            let moderate = dense.as_slice().iter().map(|entry| entry.abs()).filter(|&size| size < 1e20);
            let slack = 1e-11 * moderate.fold(1.0, f64::max);
            for (k, (&found, &expected)) in
                sparse.to_dense().unwrap().as_slice().iter().zip(dense.as_slice()).enumerate()
            {
                // An infinite second derivative is any huge number.
                let huge = found.abs().min(expected.abs()) > 1e20 && found.signum() == expected.signum();
                let same = (found - expected).abs() <= slack || huge || found.is_nan() && expected.is_nan();
                assert!(same, "seed {seed}, entry {k} of {}: {found}, not {expected}", dense.rows());
            }
        }
    }

    #[track_caller]
    fn check(&mut self, seed: u64, mut f: impl VectorFunction + Copy, x: &[f64]) {
        self.compare(seed, &mut { f }, &mut f, x);
    }

    fn ids(&self) -> [u64; 2] {
        self.0.each_ref().map(SparseMatrix::pattern_id)
    }
}

fn point(seed: u64, n: usize) -> Vec<f64> {
    let mut random = Random::new(seed);
    (0..n).map(|_| random.between(-1.5, 1.5)).collect()
}

#[test]
fn random_expressions_agree_also_as_their_branches_change() {
    // One pair of matrices serves all the formulas.
    let mut kept = Kept::default();
    for seed in 0..600 {
        let (program, x, other) = case(seed);
        for x in [&x, &other, &x] {
            kept.check(seed, vector_formula!(|x| program.run(x)), x);
        }
        kept.check(seed, formula!(|x| program.run(x).iter().sum()), &x);
    }
}

#[test]
fn repeated_random_blocks_agree_with_shared_parts_and_dense_rows() {
    for seed in 0..60 {
        let mut random = Random::new(seed);
        let (n, blocks, steps) = (4 + random.below(30), 1 + random.below(60), 1 + random.below(8));
        let (program, common) = (Program::random(&mut random, 4, steps), Program::random(&mut random, 2, 6));
        let picks: Vec<[usize; 2]> = (0..blocks).map(|_| [random.below(n), random.below(n)]).collect();
        let f = vector_formula!(|x| {
            let shared = common.run(&x[..2])[5];
            let (mut rows, mut carried) = (Vec::new(), x[2]);
            for &[i, j] in &picks {
                let third = if seed % 2 == 0 { shared } else { x[3] };
                let block = program.run(&[x[i], x[j], third, carried]);
                carried = if seed % 3 == 0 { block[steps - 1].sin() } else { carried };
                rows.extend(block.into_iter().rev().take(2));
            }
            let total: Real = rows.iter().sum();
            rows.push(if seed % 5 == 0 { (0.1 * total).cos() } else { total });
            rows
        });
        let mut kept = Kept::default();
        (0..2).for_each(|k| kept.check(seed, f, &point(seed + k, n)));
    }
}

#[test]
fn kinks_edges_and_overflows_follow_the_dense_rules() {
    fn awkward<T: Scalar>(which: u64, a: T, b: T) -> T {
        match which {
            0 => a.abs().powi(2) + a.abs() * b,
            1 => a.sqrt().cos() * b,
            2 => a.sqrt() + b * b,
            3 => a.powf(1.5) * b,
            4 => a.hypot(b).powi(2),
            5 => a.atan2(b) + a * b,
            6 => [a.ln(), a * b][1],
            7 => a.max(b).powi(2) + a.min(0.0) * b,
            8 => (1.0 / (1.0 + (400.0 * (a - b)).exp())).ln(),
            9 => 1.0 / (1.0 + (1000.0 * a).exp()) + b,
            10 => 0.0 * a.sqrt() + (a * a + b * b).sqrt().powi(2),
            11 => a.asin().powi(2) * b,
            _ => (a - 2.0).sqrt() + b * b,
        }
    }
    // Enough pairs to fill the lanes, with the awkward ones among others.
    let pairs = [[0.0, 0.0], [0.5, 0.25], [0.0, 1.0], [1.0, 0.0], [0.5, 0.5], [0.25, 0.75]];
    let x = [pairs; 3].as_flattened().as_flattened().to_vec();
    for which in 0..13 {
        let mut f = vector_formula!(|x| x.chunks(2).map(|p| awkward(which, p[0], p[1])));
        let (mut first, mut second) = (SparseMatrix::new(), SparseMatrix::new());
        f.sparse_jacobian(&x, &mut first).unwrap();
        f.sparse_weighted_hessian(&x, &vec![1.0; x.len() / 2], &mut second).unwrap();
        // Each pair alone, since a dense sweep spreads one result's NaN over the others.
        let mut one = formula!(|p| awkward(which, p[0], p[1])).mode(optim_diff::Mode::Reverse);
        for (k, pair) in x.chunks(2).enumerate() {
            let (mut slopes, mut curvatures, [i, j]) = ([0.0; 2], Matrix::zeros(2, 2), [2 * k, 2 * k + 1]);
            one.value_and_gradient(pair, &mut slopes).unwrap();
            one.hessian(pair, &mut curvatures).unwrap();
            let found =
                [first.get(k, i), first.get(k, j), second.get(i, i), second.get(j, i), second.get(j, j)];
            let expected = [slopes[0], slopes[1], curvatures[(0, 0)], curvatures[(1, 0)], curvatures[(1, 1)]];
            for (f, e) in found.into_iter().zip(expected) {
                let same = f == e || (f - e).abs() <= 1e-10 * e.abs().max(1.0) || f.is_nan() && e.is_nan();
                assert!(same, "case {which} at {pair:?}: {found:?}, not {expected:?}");
            }
        }
    }
}

#[test]
fn kinks_inside_one_large_element_are_repaired() {
    let f =
        formula!(|x| x[0].exp() * x[1..].windows(2).map(|w| w[0].abs().powi(2) * (1.0 + w[1])).sum::<Real>());
    let mut x = point(1, 200);
    x.iter_mut().skip(1).step_by(3).for_each(|x| *x = 0.0);
    Kept::default().check(0, f, &x);
}

#[test]
fn a_replay_notices_whatever_has_changed() {
    // At the origin the values are the same for every factor, and only the derivatives differ.
    let (factor, column, runs) = (Cell::new(1.0), Cell::new(0), Cell::new(0));
    let f = vector_formula!(|x| {
        runs.set(runs.get() + 1);
        [
            factor.get() * x[0] * x[1],
            factor.get() * x[column.get()],
            x[2].floor() * x[1].sin(),
            x[0].value() * x[2].powi(2),
        ]
    });
    let mut kept = Kept::default();
    kept.check(0, f, &[0.0; 3]);
    factor.set(2.0);
    kept.check(1, f, &[0.0; 3]);
    column.set(2);
    kept.check(2, f, &[0.0; 3]);
    kept.check(3, f, &[1.0, 2.0, 3.5]);
    let ids = kept.ids();
    kept.check(4, f, &[2.0, 2.0, 4.5]);
    assert_eq!(kept.ids(), ids);
    kept.check(5, f, &[2.0, 2.0, 4.5, 7.0]);
    kept.0.swap(0, 1);
    kept.check(6, f, &[2.0, 2.0, 4.5, 7.0]);
    kept.0[0].set_entries(1, 1, [(0, 0, 1.0)]).unwrap();
    kept.check(7, f, &[2.0, 2.0, 4.5, 7.0]);

    // A second run would be a recording.
    runs.set(0);
    { f }.sparse_jacobian(&[2.0, -3.0, 4.25, 0.0], &mut kept.0[0]).unwrap();
    assert_eq!(runs.get(), 1);
}

#[test]
fn a_pattern_changes_with_a_branch_and_not_with_a_zero() {
    let f = vector_formula!(|x| [if x[0] > 1.0 { x[1] * x[2] } else { x[0] * x[1] }]);
    let mut kept = Kept::default();
    kept.check(0, f, &[0.0; 3]);
    let ids = kept.ids();
    kept.check(1, f, &[0.5; 3]);
    assert_eq!((kept.ids(), kept.0[0].column_indices()), (ids, &[0, 1][..]));
    kept.check(2, f, &[2.0; 3]);
    assert!(kept.ids()[0] != ids[0] && kept.ids()[1] != ids[1] && kept.0[0].column_indices() == [1, 2]);
}

/// Each of these would take minutes or be refused if a dense row or column, or a shared part, were paid for by
/// every variable.
#[test]
fn long_sums_hubs_and_chains_cost_their_entries() {
    fn rows<T: Scalar>(which: usize, x: &[T]) -> Vec<T> {
        let (time, n) = (x[0], x.len());
        let step = time / n as f64;
        match which {
            0 => {
                let rates: Vec<T> = x.iter().map(|x| x.sin()).collect();
                (2..n).map(|k| x[k] - x[k - 1] - 0.5 * step * (rates[k] + rates[k - 1])).collect()
            }
            1 => vec![time * x[1..].iter().fold(T::ZERO, |sum, x| sum + x * x)],
            2 => {
                let shared = (0..n).fold(time, |s, _| (s * x[1]).cos() + 0.1 * s);
                x[2..].iter().map(|x| x * shared).collect()
            }
            _ => {
                let terms: Vec<T> = (0..n).map(|k| (time + k as f64 * x[1]).sin() + 2.0).collect();
                let sum: T = terms.iter().sum();
                vec![terms.iter().map(|t| t * t).sum::<T>() / (sum * sum)]
            }
        }
    }
    let n = 10_000;
    let (x, direction) = (point(2, n), point(3, n));
    let sizes = [[3 * (n - 2), 2 * (n - 1)], [n, 2 * (n - 1)], [3 * (n - 2), 2 * (n - 2) + 3], [2, 3]];
    for (which, sizes) in sizes.into_iter().enumerate() {
        let mut total = formula!(|x| rows(which, x).iter().sum());
        let mut f = vector_formula!(|x| rows(which, x));
        let (first, mut second) = (sparse_jacobian(f, &x).unwrap(), SparseMatrix::new());
        f.sparse_weighted_hessian(&x, &vec![1.0; first.rows()], &mut second).unwrap();
        assert_eq!([first.values().len(), second.values().len()], sizes, "case {which}");
        let (mut sums, mut product, mut expected) = (vec![0.0; n], vec![0.0; n], vec![0.0; n]);
        first.entries().for_each(|(_, j, slope)| sums[j] += slope);
        assert_agree(which as u64, &sums, &gradient(total, &x).unwrap(), 1e-11);
        for (i, j, entry) in second.entries() {
            product[i] += entry * direction[j];
            product[j] += if i == j { 0.0 } else { entry * direction[i] };
        }
        total.hessian_product(&x, &direction, &mut expected).unwrap();
        assert_agree(which as u64, &product, &expected, 1e-10);
    }
}

#[test]
fn expressions_agree_with_the_same_formula() {
    let n = 20;
    let mut e = Expressions::new(n + 1);
    let (zero, three) = (e.constant(0.0), e.constant(3.0));
    let mut rows = Vec::new();
    for k in 0..n {
        let (a, b) = (e.variable(k), e.variable(k + 1));
        let (positive, root, cube) =
            (e.less(zero, a), e.unary(Unary::Sqrt, a), e.binary(Binary::Pow, b, three));
        let (guarded, larger, smaller, whole) =
            (e.select(positive, root, cube), e.max(a, cube), e.min(a, b), e.ceil(b));
        let products =
            [(guarded, larger), (smaller, smaller), (whole, a)].map(|(p, q)| e.binary(Binary::Mul, p, q));
        let (sum, scaled) = (e.sum(products), e.binary(Binary::Mul, three, a));
        let difference = e.binary(Binary::Sub, sum, scaled);
        rows.push(e.linear([(2.0, difference), (0.0, root), (-0.5, b), (1.0, three)]));
    }
    let mut reference = vector_formula!(|x| x.windows(2).map(|w| {
        let (a, b) = (w[0], w[1]);
        let guarded = if a > 0.0 { a.sqrt() } else { b.powi(3) };
        2.0 * (guarded * a.max(b.powi(3)) + a.min(b) * a.min(b) + b.ceil() * a - 3.0 * a) - 0.5 * b + 3.0
    }));
    let total = e.sum(rows.iter().copied());
    let (mut f, mut total, mut kept, mut ids) =
        (e.function(&rows).unwrap(), e.function(&[total]).unwrap(), Kept::default(), None);
    for seed in 0..20 {
        let (x, mut found, mut expected) = (point(seed, n + 1), Vec::new(), Vec::new());
        kept.compare(seed, &mut f, &mut reference, &x);
        assert_eq!(*ids.get_or_insert(kept.ids()), kept.ids());
        f.values(&x, &mut found).unwrap();
        reference.values(&x, &mut expected).unwrap();
        assert_eq!(found, expected);

        let (ones, mut slopes, mut curvatures) =
            (vec![1.0; n], vec![0.0; n + 1], Matrix::zeros(n + 1, n + 1));
        reference.weighted_gradient(&x, &ones, &mut slopes).unwrap();
        reference.weighted_hessian(&x, &ones, &mut curvatures).unwrap();
        assert_agree(seed, &gradient(total.by_ref(), &x).unwrap(), &slopes, 1e-13);
        assert_agree(seed, hessian(total.by_ref(), &x).unwrap().as_slice(), curvatures.as_slice(), 1e-13);
        total.hessian_product(&x, &x, &mut slopes).unwrap();
        let product: Vec<f64> = (0..=n).map(|i| optim_diff::dot(curvatures.row(i), &x)).collect();
        assert_agree(seed, &slopes, &product, 1e-13);
    }
    assert_eq!(f.value(&point(0, n + 1)).unwrap_err().kind(), ErrorKind::InvalidInput);
    assert_eq!(total.value(&[1.0]).unwrap_err().kind(), ErrorKind::InvalidInput);
    let missing = e.variable(n + 1);
    assert!(e.function(&[missing]).unwrap_err().to_string().contains("no variable 21"));
}

#[test]
fn sparse_derivatives_by_hand_serve_as_dense_ones_and_are_checked() {
    struct Product([usize; 2]);

    impl Objective for Product {
        fn value(&mut self, x: &[f64]) -> Result<f64, optim_diff::Error> {
            Ok(x[0] * x[1])
        }

        fn sparse_hessian(&mut self, _: &[f64], hessian: &mut SparseMatrix) -> Result<(), optim_diff::Error> {
            hessian.set_entries(2, 2, [(self.0[0], self.0[1], 1.0)])
        }
    }

    assert_eq!(hessian(Product([1, 0]), &[2.0, 3.0]).unwrap().as_slice(), [0.0, 1.0, 1.0, 0.0]);
    let message = |position| sparse_hessian(Product(position), &[2.0, 3.0]).unwrap_err().to_string();
    assert!(message([0, 1]).contains("above the diagonal") && message([2, 0]).contains("outside"));

    let closure = |x: &[f64]| [x[0] * x[0], x[1]];
    assert_close(sparse_jacobian(closure, &[3.0, 1.0]).unwrap().values(), &[6.0, 1.0], 1e-9);
    let constant = vector_formula!(|_x| [Real::ONE]);
    assert_eq!(sparse_jacobian(constant, &[]).unwrap().to_dense().unwrap(), jacobian(constant, &[]).unwrap());
    assert!(sparse_jacobian(formula!(|x| x[0].ln()), &[-1.0]).is_err());
    assert!({ constant }.sparse_weighted_hessian(&[1.0], &[], &mut SparseMatrix::new()).is_err());
}

#[test]
fn terms_that_share_too_much_to_copy_stay_together() {
    let f = formula!(|x| {
        let modes: Vec<Real> = (1..=20).map(|k| x.iter().map(|x| (x * f64::from(k)).sin()).sum()).collect();
        (0..400).map(|k| modes[k / 20] * modes[k % 20] / (k + 1) as f64).sum()
    });
    Kept::default().check(0, f, &point(4, 30));
    let huge_power = formula!(|x| x[0].powi(1 << 20) + x[1].powi(-(1 << 20)) * x[0].powi(-3));
    let found = sparse_jacobian(huge_power, &[1.0, -1.0]).unwrap();
    assert_close(found.values(), &gradient(huge_power, &[1.0, -1.0]).unwrap(), 1e-12);
}

#[test]
fn a_short_function_among_many_variables_agrees() {
    let f = vector_formula!(|x| [x[150] * x[7].sin() + 2.0 * x[3], x[199], Real::ONE]);
    Kept::default().check(0, f, &point(5, 200));
}

#[test]
fn blocks_that_draw_on_quantities_computed_in_advance_agree() {
    for seed in 0..30 {
        let mut random = Random::new(seed);
        let (poses, body) = (2 + random.below(6), Program::random(&mut random, 4, 12));
        // A block now and then has one pose twice, or a weight of 0, and so differs from the one before.
        let edges: Vec<[usize; 3]> =
            (0..40).map(|_| [poses, poses, 8].map(|count| random.below(count))).collect();
        let f = vector_formula!(|x| {
            let turned: Vec<Real> = x.chunks(2).map(|p| (p[0] * p[1]).sin()).collect();
            let rows = edges.iter().flat_map(|&[a, b, weight]| {
                let last = body.run(&[turned[a], turned[b], x[2 * a], x[2 * b]]).split_off(10);
                [last[0] + weight as f64 * last[1], 2.0 * last[1]]
            });
            rows.collect::<Vec<_>>()
        });
        Kept::default().check(seed, f, &point(seed, 2 * poses));
    }
}
