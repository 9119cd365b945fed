//! What each method is known to be able to do.

use optim_meta::test_functions::{ackley, rastrigin, rosenbrock, sphere};
use optim_meta::*;

/// A fixed reflection, after which every variable depends on all the others.
fn reflected(x: &[f64]) -> Vec<f64> {
    let normal: Vec<f64> = (0..x.len()).map(|i| 1.0 + (i as f64).sin()).collect();
    let along = 2.0 * x.iter().zip(&normal).map(|(x, v)| x * v).sum::<f64>() / sphere(&normal);
    x.iter().zip(&normal).map(|(x, v)| x - along * v).collect()
}

fn ellipsoid(x: &[f64]) -> f64 {
    x.iter().enumerate().map(|(i, xi)| 1e6_f64.powf(i as f64 / (x.len() - 1) as f64) * xi * xi).sum()
}

fn cube(n: usize) -> Bounds {
    Bounds::uniform(n, -3.0..=7.0)
}

#[track_caller]
fn assert_reached(result: Result<Solution, Error>) {
    let best = result.unwrap();
    assert_eq!(best.status(), Status::TargetReached, "{best}");
}

/// Active CMA-ES is published at about 4,000 evaluations here, and the passive one at about 6,000.
#[test]
fn cmaes_learns_a_rotated_ellipsoid_at_the_published_rate() {
    for seed in 0..3 {
        let search = Cmaes::new(cube(10)).seed(seed).target(1e-8).max_evaluations(5200);
        assert_reached(search.minimize(|x: &[f64]| ellipsoid(&reflected(x))));
    }
}

#[test]
fn separable_cmaes_scales_to_many_variables() {
    assert_reached(
        Cmaes::new(cube(60)).separable(true).target(1e-8).max_evaluations(25_000).minimize(ellipsoid),
    );
    let best = Cmaes::new(cube(20_000)).max_iterations(2).minimize(sphere).unwrap();
    assert_eq!(best.iterations(), 2);
}

#[test]
fn cmaes_restarts_escape_what_one_run_cannot() {
    let search = Cmaes::new(cube(5)).target(1e-8).max_evaluations(150_000);
    let once = search.clone().restart_rule(RestartRule::Never).minimize(rastrigin).unwrap();
    assert!(once.objective() > 0.9 && matches!(once.status(), Status::SmallImprovement | Status::SmallStep));
    for rule in [RestartRule::Ipop, RestartRule::Bipop] {
        assert_reached(search.clone().restart_rule(rule).minimize(rastrigin));
    }
}

#[test]
fn the_smallest_populations_work() {
    for size in [2, 3] {
        assert_reached(Cmaes::new(cube(2)).population(size).target(1e-8).minimize(sphere));
    }
    assert_reached(EvolutionStrategy::new(cube(2)).plus(1, 1).target(1e-6).minimize(sphere));
    assert_reached(DifferentialEvolution::new(cube(2)).population(4).target(1e-4).minimize(sphere));
}

#[test]
fn the_global_methods_solve_rastrigin() {
    assert_reached(DifferentialEvolution::new(cube(8)).target(1e-8).minimize(rastrigin));
    assert_reached(Annealing::new(cube(8)).target(1e-8).minimize(rastrigin));
    assert_reached(BasinHopping::new(cube(8)).target(1e-8).minimize(rastrigin));
    assert_reached(Genetic::new(cube(8)).target(1e-4).minimize(rastrigin));
    assert_reached(Portfolio::new(cube(8)).target(1e-8).max_evaluations(4000).minimize(rastrigin));
}

#[test]
fn the_portfolio_uncouples_rotated_variables() {
    let search = Portfolio::new(cube(8)).target(1e-8).max_evaluations(12_000);
    assert_reached(search.minimize(|x: &[f64]| rastrigin(&reflected(x))));
}

#[test]
fn the_portfolio_is_frugal_on_a_smooth_function() {
    assert!(minimize(rosenbrock, cube(6), 1000).unwrap().objective() < 1e-8);
    assert!(maximize(|x: &[f64]| -sphere(x), cube(6), 40).unwrap().objective() > -1e-8);
}

