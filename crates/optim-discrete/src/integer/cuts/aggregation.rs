//! Sums rows along paths that cancel the continuous variables which are far from their bounds.

use optim_core::Random;

use super::Round;
use super::mixing::Chain;
use crate::integer::numerics::FEASIBILITY;

// The most rows in one sum.
const MAX_ROUNDED_PATH: usize = 6;
const MAX_MIXED_PATH: usize = 15;

impl Round<'_> {
    /// Separates the model's tight rows, each alone and then with others added.
    pub(super) fn separate_paths(&mut self, random: &mut Random, budget: u64) {
        let mut starts: Vec<usize> =
            (0..self.stage.problem.height()).filter(|&i| self.is_worth_starting(i)).collect();
        random.shuffle(&mut starts);
        let limit = self.work + budget;
        let mut chains = Default::default();
        for start in starts {
            if self.work > limit {
                break;
            }
            self.follow_path(start, &mut chains, random);
            self.clear_sum();
        }
    }

    /// Rounds each sum until one gives a cut, and mixes them for as long as a chain grows.
    fn follow_path(&mut self, start: usize, chains: &mut [Chain; 2], random: &mut Random) {
        chains.iter_mut().for_each(Chain::clear);
        let (mut path, mut next, mut rounds) = (Vec::new(), Some((start, 1.0)), true);
        while let Some((row, weight)) = next {
            self.add_row(row, weight);
            self.read_sum();
            path.push(row);
            let (mut is_found, mut has_grown) = (false, false);
            for (sign, chain) in [1.0, -1.0].into_iter().zip(&mut *chains) {
                let is_promising = self.load(sign);
                let grows = is_promising && chain.extend(&self.knapsack);
                is_found |= rounds && is_promising && self.separate_knapsack();
                if grows && chain.cut(&mut self.candidates[0]) {
                    self.knapsack.continuous.clone_from(&chain.terms.continuous);
                    self.knapsack.error = chain.terms.error;
                    self.offer_candidate("path mixing cut");
                }
                has_grown |= grows;
            }
            rounds &= !is_found && path.len() < MAX_ROUNDED_PATH;
            let goes_on = rounds || (has_grown && path.len() < MAX_MIXED_PATH);
            next = if goes_on { self.next_row(&path, random) } else { None };
        }
    }

    fn slack(&self, row: usize) -> f64 {
        self.point.looseness(self.point.width + row)
    }

    fn is_worth_starting(&self, row: usize) -> bool {
        let is_loose =
            |j: usize| self.point.looseness(j) > FEASIBILITY || self.point.anchors[2 * j + 1].slope != 0.0;
        self.slack(row) <= FEASIBILITY
            && !self.is_variable_bound(row)
            && self
                .stage
                .problem
                .rows
                .iter(row)
                .any(|(j, _)| is_loose(j) || self.point.anchors[2 * j].slope != 0.0)
    }

    /// Such a row enters through the anchors instead.
    fn is_variable_bound(&self, row: usize) -> bool {
        let problem = &self.stage.problem;
        matches!(*problem.rows.get(row).0, [a, b] if problem.is_binary(a as usize) != problem.is_binary(b as usize))
    }

    /// The row and weight that cancel the loosest continuous column of the sum.
    fn next_row(&self, path: &[usize], random: &mut Random) -> Option<(usize, f64)> {
        let (mut best, mut best_looseness) = (None, FEASIBILITY);
        for (j, a) in self.sum.entries() {
            if j >= self.point.width || self.point.is_rounded[j] || self.point.looseness(j) <= best_looseness
            {
                continue;
            }
            // What the row's slack would add to the sum, against what cancelling the column removes.
            let mut least_cost = (a * self.point.looseness(j)).abs();
            for (row, b) in self.stage.columns.iter(j).take(100) {
                let weight = -a / b;
                if path.contains(&row) || !(1e-4..=1e4).contains(&weight.abs()) || self.is_variable_bound(row)
                {
                    continue;
                }
                let length = self.stage.problem.rows.get(row).0.len() as f64;
                let cost = weight.abs() * self.slack(row).max(0.0) + 1e-9 * length * (1.0 + random.unit());
                if cost < least_cost {
                    (best, best_looseness, least_cost) = (Some((row, weight)), self.point.looseness(j), cost);
                }
            }
        }
        best
    }
}
