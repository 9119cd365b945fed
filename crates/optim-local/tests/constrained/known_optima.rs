//! Published optima, and the meaning of the evidence.

use optim_local::{AugmentedLagrangian, Bounds, PointKind, Problem, Sqp, formula, vector_formula};

use crate::{assert_near, check};

#[test]
fn hock_schittkowski_71() {
    let problem = || {
        Problem::minimize(formula!(|x| x[0] * x[3] * (x[0] + x[1] + x[2]) + x[2]))
            .each_within(
                formula!(|x| [x[0] * x[1] * x[2] * x[3], x.iter().map(|x| x * x).sum()]),
                Bounds::new([25.0..]).and(40.0..=40.0),
            )
            .bounds(vec![1.0..=5.0; 4])
    };
    for best in check(problem(), &[1.0, 5.0, 5.0, 1.0], &[1.0, 4.7429996, 3.82115, 1.3794083], 1e-5) {
        assert_near(
            &[best.mu()[0], best.lambda()[0], best.reduced_costs()[0]],
            &[0.55229366, 0.16146857, 1.08787123],
            1e-5,
        );
        assert_eq!((best.active_set(), best.active_bounds()), (vec![0, 1], vec![0]));
        assert_eq!(best.second_order_test(&mut problem()).unwrap().kind(), PointKind::Minimum);
    }
}

#[test]
fn prices_are_derivatives_of_the_optimum_in_either_sense() {
    let optimum = |sign: f64, [a, b, c, d]: [f64; 4]| {
        let objective =
            formula!(move |x| sign * (x[0] * x[0] + x[1].exp() + x[2] * x[2] - 5.0 * x[3] + x[4] * x[4]));
        let mut problem =
            if sign > 0.0 { Problem::minimize(objective) } else { Problem::maximize(objective) }
                .equal(formula!(|x| x[0] + x[4] * 2.0), a)
                .at_least(formula!(|x| x[1] + x[0]), b)
                .within(formula!(|x| x[3] * x[3] + x[2]), -9.0..=c)
                .bounds(Bounds::uniform(2, ..).and(d..).and(..).and(..));
        Sqp::new().optimality_tolerance(1e-10).solve(&mut problem, &[1.0; 5]).unwrap()
    };
    for sign in [1.0, -1.0] {
        let limits = [1.0, 2.0, 3.0, 0.5];
        let best = optimum(sign, limits);
        let slope = |k: usize| {
            let at = |shift: f64| {
                optimum(sign, std::array::from_fn(|i| limits[i] + shift * f64::from(i == k))).objective()
            };
            (at(1e-4) - at(-1e-4)) / 2e-4
        };
        assert_near(
            &[best.shadow_prices(), &best.reduced_costs()[2..3]].concat(),
            &[0, 1, 2, 3].map(slope),
            1e-5,
        );
        assert_near(
            &[best.lambda(), best.mu()].concat(),
            &[-sign * slope(0), sign * slope(1), -sign * slope(2)],
            1e-5,
        );
    }
}

#[test]
fn full_steps_are_taken_in_the_maratos_example() {
    let mut problem = Problem::minimize(formula!(|x| 2.0 * (x[0] * x[0] + x[1] * x[1] - 1.0) - x[0]))
        .equal(formula!(|x| x[0] * x[0] + x[1] * x[1]), 1.0);
    let best = Sqp::new().trace(true).solve(&mut problem, &[0.3f64.cos(), 0.3f64.sin()]).unwrap();
    assert!(best.converged() && best.iterations() <= 4, "{best}");
    assert!(best.trace().unwrap().column("step size").unwrap()[1..].iter().all(|&step| step == 1.0));
}

#[test]
fn the_augmented_lagrangian_solves_what_sqp_refuses() {
    let n = 6000;
    let mut problem = Problem::maximize(formula!(|x| x.iter().sum()))
        .all_within(vector_formula!(|x| x.chunks(2).map(|p| p[0] * p[0] + p[1] * p[1])), ..=1.0)
        .bounds((0..n).map(|j| 0.0..=if j % 2 == 0 { 0.6 } else { 9.0 }));
    assert!(
        Sqp::new()
            .solve(&mut problem, &vec![0.0; n])
            .unwrap_err()
            .to_string()
            .contains("AugmentedLagrangian")
    );
    let best = AugmentedLagrangian::new().solve(&mut problem, &vec![0.0; n]).unwrap();
    assert!(best.converged(), "{best}");
    assert_near(best.x(), &[0.6, 0.8].repeat(n / 2), 1e-6);
}

#[test]
fn sqp_keeps_exact_hessians_on_a_long_chain() {
    let links = 100;
    let mut bounds = vec![f64::NEG_INFINITY..=f64::INFINITY; 2 * links + 2];
    for (j, at) in [(0, 0.0), (1, 0.0), (2 * links, 60.0), (2 * links + 1, 0.0)] {
        bounds[j] = at..=at;
    }
    let height = formula!(|x| (0..=links).map(|k| x[2 * k + 1]).sum::<Real>() / 100.0);
    let lengths = optim_local::vector_formula!(
        |x| (0..links).map(|k| (x[2 * k + 2] - x[2 * k]).powi(2) + (x[2 * k + 3] - x[2 * k + 1]).powi(2))
    );
    let parabola: Vec<f64> =
        (0..=links).map(|k| k as f64 / 100.0).flat_map(|t| [60.0 * t, -100.0 * t * (1.0 - t)]).collect();
    let mut problem = Problem::minimize(height).all_within(lengths, 1.0..=1.0).bounds(bounds);
    let best = optim_local::Sqp::new().solve(&mut problem, &parabola).unwrap();
    // The catenary of this length and span has a mean height of −21.40.
    assert!(best.converged() && (best.objective() + 21.40).abs() < 5e-3, "{best}");
    assert!(best.iterations() <= 10, "{best}");
}