/// Himmelblau's constrained problem, g04 of the CEC 2006 suite, whose optimum is −30665.5387.
#[test]
fn the_portfolio_solves_a_published_constrained_problem() {
    let u =
        |x: &[f64]| 85.334407 + 0.0056858 * x[1] * x[4] + 0.0006262 * x[0] * x[3] - 0.0022053 * x[2] * x[4];
    let v =
        |x: &[f64]| 80.51249 + 0.0071317 * x[1] * x[4] + 0.0029955 * x[0] * x[1] + 0.0021813 * x[2] * x[2];
    let w =
        |x: &[f64]| 9.300961 + 0.0047026 * x[2] * x[4] + 0.0012547 * x[0] * x[2] + 0.0019085 * x[2] * x[3];
    let search = Portfolio::new([78.0..=102.0, 33.0..=45.0, 27.0..=45.0, 27.0..=45.0, 27.0..=45.0])
        .constraint(move |x| (u(x) - 46.0).abs() - 46.0)
        .constraint(move |x| (v(x) - 100.0).abs() - 10.0)
        .constraint(move |x| (w(x) - 22.5).abs() - 2.5);
    let f = |x: &[f64]| 5.3578547 * x[2] * x[2] + 0.8356891 * x[0] * x[4] + 37.293239 * x[0] - 40792.141;
    assert!((search.minimize(f).unwrap().objective() + 30665.5387).abs() < 1e-3);
}

#[test]
fn every_topology_and_operator_converges() {
    for topology in [Topology::Random, Topology::Ring, Topology::Global] {
        assert_reached(ParticleSwarm::new(cube(4)).topology(topology).target(1e-6).minimize(ackley));
    }
    let genetic = Genetic::new(cube(3)).target(1e-3);
    for crossover in [RealCrossover::blend(0.5), RealCrossover::Uniform] {
        assert_reached(
            genetic.clone().crossover(crossover).mutation(RealMutation::gaussian(0.02)).minimize(sphere),
        );
    }
    for selection in [Selection::Roulette, Selection::Rank, Selection::truncation(0.3)] {
        for replacement in [Replacement::Generational, Replacement::Parent, Replacement::Worst] {
            assert_reached(genetic.clone().selection(selection).replacement(replacement).minimize(sphere));
        }
    }
}

#[test]
fn the_trace_of_annealing_follows_its_schedule_and_the_metropolis_rule() {
    type Share = fn(f64) -> f64;
    let schedules: [(Cooling, Share); 4] = [
        (Cooling::geometric(0.9), |k| 0.9_f64.powf(k)),
        (Cooling::Linear, |k| 1.0 - k / 50.0),
        (Cooling::Logarithmic, |k| 1.0 / (k + std::f64::consts::E).ln()),
        (Cooling::Fast, |k| 1.0 / (k + 1.0)),
    ];
    for (cooling, share) in schedules {
        let mut values = Vec::new();
        let walk = Annealing::around(&[1.0], 1.0).step_size(1.0).temperature(2.0).cooling(cooling);
        let recorded = |x: &[f64]| {
            values.push(sphere(x));
            sphere(x)
        };
        let best = walk.max_evaluations(50).trace(true).minimize(recorded).unwrap();
        let trace = best.trace().unwrap();
        let [temperature, acceptance] = ["temperature", "acceptance"].map(|name| trace.column(name).unwrap());
        for k in 1..50 {
            assert!((temperature[k] - 2.0 * share(k as f64)).abs() < 1e-12);
            let rise = values[k] - trace.objectives()[k - 1];
            assert!((acceptance[k] - (-rise / temperature[k - 1]).exp().min(1.0)).abs() < 1e-12);
        }
    }
}

/// At a constant temperature t, the walk on x² has the Boltzmann distribution, whose mean value is t/2.
#[test]
fn annealing_samples_the_boltzmann_distribution() {
    let walk =
        Annealing::around(&[0.0], 1.0).step_size(3.0).temperature(3.0).cooling(Cooling::geometric(1.0));
    let best = walk.max_evaluations(50_000).trace(true).minimize(sphere).unwrap();
    assert!((best.trace().unwrap().objectives().iter().sum::<f64>() / 50_000.0 - 1.5).abs() < 0.06);
}
