//! No cut removes any feasible point of a small model, let alone its optimum.

use std::time::Instant;

use optim_core::Random;
use optim_lp::{Expression, Model};

use super::node::evaluate;
use super::restart::prepare;
use super::run::Evaluation;
use crate::integer::kernel::completion::{Completion, complete};
use crate::integer::kernel::control::Control;
use crate::integer::kernel::import::Imported;
use crate::integer::kernel::options::Options;
use crate::integer::kernel::plan::Plan;
use crate::integer::kernel::problem::Problem;
use crate::integer::kernel::settings::Settings;

/// Binaries, general integers, and flows that the binaries switch on.
fn model(random: &mut Random) -> Model {
    let mut model = Model::new();
    let binaries: Vec<_> = (0..3 + random.below(4)).map(|_| model.binary("")).collect();
    let mut variables = binaries.clone();
    variables.extend((0..random.below(2)).map(|_| model.integer("", -1.0..=2.0)));
    let flows = random.below(binaries.len().min(5));
    for &switch in &binaries[..flows] {
        let flow = model.variable("", 0.0..);
        model.at_most(flow, (2 + random.below(9)) as f64 * switch);
        variables.push(flow);
    }
    for _ in 0..2 + random.below(4) {
        let (least, spread) = [(1.0, 1), (1.0, 12), (-6.0, 15)][random.below(3)];
        let mut terms: Vec<_> = variables.iter().map(|&v| (v, least + random.below(spread) as f64)).collect();
        terms.retain(|_| random.chance(0.6));
        let middle = (0.45 * terms.iter().map(|term| term.1).sum::<f64>()).round();
        let lower = if random.chance(0.2) { middle - random.below(3) as f64 } else { f64::NEG_INFINITY };
        model.constraint("", terms.into_iter().collect::<Expression>(), lower..=middle);
    }
    // A chain of stock balances, which rows are summed along.
    let (flows, mut carried) = (variables.split_off(variables.len() - flows), Expression::new());
    for &flow in &flows[..if random.chance(0.5) { flows.len() } else { 0 }] {
        let stock = model.variable("", 0.0..);
        model.equal(carried + flow - stock, random.below(4) as f64 / 2.0);
        carried = stock.into();
    }
    variables.extend(flows);
    model.maximize(variables.iter().map(|&v| (v, random.between(-6.0, 9.0))).collect::<Expression>());
    model
}

/// Each feasible integer point, with its continuous part pushed in several directions.
fn feasible_points(problem: &Problem, random: &mut Random) -> Vec<Vec<f64>> {
    let mut points = vec![vec![0.0; problem.width()]];
    for j in (0..problem.width()).filter(|&j| problem.integer[j]) {
        let values = problem.lower[j] as i64..=problem.upper[j] as i64;
        let with = |point: &Vec<f64>, value: i64| [&point[..j], &[value as f64], &point[j + 1..]].concat();
        points =
            points.iter().flat_map(|point| values.clone().map(move |value| with(point, value))).collect();
    }
    let (mut tilted, mut found) = (problem.clone(), Vec::new());
    for point in points {
        for _ in 0..if problem.integer.contains(&false) { 4 } else { 1 } {
            tilted.cost.iter_mut().for_each(|cost| *cost = random.between(-1.0, 1.0));
            let Completion::Found { x, .. } = complete(&tilted, &point, None, |_| 1e-7, |_| true, None)
            else {
                break;
            };
            found.push(x);
        }
    }
    found
}

#[test]
fn cuts_keep_every_feasible_point() {
    let mut checked = 0;
    for seed in 0..1500 {
        let random = &mut Random::new(seed);
        let (model, options) =
            (model(random), Options { heuristics: false, presolve: seed % 2 == 0, ..Options::default() });
        let imported = Imported::new(&model, &[], None);
        let settings = Settings::new(&options, &imported, Instant::now());
        let control = &mut Control::new(&settings);
        let Some(mut search) = prepare(&imported.problem, None, Plan::main(&options, false), control) else {
            continue;
        };
        // An incumbent ends the loop, so no cut can rest on a cutoff.
        for _ in 0..8 {
            if evaluate(&mut search, control) != Evaluation::Branchable
                || !search.scheduler.separate(true, &mut search.state, control)
            {
                break;
            }
        }
        if search.state.pool.cuts().next().is_some() {
            let points = feasible_points(&search.state.presolved.problem, random);
            for cut in search.state.pool.cuts() {
                assert!(points.iter().all(|x| cut.efficacy(x) <= 1e-7), "seed {seed}: {cut:?}");
                checked += 1;
            }
        }
    }
    assert!(checked > 2000, "{checked}");
}
