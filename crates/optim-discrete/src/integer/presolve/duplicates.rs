//! Rows that are multiples of each other, and columns that another column makes needless.

use std::collections::HashMap;

use optim_lp::plumbing::Sparse;

use super::draft::{Draft, Infeasible, Pass, Row, ordered};
use crate::integer::kernel::numerics::{FEASIBILITY, mix};
use crate::integer::kernel::uncertainty::{REACH, ROUNDING, divides_exactly};

impl Draft {
    pub fn merge_parallel_rows(&mut self) -> Pass {
        let mut first_with = HashMap::with_capacity(self.rows.len());
        for i in 0..self.rows.len() {
            let entries = &mut self.rows[i].entries;
            entries.sort_unstable_by_key(|entry| entry.0);
            let Some(&(_, leading)) = entries.first() else { continue };
            let shape = |hash, &(j, a): &(usize, f64)| {
                mix(mix(hash, j as u64), ((a / leading) as f32).to_bits().into())
            };
            let first = *first_with.entry(entries.iter().fold(1, shape)).or_insert(i);
            if first != i {
                self.merge(first, i)?;
            }
        }
        Ok(())
    }

    fn merge(&mut self, kept: usize, other: usize) -> Pass {
        let Ok([kept, other]) = self.rows.get_disjoint_mut([kept, other]) else { return Ok(()) };
        let ratio = kept.entries[0].1 / other.entries[0].1;
        let matches = |(a, b): (&(usize, f64), &(usize, f64))| {
            a.0 == b.0 && (a.1 - ratio * b.1).abs() <= ROUNDING * a.1.abs()
        };
        if kept.entries.len() != other.entries.len() || !kept.entries.iter().zip(&other.entries).all(matches)
        {
            return Ok(());
        }
        let (lower, upper) = ordered(ratio * other.lower, ratio * other.upper);
        let (lower, upper) = (lower.max(kept.lower), upper.min(kept.upper));
        let is_exact = |a: f64, b: f64| divides_exactly(a, b, ratio);
        let mut uncertainty = other.uncertainty.scaled(ratio);
        if !(kept.entries.iter().zip(&other.entries).all(|(a, b)| is_exact(a.1, b.1))
            && [other.lower, other.upper].into_iter().all(|side| is_exact(ratio * side, side)))
        {
            uncertainty.relative += 2.0 * ROUNDING;
        }
        kept.uncertainty = kept.uncertainty.max(uncertainty);
        if lower > upper {
            let size = upper.abs() + REACH * kept.largest();
            if lower - upper > FEASIBILITY * ratio.abs().max(1.0) + 2.0 * kept.uncertainty.at(size) {
                return Err(Infeasible);
            }
        }
        (kept.lower, kept.upper) = (lower.min(upper), upper);
        *other = Row::VOID;
        self.changes += 1;
        Ok(())
    }

    /// Fixes a binary at zero when another one that excludes it is as good in every row and in
    /// cost (Gamrath et al., Mathematical Programming Computation 7, 2015).
    pub fn fix_dominated_binaries(&mut self) -> Pass {
        let columns = self.columns();
        let signatures: Vec<Signature> = (0..self.width()).map(|j| self.signature(&columns, j)).collect();
        let mut budget = 100_000 + 20 * columns.nonzeros();
        let mut packings: Vec<usize> =
            (0..self.rows.len()).filter(|&i| self.is_packing(&self.rows[i])).collect();
        packings.sort_by_key(|&i| self.rows[i].entries.len());
        for i in packings {
            // Only columns that agree on the two-sided rows can dominate each other.
            let mut members: Vec<usize> = self.rows[i].entries.iter().map(|entry| entry.0).collect();
            members.retain(|&j| !self.locked[j]);
            members.sort_by(|&a, &b| {
                signatures[a]
                    .equations
                    .cmp(&signatures[b].equations)
                    .then(self.cost[a].total_cmp(&self.cost[b]))
            });
            for group in members.chunk_by(|&a, &b| signatures[a].equations == signatures[b].equations) {
                for (rank, &worse) in group.iter().enumerate().skip(1) {
                    let Some(rest) = budget.checked_sub(rank) else { return Ok(()) };
                    budget = rest;
                    let dominates = |&better: &usize| {
                        signatures[better].may_dominate(&signatures[worse])
                            && self.is_binary(better)
                            && self.is_no_worse(&columns, better, worse)
                    };
                    if self.is_binary(worse)
                        && let Some(better) = group[..rank].iter().copied().find(|better| dominates(better))
                    {
                        self.fix(worse, 0.0);
                        self.move_debug_solution(|x| x[better] += std::mem::take(&mut x[worse]));
                    }
                }
            }
        }
        Ok(())
    }

    fn is_packing(&self, row: &Row) -> bool {
        let is_all = |value: f64| row.entries.iter().all(|&(j, a)| a == value && self.is_binary(j));
        (row.upper == 1.0 && is_all(1.0)) || (row.lower == -1.0 && is_all(-1.0))
    }

    fn signature(&self, columns: &Sparse, column: usize) -> Signature {
        let mut signature = Signature { equations: 1, harms: 0, helps: 0 };
        for (i, a) in columns.iter(column) {
            let row = &self.rows[i];
            if row.lower.is_finite() && row.upper.is_finite() {
                signature.equations = mix(mix(signature.equations, i as u64), a.to_bits());
            } else if (a > 0.0) == row.upper.is_finite() {
                signature.harms |= 1 << (i % 64);
            } else {
                signature.helps |= 1 << (i % 64);
            }
        }
        signature
    }

    /// Whether moving a unit from `worse` to `better` can violate no row.
    fn is_no_worse(&self, columns: &Sparse, better: usize, worse: usize) -> bool {
        let (mut a, mut b) = (columns.iter(better).peekable(), columns.iter(worse).peekable());
        while let Some(i) = a.peek().into_iter().chain(b.peek()).map(|entry| entry.0).min() {
            let gained = a.next_if(|entry| entry.0 == i).map_or(0.0, |entry| entry.1);
            let lost = b.next_if(|entry| entry.0 == i).map_or(0.0, |entry| entry.1);
            let row = &self.rows[i];
            if (gained > lost && row.upper.is_finite()) || (gained < lost && row.lower.is_finite()) {
                return false;
            }
        }
        true
    }
}

/// A summary of a column that rules out most pairs at once.
struct Signature {
    equations: u64,
    harms: u64,
    helps: u64,
}

impl Signature {
    fn may_dominate(&self, other: &Self) -> bool {
        self.harms & !other.harms == 0 && other.helps & !self.helps == 0
    }
}
