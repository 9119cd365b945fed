//! The textbook methods against each other, against re-solving, and on the known hard cases.

mod agreement;
mod cases;
mod generate;
mod sensitivity;

use optim_lp::Model;
use optim_lp::textbook::{Outcome, PivotRule, Simplex, VertexEnumeration};

fn solve_every_way(model: &Model) -> Vec<Outcome> {
    let methods = [Simplex::two_phase(), Simplex::big_m(), Simplex::revised(), Simplex::dual()];
    let rules = [PivotRule::LargestCoefficient, PivotRule::Bland];
    let solvers =
        methods.iter().flat_map(|method| rules.map(|rule| method.clone().pivot_rule(rule).trace(false)));
    let mut outcomes: Vec<Outcome> = solvers.map(|solver| solver.solve(model).unwrap()).collect();
    outcomes.extend(Simplex::tableau().solve(model));
    outcomes.push(VertexEnumeration::new().solve(model).unwrap());
    outcomes
}
