use std::ops::ControlFlow;
use std::time::Duration;

use optim_discrete::textbook::{
    GreedyRule, KnapsackBound, KnapsackBranchAndBound, NodeOrder, greedy, knapsack_recursion, knapsack_table,
};
use optim_discrete::{ErrorKind, Knapsack, Packing, Random, Status};

/// Numbers up to `most`, with zeros, ties and the extreme well represented.
fn draw(random: &mut Random, count: usize, most: u64) -> Vec<u64> {
    let common = random.bits() % most;
    let one = |_| match random.below(10) {
        0 => 0,
        1 | 2 => common,
        3 => most - random.below(2) as u64,
        _ => random.bits() % most,
    };
    (0..count).map(one).collect()
}

fn enumerate(values: &[u64], copies: &[u64], limits: &[(&[u64], u64)]) -> u128 {
    let Some((&value, rest)) = values.split_last() else { return 0 };
    let best = (0..=copies[rest.len()]).map_while(|count| {
        let left = limits.iter().map(|&(weights, room)| {
            Some((weights, room.checked_sub(weights[rest.len()].checked_mul(count)?)?))
        });
        Some(
            u128::from(value) * u128::from(count)
                + enumerate(rest, copies, &left.collect::<Option<Vec<_>>>()?),
        )
    });
    best.max().unwrap()
}

fn total(each: &[u64], packing: &Packing) -> u128 {
    each.iter().zip(packing.x()).map(|(&each, &count)| u128::from(each) * u128::from(count)).sum()
}

#[track_caller]
fn assert_valid(knapsack: &Knapsack, packing: &Packing, optimum: u128) {
    assert_eq!(packing.objective(), total(knapsack.values(), packing));
    assert!(total(knapsack.weights(), packing) <= knapsack.capacity().into());
    assert!(packing.objective() <= optimum && optimum <= packing.bound(), "{knapsack:?}\n{packing}");
}

#[track_caller]
fn assert_optimal(knapsack: &Knapsack, packing: &Packing, optimum: u128) {
    assert_valid(knapsack, packing, optimum);
    assert!(packing.is_optimal() && packing.objective() == optimum, "{knapsack:?}\n{packing}");
}

const RANGES: [u64; 5] = [4, 60, 1 << 20, 1 << 57, u64::MAX];

#[test]
fn every_method_agrees_with_enumeration() {
    let mut random = Random::new(1);
    for case in 0..2500 {
        let (n, most_value, most_weight) = (random.below(11), RANGES[case % 5], RANGES[case / 5 % 5]);
        let (values, weights) = (draw(&mut random, n, most_value), draw(&mut random, n, most_weight));
        let capacity = draw(&mut random, 1, most_weight.saturating_mul(3))[0];
        let optimum = enumerate(&values, &vec![1; n], &[(&weights, capacity)]);
        let knapsack = Knapsack::new(&values, &weights, capacity).unwrap();
        assert_optimal(&knapsack, &knapsack.solve().unwrap(), optimum);
        assert_optimal(&knapsack, knapsack_recursion(&knapsack).unwrap().packing(), optimum);
        for order in [NodeOrder::DepthFirst, NodeOrder::BestFirst] {
            for bound in [KnapsackBound::NoCapacity, KnapsackBound::Fractional] {
                let search = KnapsackBranchAndBound::new().order(order).bound(bound);
                assert_optimal(&knapsack, search.solve(&knapsack).unwrap().packing(), optimum);
                assert_valid(&knapsack, search.max_nodes(5).solve(&knapsack).unwrap().packing(), optimum);
            }
        }
        for rule in [GreedyRule::HeaviestFirst, GreedyRule::LightestFirst, GreedyRule::DensestFirst] {
            assert_valid(&knapsack, &greedy(&knapsack, rule).unwrap(), optimum);
        }
        if capacity < 1000 {
            assert_optimal(&knapsack, &knapsack.solve_by_table().unwrap(), optimum);
        }
        if capacity < 1000 && most_value < u64::MAX {
            assert_optimal(&knapsack, knapsack_table(&knapsack).unwrap().packing(), optimum);
        }
    }
}

