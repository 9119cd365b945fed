//! Netlib against microlp, which is charged the time limit for a model that it does not solve.

use std::time::Duration;

use harness::{Failure, Instance, shifted_mean, timed};
use microlp::{ComparisonOp, OptimizationDirection, Problem};
use optim_lp::{Model, Sense};

use crate::{best_times, solve_seconds};

const LIMIT: Duration = Duration::from_secs(5);

fn translate(model: &Model) -> Option<Problem> {
    let maximize = model.sense() == Sense::Maximize;
    let mut problem = Problem::new(if maximize {
        OptimizationDirection::Maximize
    } else {
        OptimizationDirection::Minimize
    });
    let add = |x| Some(problem.add_var(model.cost(x)?, model.bounds(x)?.into_inner()));
    let variables: Vec<_> = model.variables().map(add).collect::<Option<_>>()?;
    for row in model.constraints() {
        let terms: Vec<_> = model.row(row)?.terms().map(|(x, a)| (variables[x.index()], a)).collect();
        let (lower, upper) = model.range(row)?.into_inner();
        let sides = [(ComparisonOp::Ge, lower), (ComparisonOp::Le, upper)];
        let sides = if lower == upper { &[(ComparisonOp::Eq, lower)][..] } else { &sides };
        for &(comparison, side) in sides.iter().filter(|side| side.1.is_finite()) {
            problem.add_constraint(&terms[..], comparison, side);
        }
    }
    problem.set_time_limit(LIMIT);
    Some(problem)
}

pub fn compare(instances: &[Instance]) -> Result<(), Failure> {
    let (mut times, mut unsolved, mut faster) = (Vec::new(), Vec::new(), Vec::new());
    for instance in instances {
        let model = Model::read(&instance.path)?;
        let problem = translate(&model).ok_or("the model does not know its own variables")?;
        let [ours, theirs] = best_times(|| {
            let (objective, seconds) =
                timed(|| Some(problem.solve().ok()?.into_solution().ok()?.objective()));
            let is_right =
                objective.is_some_and(|value| instance.is_optimum(value + model.objective_constant()));
            Ok([solve_seconds(instance, &model)?, if is_right { seconds } else { LIMIT.as_secs_f64() }])
        })?;
        if theirs >= LIMIT.as_secs_f64() {
            unsolved.push(&instance.name[..]);
        } else if theirs < ours {
            faster.push(format!("{} ({:.2})", instance.name, ours / theirs));
        }
        times.push([ours, theirs]);
    }
    let [ours, theirs] = [0, 1].map(|k| 1e3 * shifted_mean(times.iter().map(|pair| pair[k])));
    println!(
        "netlib against microlp: shifted mean {ours:.1} ms against {theirs:.1} ms, ratio {:.3}",
        ours / theirs
    );
    println!(
        "microlp does not solve in {LIMIT:?}: {}\nmicrolp is faster on: {}\n",
        unsolved.join(", "),
        faster.join(", ")
    );
    Ok(())
}
