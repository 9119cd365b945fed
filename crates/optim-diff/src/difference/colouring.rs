//! Groups of columns that share no row, by greedy colouring with the longest columns first (Curtis, Powell and
//! Reid, *On the estimation of sparse Jacobian matrices*, 1974; Coleman and Moré, 1983).

use std::cmp::Reverse;
use std::collections::HashSet;

/// The groups of `n` columns, whose rows among `m` are `rows_of(j)`. An empty column is in none.
pub(super) fn groups<'a>(m: usize, n: usize, rows_of: impl Fn(usize) -> &'a [usize]) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..n).filter(|&j| !rows_of(j).is_empty()).collect();
    order.sort_by_key(|&j| Reverse(rows_of(j).len()));
    // A row is in all the groups before its first free one, and in those that `later` lists.
    let (mut first_free, mut later) = (vec![0; m], HashSet::new());
    let mut groups: Vec<Vec<usize>> = Vec::new();
    for j in order {
        let rows = rows_of(j);
        let mut group = rows.iter().map(|&i| first_free[i]).max().unwrap_or(0);
        while rows.iter().any(|&i| later.contains(&(i, group))) {
            group += 1;
        }
        for &i in rows {
            later.insert((i, group));
            while later.remove(&(i, first_free[i])) {
                first_free[i] += 1;
            }
        }
        groups.resize_with(groups.len().max(group + 1), Vec::new);
        groups[group].push(j);
    }
    groups
}
