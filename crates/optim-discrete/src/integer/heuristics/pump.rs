//! The objective feasibility pump (Fischetti, Glover and Lodi, Mathematical Programming 104, 2005;
//! Achterberg and Berthold, Discrete Optimization 4, 2007), rounding with propagation.

use std::collections::HashSet;

use optim_lp::plumbing::{Engine, Limits, Verdict};

use crate::integer::control::Control;
use crate::integer::numerics::{floor, fractionality, mix};
use crate::integer::search::Search;

const MAX_PASSES: usize = 50;
/// Each pass multiplies the weight of the true objective by this.
const DECAY: f64 = 0.8;

impl Search {
    /// Alternates between rounding and the LP point nearest to the rounding, until they meet.
    pub(super) fn pump(&mut self, budget: u64, control: &mut Control) {
        let mut engine = self.lp.engine().clone();
        let (limit, best) = (self.work() + budget, control.best_objective());
        let mut visited = HashSet::new();
        let mut weight = 1.0;
        for _ in 0..MAX_PASSES {
            let mut targets = self.pump_rounding(engine.x(), control);
            if control.best_objective() < best || self.work() > limit || control.poll() {
                return;
            }
            if !visited
                .insert(targets.iter().fold(0, |hash, &(j, value)| hash ^ mix(j as u64, value.to_bits())))
            {
                self.perturb(&mut targets, engine.x());
            }
            weight *= DECAY;
            self.aim(&mut engine, &targets, weight);
            let (work, iterations) = (engine.work(), engine.iterations());
            let limits = Limits {
                iterations: 1000 + 2 * engine.rows(),
                deadline: control.rules.deadline,
                ..Limits::NONE
            };
            let verdict = engine.solve(limits);
            self.spent.elsewhere += engine.work() - work;
            control.tally.iterations += engine.iterations() - iterations;
            if verdict != Verdict::Optimal {
                return;
            }
        }
    }

    /// Rounds `x` at a random threshold, and submits the result if propagation accepts it.
    fn pump_rounding(&mut self, x: &[f64], control: &mut Control) -> Vec<(usize, f64)> {
        let threshold = self.random.between(0.35, 0.65);
        let mut targets: Vec<_> = self.stage.integers.iter().map(|&j| (j, floor(x[j] + threshold))).collect();
        let rank = |&(j, value): &(usize, f64)| {
            (x[j] - value).abs() + f64::from(u8::from(value <= self.domain.lower(j)))
        };
        targets.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        self.detour(|search| {
            if search.fix_all(&targets) {
                search.finish_fixed(control);
            }
            targets.iter_mut().for_each(|(j, value)| *value = search.domain.clamp(*j, *value));
        });
        targets
    }

    /// Breaks a cycle by moving some targets across the LP's value, the most fractional likeliest.
    fn perturb(&mut self, targets: &mut [(usize, f64)], x: &[f64]) {
        let base = 5.0 / targets.len() as f64;
        for (j, value) in targets {
            if self.random.chance(base + fractionality(x[*j])) {
                let is_up = x[*j] > *value || *value <= self.domain.lower(*j);
                *value = self.domain.clamp(*j, *value + if is_up { 1.0 } else { -1.0 });
            }
        }
    }

    /// Sets the costs to a blend of the distance from `targets` and the true objective.
    fn aim(&self, engine: &mut Engine, targets: &[(usize, f64)], weight: f64) {
        let cost = &self.stage.problem.cost;
        let norm = cost.iter().map(|c| c * c).sum::<f64>().sqrt().max(1e-9);
        let scale = weight * (targets.len() as f64).sqrt() / norm;
        let mut blend: Vec<f64> = cost.iter().map(|c| scale * c).collect();
        for &(j, value) in targets {
            let pull = match engine.bounds(j) {
                (lower, _) if value <= lower => 1.0,
                (_, upper) if value >= upper => -1.0,
                // The distance to an inner value is not linear; pull from where the column is now.
                (lower, upper) if (upper - lower).is_finite() => (engine.x()[j] - value).clamp(-1.0, 1.0),
                _ => 0.0,
            };
            blend[j] += (1.0 - weight) * pull;
        }
        blend.into_iter().enumerate().for_each(|(j, cost)| engine.set_cost(j, cost));
    }
}
