//! Rows and worked examples: knapsack, assignment and exhaustive search.

use optim_discrete::textbook::{
    Exhaustive, GreedyRule, KnapsackBound, KnapsackBranchAndBound, NodeOrder, greedy, hungarian,
    knapsack_table,
};
use optim_discrete::{Assignment, Error, Knapsack, Packing, Sense};

use super::{Computed, Example, Row, numbers};
use crate::Failure;

pub(super) const ROWS: &[Row] = &[
    ("greedy-knapsack", greedy_rules),
    ("knapsack-table", last_column),
    ("knapsack-traceback", traceback),
    ("branch-bound-optimum", tree_optimum),
    ("branch-bound-no-capacity", || bounds(KnapsackBound::NoCapacity, &[&[], &[false], &[true, false]])),
    ("branch-bound-fractional", || bounds(KnapsackBound::Fractional, &[&[], &[false]])),
    ("shoes", shoes),
];

pub(super) const EXAMPLES: &[Example] =
    &[("knapsack-table", table_text), ("knapsack-tree", tree_text), ("hungarian-steps", hungarian_text)];

fn table_problem() -> Result<Knapsack, Error> {
    Knapsack::new(&[5, 6, 3], &[4, 5, 2], 9)
}

fn tree_problem() -> Result<Knapsack, Error> {
    Knapsack::new(&[45, 48, 35], &[5, 8, 3], 10)
}

fn floats(counts: &[u64]) -> impl Iterator<Item = f64> {
    counts.iter().map(|&count| count as f64)
}

fn greedy_rules() -> Computed {
    let knapsack = Knapsack::new(&[1, 1, 1, 10, 10, 13, 7], &[2, 2, 2, 5, 5, 8, 3], 10)?;
    let rules = [GreedyRule::HeaviestFirst, GreedyRule::LightestFirst, GreedyRule::DensestFirst];
    let mut packings =
        rules.into_iter().map(|rule| greedy(&knapsack, rule)).collect::<Result<Vec<_>, _>>()?;
    packings.push(knapsack.solve()?.optimal()?);
    Ok(numbers(packings.iter().map(Packing::decimal_objective)))
}

fn last_column() -> Computed {
    Ok(numbers(floats(knapsack_table(&table_problem()?)?.column(3).ok_or("there is no column 3")?)))
}

fn traceback() -> Computed {
    let packing = knapsack_table(&table_problem()?)?.packing().clone().optimal()?;
    Ok(numbers([packing.decimal_objective()].into_iter().chain(floats(packing.x()))))
}

fn tree_optimum() -> Computed {
    let solve = |order| {
        KnapsackBranchAndBound::new().order(order).solve(&tree_problem()?)?.packing().clone().optimal()
    };
    let packings = [solve(NodeOrder::DepthFirst)?, solve(NodeOrder::BestFirst)?];
    Ok(numbers(packings.iter().map(Packing::decimal_objective).chain(floats(packings[0].x()))))
}

fn bounds(bound: KnapsackBound, nodes: &[&[bool]]) -> Computed {
    let search = KnapsackBranchAndBound::new().bound(bound).solve(&tree_problem()?)?;
    let bounds: Option<Vec<f64>> = nodes.iter().map(|node| search.bound_at(node)).collect();
    Ok(numbers(bounds.ok_or("the search did not make that node")?))
}

fn shoes() -> Computed {
    let pairs = [185.0_f64, 167.0].into_iter().flat_map(|height| [3.0, 5.0].map(|sole| (height, sole)));
    let best = Exhaustive::new().minimize(|(height, sole)| (176.0 - (height + sole)).abs(), pairs)?;
    Ok(numbers([best.objective(), best.x().0, best.x().1]))
}

fn table_text() -> Result<String, Failure> {
    let solved = knapsack_table(&table_problem()?)?;
    Ok(format!("{}\n\n{}", solved.table()?, solved.traceback()))
}

fn tree_text() -> Result<String, Failure> {
    let tree =
        |bound| Ok::<_, Error>(KnapsackBranchAndBound::new().bound(bound).solve(&tree_problem()?)?.tree());
    let (loose, tight) = (tree(KnapsackBound::NoCapacity)?, tree(KnapsackBound::Fractional)?);
    Ok(format!("Without the capacity\n{loose}\n\nFractional\n{tight}"))
}

fn hungarian_text() -> Result<String, Failure> {
    let problem = Assignment::from_rows(&[[4.0, 1.0, 3.0], [2.0, 0.0, 5.0], [3.0, 2.0, 2.0]])?;
    let steps: Vec<String> =
        hungarian(&problem, Sense::Minimize)?.steps().iter().map(ToString::to_string).collect();
    Ok(steps.join("\n\n"))
}
