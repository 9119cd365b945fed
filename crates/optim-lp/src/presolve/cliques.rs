//! The conflict graph of the binaries, held as cliques (Atamtürk, Nemhauser and Savelsbergh, European J. Operational
//! Research 121, 2000). The literal 2j says that column j is 1, and 2j + 1 that it is 0.

use super::numerics::FEASIBILITY;
use super::uncertainty::{Sum, Uncertainty};
use crate::sparse::Sparse;

/// Cliques taken from one knapsack row besides its largest.
const MAX_SIDE_CLIQUES: usize = 20;

/// The literal whose truth raises a·xⱼ.
pub(super) fn literal(j: usize, a: f64) -> usize {
    2 * j + usize::from(a < 0.0)
}

/// Appends to `members` the cliques of Σ a·x ≤ `rhs`, whose absolute uncertainty `rhs` includes. `column` gives a
/// column's bounds and whether it is binary.
pub fn push_row_cliques(
    terms: impl Iterator<Item = (usize, f64)> + Clone,
    rhs: f64,
    uncertainty: Uncertainty,
    column: impl Fn(usize) -> (f64, f64, bool),
    members: &mut Sparse,
) {
    let binaries = terms.clone().filter(|&(j, _)| column(j).2);
    let mut items: Vec<_> = binaries.map(|(j, a)| (literal(j, a), a.abs())).collect();
    if items.len() < 2 {
        return;
    }
    items.sort_by(|a, b| b.1.total_cmp(&a.1));
    let mut activity = Sum::default();
    terms.for_each(|(j, a)| activity.add(a * if a > 0.0 { column(j).0 } else { column(j).1 }));
    let error = 2.0 * uncertainty.with_rounding_at(activity.size + rhs.abs());
    let slack = if activity.size.is_finite() { rhs - activity.value() + error } else { f64::INFINITY };
    let capacity = slack + FEASIBILITY;
    let size = 1 + items.windows(2).take_while(|pair| pair[0].1 + pair[1].1 > capacity).count();
    if size < 2 {
        return;
    }
    members.push(items[..size].iter().copied());
    for item in items[size..].iter().take(MAX_SIDE_CLIQUES) {
        let rivals = items[..size].partition_point(|rival| rival.1 + item.1 > capacity);
        if rivals > 0 {
            members.push(items[..rivals].iter().chain([item]).copied());
        }
    }
}

/// Sets of literals of which at most one is true.
#[derive(Debug, Default)]
pub struct CliqueTable {
    members: Sparse,
    by_literal: Sparse,
}

impl CliqueTable {
    /// From the literals of each clique, over `width` columns.
    pub fn new(members: Sparse, width: usize) -> Self {
        Self { by_literal: members.transposed(2 * width), members }
    }

    /// The literals in all cliques, with repeats.
    pub fn nonzeros(&self) -> usize {
        self.members.nonzeros()
    }

    /// The cliques that hold a literal.
    #[inline]
    pub fn cliques_of(&self, literal: usize) -> &[u32] {
        self.by_literal.get(literal).0
    }

    /// With repeats, and with the literal itself.
    fn neighbours(&self, literal: usize) -> impl Iterator<Item = usize> {
        self.cliques_of(literal).iter().flat_map(|&c| self.members.get(c as usize).0).map(|&k| k as usize)
    }

    /// Adds literals that conflict with the whole clique, while the budget lasts. `marks` is work space, all false.
    pub fn extend(&self, clique: &mut Vec<usize>, marks: &mut [bool], work: &mut u64, budget: u64) {
        let mut candidates: Vec<usize> = Vec::new();
        let mut checked = 0;
        while *work < budget {
            if checked == clique.len() {
                let Some(next) = candidates.pop() else { return };
                clique.push(next);
            }
            let member = clique[checked];
            for k in self.neighbours(member) {
                *work += 2;
                if !std::mem::replace(&mut marks[k], true) && checked == 0 {
                    candidates.push(k);
                }
            }
            candidates.retain(|&k| marks[k] && k / 2 != member / 2);
            self.neighbours(member).for_each(|k| marks[k] = false);
            if candidates.is_empty() {
                return;
            }
            checked += 1;
        }
    }
}
