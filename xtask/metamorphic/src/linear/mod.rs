//! Linear programs.

pub(crate) mod known;
pub(crate) mod planted;
pub(crate) mod program;

use known::Known;
use optim_core::Random;
use optim_lp::{Error, Model, Outcome, Simplex, textbook};
use program::{Claim, Frame};

use crate::{Area, MODELS, Range, Seeds, Tally};

pub(crate) const AREA: Area = Area { name: "linear", quick: 300, long: 50_000, run };

/// Exact arithmetic is slow, so the textbook method gets one seed in this many, and no large program.
const TEXTBOOK_EVERY: u64 = 10;

pub(crate) type Solver = (&'static str, fn(&Model) -> Result<Outcome, Error>);

const SOLVERS: [Solver; 4] = [
    ("Model::solve", Model::solve),
    ("Simplex, no presolve", |model| Simplex::new().presolve(false).solve(model)),
    ("Simplex, new costs", after_new_costs),
    ("Simplex, new sides", after_new_sides),
];

fn run(seeds: Seeds, tally: &mut Tally) {
    for seed in seeds {
        let random = &mut Random::new(seed);
        let known = Known::new(false, random);
        for range in Range::ALL {
            known.try_solvers(&SOLVERS, range, seed, random, tally);
            if seed % TEXTBOOK_EVERY == 0 && known.program.cost.len() + known.program.rows.len() <= 40 {
                try_textbook(&known, range, seed, random, tally);
            }
        }
        planted::try_solvers(&SOLVERS[..2], false, seed, tally);
    }
}

/// A re-solve that starts from the optimum of the opposite costs, and so takes the primal method.
fn after_new_costs(model: &Model) -> Result<Outcome, Error> {
    let mut run = Simplex::new().start(model.clone())?;
    for sign in [-1.0, 1.0] {
        for x in model.variables() {
            run.model_mut().set_cost(x, sign * model.cost(x).unwrap_or_default())?;
        }
        if sign < 0.0 {
            let _ = run.solve()?;
        }
    }
    run.solve()
}

/// A re-solve that starts without every other row, and so takes the dual method.
fn after_new_sides(model: &Model) -> Result<Outcome, Error> {
    let mut run = Simplex::new().start(model.clone())?;
    model.constraints().step_by(2).try_for_each(|row| run.model_mut().set_range(row, ..))?;
    let _ = run.solve()?;
    for (row, range) in model.constraints().filter_map(|row| Some((row, model.range(row)?))) {
        run.model_mut().set_range(row, range)?;
    }
    run.solve()
}

/// The textbook method takes its data at its word, so it gets units that leave every number a short decimal.
fn try_textbook(known: &Known, range: Range, seed: u64, random: &mut Random, tally: &mut Tally) {
    let frame = Frame::new(&known.program, range, random).decimal();
    let model = known.loosened(random).model(&frame);
    let claim = textbook::Simplex::new().trace(false).solve(&model).map(|outcome| Claim {
        status: outcome.status(),
        point: outcome.best().map(|best| {
            (best.x().iter().map(textbook::Fraction::to_f64).collect(), best.objective().to_f64())
        }),
    });
    // Its vertex may be too far out to be rounded to floating point, so its value alone is judged.
    let verdict = known.judge(claim, &frame, false, seed);
    tally.record("textbook::Simplex", range, MODELS, verdict);
}
