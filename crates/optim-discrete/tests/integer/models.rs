//! Seeded models.

use optim_core::Random;
use optim_discrete::{BranchAndCut, Expression, Model, Sense, Variable};

pub fn whole(random: &mut Random, low: i64, high: i64) -> f64 {
    (low + random.below((high - low + 1) as usize) as i64) as f64
}

pub fn dot(variables: &[Variable], mut coefficient: impl FnMut() -> f64) -> Expression {
    variables.iter().map(|&variable| (variable, coefficient())).collect()
}

/// Presolve, cuts and heuristics on and off in every combination.
pub fn configurations() -> impl Iterator<Item = BranchAndCut> {
    (0..8)
        .map(|bits| BranchAndCut::new().presolve(bits & 1 == 0).cuts(bits & 2 == 0).heuristics(bits & 4 == 0))
}

/// A model small enough to enumerate, whose rows mostly hold at a hidden point.
pub fn small(seed: u64, integers: usize, continuous: usize) -> Model {
    let random = &mut Random::new(seed);
    let mut model = Model::new();
    let mut hidden = Vec::new();
    for j in 0..1 + random.below(integers) {
        let (low, width) =
            if random.chance(0.6) { (0.0, 1.0) } else { (whole(random, -2, 2), whole(random, 0, 3)) };
        let name = format!("n{j}");
        let range = low..=low + width;
        let variable =
            if random.chance(0.1) { model.semi_integer(name, range) } else { model.integer(name, range) };
        hidden.push((variable, low + whole(random, 0, width as i64)));
    }
    let switches = hidden.clone();
    for j in 0..continuous.min(1 + random.below(continuous + 1)) {
        let low = [0.0, 0.0, -2.5, f64::NEG_INFINITY][random.below(4)];
        let variable = model.variable(format!("x{j}"), low..=[7.5, f64::INFINITY][random.below(2)]);
        let (switch, is_on) = switches[random.below(switches.len())];
        let is_switched = random.chance(0.5);
        if is_switched {
            model.at_most(variable, [4.0, 10.0, 1e3, 1e6][random.below(4)] * switch);
        }
        hidden.push((variable, if is_switched && is_on <= 0.0 { 0.0 } else { whole(random, 0, 8) / 2.0 }));
    }
    for _ in 0..1 + random.below(5) {
        add_row(&mut model, &hidden, random);
    }
    // Rounded costs would give a level ray a slope of 1e-17, which exact enumeration takes for unboundedness.
    let odd = if continuous == 0 { 0.37 } else { 379.0 / 1024.0 };
    let unit = [1.0, 1.0, 0.25, odd][random.below(4)];
    model.minimize(dot(&model.variables().collect::<Vec<_>>(), || unit * whole(random, -9, 9)) + 3.0);
    model.set_sense(if random.chance(0.5) { Sense::Maximize } else { Sense::Minimize });
    model
}

fn add_row(model: &mut Model, hidden: &[(Variable, f64)], random: &mut Random) {
    let (low, high) = [(1, 1), (-1, 1), (1, 20), (-9, 9)][random.below(4)];
    let (density, unit) = (random.between(0.3, 1.0), [1.0, 1.0, 0.5][random.below(3)]);
    let (mut row, mut activity) = (Expression::new(), 0.0);
    for &(variable, value) in hidden {
        let coefficient = if random.chance(density) { unit * whole(random, low, high) } else { 0.0 };
        row += coefficient * variable;
        activity += coefficient * value;
    }
    if random.chance(0.1) {
        activity += whole(random, -6, 6) / 2.0;
    }
    let slack = whole(random, 0, high) / 2.0;
    match random.below(6) {
        0 => model.equal(row, activity),
        1 => model.constraint("range", row, activity - slack..=activity + 1.0),
        2 | 3 => model.at_most(row, activity + slack),
        _ => model.at_least(row, activity - slack),
    };
}

/// A multidimensional knapsack with correlated values, which needs a real tree.
pub fn knapsacks(seed: u64, items: usize, rows: usize) -> Model {
    let random = &mut Random::new(seed);
    let mut model = Model::new();
    let x: Vec<_> = (0..items).map(|j| model.binary(format!("x{j}"))).collect();
    let mut value = dot(&x, || whole(random, 1, 60));
    for _ in 0..rows {
        let weight = dot(&x, || whole(random, 1, 99));
        value += weight.clone();
        model.at_most(weight, 22.0 * items as f64);
    }
    model.maximize(value);
    model
}

/// Uncapacitated lot sizing, with its optimum by the Wagner-Whitin recursion.
pub fn lot_sizing(seed: u64, periods: usize) -> (Model, f64) {
    let random = &mut Random::new(seed);
    let demand: Vec<f64> = (0..periods).map(|_| whole(random, 10, 90) + 0.5).collect();
    let setup: Vec<f64> = (0..periods).map(|_| whole(random, 100, 500)).collect();
    let mut model = Model::new();
    let (mut cost, mut carried) = (Expression::new(), Expression::new());
    for t in 0..periods {
        let [made, stock] = ["made", "stock"].map(|name| model.variable(format!("{name}{t}"), 0.0..));
        let runs = model.binary(format!("runs{t}"));
        model.equal(carried + made - stock, demand[t]);
        model.at_most(made, 1e4 * runs);
        cost += setup[t] * runs + stock;
        carried = stock.into();
    }
    model.minimize(cost);
    let mut least = vec![0.0];
    for end in 1..=periods {
        let holding = |start: usize| (start..end).map(|t| (t - start) as f64 * demand[t]).sum::<f64>();
        least.push(
            (0..end).map(|start| least[start] + setup[start] + holding(start)).fold(f64::INFINITY, f64::min),
        );
    }
    (model, least[periods])
}
