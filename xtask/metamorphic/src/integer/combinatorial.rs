//! Knapsacks and assignments in other units, against enumeration.

use optim_core::{Error, Random};
use optim_discrete::{Assignment, Knapsack};

use super::program::whole;
use crate::{MODELS, Range, Tally, Verdict};

pub(super) fn run(seed: u64, tally: &mut Tally) {
    let random = &mut Random::new(seed);
    for range in Range::ALL {
        let mut record = |name: &str, is_right: Result<bool, Error>| {
            let verdict = match is_right {
                Ok(true) => Verdict::Solved,
                Ok(false) => Verdict::Wrong(format!("seed {seed}")),
                Err(error) => Verdict::Undecided(format!("seed {seed}: {error}")),
            };
            tally.record(name, range, MODELS, verdict);
        };
        record("Knapsack", knapsack(1, range, random));
        record("Knapsack, three capacities", knapsack(3, range, random));
        record("Assignment", assignment(range, random));
    }
}

/// The data are whole numbers, so the values and each capacity get a whole factor. A capacity also gains a
/// remainder too small for any item, which leaves a packing that is one unit too heavy only just so.
fn knapsack(capacities: usize, range: Range, random: &mut Random) -> Result<bool, Error> {
    let items = 4 + random.below(7);
    let mut draw = || (0..items).map(|_| whole(random, 1, 30) as u64).collect::<Vec<_>>();
    let (values, weights) = (draw(), (0..capacities).map(|_| draw()).collect::<Vec<_>>());
    let total = |amounts: &[u64], set: usize| {
        (0..items).filter(|j| set >> j & 1 == 1).map(|j| amounts[j]).sum::<u64>()
    };
    let room = 7 * items as u64;
    let fits = |set: &usize| weights.iter().all(|weights| total(weights, *set) <= room);
    let optimum = (0..1 << items).filter(fits).map(|set| total(&values, set)).max();

    let mut rescale = |amounts: &[u64]| {
        let factor = 10f64.powf(random.between(0.0, range.digits())) as u64;
        (amounts.iter().map(|amount| amount * factor).collect::<Vec<_>>(), factor)
    };
    let ((seen_values, value_factor), (first, factor)) = (rescale(&values), rescale(&weights[0]));
    let mut problem = Knapsack::new(&seen_values, &first, (room + 1) * factor - 1)?;
    for weights in &weights[1..] {
        let (weights, factor) = rescale(weights);
        problem = problem.and_capacity(&weights, (room + 1) * factor - 1)?;
    }
    let packing = problem.solve()?.optimal()?;
    let set = packing.items().iter().map(|j| 1 << j).sum();
    let value = total(&values, set);
    Ok(fits(&set) && Some(value) == optimum && packing.objective() == u128::from(value * value_factor))
}

/// The costs get one factor, and each row and each column an offset, which every matching pays alike.
fn assignment(range: Range, random: &mut Random) -> Result<bool, Error> {
    let size = 2 + random.below(5);
    let costs: Vec<Vec<f64>> = (0..size).map(|_| (0..size).map(|_| whole(random, 0, 20)).collect()).collect();
    let shifts: Vec<f64> = (0..2 * size).map(|_| range.shift(random)).collect();
    let factor = range.factor(random);
    let seen_row =
        |i: usize| (0..size).map(|j| factor * (costs[i][j] + shifts[i] + shifts[size + j])).collect();
    let seen: Vec<Vec<f64>> = (0..size).map(seen_row).collect();
    let matching = Assignment::from_rows(&seen)?.minimize()?.optimal()?;
    let used: usize = matching.pairs().map(|(_, j)| 1 << j).sum();
    let cost: f64 = matching.pairs().map(|(i, j)| costs[i][j]).sum();
    Ok(used + 1 == 1 << size && cost == cheapest(&costs, 0))
}

/// The least cost of matching these rows to columns that are not `used`.
fn cheapest(rows: &[Vec<f64>], used: usize) -> f64 {
    let Some((row, rest)) = rows.split_first() else { return 0.0 };
    let free = (0..row.len()).filter(|j| used >> j & 1 == 0);
    free.map(|j| row[j] + cheapest(rest, used | 1 << j)).fold(f64::INFINITY, f64::min)
}
