//! Each method alone against enumeration, since small problems never reach most of them through `solve`.

use std::ops::ControlFlow;
use std::time::Duration;

use optim_core::Random;

use super::*;

const MEMORY: usize = 1 << 28;

/// Uncorrelated, correlated either way, subset-sum or repeated items, with weights up to `range`.
fn problem<T: Amount>(random: &mut Random, range: u64) -> (Vec<Item<T>>, T) {
    let (n, class) = (1 + random.below(12), random.below(6));
    let draw = |random: &mut Random| i128::from(1 + random.bits() % range);
    let (base, shift) = ((draw(random), draw(random)), i128::from(range / 10));
    let pairs: Vec<(i128, i128)> = (0..n)
        .map(|_| match (class, draw(random), 1 + random.below(3) as i128) {
            (0, weight, _) => (draw(random), weight),
            (1, weight, _) => (weight + shift, weight),
            (2, weight, noise) => ((weight - shift).max(0) + noise, weight),
            (3, weight, _) => (weight, weight),
            (4, _, times) => (times * base.0, times * (base.1 / 3 + 1)),
            (_, weight, noise) => (3 * (weight + noise), 2 * (weight / 2 + 1)),
        })
        .collect();
    let total: i128 = pairs.iter().map(|pair| pair.1).sum();
    let capacity = (total * random.below(100) as i128 / 90).min(u64::MAX.into());
    let item = |(id, &(value, weight))| Item {
        value: T::narrow(value),
        weight: T::narrow(weight),
        id: id as u32,
        count: 1,
    };
    (pairs.iter().filter(|pair| pair.1 <= capacity).enumerate().map(item).collect(), T::narrow(capacity))
}

fn totals<T: Amount>(items: &[Item<T>], ids: impl Iterator<Item = usize>) -> (T, T) {
    ids.fold((T::ZERO, T::ZERO), |(value, weight), id| (value + items[id].value, weight + items[id].weight))
}

fn enumerate<T: Amount>(items: &[Item<T>], capacity: T) -> T {
    let mut all = vec![(T::ZERO, T::ZERO)];
    for item in items {
        all.extend(all.clone().iter().map(|&(value, weight)| (value + item.value, weight + item.weight)));
    }
    all.iter().filter(|pair| pair.1 <= capacity).map(|pair| pair.0).max().unwrap()
}

/// Runs `method` from a goal that holds the greedy packing, and on odd seeds a claim just short of the optimum.
fn check<T: Amount>(range: u64, method: impl Fn(ExpandingCore<T>, T, &mut Goal<T>, &mut Watch)) {
    for seed in 0..1500 {
        let (items, capacity) = problem::<T>(&mut Random::new(seed), range);
        let optimum = enumerate(&items, capacity);
        let mut goal = Goal::to_beat(if seed % 2 == 0 { -T::ONE } else { optimum - T::ONE });
        let core = ExpandingCore::new(items.clone(), capacity, &mut goal);
        if !goal.is_proved() {
            let observer = &mut |_, _, _| ControlFlow::Continue(());
            method(core, capacity, &mut goal, &mut Watch::new(Duration::MAX, MEMORY, observer));
        }
        assert_eq!((goal.best, goal.bound), (optimum, optimum), "seed {seed}");
        let mut ids = goal.packing.unwrap();
        ids.sort_unstable();
        assert!(ids.is_sorted_by(|a, b| a < b), "seed {seed}");
        let (value, weight) = totals(&items, ids.iter().map(|&id| id as usize));
        assert!(value == optimum && weight <= capacity, "seed {seed}");
    }
}

macro_rules! check_both_widths {
    ($method:expr) => {
        check::<i64>(30, $method);
        check::<i64>(100_000, $method);
        check::<i128>(u64::MAX - 2, $method);
    };
}

#[test]
fn the_core_with_pairing_after_every_stage() {
    check_both_widths!(|mut core, _, goal, watch| {
        while !goal.is_proved() {
            core.run(core.work + 1, MEMORY, goal, watch).unwrap();
            core.pair_with_items(goal);
            core.pair_with_subsets(MEMORY, goal);
        }
    });
}

#[test]
fn the_refinement() {
    check_both_widths!(|core, capacity, goal, watch| {
        let mut refinement = Refinement::new(&core.items, capacity);
        while !goal.is_proved() {
            refinement.step(MEMORY, goal, watch).unwrap();
        }
    });
}

#[test]
fn reduction_by_cardinality() {
    check_both_widths!(|core, capacity, goal, watch| {
        let cases = cardinality::cases(&core.items, &core.split, capacity, goal.best);
        goal.tighten(cases[0].bound().max(cases[1].bound()));
        let linear = Relaxation::linear(&core.split, capacity);
        let Some(reduced) = reduce(&core.items, capacity, &linear, &cases, goal.best) else {
            return goal.exhaust();
        };
        let mut inner = reduced.lift.lower(goal);
        solve(reduced.items, reduced.capacity, &mut inner, watch).unwrap();
        reduced.lift.raise(inner, goal);
    });
}

#[test]
fn the_table_and_the_bitset() {
    for range in [30, 1000] {
        check::<i64>(range, |core, capacity, goal, watch| {
            match bitset::cost(&core.items, capacity, MEMORY) {
                Some(_) => bitset::solve(&core.items, capacity, goal, watch).unwrap(),
                None => table::solve(&core.items, capacity, goal, watch).unwrap(),
            }
        });
    }
}
