//! The contenders. Each is told the bounds, the budget and the last target, at which it may stop.

use cmaes::DVector;
use cmaes::restart::{RestartOptions, RestartStrategy};
use harness::{Failure, Python, json};
use optim_meta::{
    Annealing, BasinHopping, Bounds, Cmaes, DifferentialEvolution, EvolutionStrategy, Genetic, ParticleSwarm,
    Portfolio,
};

/// One run.
#[derive(Clone, Copy)]
pub struct Task {
    pub function: usize,
    pub instance: usize,
    pub dimension: usize,
    pub budget: usize,
    pub target: f64,
    pub seed: u64,
}

pub const SCIPY: &str = "scipy-de";

/// Runs a Rust solver; the objective keeps the score.
pub fn run(solver: &str, task: Task, objective: &mut dyn FnMut(&[f64]) -> f64) -> Result<(), Failure> {
    macro_rules! ours {
        ($method:ident) => {{
            let search = $method::new(Bounds::uniform(task.dimension, -5.0..=5.0)).seed(task.seed);
            let best = search.max_evaluations(task.budget).target(task.target).minimize(objective)?;
            if best.evaluations() > task.budget {
                return Err(format!("{solver} overran its budget").into());
            }
        }};
    }
    match solver {
        "minimize" => ours!(Portfolio),
        "cma-es" => ours!(Cmaes),
        "de" => ours!(DifferentialEvolution),
        "annealing" => ours!(Annealing),
        "hopping" => ours!(BasinHopping),
        "es" => ours!(EvolutionStrategy),
        "genetic" => ours!(Genetic),
        "swarm" => ours!(ParticleSwarm),
        "cmaes-crate" => cmaes_bipop(task, objective)?,
        _ => return Err(format!("no solver is called {solver}").into()),
    }
    Ok(())
}

/// Started again if it gives up with budget left.
fn cmaes_bipop(task: Task, objective: &mut dyn FnMut(&[f64]) -> f64) -> Result<(), Failure> {
    let mut used = 0;
    while used < task.budget {
        let options =
            RestartOptions::new(task.dimension, -5.0..=5.0, RestartStrategy::BIPOP(Default::default()));
        let options = options
            .seed(task.seed + used as u64)
            .fun_target(task.target)
            .max_function_evals(task.budget - used);
        let restarter = options.build().map_err(|error| format!("{error:?}"))?;
        let results = restarter.run_with_reuse(|x: &DVector<f64>| objective(x.as_slice()));
        used += results.function_evals.max(1);
        if results.best.is_some_and(|best| best.value <= task.target) {
            break;
        }
    }
    Ok(())
}

pub fn start_scipy() -> Result<Python, Failure> {
    Python::start(&["scipy", "coco-experiment"], concat!(env!("CARGO_MANIFEST_DIR"), "/scipy_peer.py"))
}

/// The best value that SciPy finds.
pub fn run_scipy(python: &mut Python, task: Task) -> Result<f64, Failure> {
    let Task { function, instance, dimension, budget, target, seed } = task;
    let request = json!({
        "function": function, "instance": instance, "dimension": dimension, "budget": budget, "target": target, "seed": seed,
    });
    Ok(python.ask(&request)?.as_f64().ok_or("SciPy gave no value")?)
}
