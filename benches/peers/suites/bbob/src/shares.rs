//! COCO's BBOB suite: the share of the 51 targets, 10² to 10⁻⁸ above the optimum, that each solver reaches.
//!
//! `--solvers`, `--dimensions`, `--functions` and `--instances` take lists with commas. `--budget` is the
//! evaluations for each variable, `--seed` varies the runs, and `--each` prints every function's share.

use std::str::FromStr;

use coco_rs::suite::Name;
use coco_rs::{LogLevel, Suite};
use harness::{Arguments, Cell, Failure, Python, table, titled};

use crate::solvers::{self, SCIPY, Task};

struct Experiment {
    suite: Suite,
    python: Option<Python>,
    instances: Vec<usize>,
    budget: usize,
    seed: u64,
}

impl Experiment {
    /// The mean share over one function's instances.
    fn share(&mut self, solver: &str, function: usize, dimension: usize) -> Result<f64, Failure> {
        let mut sum = 0.0;
        for &instance in &self.instances {
            let problem = self.suite.problem_by_function_dimension_instance(function, dimension, instance);
            let mut problem =
                problem.ok_or_else(|| format!("BBOB has no f{function}, i{instance}, in {dimension}-D"))?;
            let (optimum, budget) = (problem.best_value(), self.budget * dimension);
            let seed = 10_000 * self.seed + (100 * function + instance) as u64;
            let task = Task { function, instance, dimension, budget, target: optimum + 0.99e-8, seed };
            let (mut best, mut calls) = (f64::INFINITY, 0);
            if solver == SCIPY {
                let python = self.python.take().map_or_else(solvers::start_scipy, Ok)?;
                best = solvers::run_scipy(self.python.insert(python), task)?;
            } else {
                solvers::run(solver, task, &mut |x| {
                    let mut value = [0.0];
                    problem.evaluate_function(x, &mut value);
                    calls += 1;
                    if calls <= budget {
                        best = best.min(value[0]);
                    }
                    value[0]
                })?;
            }
            sum += (0..=50).filter(|&k| best - optimum <= 10_f64.powf(2.0 - 0.2 * f64::from(k))).count()
                as f64
                / 51.0;
        }
        Ok(sum / self.instances.len() as f64)
    }
}

fn list<T: FromStr>(arguments: &Arguments, name: &str) -> Result<Option<Vec<T>>, Failure> {
    let parse = |word: &str| word.parse().map_err(|_| format!("--{name} cannot hold {word}").into());
    arguments.value::<String>(name)?.map(|text| text.split(',').map(parse).collect()).transpose()
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    LogLevel::Warning.set();
    let chosen: Option<Vec<String>> = list(arguments, "solvers")?;
    let functions = list(arguments, "functions")?.unwrap_or((1..=24).collect());
    let mut experiment = Experiment {
        suite: Suite::new(Name::Bbob, "instances: 1-15", "").ok_or("COCO has no bbob suite")?,
        python: None,
        instances: list(arguments, "instances")?.unwrap_or((1..=5).collect()),
        budget: arguments.value("budget")?.unwrap_or(10_000),
        seed: arguments.value("seed")?.unwrap_or(0),
    };
    for dimension in list(arguments, "dimensions")?.unwrap_or(vec![5, 10, 20]) {
        // SciPy takes minutes in each dimension, so by default it runs in one.
        let usual =
            ["minimize", "cma-es", "cmaes-crate", "de"].into_iter().chain((dimension == 10).then_some(SCIPY));
        let mut columns = Vec::new();
        for solver in chosen.clone().unwrap_or(usual.map(str::to_owned).collect()) {
            let shares = functions.iter().map(|&function| experiment.share(&solver, function, dimension));
            let shares = shares.collect::<Result<Vec<f64>, Failure>>()?;
            columns.push((solver, shares));
        }
        report(dimension, &functions, &columns, arguments.flag("each"));
    }
    Ok(())
}

fn report(dimension: usize, functions: &[usize], columns: &[(String, Vec<f64>)], each: bool) {
    let mean = |shares: &[f64]| shares.iter().sum::<f64>() / shares.len() as f64;
    let row = |name: String, pick: &dyn Fn(&[f64]) -> f64| -> Vec<Cell> {
        let shares = columns.iter().map(|(_, shares)| Cell::Text(format!("{:.3}", pick(shares))));
        [Cell::Text(name)].into_iter().chain(shares).collect()
    };
    let rows = functions
        .iter()
        .enumerate()
        .filter(|_| each)
        .map(|(k, function)| row(format!("f{function}"), &|shares| shares[k]));
    let headers = ["function"].into_iter().chain(columns.iter().map(|(solver, _)| solver.as_str()));
    let shares = table(headers, rows.chain([row("all".to_owned(), &mean)]));
    println!("{}", titled(shares, format!("Share of targets reached in {dimension} dimensions")));
    let share =
        |name: &str| columns.iter().find(|(solver, _)| solver == name).map(|(_, shares)| mean(shares));
    for (ours, peer) in [("minimize", "cmaes-crate"), ("cma-es", "cmaes-crate"), ("de", SCIPY)] {
        if let Some((a, b)) = share(ours).zip(share(peer)) {
            println!("{ours} against {peer}: {:+.3}, a ratio of {:.2}", a - b, a / b);
        }
    }
}
