//! Knapsacks and assignments, against enumeration. A packing's value is negated, as the judge minimizes.

use optim_core::{Error, Sense};
use optim_discrete::textbook::{
    GreedyRule, KnapsackBranchAndBound, greedy, hungarian, knapsack_recursion, knapsack_table,
};
use optim_discrete::{Assignment, AssignmentOutcome, Knapsack, Packing};

use crate::cases::Kind::*;
use crate::cases::{Case, Kind};
use crate::judge::{Answer, Trial, Truth, enforce, row};

const INF: f64 = f64::INFINITY;

/// These problems are tables of numbers, with no start, tolerance or code of the user's.
const TABLES: &[Kind] =
    &[OpenBounds, CrossedBounds, ActiveBounds, BadStart, BadOption, Target, TurnsBad, Fails];
const LIMITS: &[Kind] = &[Budget, NoTime];

/// The capacity is the only bound.
fn items(case: Case) -> Result<Knapsack, Error> {
    let values =
        if case.kind == Constant { [0.0; 4] } else { [45.0, 48.0, case.datum(0).unwrap_or(35.0), 11.0] };
    let weights = [5.0, 8.0, case.datum(1).unwrap_or(3.0), if case.kind == Unbounded { 0.0 } else { 1.0 }];
    let capacity =
        case.when(BadBounds).or(case.datum(2)).unwrap_or(if case.kind == EqualBounds { 0.0 } else { 10.0 });
    let n = case.size(4);
    if case.is_malformed() || case.kind == BadData {
        return Knapsack::from_decimals(&values, &weights[usize::from(case.kind == Lengths)..], capacity, 0);
    }
    // A file's values and weights each have their own number of decimals.
    let lines = (0..n)
        .map(|i| format!("{} {}\n", values[i] / case.scale().recip(), weights[i] / case.unit().recip()));
    Knapsack::parse(format!("{n} {}\n{}", capacity / case.unit().recip(), lines.collect::<String>()))
}

/// The greatest value of the items from `first` on, with at most `pieces` in all.
fn most(items: &Knapsack, copies: u64, first: usize, room: u64, pieces: u64) -> u64 {
    let Some(&weight) = items.weights().get(first) else { return 0 };
    let counts = (0..=copies.min(pieces)).take_while(|count| count * weight <= room);
    counts
        .map(|count| {
            count * items.values()[first]
                + most(items, copies, first + 1, room - count * weight, pieces - count)
        })
        .fold(0, u64::max)
}

/// `solve` must pack each item at most `copies` times and at most `pieces` in all, and tell its nodes.
fn packing(
    case: Case,
    [copies, pieces]: [u64; 2],
    solve: &dyn Fn(Knapsack) -> Result<(Packing, usize), Error>,
) -> Trial {
    let items = match items(case) {
        Ok(items) => items.time_limit(case.time()),
        Err(error) if case.kind == BadData || case.is_malformed() => {
            return Trial::new(Truth::Malformed, Err(error));
        }
        Err(error) => panic!("{error}"),
    };
    let truth = match case.kind {
        BadData => Truth::Malformed,
        Unbounded => Truth::Unbounded,
        _ => Truth::Optimum(-(most(&items, copies, 0, items.capacity(), pieces) as f64), 0.0),
    };
    let answer = solve(items.clone()).map(|(packing, spent)| {
        let total =
            |each: &[u64]| each.iter().zip(packing.x()).map(|(each, count)| each * count).sum::<u64>();
        let fits = total(items.weights()) <= items.capacity()
            && packing.x().iter().all(|&count| count <= copies)
            && packing.x().iter().sum::<u64>() <= pieces;
        let actual = if fits { -(total(items.values()) as f64) } else { f64::NAN };
        let (objective, bound) = (-(packing.objective() as f64), -(packing.bound() as f64));
        Answer { status: packing.status(), point: Some((objective, actual)), bound: Some(bound), spent }
    });
    Trial::new(truth, answer)
}

/// The fast solver's budget is its memory.
fn solve(items: Knapsack, case: Case) -> Result<(Packing, usize), Error> {
    let bytes = if case.kind == Budget { case.count * case.count } else { 1 << 26 };
    Ok((items.memory_limit(bytes).solve()?, 0))
}

