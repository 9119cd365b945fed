//! Where the chain rule meets 0 · ∞, every mode gives the limit or NaN.

use optim_core::Random;
use optim_diff::{Mode, Objective, Scalar, formula, gradient, hessian};

use crate::assert_close;

/// Functions of x ≥ 0, with their first and second derivative at 0.
fn edge<T: Scalar>(case: usize, x: T) -> (T, [f64; 2]) {
    let (e, infinity) = (1f64.exp(), f64::INFINITY);
    match case {
        0 => ((x.ln() + 1.0).exp(), [e, 0.0]),
        1 => (x.sqrt().cos(), [-0.5, 1.0 / 12.0]),
        2 => (x.sqrt() * (x * 4.0).sqrt(), [2.0, 0.0]),
        3 => ((x * x).powf(1.5), [0.0, 0.0]),
        4 => (x.powi(4).sqrt(), [0.0, 2.0]),
        5 => (x.cbrt().powi(3), [1.0, 0.0]),
        6 => (1.0 / (1.0 + 2.0 / x), [0.5, -0.5]),
        7 => ((x.ln() * 2.0).exp(), [0.0, 2.0]),
        8 => (x.sqrt().powf(1.5), [infinity, -infinity]),
        9 => ((1.0 - x).acos().powi(2), [2.0, 2.0 / 3.0]),
        10 => ((-1.0 / x).exp(), [0.0, 0.0]),
        11 => ((x * x).sqrt().sin() * x.sqrt().powi(2), [0.0, 2.0]),
        12 => (x.powf(x + 2.0), [0.0, 2.0]),
        13 => (x.sqrt().exp() - x.sqrt(), [0.5, infinity]),
        14 => (x.abs() * (-x).abs(), [0.0, 2.0]),
        _ => ((1.0 / x).atan(), [-1.0, 0.0]),
    }
}

#[test]
fn a_derivative_on_the_edge_is_its_limit() {
    for case in 0..16 {
        let mut f = formula!(|x| edge(case, x[0]).0);
        let [slope, curvature] = edge(case, 0.0).1;
        let right = |found: f64, wanted: f64| {
            (found - wanted).abs() < 1e-12 || wanted.is_infinite() && found * wanted.signum() > 1e20
        };
        let mut product = [0.0];
        f.hessian_product(&[0.0], &[1.0], &mut product).unwrap();
        for found in [hessian(f, &[0.0]).unwrap()[(0, 0)], product[0]] {
            assert!(right(found, curvature), "case {case}: curvature {found}");
        }
        for mode in [Mode::Forward, Mode::Reverse] {
            let found = gradient(f.mode(mode), &[0.0]).unwrap()[0];
            assert!(right(found, slope), "case {case}: slope {found}");
        }
        let series = f.taylor(0.0, 2).unwrap();
        for (found, wanted) in series.coefficients()[1..].iter().zip([slope, 0.5 * curvature]) {
            assert!(found.is_nan() || right(*found, wanted), "case {case}: coefficient {found}");
        }
    }
}

#[test]
fn a_drawing_shows_the_limit() {
    let table = formula!(|x| x[0].sqrt().powi(2) * 7.0).graph(&[0.0]).unwrap().to_string();
    assert!(table.lines().nth(2).unwrap().trim_end().ends_with('7'), "{table}");
}

/// Zeros and infinities that stay as they are, and singular points that do not count.
fn ordinary<T: Scalar>(case: usize, x: &[T]) -> (T, [f64; 2], [f64; 3]) {
    let ([a, b], dose) = ([x[0], x[1]], 0.0);
    let norm = (a * a + b * b).sqrt();
    match case {
        0 => (norm * 0.0 + a * b, [0.0; 2], [0.0, 1.0, 0.0]),
        1 => (if a.value() > 0.0 { norm } else { a + b * b }, [1.0, 0.0], [0.0, 0.0, 2.0]),
        2 => (a + 1.0 / (1.0 + ((a + 2.0) / dose).powf(b + 0.5)), [1.0, 0.0], [0.0; 3]),
        3 => (b + (dose / (a + 2.0)).powf(b + 0.5), [0.0, 1.0], [0.0; 3]),
        4 => ((-norm * norm).exp(), [0.0; 2], [-2.0, 0.0, -2.0]),
        5 => (norm.powi(3) + a, [1.0, 0.0], [0.0; 3]),
        6 => (norm.cos(), [0.0; 2], [-1.0, 0.0, -1.0]),
        7 => ((a - b).powi(2).sqrt().powi(2), [0.0; 2], [2.0, -2.0, 2.0]),
        8 => (b / (1.0 + (800.0 - a).exp()) + a, [1.0, 0.0], [0.0; 3]),
        _ => (a.hypot(b).powi(2) + b.abs(), [0.0; 2], [2.0, 0.0, 2.0]),
    }
}

