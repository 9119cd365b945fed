//! `Knapsack::solve` against the best of OR-Tools' solvers on each file, the vectorized table against the
//! plain one, the hard set under limits, and growth to a million items.
//!
//! `--part peers|table|hard|scale` runs one of these, and `--time-limit S` is the peers' limit.

mod scale;

use std::hint::black_box;
use std::time::Duration;

use harness::{
    Arguments, Cell, Failure, Instance, Python, geometric_mean, instances, json, race, table, titled,
};
use optim_discrete::{Knapsack, Packing, textbook};

fn check(instance: &Instance, packing: &Packing) -> Result<(), Failure> {
    let valid = if packing.is_optimal() {
        packing.exact_objective() == instance.objective
    } else {
        (packing.decimal_objective()..=packing.decimal_bound()).contains(&instance.objective.parse()?)
    };
    if valid {
        Ok(())
    } else {
        Err(format!("{}: the optimum is {}, but we say\n{packing}", instance.name, instance.objective).into())
    }
}

fn against_or_tools(arguments: &Arguments) -> Result<(), Failure> {
    let (all, limit) =
        (instances(&arguments.data("knapsack")?)?, arguments.value("time-limit")?.unwrap_or(2.0));
    let mut python = Python::start(&["ortools"], concat!(env!("CARGO_MANIFEST_DIR"), "/peers.py"))?;
    let (mut rows, mut ratios, mut proved) = (Vec::new(), Vec::new(), 0);
    for instance in &all {
        let knapsack = Knapsack::read(&instance.path)?;
        let packing = knapsack.solve()?;
        check(instance, &packing)?;
        proved += usize::from(packing.is_optimal());
        if knapsack.len() < 100 {
            continue;
        }
        let (values, weights, capacity) = (knapsack.values(), knapsack.weights(), knapsack.capacity());
        let ours = race(
            3,
            &mut [&mut || drop(black_box(Knapsack::new(values, weights, capacity).and_then(|k| k.solve())))],
        )[0];
        let optimum = u64::try_from(packing.objective())?;
        let answer = python.ask(&json!({"values": values, "weights": weights, "capacity": capacity, "optimum": optimum, "limit": limit}))?;
        let theirs = answer["seconds"].as_f64().ok_or("no time from Python")?;
        let solver = Cell::Text(answer["solver"].as_str().unwrap_or("?").to_owned());
        rows.push(vec![
            Cell::Text(instance.name.clone()),
            (1e3 * ours).into(),
            (1e3 * theirs).into(),
            solver,
            (ours / theirs).into(),
        ]);
        ratios.push(ours / theirs);
    }
    let title =
        format!("Milliseconds against {}, limit {limit} s", python.ask(&json!({}))?.as_str().unwrap_or("?"));
    println!(
        "{}",
        titled(table(["file", "optim", "OR-Tools", "its best solver", "ratio"], rows), title).digits(3)
    );
    println!("proved optimal: {proved} of {}", all.len());
    println!(
        "geometric mean of the {} ratios: {:.4}\n",
        ratios.len(),
        geometric_mean(ratios.iter().copied())
    );
    Ok(())
}

fn against_the_plain_table(arguments: &Arguments) -> Result<(), Failure> {
    const FILE: &str = "knapPI_3_2000_1000_1.kp";
    let knapsack = Knapsack::read(arguments.data("knapsack")?.join(FILE))?;
    if knapsack.solve_by_table()?.optimal()?.objective()
        != textbook::knapsack_table(&knapsack)?.packing().objective()
    {
        return Err("the two tables disagree".into());
    }
    let mut plain = || drop(black_box(textbook::knapsack_table(&knapsack)));
    let seconds = race(5, &mut [&mut plain, &mut || drop(black_box(knapsack.solve_by_table()))]);
    let (plain, fast) = (1e3 * seconds[0], 1e3 * seconds[1]);
    println!(
        "{FILE}: plain table {plain:.2} ms, vectorized table {fast:.2} ms, {:.1} times as fast\n",
        plain / fast
    );
    Ok(())
}

fn hard_set(arguments: &Arguments) -> Result<(), Failure> {
    let (mut rows, mut proved) = (Vec::new(), 0);
    for instance in instances(&arguments.data("knapsack-hard")?)? {
        let packing = Knapsack::read(&instance.path)?
            .time_limit(Duration::from_secs(10))
            .memory_limit(2_000_000_000)
            .solve()?;
        check(&instance, &packing)?;
        proved += usize::from(packing.is_optimal());
        let (status, gap) =
            (packing.status().to_string(), (packing.bound() - packing.objective()).to_string());
        rows.push(vec![
            Cell::Text(instance.name),
            packing.elapsed().as_secs_f64().into(),
            Cell::Text(status),
            Cell::Exact(gap),
        ]);
    }
    let all = rows.len();
    println!(
        "{}",
        titled(table(["file", "seconds", "status", "gap"], rows), "The hard set, in 10 s and 2 GB each")
            .digits(3)
    );
    let peak = harness::peak_memory().map_or(f64::NAN, |bytes| bytes as f64 / 1e6);
    println!("proved optimal: {proved} of {all}; peak memory {peak:.0} MB\n");
    Ok(())
}

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    let only: Option<String> = arguments.value("part")?;
    type Part = fn(&Arguments) -> Result<(), Failure>;
    let parts: [(&str, Part); 4] = [
        ("scale", scale::run),
        ("peers", against_or_tools),
        ("table", against_the_plain_table),
        ("hard", hard_set),
    ];
    if only.as_ref().is_some_and(|only| parts.iter().all(|(name, _)| name != only)) {
        return Err("--part must be scale, peers, table or hard".into());
    }
    parts
        .iter()
        .filter(|(name, _)| only.as_ref().is_none_or(|only| only == name))
        .try_for_each(|(_, part)| part(&arguments))
}