#[test]
fn knapsacks() {
    const ONCE: [u64; 2] = [1, 99];
    // The empty packing always fits, and only endless copies can be worth no end.
    const FINITE: &[Kind] = &[Infeasible, Unbounded];
    enforce(&[
        row("Knapsack", &[TABLES, FINITE], |case| packing(case, ONCE, &|items| solve(items, case))),
        row("Knapsack with copies", &[TABLES, FINITE], |case| {
            packing(case, [2, 99], &|items| solve(items.clone().with_copies(&vec![2; items.len()])?, case))
        }),
        row("Knapsack::unbounded", &[TABLES, &[Infeasible]], |case| {
            packing(case, [99, 99], &|items| {
                solve(
                    Knapsack::unbounded(items.values(), items.weights(), items.capacity())?
                        .time_limit(case.time()),
                    case,
                )
            })
        }),
        row("Knapsack with two capacities", &[TABLES, FINITE], |case| {
            packing(case, [1, 2], &|items| solve(items.clone().and_capacity(&vec![1; items.len()], 2)?, case))
        }),
        // A table has a row for each unit of capacity.
        row("Knapsack::solve_by_table", &[TABLES, FINITE, &[Units, Budget]], |case| {
            packing(case, ONCE, &|items| Ok((items.solve_by_table()?, 0)))
        }),
        row("knapsack_table", &[TABLES, FINITE, LIMITS, &[Units]], |case| {
            packing(case, ONCE, &|items| Ok((knapsack_table(&items)?.packing().clone(), 0)))
        }),
        row("knapsack_recursion", &[TABLES, FINITE, LIMITS], |case| {
            packing(case, ONCE, &|items| Ok((knapsack_recursion(&items)?.packing().clone(), 0)))
        }),
        row("KnapsackBranchAndBound", &[TABLES, FINITE, &[NoTime]], |case| {
            packing(case, ONCE, &|items| {
                let tree = KnapsackBranchAndBound::new().max_nodes(case.budget()).solve(&items)?;
                Ok((tree.packing().clone(), tree.nodes()))
            })
        }),
        row("greedy", &[TABLES, FINITE, LIMITS], |case| {
            packing(case, ONCE, &|items| Ok((greedy(&items, GreedyRule::DensestFirst)?, 0)))
        })
        .only_honest(),
    ]);
}

type Costs = [Vec<f64>];

fn least(costs: &Costs, taken: u32) -> f64 {
    let Some((first, rest)) = costs.split_first() else { return 0.0 };
    let free = (0..first.len()).filter(|j| taken >> j & 1 == 0);
    free.map(|j| first[j] + least(rest, taken | 1 << j)).fold(INF, f64::min)
}

/// `solve` gets the costs times `sign`.
fn matching(case: Case, sign: f64, solve: &dyn Fn(&Costs) -> Result<AssignmentOutcome, Error>) -> Trial {
    let (n, table) = (case.size(3), [[4.0, 1.0, 3.0], [2.0, 0.0, 5.0], [3.0, 2.0, 2.0]]);
    let cost = |i: usize, j: usize| match case.kind {
        Constant => 7.0,
        Infeasible if i < 2 && j > 0 => INF,
        BadData if (i, j) == (case.count, 1) => case.value,
        _ => case.scale() * table[i][j],
    };
    let mut costs: Vec<Vec<f64>> = (0..n).map(|i| (0..n).map(|j| cost(i, j)).collect()).collect();
    if case.kind == Lengths {
        costs[1].push(1.0);
    }
    let truth = match (case.when(BadData), least(&costs, 0)) {
        // An infinite cost forbids its pair, and so does an infinite profit.
        (Some(bad), _) if bad.is_nan() || (bad == -INF && sign > 0.0) => Truth::Malformed,
        (Some(_), _) => {
            let mut allowed = costs.clone();
            allowed[case.count][1] = INF;
            Truth::Optimum(least(&allowed, 0), 0.0)
        }
        (_, INF) => Truth::Infeasible,
        (_, least) => Truth::Optimum(least, 1e-12 * least),
    };
    let signed: Vec<Vec<f64>> =
        costs.iter().map(|row| row.iter().map(|cost| sign * cost).collect()).collect();
    let answer = solve(&signed).map(|outcome| {
        let point = outcome.best().map(|best| {
            let is_complete = (0..n).all(|j| best.row(j).and_then(|i| best.column(i)) == Some(j));
            (
                sign * best.objective(),
                if is_complete { best.pairs().map(|(i, j)| costs[i][j]).sum() } else { f64::NAN },
            )
        });
        Answer {
            status: outcome.status(),
            point,
            bound: outcome.best().map(|best| sign * best.bound()),
            spent: 0,
        }
    });
    Trial::new(truth, answer)
}

#[test]
fn assignments() {
    // There are no bounds or rows, and finitely many matchings.
    const MATRIX: &[Kind] = &[EqualBounds, BadBounds, Units, Unbounded, Budget];
    enforce(&[
        row("Assignment::minimize", &[TABLES, MATRIX], |case| {
            matching(case, 1.0, &|costs| Assignment::from_rows(costs)?.time_limit(case.time()).minimize())
        }),
        row("Assignment::maximize", &[TABLES, MATRIX], |case| {
            matching(case, -1.0, &|costs| Assignment::from_rows(costs)?.time_limit(case.time()).maximize())
        }),
        row("Assignment::from_entries", &[TABLES, MATRIX], |case| {
            matching(case, 1.0, &|costs| {
                let entries =
                    (0..costs.len()).flat_map(|i| (0..costs[i].len()).map(move |j| (i, j, costs[i][j])));
                Assignment::from_entries(costs.len(), costs.len(), entries)?
                    .time_limit(case.time())
                    .minimize()
            })
        }),
        row("hungarian", &[TABLES, MATRIX, LIMITS], |case| {
            matching(case, 1.0, &|costs| {
                Ok(hungarian(&Assignment::from_rows(costs)?, Sense::Minimize)?.outcome().clone())
            })
        }),
    ]);
}
