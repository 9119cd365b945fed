//! Least squares, curve fitting, equations and Brent's methods, through the public API.

mod contract;
mod curves;
mod equations;
mod least_squares;
mod one_variable;
mod robust;
#[cfg(feature = "sparse")]
mod sparse;
mod uncertainty;
mod units;

use optim_local::Solution;

/// The run converged, to within `tolerance` of each expected entry or of 1, whichever is larger.
#[track_caller]
fn assert_converged_to(found: &Solution, expected: &[f64], tolerance: f64) {
    let close = found.x().iter().zip(expected).all(|(x, e)| (x - e).abs() <= tolerance * e.abs().max(1.0));
    assert!(found.converged() && close, "expected {expected:?}, but {found:.17}");
}

/// A vector formula with its derivatives hidden.
fn black_box(mut f: impl optim_local::VectorFunction) -> impl optim_local::VectorFunction {
    move |x: &[f64]| {
        let mut values = Vec::new();
        f.values(x, &mut values).map(|()| values)
    }
}

/// Each number is within that share of the expected one, or both are NaN.
#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], share: f64) {
    let near = |(f, e): (&f64, &f64)| f == e || (f / e - 1.0).abs() <= share || f.is_nan() && e.is_nan();
    let miss = found.iter().zip(expected).find(|&pair| !near(pair));
    assert!(found.len() == expected.len() && miss.is_none(), "found and expected: {miss:?}");
}
