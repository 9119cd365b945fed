//! The conflict graph of the binaries, held as cliques, and the search for heavy ones
//! (Atamtürk, Nemhauser and Savelsbergh, European J. Operational Research 121, 2000).

use optim_lp::plumbing::{CliqueTable, Sparse, push_row_cliques};

use super::change::{Implication, Side};
use super::numerics::INTEGRALITY;
use super::problem::Problem;

/// Only this many of the heaviest literals are searched.
const MAX_VERTICES: usize = 1024;

/// Sets of literals of which at most one is true.
#[derive(Debug, Default)]
pub struct Cliques {
    table: CliqueTable,
}

impl Cliques {
    pub fn new(problem: &Problem, implications: &[Implication]) -> Self {
        let mut members = Sparse::new();
        let column = |j: usize| (problem.lower[j], problem.upper[j], problem.is_binary(j));
        for (row, sign, rhs) in problem.inequalities() {
            let terms = problem.rows.iter(row).map(|(j, a)| (j, sign * a));
            push_row_cliques(terms, rhs, problem.uncertainty[row], column, &mut members);
        }
        for Implication { trigger, change } in implications {
            let is_binary = problem.is_binary(trigger.column()) && problem.is_binary(change.side.column());
            if is_binary && *change == change.side.literal() {
                members.push([(trigger.index(), 1.0), (change.side.opposite().index(), 1.0)]);
            }
        }
        Self { table: CliqueTable::new(members, problem.width()) }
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
        let budget = *work + 100_000 + 10 * self.table.nonzeros() as u64;
        let mut found = Vec::new();
        for seed in 0..vertices.len() {
            if is_covered[seed] {
                continue;
            }
            let clique = grow(&graph, seed);
            if clique.iter().map(|&v| vertices[v].truth(x)).sum::<f64>() > 1.01 {
                clique.iter().for_each(|&v| is_covered[v] = true);
                let mut literals = clique.iter().map(|&v| vertices[v].index()).collect();
                self.table.extend(&mut literals, &mut marks, work, budget);
                found.push(literals.into_iter().map(Side::from_index).collect());
            }
        }
        found
    }

    fn cliques_of(&self, literal: Side) -> &[u32] {
        self.table.cliques_of(literal.index())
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
