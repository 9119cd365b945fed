//! The textbook line searches on their own.

use optim_local::{Error, LineSearch, Random, Status};

fn narrowing() -> [LineSearch; 3] {
    [LineSearch::golden_section(), LineSearch::fibonacci(), LineSearch::bisection()]
}

#[test]
fn narrowing_searches_find_the_minimum_inside_or_at_an_end() -> Result<(), Error> {
    let mut random = Random::new(2);
    for case in 0..300 {
        let unit = [1.0, 1e-12, 1e12][case % 3];
        let [low, width, centre] =
            [(-3.0, 1.0), (0.01, 5.0), (-3.0, 3.0)].map(|(a, b)| unit * random.between(a, b));
        for search in narrowing() {
            let best = search.minimize(|t| (t - centre).abs().powf(1.5), low..=low + width)?;
            let error = (best.x()[0] - centre.clamp(low, low + width)).abs();
            assert!(best.converged() && error <= 1e-8 * width, "case {case}: {best}");
        }
    }
    Ok(())
}

#[test]
fn sections_take_one_evaluation_a_round() -> Result<(), Error> {
    for search in &narrowing()[..2] {
        let best = search.maximize(f64::sin, 1.0..=2.0)?;
        // 0.618³⁹ is the first power below 1e-8; the ends are evaluated before and after.
        assert!(
            (best.x()[0] - std::f64::consts::FRAC_PI_2).abs() < 1e-7 && best.evaluations() <= 46,
            "{best}"
        );
    }
    Ok(())
}

#[test]
fn picking_searches_follow_their_rules() -> Result<(), Error> {
    // A shallow dip at 2 comes before the deep one at 7.
    let dips = |t: f64| (t - 2.0).abs().min((t - 7.0).abs() - 1.0);
    for (search, expected) in [
        (LineSearch::grid(10), 7.0),
        (LineSearch::grid_until_rise(10), 2.0),
        (LineSearch::monte_carlo(10, 10), 7.0),
        (LineSearch::doubling_and_halving(0.25), 2.0),
        (LineSearch::doubling_and_halving(10.0), 5.0),
    ] {
        let best = search.minimize(dips, 0.0..=10.0)?;
        assert_eq!((best.status(), best.x()), (Status::Feasible, &[expected][..]));
    }
    let draw = |seed| LineSearch::monte_carlo(1000, 20).seed(seed).minimize(dips, 0.0..=10.0);
    assert!(draw(1)?.x() == draw(1)?.x() && draw(1)?.x() != draw(2)?.x() && draw(1)?.evaluations() == 21);
    Ok(())
}

#[test]
fn awkward_intervals_and_functions_claim_nothing() -> Result<(), Error> {
    for search in narrowing() {
        for (low, high) in [(1.0, 0.0), (f64::NAN, 1.0), (0.0, f64::INFINITY), (f64::MIN, f64::MAX)] {
            assert!(search.minimize(|t| t, low..=high).is_err());
        }
        assert!(search.minimize(|_| f64::NAN, 0.0..=1.0).is_err());
        assert_eq!(search.minimize(|_| 1.0, 0.0..=1.0)?.status(), Status::Stalled);
        assert_eq!(search.minimize(|t| t, 2.0..=2.0)?.x(), [2.0]);
        assert!((search.minimize(|t| t - t.ln(), -9.0..=3.0)?.x()[0] - 1.0).abs() < 1e-6);
        assert_eq!(
            search.max_evaluations(5).minimize(|t| t * t, -1.0..=2.0)?.status(),
            Status::EvaluationLimit
        );
    }
    Ok(())
}

#[test]
fn bisection_is_not_misled_by_values_that_tie() {
    for k in 0..200 {
        let centre = 0.3 + 0.002 * f64::from(k);
        // The offset leaves the slope two digits, so points a hundredth of the interval apart round alike.
        let best = LineSearch::bisection().minimize(|t| 1e14 + 10.0 * (t - centre).abs(), 0.0..=1.0).unwrap();
        assert!(!best.converged() || (best.x()[0] - centre).abs() < 0.01, "{centre}: {best}");
    }
}
