//! Seeded models of the kinds that people write with special ordered sets and indicator constraints.

use optim_core::Random;
use optim_discrete::{Expression, Model, Variable};

pub type Family = fn(&mut Random) -> Model;

pub const FAMILIES: [(&str, Family); 6] = [
    ("transport", concave_transport),
    ("curves", wavy_curves),
    ("complementarity", complementarity),
    ("choice", multiple_choice),
    ("charges", fixed_charges),
    ("jobshop", job_shop),
];

fn whole(random: &mut Random, low: usize, high: usize) -> f64 {
    (low + random.below(high - low + 1)) as f64
}

fn variables(model: &mut Model, count: usize) -> Vec<Variable> {
    (0..count).map(|_| model.variable("", 0.0..)).collect()
}

/// The abscissa and ordinate of a point on the polygon through `points`.
fn curve(model: &mut Model, points: &[(f64, f64)]) -> (Expression, Expression) {
    let weights = variables(model, points.len());
    model.equal(weights.iter().sum::<Expression>(), 1.0);
    model.sos2("", &weights);
    let pairs = || weights.iter().zip(points);
    (pairs().map(|(&w, point)| (w, point.0)).collect(), pairs().map(|(&w, point)| (w, point.1)).collect())
}

/// SOS2: transport with economies of scale on every route.
fn concave_transport(random: &mut Random) -> Model {
    let (mut model, mut cost) = (Model::new(), Expression::new());
    let demands: Vec<f64> = (0..8).map(|_| whole(random, 10, 40)).collect();
    let supply = (demands.iter().sum::<f64>() * 1.1 / 6.0).ceil();
    let mut received = vec![Expression::new(); demands.len()];
    for _ in 0..6 {
        let mut sent = Expression::new();
        for (received, demand) in received.iter_mut().zip(&demands) {
            let (most, rate) = (demand.min(supply), whole(random, 10, 30));
            let points: Vec<_> =
                (0..=6).map(|k| most * f64::from(k) / 6.0).map(|x| (x, rate * x.sqrt())).collect();
            let (flow, price) = curve(&mut model, &points);
            sent += &flow;
            *received += flow;
            cost += price;
        }
        model.at_most(sent, supply);
    }
    received.into_iter().zip(demands).for_each(|(received, demand)| _ = model.equal(received, demand));
    model.minimize(cost);
    model
}

/// SOS2: long curves that are neither convex nor concave, under a few shared resources.
fn wavy_curves(random: &mut Random) -> Model {
    let (mut model, mut gain) = (Model::new(), Expression::new());
    let mut used = vec![Expression::new(); 6];
    for _ in 0..25 {
        let (pace, height) = (random.between(0.8, 2.0), random.between(1.0, 3.0));
        let points: Vec<_> =
            (0..=40).map(|k| f64::from(k) / 4.0).map(|x| (x, x - height * (pace * x).sin())).collect();
        let (level, value) = curve(&mut model, &points);
        used.iter_mut().for_each(|used| *used += whole(random, 1, 9) * &level);
        gain += value;
    }
    used.into_iter().for_each(|used| _ = model.at_most(used, 500.0));
    model.maximize(gain);
    model
}

/// SOS1 pairs without bounds: the KKT conditions of a nonconvex quadratic over a box, whose value is linear there.
fn complementarity(random: &mut Random) -> Model {
    const N: usize = 36;
    let (mut model, mut value) = (Model::new(), Expression::new());
    let mut q = [[0.0; N]; N];
    for (i, j) in (0..N).flat_map(|i| (0..=i).map(move |j| (i, j))) {
        q[i][j] = if random.chance(0.3) { whole(random, 0, 100) - 50.0 } else { 0.0 };
        q[j][i] = q[i][j];
    }
    let [x, room, at_lower, at_upper] = [(); 4].map(|()| variables(&mut model, N));
    for i in 0..N {
        let c = whole(random, 0, 100) - 50.0;
        model.equal(x[i] + room[i], 1.0);
        model.equal(x.iter().copied().zip(q[i]).collect::<Expression>() + c + at_lower[i], at_upper[i]);
        model.sos1("", [x[i], at_lower[i]]);
        model.sos1("", [room[i], at_upper[i]]);
        value += 0.5 * (c * x[i] + at_upper[i]);
    }
    model.maximize(value);
    model
}

/// SOS1: a continuous knapsack in several dimensions, with one item from each group.
fn multiple_choice(random: &mut Random) -> Model {
    let (mut model, mut gain) = (Model::new(), Expression::new());
    let mut used = vec![Expression::new(); 12];
    for _ in 0..30 {
        let group: Vec<_> = (0..6).map(|_| model.variable("", 0.0..=1.0)).collect();
        for &item in &group {
            used.iter_mut().for_each(|used| *used += whole(random, 5, 25) * item);
            gain += whole(random, 10, 25) * item;
        }
        model.sos1("", group);
    }
    used.into_iter().for_each(|used| _ = model.at_most(used, 360.0));
    model.maximize(gain);
    model
}

/// Indicators: transport with a fixed charge on every route, and flows without bounds.
fn fixed_charges(random: &mut Random) -> Model {
    let (mut model, mut cost) = (Model::new(), Expression::new());
    let demands: Vec<f64> = (0..10).map(|_| whole(random, 10, 40)).collect();
    let supply = (demands.iter().sum::<f64>() * 1.1 / 7.0).ceil();
    let flows: Vec<_> = (0..7).map(|_| variables(&mut model, demands.len())).collect();
    for &flow in flows.iter().flatten() {
        let open = model.binary("");
        model.indicator("", open, false, flow, ..=0.0);
        cost += whole(random, 100, 300) * open + whole(random, 3, 8) * flow;
    }
    flows.iter().for_each(|sent| _ = model.at_most(sent.iter().sum::<Expression>(), supply));
    for (k, demand) in demands.into_iter().enumerate() {
        model.equal(flows.iter().map(|sent| sent[k]).sum::<Expression>(), demand);
    }
    model.minimize(cost);
    model
}

/// Indicators: of two operations on a machine one goes first, and no horizon is given.
fn job_shop(random: &mut Random) -> Model {
    const MACHINES: usize = 6;
    let mut model = Model::new();
    let makespan = model.variable("makespan", 0.0..);
    let mut queues: [Vec<(Variable, f64)>; MACHINES] = Default::default();
    for _ in 0..7 {
        let (mut route, mut ready): (Vec<_>, _) = ((0..MACHINES).collect(), Expression::new());
        while !route.is_empty() {
            let queue = &mut queues[route.swap_remove(random.below(route.len()))];
            let (start, length) = (model.variable("", 0.0..), whole(random, 1, 99));
            model.at_least(start, ready);
            for &(other, other_length) in queue.iter() {
                let goes_first = model.binary("");
                model.indicator("", goes_first, true, other - start, length..);
                model.indicator("", goes_first, false, start - other, other_length..);
            }
            queue.push((start, length));
            ready = start + length;
        }
        model.at_least(makespan, ready);
    }
    model.minimize(makespan);
    model
}
