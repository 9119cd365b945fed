//! Fits and roots in awkward units: steep starts, timestamps, tiny components and single precision.

use optim_local::{
    Curve, Fit, LevenbergMarquardt, NewtonRaphson, Scalar, Solution, VectorFunction, curve_fit, dot, formula,
    vector_formula,
};

use crate::black_box;

/// With exact derivatives, and by differences.
fn fit_both_ways(mut curve: impl Curve + Copy, inputs: &[f64], observed: &[f64], start: &[f64]) -> [Fit; 2] {
    let exact = curve_fit(curve, inputs, observed, start).unwrap();
    [exact, curve_fit(|t: f64, p: &[f64]| curve.value_at(t, p), inputs, observed, start).unwrap()]
}

fn solve_both_ways(f: impl VectorFunction + Copy, start: &[f64]) -> [Solution; 2] {
    let solver = NewtonRaphson::new();
    [solver.solve(f, start).unwrap(), solver.solve(black_box(f), start).unwrap()]
}

/// Each entry is within that share of the expected one, so a 0 must be exact.
fn agree(found: &[f64], expected: &[f64], share: f64) -> bool {
    found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() <= share * expected.abs())
}

/// Fits exact data, and expects the parameters that made them.
#[track_caller]
fn recovers(mut curve: impl Curve + Copy, inputs: &[f64], truth: &[f64], start: &[f64]) {
    let mut observed = Vec::new();
    curve.values_at(inputs, truth, &mut observed).unwrap();
    for fit in fit_both_ways(curve, inputs, &observed, start) {
        assert!(fit.converged() && agree(fit.parameters(), truth, 1e-9), "from {start:?}: {fit:.12}");
    }
}

fn grid(first: f64, spacing: f64, count: u32) -> Vec<f64> {
    (0..count).map(|i| first + spacing * f64::from(i)).collect()
}

/// Scatter of about 0.07 that needs no generator.
fn scatter(i: usize) -> f64 {
    0.1 * (7.0 * (i * i) as f64).sin()
}

/// Rounds a value to `f32`, and keeps its derivatives.
fn single<T: Scalar>(x: T) -> T {
    x + (f64::from(x.value() as f32) - x.value())
}

#[test]
fn a_start_that_is_far_too_steep() {
    let (inputs, growth) = (grid(0.0, 5.0, 21), formula!(|t, p| p[0] * (p[1] * t).exp()));
    for start in [[1.0, 1.0], [1.0, 0.5], [100.0, 2.0], [1e-3, 0.3]] {
        recovers(growth, &inputs, &[2.0, 0.03], &start);
    }
    recovers(formula!(|t, p| p[0] * (p[1] * t.ln()).exp()), &inputs[1..], &[2.0, 1.5], &[1.0, 20.0]);
    recovers(formula!(|t, p| (p[0] + p[1] * t).exp()), &inputs, &[0.7, 0.03], &[1.0, 1.0]);
}

#[test]
fn a_pulse_at_a_unix_time() {
    let bell = formula!(|t, p| p[0] * (-0.5 * ((t - p[1]) / p[2]).powi(2)).exp());
    for second in [1.0, 1e3, 1e9] {
        let (inputs, truth) = (grid(1.7e9 * second, second, 12), [3.0, (1.7e9 + 5.4) * second, 1.9 * second]);
        let observed: Vec<f64> = inputs.iter().map(|&t| { bell }.value_at(t, &truth).unwrap()).collect();
        for fit in fit_both_ways(bell, &inputs, &observed, &[2.0, (1.7e9 + 4.0) * second, 2.0 * second]) {
            let centre_is_right = (fit.parameters()[1] - truth[1]).abs() <= 2e-6 * second;
            assert!(fit.converged() && centre_is_right && agree(fit.parameters(), &truth, 1e-6), "{fit:.17}");
        }
    }
}

