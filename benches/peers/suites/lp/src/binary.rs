//! What one binary variable adds to the time of a large linear program.

use harness::{Failure, Instance, geometric_mean, table, timed, titled};
use optim_discrete::{BranchAndCut, Model};

use crate::{best_times, solve_seconds};

const MODELS: [&str; 5] = ["greenbea", "d2q06c", "cre-d", "ken-13", "pds-10"];
/// The cost of the binary that is used, as a share of the optimum.
const FIXED_COST: f64 = 1e-4;

pub fn measure(instances: impl Iterator<Item = Instance>) -> Result<(), Failure> {
    let (mut rows, mut ratios) = (Vec::new(), Vec::new());
    for instance in instances.filter(|instance| MODELS.contains(&&*instance.name)) {
        let model = Model::read(&instance.path)?;
        let [unused, used] = variants(&model)?;
        let seconds = best_times(|| {
            let linear = solve_seconds(&instance, &model)?;
            Ok([
                linear,
                integer_seconds(&instance, &unused, 0.0)?,
                integer_seconds(&instance, &used, FIXED_COST)?,
            ])
        })?;
        let pair = [seconds[1] / seconds[0], seconds[2] / seconds[0]];
        rows.push(vec![instance.name.into(), (1e3 * seconds[0]).into(), pair[0].into(), pair[1].into()]);
        ratios.push(pair);
    }
    let [unused, used] = [0, 1].map(|k| geometric_mean(ratios.iter().map(|pair| pair[k])));
    let title = format!(
        "Time with one binary over that of the LP alone: mean {unused:.2} if unused, {used:.2} if used"
    );
    println!("{}\n", titled(table(["", "LP ms", "unused", "used"], rows), title).digits(3));
    Ok(())
}

/// The model with a binary that is in no row, and with one that is a fixed charge on a variable. That variable is
/// positive at the optimum, and the relaxation pays half of the charge.
fn variants(model: &Model) -> Result<[Model; 2], Failure> {
    let best = model.solve()?.optimal()?;
    let is_positive =
        |&x: &_| best.value(x) > 1e-3 && model.bounds(x).is_some_and(|bounds| *bounds.start() == 0.0);
    let x = model.variables().find(is_positive).ok_or("no variable is positive")?;
    let mut unused = model.clone();
    let open = unused.binary("open");
    let mut used = unused.clone();
    used.at_most(x, 2.0 * best.value(x) * open);
    used.set_cost(open, model.sense().sign() * FIXED_COST * best.objective().abs())?;
    Ok([unused, used])
}

/// Fails unless the optimum is that of the LP, or worse by at most the share `charge`.
fn integer_seconds(instance: &Instance, model: &Model, charge: f64) -> Result<f64, Failure> {
    let (outcome, seconds) = timed(|| BranchAndCut::new().solve(model));
    let (found, known) = (outcome?.optimal()?.objective(), instance.objective.parse::<f64>()?);
    let loss = model.sense().sign() * (found - known) / known.abs();
    if (-1e-6..=charge + 1e-6).contains(&loss) {
        Ok(seconds)
    } else {
        Err(format!("{} with a binary: {found} is too far from {known}", instance.name).into())
    }
}