/// The classes of Pisinger's "Where are the hard knapsack problems?", and two more.
fn generated(random: &mut Random, class: usize, n: usize, range: u64) -> (Vec<u64>, Vec<u64>, u64) {
    let spanner = [0; 2].map(|_| (1 + random.bits() % (range / 10), 1 + random.bits() % (range / 10)));
    let item = |_| {
        let (w, noise) = (1 + random.bits() % range, random.bits());
        match class {
            0 => (1 + noise % range, w),
            1 => ((w + noise % (range / 5)).saturating_sub(range / 10), w),
            2 => (w + range / 10, w),
            3 => (w, w + range / 10),
            4 => (w + range / 10 + noise % (range / 100 + 2), w),
            5 => (w, w),
            6 => (w + range / 10 * if w % 6 == 0 { 3 } else { 2 }, w),
            7 => (w.next_multiple_of(3), w),
            8 => ((1 + w % 10) * spanner[noise as usize % 2].0, (1 + w % 10) * spanner[noise as usize % 2].1),
            9 => (w / 8 * 8 + u64::from(noise % 64 == 0), w / 8 * 8 + u64::from(noise % 64 == 0)),
            _ => ((range << (w % 5)) + noise % (range / 10), (range << (w % 5)) + w % (range / 10)),
        }
    };
    let (values, weights): (Vec<u64>, Vec<u64>) = (0..n).map(item).unzip();
    let capacity = weights.iter().sum::<u64>() * (5 + random.below(90) as u64) / 100;
    (values, weights, capacity)
}

#[test]
fn the_hard_classes_agree_with_the_plain_table() {
    let mut random = Random::new(2);
    for case in 0..330 {
        let n = 20 + random.below(60);
        let (values, weights, capacity) = generated(&mut random, case % 11, n, 200);
        let knapsack = Knapsack::new(&values, &weights, capacity).unwrap();
        let optimum = knapsack_table(&knapsack).unwrap().packing().objective();
        assert_optimal(&knapsack, &knapsack.solve().unwrap(), optimum);
        assert_optimal(&knapsack, &knapsack.solve_by_table().unwrap(), optimum);
        assert_valid(&knapsack, &knapsack.clone().memory_limit(20_000).solve().unwrap(), optimum);

        // The same problem in weights too fine for any table, and with totals past 64 bits.
        let fine: Vec<u64> = weights.iter().map(|weight| (weight << 44) + random.bits() % 1000).collect();
        let large: Vec<u64> = values.iter().map(|value| value << 50).collect();
        let knapsack = Knapsack::new(&large, &fine, (capacity << 44) + (1 << 20)).unwrap();
        assert_optimal(&knapsack, &knapsack.solve().unwrap(), optimum << 50);
    }
}

#[test]
fn copies_and_further_capacities_agree_with_enumeration() {
    let mut random = Random::new(3);
    for case in 0..1500 {
        let (n, most_value, most_weight) = (random.below(6), RANGES[case % 5], RANGES[case / 5 % 5]);
        let (values, copies) = (draw(&mut random, n, most_value), draw(&mut random, n, 5));
        let [weights, volumes] = [0; 2].map(|_| draw(&mut random, n, most_weight));
        let room = draw(&mut random, 2, most_weight.saturating_mul(6));
        let knapsack = Knapsack::bounded(&values, &weights, &copies, room[0]).unwrap();
        assert_optimal(
            &knapsack,
            &knapsack.solve().unwrap(),
            enumerate(&values, &copies, &[(&weights, room[0])]),
        );
        let knapsack = knapsack.and_capacity(&volumes, room[1]).unwrap();
        let (packing, limits) =
            (knapsack.solve().unwrap(), [(&weights[..], room[0]), (&volumes[..], room[1])]);
        assert_optimal(&knapsack, &packing, enumerate(&values, &copies, &limits));
        assert!(total(&volumes, &packing) <= room[1].into());
    }
}

