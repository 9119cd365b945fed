//! Unit commitment (Kaszyński, *Optimization methods*, §8.24): which power plants run in each part of a day.
use optim_discrete::{BranchAndCut, Error, Expression, Model};

/// Megawatts, in periods of three hours.
const DEMAND: [f64; 8] = [310.0, 280.0, 520.0, 690.0, 640.0, 760.0, 850.0, 470.0];
const HOURS: f64 = 3.0;
/// The running plants must be able to deliver this much of the demand.
const RESERVE: f64 = 1.1;

struct Plant {
    name: &'static str,
    least: f64,
    most: f64,
    cost_per_mwh: f64,
    start_cost: f64,
    /// Once started, it runs for this many periods.
    least_run: usize,
}

const PLANTS: [Plant; 4] = [
    Plant { name: "coal", least: 180.0, most: 400.0, cost_per_mwh: 32.0, start_cost: 18_000.0, least_run: 4 },
    Plant { name: "gas", least: 110.0, most: 300.0, cost_per_mwh: 47.0, start_cost: 6_000.0, least_run: 2 },
    Plant {
        name: "biomass",
        least: 60.0,
        most: 130.0,
        cost_per_mwh: 55.0,
        start_cost: 2_500.0,
        least_run: 3,
    },
    Plant { name: "turbine", least: 15.0, most: 150.0, cost_per_mwh: 96.0, start_cost: 400.0, least_run: 1 },
];

fn main() -> Result<(), Error> {
    let mut model = Model::new();
    let mut cost = Expression::new();
    let mut supply = DEMAND.map(|_| Expression::new());
    let mut capacity = supply.clone();
    let mut outputs = Vec::new();
    for plant in &PLANTS {
        let mut starts = Vec::new();
        let mut was_on = Expression::new();
        for period in 0..DEMAND.len() {
            let on = model.binary(format!("{} on {period}", plant.name));
            let start = model.binary(format!("{} starts {period}", plant.name));
            let output = model.variable(format!("{} output {period}", plant.name), 0.0..);
            model.at_least(output, plant.least * on);
            model.at_most(output, plant.most * on);
            model.at_least(start, on - was_on);
            starts.push((start, 1.0));
            model.at_most(starts.iter().rev().take(plant.least_run).copied().collect::<Expression>(), on);

            cost += plant.cost_per_mwh * HOURS * output + plant.start_cost * start;
            supply[period] += output;
            capacity[period] += plant.most * on;
            outputs.push(output);
            was_on = on.into();
        }
    }
    for ((supply, capacity), demand) in supply.into_iter().zip(capacity).zip(DEMAND) {
        model.equal(supply, demand);
        model.at_least(capacity, RESERVE * demand);
    }
    model.minimize(cost);

    let best = BranchAndCut::new().solve(&model)?.optimal()?;
    println!("{:8}{}", "demand", DEMAND.map(|demand| format!("{demand:5.0}")).concat());
    for (plant, outputs) in PLANTS.iter().zip(outputs.chunks(DEMAND.len())) {
        let levels: String = outputs.iter().map(|&output| format!("{:5.0}", best.value(output))).collect();
        println!("{:8}{levels}", plant.name);
    }
    println!("cost {:.0}, proved optimal", best.objective());
    Ok(())
}
