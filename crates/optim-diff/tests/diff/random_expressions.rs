//! Every method against every other, on seeded random expressions over all the operations.

use optim_core::Random;
use optim_diff::{
    ComplexStep, Difference, Matrix, Mode, Objective, Scalar, VectorFunction, dot, formula, gradient,
    hessian, jacobian, vector_formula,
};

const OPERATIONS: usize = 44;

/// Each step appends an operation on two earlier numbers, so subexpressions are shared.
pub struct Program(Vec<(usize, usize, usize, f64)>);

impl Program {
    pub fn random(random: &mut Random, n: usize, steps: usize) -> Self {
        let mut step = |k: usize| {
            let recent = n + k - 1 - random.below((n + k).min(3));
            (random.below(OPERATIONS), recent, random.below(n + k), random.between(0.3, 2.0))
        };
        Self((0..steps).map(&mut step).collect())
    }

    /// Arguments are mapped into each function's domain, and results kept moderate.
    pub fn run<T: Scalar>(&self, x: &[T]) -> Vec<T> {
        let mut v = x.to_vec();
        for &(operation, i, j, c) in &self.0 {
            let (a, b) = (v[i], v[j]);
            let (positive, small) = (a * a + c, 0.8 * a.sin());
            let result = match operation {
                0 => a + b,
                1 => a - b * c,
                2 => a * b,
                3 => b / positive,
                4 => c - a / c,
                5 => c / positive - (-b),
                6 => small.powi(3) + positive.powi(-2),
                7 => positive.powf(c - 1.0),
                8 => positive.powf(b.cos()),
                9 => positive.sqrt(),
                10 => (-positive).cbrt(),
                11 => small.exp(),
                12 => small.exp2(),
                13 => (2.0 * small).exp_m1(),
                14 => positive.ln(),
                15 => positive.log2(),
                16 => positive.log10(),
                17 => small.ln_1p(),
                18 => positive.log(b * b + 2.0),
                19 => a.cos(),
                20 => small.tan(),
                21 => small.asin(),
                22 => small.acos(),
                23 => a.atan(),
                24 => small.sinh(),
                25 => small.cosh(),
                26 => a.tanh(),
                27 => a.asinh(),
                28 => (positive + 1.0).acosh(),
                29 => small.atanh(),
                30 => positive.hypot(b),
                31 => positive.atan2(b),
                32 => b.atan2(positive),
                33 => (-positive).abs(),
                34 => positive.max(-b * b) + small.min(c + 1.0),
                35 => a.mul_add(c, b),
                36 => v.iter().sum::<T>() / v.len() as f64,
                37 => [small, b.cos(), positive.recip()].iter().product(),
                38 => dot(x, &v[v.len() - x.len()..]) / (1.0 + dot(x, x)),
                39 => (small + 7.0) % (0.1 * b.sin() + 3.0),
                40 => (small - 7.0).rem_euclid(4.0).copysign(-c),
                41 => (0.5 * small + 2.5).fract().to_degrees().to_radians(),
                42 => T::from(c).powf(small),
                _ => (-positive).powf(-3.0) * c.powi(3),
            };
            v.push(if result.abs() > 3.0 {
                result / result.value().abs().log2().ceil().exp2()
            } else {
                result
            });
        }
        v.split_off(x.len())
    }
}

#[track_caller]
pub fn assert_agree(seed: u64, found: &[f64], expected: &[f64], tolerance: f64) {
    let size = expected.iter().fold(1.0, |size: f64, entry| size.max(entry.abs()));
    let close = found.iter().zip(expected).all(|(f, e)| (f - e).abs() <= tolerance * size);
    assert!(close && found.len() == expected.len(), "seed {seed}: {found:?}, not {expected:?}");
}

pub fn case(seed: u64) -> (Program, Vec<f64>, Vec<f64>) {
    let mut random = Random::new(seed);
    let (n, steps) = (1 + random.below(10), 1 + random.below(20));
    let program = Program::random(&mut random, n, steps);
    let mut point = || (0..n).map(|_| random.between(-2.0, 2.0)).collect();
    (program, point(), point())
}