/// The reference is the closed form, on inputs that are centred exactly.
#[test]
fn a_line_on_timestamps_has_the_textbook_standard_error() {
    let line = formula!(|t, p| p[0] + p[1] * t);
    let seconds = [(1.7e9, 1.0, 12), (1.7e9, 60.0, 100)];
    let finer = [(1.7e12, 1e3, 12), (1.7e12, 10.0, 50), (1.7e18, 1024e6, 12), (1.7e18, 1024e3, 200)];
    for (first, spacing, count) in seconds.into_iter().chain(finer) {
        let (n, steps) = (f64::from(count), grid(0.5 - 0.5 * f64::from(count), 1.0, count));
        let observed: Vec<f64> = steps.iter().enumerate().map(|(i, k)| 5.0 + 0.2 * k + scatter(i)).collect();
        let (spread, mean) = (dot(&steps, &steps), observed.iter().sum::<f64>() / n);
        let slope = dot(&steps, &observed) / spread;
        let squares: f64 = steps.iter().zip(&observed).map(|(k, y)| (y - mean - slope * k).powi(2)).sum();
        let error = (squares / (n - 2.0) / spread).sqrt() / spacing;
        for start in [[1.0, 1.0], [0.0, 0.0]] {
            for fit in fit_both_ways(line, &grid(first, spacing, count), &observed, &start) {
                let slope_is_right = (fit.parameters()[1] - slope / spacing).abs() <= 0.05 * error;
                let error_is_right = agree(&fit.standard_errors()[1..], &[error], 0.01);
                assert!(
                    fit.converged() && slope_is_right && error_is_right,
                    "{first} {spacing} {error}: {fit}"
                );
            }
        }
    }
}

/// The columns of a and b differ by less than their quotients' errors. The rate and its error do not depend on
/// where time is counted from.
#[test]
fn a_curve_of_a_plus_b_times_a_unix_time() {
    for wave in [false, true] {
        let mut curve = formula!(|t, p| if wave { (p[0] + p[1] * t).sin() } else { (p[0] + p[1] * t).exp() });
        let (since, start) = (grid(0.0, 0.25, 40), if wave { 0.42 } else { 0.0 });
        let observe = |(i, &t): (usize, &f64)| curve.value_at(t, &[0.0, 0.4]).unwrap() + scatter(i);
        let observed: Vec<f64> = since.iter().enumerate().map(observe).collect();
        let easy = curve_fit(curve, &since, &observed, &[0.0, start]).unwrap();
        let (rate, error) = (easy.parameters()[1], easy.standard_errors()[1]);
        for fit in fit_both_ways(curve, &grid(1.7e9, 0.25, 40), &observed, &[-1.7e9 * start, start]) {
            let right = (fit.parameters()[1] - rate).abs() <= 0.05 * error;
            assert!(
                fit.converged() && right && agree(&fit.standard_errors()[1..], &[error], 0.02),
                "{easy}\n{fit}"
            );
        }
    }
}

/// The leading coefficient and its error do not depend on where the years are counted from.
#[test]
fn a_polynomial_in_years() {
    let polynomial = formula!(|t, p| p.iter().rev().fold(Real::ZERO, |sum, &c| sum * t + c));
    let centred = grid(-15.0, 1.0, 31);
    let observed: Vec<f64> = centred.iter().enumerate().map(|(i, t)| (0.1 * t).exp() + scatter(i)).collect();
    for degree in 2..=4 {
        let start = vec![1.0; degree + 1];
        let easy = curve_fit(polynomial, &centred, &observed, &start).unwrap();
        let (leading, error) = (easy.parameters()[degree], easy.standard_errors()[degree]);
        for fit in fit_both_ways(polynomial, &grid(1990.0, 1.0, 31), &observed, &start) {
            let right = (fit.parameters()[degree] - leading).abs() <= 0.01 * error;
            assert!(
                fit.converged() && right && agree(&fit.standard_errors()[degree..], &[error], 0.01),
                "{fit}"
            );
        }
    }
}

#[test]
fn a_model_in_single_precision_is_solved_to_its_digits() {
    let (inputs, start) = (grid(0.0, 0.25, 30), [1.0, 0.2, 0.0]);
    let decay = formula!(|t, p| p[0] * (-p[1] * t).exp() + p[2]);
    let rounded = formula!(|t, p| single(single(p[0]) * single((-single(p[1]) * t).exp()) + single(p[2])));
    let in_f32 = |t: f64, p: &[f64]| f64::from(p[0] as f32 * (-p[1] as f32 * t as f32).exp() + p[2] as f32);
    for size in [0.0, 1.0] {
        let observe = |(i, t): (usize, &f64)| 5.0 * (-0.7 * t).exp() + 1.0 + size * scatter(i);
        let observed: Vec<f64> = inputs.iter().enumerate().map(observe).collect();
        let reference = curve_fit(decay, &inputs, &observed, &start).unwrap();
        let by_closure = curve_fit(in_f32, &inputs, &observed, &start).unwrap();
        for fit in [curve_fit(rounded, &inputs, &observed, &start).unwrap(), by_closure] {
            assert!(fit.converged() && agree(fit.parameters(), reference.parameters(), 1e-5), "{fit:.9}");
            assert!(size == 0.0 || agree(fit.standard_errors(), reference.standard_errors(), 1e-3), "{fit}");
        }
    }
    let crossing = formula!(|x| [single(single(x[0]).hypot(single(x[1]))) - 5.1, single(x[1] - x[0]) - 1.1]);
    let x = (2.0 * 5.1f64.powi(2) - 1.21).sqrt() / 2.0 - 0.55;
    for root in solve_both_ways(crossing, &[1.0, 1.0]) {
        assert!(root.converged() && agree(root.x(), &[x, x + 1.1], 1e-6), "{root:.9}");
    }
}

