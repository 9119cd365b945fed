//! Tests of optim-diff through its public API.

mod checker;
mod differences;
mod edges;
mod formulas;
mod grouped;
mod limits;
mod noise;
mod random_expressions;
mod series;
mod sparse;

/// Each entry is within `tolerance` of the expected one, relative to that entry.
#[track_caller]
fn assert_close(found: &[f64], expected: &[f64], tolerance: f64) {
    let close = |(f, e): (&f64, &f64)| f == e || (f - e).abs() <= tolerance * e.abs() && e.is_finite();
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(close),
        "{found:?}, not {expected:?}"
    );
}