#[test]
fn all_gradients_agree() {
    for seed in 0..2000 {
        let (program, x, direction) = case(seed);
        let mut f = formula!(|x| program.run(x).iter().sum());
        let exact = gradient(f.mode(Mode::Reverse), &x).unwrap();
        assert_agree(seed, &gradient(f.mode(Mode::Forward), &x).unwrap(), &exact, 1e-13);
        assert_agree(seed, &ComplexStep::new().gradient(f, &x).unwrap(), &exact, 1e-13);
        let slope = f.taylor_along(&x, &direction, 1).unwrap().coefficients()[1];
        assert_agree(seed, &[slope], &[dot(&exact, &direction)], 1e-12);
        for (scheme, tolerance) in [
            (Difference::forward(), 1e-5),
            (Difference::backward(), 1e-5),
            (Difference::central(), 1e-8),
            (Difference::central_half_step(), 1e-8),
        ] {
            assert_agree(seed, &scheme.gradient(f, &x).unwrap(), &exact, tolerance);
        }
        for mode in [Mode::Forward, Mode::Reverse] {
            let fused = f.mode(mode).value_and_gradient(&x, &mut vec![0.0; x.len()]).unwrap();
            assert_eq!(fused, f.value(&x).unwrap(), "seed {seed}");
        }
        assert!(optim_diff::check_gradient(f, &x).unwrap().passed(), "seed {seed}");
    }
}

#[test]
fn all_second_derivatives_agree() {
    for seed in 0..1000 {
        let (program, x, direction) = case(seed);
        let mut f = formula!(|x| program.run(x).iter().sum());
        let exact = hessian(f, &x).unwrap();
        let of_gradients = Difference::central().jacobian(|x: &[f64]| gradient(f, x), &x).unwrap();
        assert_agree(seed, of_gradients.as_slice(), exact.as_slice(), 1e-7);
        assert_agree(seed, Difference::central().hessian(f, &x).unwrap().as_slice(), exact.as_slice(), 1e-4);
        assert_agree(seed, Difference::forward().hessian(f, &x).unwrap().as_slice(), exact.as_slice(), 1e-2);

        let mut product = vec![0.0; x.len()];
        f.hessian_product(&x, &direction, &mut product).unwrap();
        let expected: Vec<f64> = (0..x.len()).map(|i| dot(exact.row(i), &direction)).collect();
        assert_agree(seed, &product, &expected, 1e-12);
        let curvature = f.taylor_along(&x, &direction, 2).unwrap().derivatives()[2];
        assert_agree(seed, &[curvature], &[dot(&product, &direction)], 1e-11);
    }
}

#[test]
fn a_series_sums_to_its_function() {
    for seed in 0..1000 {
        let (program, x, direction) = case(seed);
        let mut f = formula!(|x| program.run(x).iter().sum());
        // Each derivative is the slope of the one before it, which checks every order.
        let at = |t: f64| -> Vec<f64> { x.iter().zip(&direction).map(|(x, d)| x + t * d).collect() };
        let derivatives = |t: f64| f.taylor_along(&at(t), &direction, 7).unwrap().derivatives();
        let (here, ahead, behind) = (derivatives(0.0), derivatives(1e-7), derivatives(-1e-7));
        for k in 1..=7 {
            assert_agree(seed, &[(ahead[k - 1] - behind[k - 1]) / 2e-7], &[here[k]], 1e-4);
        }
        let sum = f.taylor_along(&x, &direction, 12).unwrap().value(1e-5);
        assert_agree(seed, &[sum], &[f.value(&at(1e-5)).unwrap()], 1e-13);
    }
}

#[test]
fn vector_derivatives_agree_with_those_of_each_result() {
    for seed in 0..500 {
        let (program, x, _) = case(seed);
        let (n, m) = (x.len(), program.0.len());
        let mut f = vector_formula!(|x| program.run(x));
        let exact = jacobian(f, &x).unwrap();
        for i in 0..m {
            assert_agree(seed, exact.row(i), &gradient(formula!(|x| program.run(x)[i]), &x).unwrap(), 1e-13);
        }
        let estimate = jacobian(|x: &[f64]| program.run(x), &x).unwrap();
        assert_agree(seed, estimate.as_slice(), exact.as_slice(), 1e-8);

        let weights: Vec<f64> = (0..m).map(|i| (i as f64).cos()).collect();
        let weighted = formula!(|x| dot(&program.run(x), &weights));
        let (mut first, mut second) = (vec![0.0; n], Matrix::zeros(n, n));
        f.weighted_gradient(&x, &weights, &mut first).unwrap();
        f.weighted_hessian(&x, &weights, &mut second).unwrap();
        assert_agree(seed, &first, &gradient(weighted, &x).unwrap(), 1e-13);
        assert_agree(seed, second.as_slice(), hessian(weighted, &x).unwrap().as_slice(), 1e-12);
    }
}
