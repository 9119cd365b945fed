//! Clique cuts (Atamtürk, Nemhauser and Savelsbergh, European J. Operational Research 121, 2000).
//!
//! Of literals that conflict in pairs at most one is true: Σ xⱼ + Σ (1 − xₖ) ≤ 1.

use super::common::round::Round;
use super::separator::Separator;

pub struct Clique;

impl Separator for Clique {
    fn name(&self) -> &'static str {
        "clique"
    }

    fn separate(&mut self, round: &mut Round) {
        for clique in round.presolved.cliques.violated(round.lp.x(), &mut round.work) {
            clique.iter().for_each(|literal| _ = round.scratch.add(literal.column(), literal.sign()));
            let (terms, negated) = (round.scratch.take(), clique.iter().filter(|literal| literal.is_upper()));
            round.offer(terms, 1.0 - negated.count() as f64, "clique cut");
        }
    }
}
