//! How reading and solving grow from a hundred thousand items to a million.

use std::fmt::Write;

use harness::{Arguments, Cell, Failure, peak_memory, table, timed, titled};
use optim_discrete::{Knapsack, Random};

const CLASSES: [&str; 5] =
    ["uncorrelated", "weakly correlated", "strongly correlated", "inverse strongly", "subset sum"];
const RANGE: u64 = 10_000;

fn file(class: usize, items: usize) -> Result<String, Failure> {
    let (mut random, mut lines, mut total) = (Random::new(1), String::new(), 0);
    for _ in 0..items {
        let (w, noise) = (1 + random.bits() % RANGE, random.bits());
        let (value, weight) = match class {
            0 => (1 + noise % RANGE, w),
            1 => ((w + noise % (RANGE / 5)).saturating_sub(RANGE / 10).max(1), w),
            2 => (w + RANGE / 10, w),
            3 => (w, w + RANGE / 10),
            _ => (w, w),
        };
        total += weight;
        writeln!(lines, "{value} {weight}")?;
    }
    Ok(format!("{items} {}\n{lines}", total / 2))
}

pub fn run(_: &Arguments) -> Result<(), Failure> {
    let mut rows = Vec::new();
    for items in [100_000, 1_000_000] {
        for (class, name) in CLASSES.into_iter().enumerate() {
            let text = file(class, items)?;
            let (knapsack, reading) = timed(|| Knapsack::parse(&text));
            let solving = knapsack?.solve()?.optimal()?.elapsed().as_secs_f64();
            let peak = peak_memory().map_or(f64::NAN, |bytes| bytes as f64 / 1e6);
            rows.push(vec![
                Cell::Text(name.to_owned()),
                Cell::Exact(items.to_string()),
                (1e3 * reading).into(),
                (1e3 * solving).into(),
                peak.into(),
            ]);
        }
    }
    let headers = ["class", "items", "reading, ms", "solving, ms", "peak so far, MB"];
    println!(
        "{}\n",
        titled(table(headers, rows), "Growth with the number of items, each proved optimal").digits(3)
    );
    Ok(())
}