#[test]
fn ordinary_formulas_keep_finite_derivatives() {
    for case in 0..10 {
        let (f, (_, slopes, [aa, ab, bb])) = (formula!(|x| ordinary(case, x).0), ordinary(case, &[0.0; 2]));
        let near =
            |found: &[f64], wanted: &[f64]| found.iter().zip(wanted).all(|(a, b)| (a - b).abs() < 1e-12);
        for mode in [Mode::Forward, Mode::Reverse] {
            let found = gradient(f.mode(mode), &[0.0; 2]).unwrap();
            assert!(near(&found, &slopes), "case {case}: {found:?}");
        }
        let found = hessian(f, &[0.0; 2]).unwrap();
        assert!(near(found.as_slice(), &[aa, ab, ab, bb]), "case {case}: {found:?}");
    }
}

/// Sums, products and functions of powers of x, with their order at 0. No sum cancels.
fn random_expression<T: Scalar>(random: &mut Random, x: T, depth: u32) -> (T, f64) {
    if depth == 0 {
        return (x * random.between(0.5, 2.0), 1.0);
    }
    let (u, order) = random_expression(random, x, depth - 1);
    let p = [0.25, 0.5, 1.5, 2.0, 4.0][random.below(5)];
    match random.below(9) {
        0 => (u.sqrt(), 0.5 * order),
        1 | 2 => (u.powf(p), p * order),
        3 => ((u.ln() * p).exp(), p * order),
        4 => ([u.sin(), u.tanh(), u.ln_1p(), u.exp_m1(), u.asinh()][random.below(5)], order),
        5 => (1.0 / (p + 1.0 / u), order),
        choice => {
            let (v, other) = random_expression(random, x, depth - 1);
            if choice == 6 { (u + v, order.min(other)) } else { (u * v, order + other) }
        }
    }
}

#[test]
fn limits_agree_with_derivatives_just_inside() {
    let (mut finite, mut unknown) = (0, 0);
    for seed in 0..3000 {
        let f = formula!(|x| random_expression(&mut Random::new(seed), x[0], 3).0);
        let order = random_expression(&mut Random::new(seed), 1.0, 3).1;
        // The leading coefficient, from values alone.
        let inside = 1e-250_f64.powf(1.0 / order.max(1.0)).max(1e-18);
        let leading = random_expression(&mut Random::new(seed), inside, 3).0 / inside.powf(order);
        // At a kink or a cusp, the limits from the two sides are averaged.
        if order <= 2.0 && random_expression(&mut Random::new(seed), -inside, 3).0.is_finite() {
            continue;
        }
        let (slope, curvature) = (gradient(f, &[0.0]).unwrap()[0], hessian(f, &[0.0]).unwrap()[(0, 0)]);
        for (k, found) in [(1.0, slope), (2.0, 0.5 * curvature)].into_iter().filter(|&(k, _)| k - 1.0 < order)
        {
            let right = match order - k {
                0.0 => (found / leading - 1.0).abs() < 0.02,
                excess if excess > 0.0 => found == 0.0,
                _ => found > 1e3,
            };
            assert!(
                right || found.is_nan(),
                "seed {seed}, order {order}: derivative {k} is {found}, with {leading}"
            );
            finite += usize::from(order == k);
            unknown += usize::from(found.is_nan());
        }
    }
    assert!(finite > 100 && unknown < 30, "{finite} finite limits, and {unknown} unknown");
}

#[test]
fn the_tail_of_a_logistic_function_keeps_its_slope() {
    let naive = formula!(|x| (1.0 / (1.0 + (-x[0]).exp())).ln() + (x[1] / (1.0 + (-x[0]).exp())).ln());
    for mode in [Mode::Forward, Mode::Reverse] {
        assert_close(&gradient(naive.mode(mode), &[-400.0, 1.0]).unwrap(), &[2.0, 1.0], 1e-14);
    }
    // The form that the manual recommends.
    let softplus = formula!(|x| if x[0] > 0.0 { x[0] + (-x[0]).exp().ln_1p() } else { x[0].exp().ln_1p() });
    let tail = (-400f64).exp();
    for (z, slope, curvature) in [(-400.0, tail, tail), (0.0, 0.5, 0.25), (400.0, 1.0, tail), (1e5, 1.0, 0.0)]
    {
        assert_close(&gradient(softplus, &[z]).unwrap(), &[slope], 1e-14);
        assert_close(hessian(softplus, &[z]).unwrap().as_slice(), &[curvature], 1e-14);
    }
}
