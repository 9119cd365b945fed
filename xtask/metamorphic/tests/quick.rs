//! The first seeds of each area.

use metamorphic::{AREAS, Tally};

/// Runs the first seeds of an area, and `hard_seeds` from beyond them.
fn holds(name: &str, hard_seeds: &[u64]) {
    let area = AREAS.iter().find(|area| area.name == name).unwrap();
    let mut tally = Tally::default();
    (area.run)(0..area.quick, &mut tally);
    hard_seeds.iter().for_each(|&seed| (area.run)(seed..seed + 1, &mut tally));
    let failures = tally.failures();
    assert!(failures.is_empty(), "{}\n{}", tally.table(), failures.join("\n"));
}

#[cfg(feature = "nonlinear")]
#[test]
fn derivatives() {
    // A ripple passes for noise in a second difference.
    holds("derivatives", &[5610]);
}

#[cfg(feature = "nonlinear")]
#[test]
fn univariate() {
    // Bisection's two points tie by rounding.
    holds("univariate", &[14_270, 24_230, 33_948, 44_780]);
}

#[cfg(feature = "nonlinear")]
#[test]
fn minimization() {
    holds("minimization", &[]);
}

#[cfg(feature = "nonlinear")]
#[test]
fn fitting() {
    holds("fitting", &[]);
}

#[cfg(feature = "nonlinear")]
#[test]
fn roots() {
    holds("roots", &[]);
}

#[cfg(feature = "nonlinear")]
#[test]
fn constrained() {
    // A step with huge multipliers shows a curvature that the objective lacks.
    let huge_multipliers = [5126, 5606];
    // A barrier makes a length seem far longer than it is.
    holds("constrained", &[&huge_multipliers[..], &[896]].concat());
}

#[cfg(feature = "linear")]
#[test]
fn linear() {
    // Noise in a price seems to call for a far bound.
    let noisy_prices = [7500, 45_887];
    // A vertex is so far out that rounded coefficients let its rows hold.
    let far_vertices = [27_151, 28_316, 29_433, 32_435, 33_090, 33_311, 48_822, 1_014_712, 1_022_018];
    holds("linear", &[&noisy_prices[..], &far_vertices].concat());
}

#[cfg(feature = "qp")]
#[test]
fn quadratic() {
    // Large prices on a variable in small units seem to excuse a gap elsewhere.
    holds("quadratic", &[1_008_000, 1_012_115, 1_012_134]);
}

#[cfg(feature = "integer")]
#[test]
fn integer() {
    holds("integer", &[]);
}

#[cfg(feature = "integer")]
#[test]
fn integer_rarities() {
    let seeds = [
        1_000_083, // A slack bound costs the continuous values their last digits.
        1_000_617, // The optimum needs more digits in a row of size 1e9, and a constant hides its loss.
        1_002_108, // Dual fixing moves the debug solution to a better objective.
        1_002_991, // A binary with a big M is shifted by a few thousand.
    ];
    let area = AREAS.iter().find(|area| area.name == "integer").unwrap();
    let mut tally = Tally::default();
    seeds.into_iter().for_each(|seed| (area.run)(seed..seed + 1, &mut tally));
    assert_eq!(tally.failures(), Vec::<String>::new());
}

#[cfg(feature = "black-box")]
#[test]
fn black_box() {
    holds("black_box", &[]);
}
