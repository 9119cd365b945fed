//! `--show-work`: the same problem by the textbook method, with every step.

use optim_discrete::Knapsack;
use optim_discrete::textbook::{KnapsackBranchAndBound, LpBranchAndBound, hungarian, knapsack_table};
use optim_lp::{Error, Model, Sense, textbook};

use crate::Failure;
use crate::nl::as_model;
use crate::options::Options;
use crate::problem::Problem;

/// More rows or columns than this make work that nobody can read, and slow exact arithmetic.
const READABLE: usize = 40;

/// `None` for a nonlinear model, whose work is the table of iterations that its solver keeps.
pub fn shown(problem: &Problem, options: Options) -> Result<Option<String>, Failure> {
    let work = match problem {
        Problem::Model(model) => of_model(model)?,
        Problem::Nl(model) => match as_model(model).filter(|_| !options.nonlinear) {
            Some(model) => of_model(&model)?,
            None => return Ok(None),
        },
        Problem::Knapsack(knapsack) => of_knapsack(knapsack)?,
        Problem::Assignment(costs) => {
            require_readable(costs.rows().max(costs.columns()))?;
            hungarian(costs, Sense::Minimize)?
                .steps()
                .iter()
                .map(|step| format!("{}\n", step.table()))
                .collect()
        }
    };
    Ok(Some(work.trim_end().to_owned()))
}

fn of_model(model: &Model) -> Result<String, Failure> {
    require_readable(model.variables().len().max(model.constraints().len()))?;
    Ok(if model.is_discrete() {
        LpBranchAndBound::new().solve(model)?.to_string()
    } else {
        textbook::Simplex::new().solve(model)?.to_string()
    })
}

/// The dynamic program's table if it is small, and otherwise the search tree.
fn of_knapsack(knapsack: &Knapsack) -> Result<String, Failure> {
    require_readable(knapsack.len())?;
    let by_table = || -> Result<String, Error> {
        let work = knapsack_table(knapsack)?;
        Ok(format!("{}\n{}", work.table()?, work.traceback()))
    };
    Ok(by_table()
        .or_else(|_| KnapsackBranchAndBound::new().solve(knapsack).map(|work| work.tree().to_string()))?)
}

fn require_readable(size: usize) -> Result<(), Failure> {
    if size <= READABLE {
        return Ok(());
    }
    Err(format!("--show-work takes up to {READABLE} rows, columns or items, not {size}; the `textbook` modules take more").into())
}
