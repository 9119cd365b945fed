//! The conflict graph of the binaries, held as cliques, and the search for heavy ones
//! (Atamtürk, Nemhauser and Savelsbergh, European J. Operational Research 121, 2000).

use optim_lp::plumbing::Sparse;

use super::change::{Implication, Side};
use super::numerics::{FEASIBILITY, INTEGRALITY};
use super::problem::Problem;
use super::uncertainty::Sum;

/// Only this many of the heaviest literals are searched.
const MAX_VERTICES: usize = 1024;
/// Cliques taken from one knapsack row besides its largest.
const MAX_SIDE_CLIQUES: usize = 20;

/// Sets of literals of which at most one is true.
#[derive(Debug, Default)]
pub struct Cliques {
    members: Sparse,
    by_literal: Sparse,
}

impl Cliques {
    pub fn new(problem: &Problem, implications: &[Implication]) -> Self {
        let mut members = Sparse::new();
        for (row, sign, rhs) in problem.inequalities() {
            let terms = problem.rows.iter(row).map(|(j, a)| (j, sign * a));
            let least = |(j, a): (usize, f64)| a * if a > 0.0 { problem.lower[j] } else { problem.upper[j] };
            let mut activity = Sum::default();
            terms.map(least).for_each(|term| activity.add(term));
            let error = 2.0 * problem.uncertainty[row].with_rounding_at(activity.size + rhs.abs());
            let slack =
                if activity.size.is_finite() { rhs - activity.value() + error } else { f64::INFINITY };
            let binaries = problem.rows.iter(row).filter(|entry| problem.is_binary(entry.0));
            let mut items: Vec<_> =
                binaries.map(|(j, a)| (Side::of_term(j, sign * a).index(), a.abs())).collect();
            items.sort_by(|a, b| b.1.total_cmp(&a.1));
            push_knapsack_cliques(&items, slack + FEASIBILITY, &mut members);
        }
        for Implication { trigger, change } in implications {
            let is_binary = problem.is_binary(trigger.column()) && problem.is_binary(change.side.column());
            if is_binary && *change == change.side.literal() {
                members.push([(trigger.index(), 1.0), (change.side.opposite().index(), 1.0)]);
            }
        }
        Self { by_literal: members.transposed(2 * problem.width()), members }
    }

    /// Cliques whose literals add up to more than 1 at `x`, found greedily and then made maximal.
    pub fn violated(&self, x: &[f64], work: &mut u64) -> Vec<Vec<Side>> {
        let is_candidate = |literal: &Side| {
            (INTEGRALITY..1.0 - INTEGRALITY).contains(&literal.truth(x))
                && !self.cliques_of(*literal).is_empty()
        };
        let mut vertices: Vec<Side> = (0..2 * x.len()).map(Side::from_index).filter(is_candidate).collect();
        vertices.sort_by(|a, b| b.truth(x).total_cmp(&a.truth(x)));
        vertices.truncate(MAX_VERTICES);
        let graph = self.induced_graph(&vertices, work);
        let mut is_covered = vec![false; vertices.len()];
        let mut marks = vec![false; 2 * x.len()];
        let budget = *work + 100_000 + 10 * self.members.nonzeros() as u64;
        let mut found = Vec::new();
        for seed in 0..vertices.len() {
            if is_covered[seed] {
                continue;
            }
            let clique = grow(&graph, seed);
            if clique.iter().map(|&v| vertices[v].truth(x)).sum::<f64>() > 1.01 {
                clique.iter().for_each(|&v| is_covered[v] = true);
                let mut literals = clique.iter().map(|&v| vertices[v]).collect();
                self.extend(&mut literals, &mut marks, work, budget);
                found.push(literals);
            }
        }
        found
    }

    fn cliques_of(&self, literal: Side) -> &[u32] {
        self.by_literal.get(literal.index()).0
    }

    /// With repeats, and with the literal itself.
    fn neighbours(&self, literal: Side) -> impl Iterator<Item = usize> {
        self.cliques_of(literal).iter().flat_map(|&c| self.members.get(c as usize).0).map(|&k| k as usize)
    }

    /// A row of adjacency bits for each vertex.
    fn induced_graph(&self, vertices: &[Side], work: &mut u64) -> Vec<Vec<u64>> {
        let mut incidences: Vec<(u32, usize)> = Vec::new();
        for (v, &literal) in vertices.iter().enumerate() {
            incidences.extend(self.cliques_of(literal).iter().map(|&c| (c, v)));
        }
        incidences.sort_unstable();
        *work += 10 * incidences.len() as u64;
        let mut bits = vec![0; vertices.len().div_ceil(64)];
        let mut graph = vec![bits.clone(); vertices.len()];
        for clique in incidences.chunk_by(|a, b| a.0 == b.0).filter(|clique| clique.len() > 1) {
            bits.fill(0);
            clique.iter().for_each(|&(_, v)| bits[v / 64] |= 1 << (v % 64));
            for &(_, v) in clique {
                graph[v].iter_mut().zip(&bits).for_each(|(word, new)| *word |= new);
                graph[v][v / 64] &= !(1 << (v % 64));
            }
        }
        graph
    }

    /// Adds literals that conflict with the whole clique, while the budget lasts. `marks` is
    /// work space, all false.
    pub fn extend(&self, clique: &mut Vec<Side>, marks: &mut [bool], work: &mut u64, budget: u64) {
        let mut candidates: Vec<usize> = Vec::new();
        let mut checked = 0;
        while *work < budget {
            if checked == clique.len() {
                let Some(next) = candidates.pop() else { return };
                clique.push(Side::from_index(next));
            }
            let member = clique[checked];
            for k in self.neighbours(member) {
                *work += 2;
                if !std::mem::replace(&mut marks[k], true) && checked == 0 {
                    candidates.push(k);
                }
            }
            candidates.retain(|&k| marks[k] && k / 2 != member.column());
            self.neighbours(member).for_each(|k| marks[k] = false);
            if candidates.is_empty() {
                return;
            }
            checked += 1;
        }
    }
}

/// `items` are literals with their weights, heaviest first.
fn push_knapsack_cliques(items: &[(usize, f64)], capacity: f64, members: &mut Sparse) {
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

/// Repeatedly adds the first vertex, which is the heaviest, that is adjacent to all so far.
fn grow(graph: &[Vec<u64>], seed: usize) -> Vec<usize> {
    let (mut clique, mut common) = (vec![seed], graph[seed].clone());
    while let Some(word) = common.iter().position(|&bits| bits != 0) {
        let vertex = 64 * word + common[word].trailing_zeros() as usize;
        common.iter_mut().zip(&graph[vertex]).for_each(|(bits, adjacent)| *bits &= adjacent);
        clique.push(vertex);
    }
    clique
}
