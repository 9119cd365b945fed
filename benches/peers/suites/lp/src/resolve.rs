//! What a re-solve after one bound change costs, as a share of a cold solve.

use harness::{Failure, Instance, median, timed};
use optim_core::Random;
use optim_lp::{Model, Simplex, Status};

use crate::{best_times, solve_seconds};

const CHANGES: usize = 9;

pub fn measure(instances: &[Instance]) -> Result<(), Failure> {
    let mut shares = Vec::new();
    for instance in instances {
        let model = Model::read(&instance.path)?;
        let [cold] = best_times(|| Ok([solve_seconds(instance, &model)?]))?;
        shares.push(
            median(warm_seconds(&model).map_err(|error| format!("{}: {error}", instance.name))?) / cold,
        );
    }
    let under = shares.iter().filter(|&&share| share < 0.1).count();
    println!("Re-solve after a bound change over a cold solve: median {:.3}", median(shares.iter().copied()));
    println!("Under a tenth on {under} of {} models\n", shares.len());
    Ok(())
}

/// Each change cuts off the optimum, as a branch does: a variable between its bounds must fall by a tenth.
fn warm_seconds(model: &Model) -> Result<Vec<f64>, Failure> {
    let mut run = Simplex::new().start(model.clone())?;
    let (mut random, mut times) = (Random::new(1), Vec::new());
    for _ in 0..CHANGES {
        let best = run.solve()?.optimal()?;
        let with_bounds =
            model.variables().filter_map(|x| Some((x, best.value(x), model.bounds(x)?.into_inner())));
        let inside: Vec<_> =
            with_bounds.filter(|&(_, x, (lower, upper))| lower + 1e-6 < x && x < upper).collect();
        let &(x, value, (lower, upper)) =
            inside.get(random.below(inside.len())).ok_or("no variable can move")?;
        let fall = 0.1 * if lower.is_finite() { value - lower } else { value.abs().max(1.0) };
        let (outcome, seconds) =
            timed(|| run.model_mut().set_bounds(x, lower..=value - fall).and_then(|()| run.solve()));
        let outcome = outcome?;
        if !matches!(outcome.status(), Status::Optimal | Status::Infeasible) {
            return Err(format!("a re-solve ended with {outcome}").into());
        }
        times.push(seconds);
        run.model_mut().set_bounds(x, lower..=upper)?;
    }
    Ok(times)
}
