//! `par_solve` on two threads against `solve`, and against itself on one.

use harness::{Failure, geometric_mean, table, timed};
use optim_core::Random;
use optim_discrete::{BranchAndCut, Error, Expression, IntegerOutcome, Model};

/// Only trees of more nodes than this count.
const LARGE_TREE: usize = 10_000;
/// A larger tree would take too long to time seven times.
const LARGEST_TREE: usize = 100_000;

/// A correlated multidimensional knapsack (Chu and Beasley, Journal of Heuristics 4, 1998).
fn knapsacks(seed: u64, items: usize, rows: usize) -> (String, Model) {
    let random = &mut Random::new(seed);
    let mut model = Model::new();
    let x: Vec<_> = (0..items).map(|j| model.binary(format!("x{j}"))).collect();
    let mut draw =
        |most: usize| -> Expression { x.iter().map(|&x| (x, 1.0 + random.below(most) as f64)).collect() };
    let mut value = draw(500 * rows);
    for _ in 0..rows {
        let weight = draw(1000);
        value += weight.clone();
        model.at_most(weight, 250.0 * items as f64);
    }
    model.maximize(value);
    (format!("knapsack {rows}x{items} #{seed}"), model)
}

/// Covers the triples of Bose's Steiner system on 3·`order` points, for an odd order.
fn steiner(order: usize) -> (String, Model) {
    let mut model = Model::new();
    let x: Vec<_> =
        (0..order).map(|a| [0, 1, 2].map(|level| model.binary(format!("x{a}_{level}")))).collect();
    for a in 0..order {
        model.at_least(x[a][0] + x[a][1] + x[a][2], 1.0);
        for (b, level) in (0..a).flat_map(|b| [(b, 0), (b, 1), (b, 2)]) {
            let middle = (a + b) * order.div_ceil(2) % order;
            model.at_least(x[a][level] + x[b][level] + x[middle][(level + 1) % 3], 1.0);
        }
    }
    model.minimize(x.iter().flatten().map(|&x| (x, 1.0)).collect::<Expression>());
    (format!("Steiner triples {}", 3 * order), model)
}

/// The outcome and the shorter of two timings.
fn best_of_two(solve: impl Fn() -> Result<IntegerOutcome, Error>) -> Result<(IntegerOutcome, f64), Failure> {
    let ((_, first), (outcome, second)) = (timed(&solve), timed(&solve));
    Ok((outcome?, first.min(second)))
}

fn on_threads(
    threads: usize,
    solver: &BranchAndCut,
    model: &Model,
) -> Result<(IntegerOutcome, f64), Failure> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
    best_of_two(|| pool.install(|| solver.par_solve(model)))
}

/// Few of the MIPLIB instances need a large tree, if any. So generated ones join them, and all are tried again
/// without cuts.
pub fn compare(solver: &BranchAndCut, miplib: Vec<(String, Model)>) -> Result<(), Failure> {
    let generated = [steiner(15), knapsacks(1, 100, 5), knapsacks(1, 150, 5), knapsacks(1, 70, 10)];
    speed_ups("with the defaults", solver, miplib.iter().chain(&generated))?;
    speed_ups("without cuts", &solver.clone().cuts(false), &miplib)
}

fn speed_ups<'a>(
    title: &str,
    solver: &BranchAndCut,
    models: impl IntoIterator<Item = &'a (String, Model)>,
) -> Result<(), Failure> {
    let (mut rows, mut speedups) = (Vec::new(), Vec::new());
    println!("\nTrees of over {LARGE_TREE} nodes, {title}");
    for (name, model) in models {
        let trial = solver.clone().max_nodes(LARGEST_TREE).solve(model)?;
        if !trial.is_optimal() {
            println!("left out: {name}, {} after {} nodes", trial.status(), trial.nodes());
            continue;
        } else if trial.nodes() <= LARGE_TREE {
            continue;
        }
        let (serial, seconds) = best_of_two(|| solver.solve(model))?;
        let ((one, one_seconds), (two, two_seconds)) =
            (on_threads(1, solver, model)?, on_threads(2, solver, model)?);
        let optimum = serial.optimal()?;
        let (one, two) = (one.optimal()?, two.optimal()?);
        if (one.x(), one.nodes()) != (two.x(), two.nodes()) {
            return Err(format!("{name}: the number of threads changed the result").into());
        } else if (two.objective() - optimum.objective()).abs() > 1e-6 * optimum.objective().abs().max(1.0) {
            return Err(format!("{name}: the parallel search found another optimum").into());
        }
        speedups.push([seconds / two_seconds, one_seconds / two_seconds]);
        let times = [seconds, one_seconds, two_seconds, seconds / two_seconds].map(Into::into);
        rows.push([vec![name.into(), optimum.nodes().into(), two.nodes().into()], times.into()].concat());
    }
    let headers =
        ["instance", "nodes", "parallel nodes", "solve", "par_solve, 1 thread", "2 threads", "speed-up"];
    println!("{}", table(headers, rows).digits(3));
    let [serial, own] = [0, 1].map(|k| geometric_mean(speedups.iter().map(|speedup| speedup[k])));
    println!(
        "two threads are {serial:.2} times as fast as solve, and {own:.2} times as fast as par_solve on one"
    );
    Ok(())
}
