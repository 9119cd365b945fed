//! What CMA-ES itself costs for each evaluation of an objective that costs next to nothing.

use std::cell::Cell as Counter;
use std::convert::Infallible;

use basin::{CmaEs, CostFunction, Executor, PopulationProgress};
use harness::{Arguments, Cell, Failure, race, table, titled};
use nalgebra::{DMatrix, DVector};
use optim_meta::test_functions::rosenbrock;
use optim_meta::{Cmaes, RestartRule};

/// Variables and generations: few enough that no contender converges.
const SIZES: [(usize, usize); 3] = [(10, 200), (40, 200), (200, 100)];
const SIGMA: f64 = 0.5;

struct Counted<'a>(&'a Counter<usize>);

impl Counted<'_> {
    fn value(&self, x: &[f64]) -> f64 {
        self.0.set(self.0.get() + 1);
        rosenbrock(x)
    }
}

impl CostFunction for Counted<'_> {
    type Param = DVector<f64>;
    type Output = f64;
    type Error = Infallible;

    fn cost(&self, x: &DVector<f64>) -> Result<f64, Infallible> {
        Ok(self.value(x.as_slice()))
    }
}

fn ours(n: usize, generations: usize, f: Counted) {
    let search =
        Cmaes::around(&vec![0.0; n], SIGMA).restart_rule(RestartRule::Never).max_iterations(generations);
    search.minimize(|x: &[f64]| f.value(x)).expect("the options are valid");
}

fn cmaes_crate(n: usize, generations: usize, f: Counted) {
    let options = cmaes::CMAESOptions::new(vec![0.0; n], SIGMA).seed(1).max_generations(generations);
    options.build(|x: &cmaes::DVector<f64>| f.value(x.as_slice())).expect("the options are valid").run();
}

/// With its eigendecomposition put off for as long as we put off our factorization.
fn basin(n: usize, generations: usize, f: Counted) {
    let period = (n / 20).max(n.ilog10() as usize) as u64;
    let solver = CmaEs::<DVector<f64>, DMatrix<f64>>::new(1, SIGMA).with_eigen_update_period(period);
    let start = PopulationProgress::<DVector<f64>>::from_point(DVector::zeros(n));
    let _ = Executor::new(f, solver, start).max_iter(generations as u64).run();
}

pub fn run(_: &Arguments) -> Result<(), Failure> {
    let rows = SIZES.map(|(n, generations)| {
        let calls = [0; 3].map(Counter::new);
        let contender = |k: usize, solve: fn(usize, usize, Counted)| {
            let calls = &calls[k];
            move || {
                calls.set(0);
                solve(n, generations, Counted(calls));
            }
        };
        let seconds =
            race(7, &mut [&mut contender(0, ours), &mut contender(1, cmaes_crate), &mut contender(2, basin)]);
        let each = [0, 1, 2].map(|k| 1e6 * seconds[k] / calls[k].get() as f64);
        let figures = each.into_iter().chain([each[0] / each[1].min(each[2])]);
        [Cell::from(n)].into_iter().chain(figures.map(Cell::from)).collect()
    });
    let rows = table(["variables", "ours", "cmaes", "basin", "ratio to the faster"], rows);
    println!("{}", titled(rows, "CMA-ES, microseconds for each evaluation").digits(3));
    Ok(())
}
