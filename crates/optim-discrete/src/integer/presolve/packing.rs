//! Clique merging: one set-packing row in place of the several that it implies.

use optim_lp::plumbing::Sparse;

use super::draft::{Draft, Pass, Row};
use crate::integer::kernel::change::Side;
use crate::integer::kernel::cliques::Cliques;

impl Draft {
    /// Extends each packing inequality to a maximal clique, and keeps that if it makes another row needless.
    pub fn merge_cliques(&mut self) -> Pass {
        self.remove_fixed_columns();
        let mut packings = Sparse::new();
        self.rows
            .iter()
            .for_each(|row| packings.push(self.literals(row).iter().map(|literal| (literal.index(), 1.0))));
        if packings.nonzeros() == 0 {
            return Ok(());
        }
        let rows_of = packings.transposed(2 * self.width());
        let (problem, kept) = self.to_problem();
        let cliques = Cliques::new(&problem, &[]);
        let (mut work, budget) = (0, 1_000_000 + 100 * packings.nonzeros() as u64);
        let (mut marks, mut hits) = (vec![false; 2 * kept.len()], vec![0; self.rows.len()]);
        // Rows that were merged into or away; their old literals no longer describe them.
        let mut is_settled = vec![false; self.rows.len()];
        for i in (0..packings.len()).filter(|&i| !packings.get(i).0.is_empty()) {
            if work > budget {
                break;
            } else if is_settled[i] {
                continue;
            }
            let renumbered = |(k, _)| Side::from_index(k).moved_to(kept.partition_point(|&j| j < k / 2));
            let mut clique: Vec<Side> = packings.iter(i).map(renumbered).collect();
            cliques.extend(&mut clique, &mut marks, &mut work, budget);
            clique.iter_mut().for_each(|literal| *literal = literal.moved_to(kept[literal.column()]));
            let touched =
                || clique.iter().flat_map(|literal| rows_of.iter(literal.index())).map(|entry| entry.0);
            touched().for_each(|k| hits[k] += 1);
            for k in touched() {
                work += 2;
                if std::mem::take(&mut hits[k]) == packings.get(k).0.len() && k != i && !is_settled[k] {
                    (is_settled[k], is_settled[i]) = (true, true);
                    self.rows[k] = Row::VOID;
                    self.changes += 1;
                }
            }
            if is_settled[i] {
                let entries = clique.iter().map(|literal| (literal.column(), literal.sign())).collect();
                let upper = 1.0 - clique.iter().filter(|literal| literal.is_upper()).count() as f64;
                self.rows[i] = Row { entries, upper, ..Row::VOID };
            }
        }
        Ok(())
    }

    /// The literals of an inequality which says that at most one of them is true; otherwise none.
    fn literals(&self, row: &Row) -> Vec<Side> {
        let (sign, rhs) = if row.upper.is_finite() { (1.0, row.upper) } else { (-1.0, -row.lower) };
        let negated = row.entries.iter().filter(|entry| sign * entry.1 < 0.0).count();
        let is_packing = row.lower.is_finite() != row.upper.is_finite()
            && rhs + negated as f64 == 1.0
            && row.entries.iter().all(|&(j, a)| a.abs() == 1.0 && self.is_binary(j));
        row.entries.iter().take_while(|_| is_packing).map(|&(j, a)| Side::of_term(j, sign * a)).collect()
    }
}