#[test]
fn the_unbounded_problem_agrees_with_its_recurrence() {
    let mut random = Random::new(4);
    for case in 0..600 {
        let (n, capacity) = (random.below(8), random.below(3000));
        let weights: Vec<u64> =
            draw(&mut random, n, [5, 90][case % 2]).iter().map(|weight| weight + 1).collect();
        let values: Vec<u64> = weights.iter().map(|weight| 10 * weight + random.bits() % 20).collect();
        let mut best = vec![0; capacity + 1];
        for (&value, &weight) in values.iter().zip(&weights) {
            (weight as usize..=capacity)
                .for_each(|k| best[k] = best[k].max(best[k - weight as usize] + value));
        }
        let knapsack = Knapsack::unbounded(&values, &weights, capacity as u64).unwrap();
        assert_optimal(&knapsack, &knapsack.solve().unwrap(), best[capacity].into());
    }
    let vast = Knapsack::unbounded(&[7, 9], &[3, 4], u64::MAX - 2).unwrap();
    assert_optimal(&vast, &vast.solve().unwrap(), 7 * u128::from((u64::MAX - 6) / 3) + 9);
    assert_eq!(Knapsack::unbounded(&[1], &[0], 5).unwrap().solve().unwrap().status(), Status::Unbounded);
    assert_eq!(
        Knapsack::unbounded(&[u64::MAX], &[1], u64::MAX).unwrap().solve().unwrap_err().kind(),
        ErrorKind::TooLarge
    );
}

#[test]
fn many_identical_items_in_two_dimensions_are_solved() {
    let (weights, volumes) = ([[10; 30], [14; 30]].concat(), [[14; 30], [10; 30]].concat());
    let knapsack = Knapsack::new(&[1; 60], &weights, 205).unwrap().and_capacity(&volumes, 205).unwrap();
    assert_optimal(&knapsack, &knapsack.solve().unwrap(), 16);
}

#[test]
fn no_tolerance_lets_large_weights_exceed_the_capacity() {
    let knapsack = Knapsack::new(&[5, 5, 6], &[50_000_001, 50_000_000, 70_000_000], 100_000_000).unwrap();
    assert_eq!(knapsack.solve().unwrap().optimal().unwrap().items(), [2]);
    assert_eq!(
        knapsack.and_capacity(&[1, 1, 1], 2).unwrap().solve().unwrap().optimal().unwrap().items(),
        [2]
    );
}

#[test]
fn limits_leave_a_packing_and_a_bound() {
    // Half of the items fill the capacity exactly, and nothing short of luck finds which.
    let mut random = Random::new(5);
    let weights: Vec<u64> = (0..64).map(|_| random.bits() >> 6).collect();
    let capacity: u64 = weights.iter().step_by(2).sum();
    let knapsack = Knapsack::new(&weights, &weights, capacity).unwrap();
    let mut calls = 0;
    let interrupted = knapsack.solve_with(|progress| {
        assert!(progress.objective() <= capacity.into() && progress.bound() == capacity.into());
        calls += 1;
        if calls < 5 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    for (packing, status) in [
        (interrupted, Status::Interrupted),
        (knapsack.clone().time_limit(Duration::ZERO).solve(), Status::TimeLimit),
        (knapsack.clone().memory_limit(0).solve(), Status::MemoryLimit),
        (knapsack.clone().memory_limit(1 << 20).solve(), Status::MemoryLimit),
        (knapsack.solve_by_table(), Status::MemoryLimit),
    ] {
        let packing = packing.unwrap();
        assert_valid(&knapsack, &packing, capacity.into());
        assert_eq!(packing.optimal().unwrap_err().status(), Some(status));
    }
}

#[test]
fn bad_input_is_named() {
    let message = |result: Result<Knapsack, _>| {
        result.map(drop).map_err(|e: optim_discrete::Error| e.to_string()).unwrap_err()
    };
    assert!(message(Knapsack::new(&[1], &[1, 2], 3)).contains("weights"));
    assert!(message(Knapsack::bounded(&[1], &[1], &[], 3)).contains("copies"));
    assert!(message(Knapsack::from_decimals(&[0.125], &[1.0], 1.0, 2)).contains("more than 2 decimals"));
    for bad in [f64::NAN, f64::INFINITY, -1.0, 1e30] {
        assert!(message(Knapsack::from_decimals(&[1.0], &[bad], 1.0, 2)).contains("weight of item 0"));
    }
    let noisy = Knapsack::from_decimals(&[1.0], &[0.1 + 0.2], 0.3, 1).unwrap();
    assert_eq!(noisy.solve().unwrap().items(), [0]);
    let vast = Knapsack::new(&[1], &[1], u64::MAX).unwrap();
    assert_eq!(knapsack_table(&vast).unwrap_err().kind(), ErrorKind::TooLarge);
    assert_eq!(knapsack_table(&vast.with_copies(&[2]).unwrap()).unwrap_err().kind(), ErrorKind::Unsupported);
}