#[test]
fn each_component_of_a_root_has_its_own_digits() {
    for product in [1e-10, 1e-30, 1e-100, 0.0] {
        for root in solve_both_ways(formula!(|x| [x[0] * x[1] - product, x[0] - x[1] - 0.1]), &[1.0, 1.0]) {
            let small = product / (0.05 + (0.0025 + product).sqrt());
            assert!(root.converged() && agree(root.x(), &[0.1 + small, small], 1e-13), "{product}: {root}");
        }
    }
    for square in [1e-20, 1e-60, 0.0] {
        for root in solve_both_ways(formula!(|x| [x[0] * x[0] - square, x[0] + x[1] - 2.0]), &[1.0, 5.0]) {
            let x = square.sqrt();
            assert!(root.converged() && agree(root.x(), &[x, 2.0 - x], 1e-13), "{square}: {root}");
        }
    }
}

#[test]
fn multiple_roots() {
    for (centre, power) in [(0.0, 2), (0.0, 5), (3.0, 2), (3.0, 3), (1.7e9, 2), (1e-12, 4)] {
        for root in solve_both_ways(formula!(|x| (x[0] - centre).powi(power)), &[centre + 1.0]) {
            assert!(root.converged() && agree(root.x(), &[centre], 1e-13), "{centre} {power}: {root:.17}");
        }
    }
    // Multiplied out, a double root has half the digits.
    for root in solve_both_ways(formula!(|x| x[0] * x[0] - 0.6 * x[0] + 0.09), &[1.0]) {
        assert!(root.converged() && agree(root.x(), &[0.3], 1e-7), "{root:.17}");
    }
}

/// Powers of 2 and a whole offset change no digit, so the paths agree closely, damped steps included.
#[test]
fn the_iterates_do_not_depend_on_units() {
    let paths = |rows: [f64; 2], common: f64, scale: f64, offset: f64| {
        let f = vector_formula!(|x| {
            let (u, v) = ((x[0] - offset) / scale, x[1]);
            [rows[0] * (u + v).atan(), rows[1] * (u - v.powi(3) - v)]
        });
        let g = vector_formula!(|x| {
            let (u, v) = ((x[0] - offset) / scale, x[1]);
            [common * 10.0 * (v - u * u), common * (1.0 - u), common * (v + 0.5)]
        });
        let start = [offset + 9.0 * scale, 2.0];
        let root = NewtonRaphson::new().trace(true).solve(f, &start).unwrap();
        let best = LevenbergMarquardt::new().trace(true).minimize(g, &start).unwrap();
        [root, best].map(|end| (1..5).map(|k| end.trace().unwrap().point(k).unwrap()[1]).collect::<Vec<_>>())
    };
    let (plain, big) = (paths([1.0; 2], 1.0, 1.0, 0.0), 2f64.powi(30));
    for other in [paths([big, 1.0 / big], big, 1.0, 0.0), paths([1.0, big], 1.0 / big, big, 1e3 * big)] {
        assert!((0..2).all(|k| agree(&other[k], &plain[k], 1e-6)), "{other:?} {plain:?}");
    }
}

#[test]
fn a_large_residual_hides_no_small_one() {
    let solver = LevenbergMarquardt::new();
    for weight in [1e4, 1e12, 1e20] {
        let valley = formula!(|x| [weight * (x[1] - x[0] * x[0]), 0.7 - x[0]]);
        for best in [solver.minimize(valley, &[-1.2, 1.0]), solver.minimize(black_box(valley), &[-1.2, 1.0])]
        {
            let best = best.unwrap();
            assert!(best.converged() && agree(best.x(), &[0.7, 0.49], 1e-13), "{weight}: {best}");
        }
        let beside = formula!(|x| [10.0 * (x[1] - x[0] * x[0]), 0.7 - x[0], weight.into()]);
        let best = solver.minimize(beside, &[-1.2, 1.0]).unwrap();
        assert_eq!(best.converged(), agree(best.x(), &[0.7, 0.49], 1e-6), "{weight}: {best}");
    }
}
