//! The first seeds of each area.

use metamorphic::{AREAS, Tally};

fn holds(name: &str) {
    let area = AREAS.iter().find(|area| area.name == name).unwrap();
    let mut tally = Tally::default();
    (area.run)(0..area.quick, &mut tally);
    let failures = tally.failures();
    assert!(failures.is_empty(), "{}\n{}", tally.table(), failures.join("\n"));
}

#[cfg(feature = "nonlinear")]
#[test]
fn derivatives() {
    holds("derivatives");
}

#[cfg(feature = "nonlinear")]
#[test]
fn univariate() {
    holds("univariate");
}

#[cfg(feature = "nonlinear")]
#[test]
fn minimization() {
    holds("minimization");
}

#[cfg(feature = "nonlinear")]
#[test]
fn fitting() {
    holds("fitting");
}

#[cfg(feature = "nonlinear")]
#[test]
fn roots() {
    holds("roots");
}

#[cfg(feature = "nonlinear")]
#[test]
fn constrained() {
    holds("constrained");
}

#[cfg(feature = "linear")]
#[test]
fn linear() {
    holds("linear");
}

#[cfg(feature = "qp")]
#[test]
fn quadratic() {
    holds("quadratic");
}

#[cfg(feature = "integer")]
#[test]
fn integer() {
    holds("integer");
}

#[cfg(feature = "black-box")]
#[test]
fn black_box() {
    holds("black_box");
}
