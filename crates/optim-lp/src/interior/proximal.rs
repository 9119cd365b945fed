//! The proximal method of multipliers (Rockafellar, 1976), which takes a nearly optimal point to the limit of the
//! arithmetic. Around a point x with multipliers w, each round finds the correction z that minimizes
//!
//! ```text
//! (c + Qx)ᵀz + ½ zᵀ(Q + ρI)z + Σₖ dist²(Cₖ(x + z) + δwₖ, [lₖ, uₖ]) / 2δ,
//! ```
//!
//! where Cₖ is a variable or a row, by Newton steps with an exact line search (Hermans, Themelis and Patrinos,
//! *Mathematical Programming Computation* 14, 2022). All data are measured from x, so offsets cost no digits, and a
//! bound that is not reached plays no part. The term in ρ keeps x from wandering where the objective is flat.

use super::ldl::Ldl;
use crate::equilibrate::Equilibration;
use crate::model::Raw;
use crate::residual::{Widening, reduced_costs, room};
use crate::sparse::Sparse;

/// The geometric mean of ρ and δ in the first round, and the least to which later rounds lower it. A round
/// gains about as many digits, but the factorization loses twice as many.
const FIRST_WEIGHT: f64 = 1e-6;
const LEAST_WEIGHT: f64 = 3e-8;
/// How far ρ and δ may part where Q has fixed the scale of the variables against that of the multipliers. Nearly
/// dependent rows need a tiny δ, and there Q keeps the factorization stable in place of ρ.
const LEAST_BALANCE: f64 = 1e-4;
const LARGEST_BALANCE: f64 = 1e12;
const LARGEST_RHO: f64 = 1e-3;
/// Rounds with one widening of the rows.
const ROUNDS: usize = 10;
/// A diagonal entry so large that it holds its unknown still.
const PINNED: f64 = 1e100;
/// A multiplier this far below the largest of its component is zero.
const NEGLIGIBLE: f64 = 1e-20;
const REFINEMENTS: usize = 2;
const BISECTIONS: usize = 60;

/// Vectors hold the variables and then the rows.
pub(super) struct Proximal<'a> {
    raw: Raw<'a>,
    equilibration: Equilibration,
    /// [Q Aᵀ; A 0], scaled, without its diagonal.
    matrix: Sparse,
    curvature: Vec<f64>,
    ldl: Ldl,
    x: Vec<f64>,
    /// Scaled, and positive at an upper side.
    multipliers: Vec<f64>,
    /// √(ρ/δ) for each component, once a round has set it.
    balance: Vec<f64>,
    weight: f64,
    widening: Widening,
    rounds: usize,
}

/// The scaled data of one round.
struct Round {
    /// The slope of the Lagrangian at x.
    slopes: Vec<f64>,
    room: Vec<(f64, f64)>,
    rho: Vec<f64>,
    delta: Vec<f64>,
}

impl<'a> Proximal<'a> {
    pub(super) fn new(raw: Raw<'a>, x: &[f64], shadow_prices: &[f64]) -> Option<Self> {
        let (n, sign, kkt) = (x.len(), raw.sense.sign(), raw.kkt_matrix());
        let equilibration = Equilibration::new(&kkt);
        let (scale, mut curvature) = (&equilibration.scale, vec![0.0; kkt.len()]);
        let (mut matrix, mut upper) = (Sparse::new(), Sparse::new());
        for k in 0..kkt.len() {
            let scaled =
                |(i, a): (usize, f64)| (i, a * scale[i] * scale[k] * if i.max(k) < n { sign } else { 1.0 });
            let line = kkt.iter(k).map(scaled);
            curvature[k] = line.clone().find(|&(i, _)| i == k).map_or(0.0, |(_, q)| q);
            matrix.push(line.clone().filter(|&(i, _)| i != k));
            upper.push(line.filter(|&(i, _)| i < k));
        }
        let duals: Vec<_> = shadow_prices.iter().map(|price| sign * price).collect();
        let held = reduced_costs(&raw, x, &duals).into_iter().enumerate().map(|(j, (cost, _))| {
            if x[j] == if cost > 0.0 { raw.lower[j] } else { raw.upper[j] } { -cost * scale[j] } else { 0.0 }
        });
        let multipliers =
            held.chain(duals.iter().zip(&scale[n..]).map(|(dual, scale)| -dual / scale)).collect();
        Some(Self {
            raw,
            matrix,
            curvature,
            ldl: Ldl::new(&upper, n).ok()?,
            x: x.to_vec(),
            multipliers,
            balance: Vec::new(),
            equilibration,
            weight: FIRST_WEIGHT,
            widening: Widening::Computed,
            rounds: 0,
        })
    }

    /// The variables and the shadow prices.
    pub(super) fn solution(&self) -> (Vec<f64>, Vec<f64>) {
        (self.x.clone(), self.duals().map(|dual| 0.0 + self.raw.sense.sign() * dual).collect())
    }

    fn duals(&self) -> impl Iterator<Item = f64> {
        (self.x.len()..self.multipliers.len()).map(|k| -self.multipliers[k] * self.equilibration.scale[k])
    }

    /// Makes one round, asking `may_factorize` before each Newton step. Returns whether it was completed.
    pub(super) fn advance(&mut self, may_factorize: &mut dyn FnMut() -> bool) -> bool {
        if self.rounds == ROUNDS {
            let Some(widening) = self.widening.next() else { return false };
            (self.widening, self.rounds) = (widening, 0);
        }
        self.rounds += 1;
        let (round, n, len) = (self.round(), self.x.len(), self.multipliers.len());
        let mut values = vec![0.0; len];
        // Degenerate sides can trade places without end, and the next round mends an unfinished one.
        for _ in 0..10 + 2 * len {
            let Some(direction) = may_factorize().then(|| self.newton_direction(&round, &values)).flatten()
            else {
                return false;
            };
            let side = |k: usize, value: f64| round.side(k, value, self.multipliers[k]);
            let is_exact = (0..len).all(|k| side(k, values[k]) == side(k, values[k] + direction[k]));
            let steps = if is_exact { Vec::new() } else { self.line_search(&round, &values, &direction) };
            for (k, value) in values.iter_mut().enumerate() {
                *value += steps.get(self.equilibration.component[k]).unwrap_or(&1.0) * direction[k];
            }
            if is_exact {
                break;
            }
        }
        let changes: Vec<_> = (0..len).map(|k| round.change(k, values[k], self.multipliers[k])).collect();
        self.multipliers.iter_mut().zip(&changes).for_each(|(multiplier, change)| *multiplier += change);
        for (j, x) in self.x.iter_mut().enumerate() {
            let (lower, upper) = (self.raw.lower[j], self.raw.upper[j]);
            let moved = match self.multipliers[j] {
                0.0 => *x + values[j] * self.equilibration.scale[j],
                held => {
                    if held < 0.0 {
                        lower
                    } else {
                        upper
                    }
                }
            };
            *x = 0.0 + moved.max(lower).min(upper);
        }
        // A multiplier that should be zero only ever shrinks towards it.
        let largest = self.equilibration.largest(self.multipliers.iter().map(|multiplier| multiplier.abs()));
        for (multiplier, &c) in self.multipliers.iter_mut().zip(&self.equilibration.component) {
            *multiplier = if multiplier.abs() > NEGLIGIBLE * largest[c] { *multiplier } else { 0.0 };
        }
        self.rebalance(&values[..n], &changes);
        self.weight = (self.weight / 3.0).max(LEAST_WEIGHT);
        values.iter().chain(&changes).all(|value| value.is_finite())
    }

    fn round(&mut self) -> Round {
        let (n, Equilibration { scale, component, .. }) = (self.x.len(), &self.equilibration);
        let costs = reduced_costs(&self.raw, &self.x, &self.duals().collect::<Vec<_>>());
        let slopes: Vec<_> = (0..n).map(|j| costs[j].0 * scale[j] + self.multipliers[j]).collect();
        let mut room = room(&self.raw, &self.x, self.widening);
        for (k, room) in room.iter_mut().enumerate() {
            let factor = if k < n { 1.0 / scale[k] } else { scale[k] };
            *room = (room.0 * factor, room.1 * factor);
        }
        if self.balance.is_empty() {
            self.balance = self.first_balance(&slopes, &room);
        }
        let curvature = self.equilibration.largest(self.curvature.iter().copied());
        let most = |c: usize| if curvature[c] > 0.0 { LARGEST_RHO } else { f64::INFINITY };
        let rho = component.iter().map(|&c| most(c).min(self.weight * self.balance[c])).collect();
        let delta = component.iter().map(|&c| self.weight / self.balance[c]).collect();
        Round { slopes, room, rho, delta }
    }

    /// Without Q, the size of the slopes and multipliers over that of the violations, or else of the nearest room.
    fn first_balance(&self, slopes: &[f64], room: &[(f64, f64)]) -> Vec<f64> {
        let largest = |size: &dyn Fn(usize) -> f64| self.equilibration.largest((0..room.len()).map(size));
        let dual =
            largest(&|k| self.multipliers[k].abs().max(slopes.get(k).map_or(0.0, |slope| slope.abs())));
        let primal = largest(&|k| {
            room[k]
                .0
                .max(-room[k].1)
                .max(self.x.get(k).map_or(0.0, |x| x.abs() / self.equilibration.scale[k]))
        });
        let nearness = largest(&|k| {
            [room[k].0, room[k].1]
                .iter()
                .filter(|end| **end != 0.0)
                .fold(0.0, |most, end| end.abs().recip().max(most))
        });
        let curvature = largest(&|k| self.curvature[k]);
        let balance = |c: usize| {
            let ratios = [dual[c] / primal[c], dual[c] * nearness[c]];
            ratios.into_iter().find(|ratio| ratio.is_normal() && curvature[c] == 0.0).unwrap_or(1.0)
        };
        (0..dual.len()).map(balance).collect()
    }

    /// Weakens the pull on whichever of the variables and the multipliers has had the longer way to go.
    fn rebalance(&mut self, correction: &[f64], changes: &[f64]) {
        let largest = |values: &[f64]| self.equilibration.largest(values.iter().map(|value| value.abs()));
        let (primal, dual, curvature) = (largest(correction), largest(changes), largest(&self.curvature));
        for (c, balance) in self.balance.iter_mut().enumerate() {
            let wanted = dual[c] / primal[c] / *balance;
            if !wanted.is_nan() {
                *balance *= wanted.sqrt().clamp(1e-3, 1e3);
            }
            if curvature[c] > 0.0 {
                *balance = balance.clamp(LEAST_BALANCE, LARGEST_BALANCE);
            }
        }
    }

    /// The step to the minimum with the sides that bind at `values`, in the variables and then in the rows.
    fn newton_direction(&mut self, round: &Round, values: &[f64]) -> Option<Vec<f64>> {
        let (n, len) = (self.x.len(), values.len());
        let side = |k: usize| round.side(k, values[k], self.multipliers[k]);
        let change = |k: usize| round.change(k, values[k], self.multipliers[k]);
        // A binding row keeps its change of multiplier as an unknown, since eliminating it would cost digits.
        let known: Vec<_> = (0..len)
            .map(|k| {
                if k < n {
                    values[k]
                } else if side(k).is_none() {
                    change(k)
                } else {
                    0.0
                }
            })
            .collect();
        let (mut diagonal, mut rhs) = (vec![-PINNED; len], vec![0.0; len]);
        for k in 0..len {
            if k < n {
                let curvature = self.curvature[k] + round.rho[k];
                diagonal[k] = curvature + side(k).map_or(0.0, |_| 1.0 / round.delta[k]);
                rhs[k] = -(round.slopes[k] + curvature * values[k] + self.matrix.dot(k, &known) + change(k));
            } else if let Some(side) = side(k) {
                (diagonal[k], rhs[k]) = (-round.delta[k], side - values[k]);
            }
        }
        self.ldl.factorize(&diagonal, f64::MIN_POSITIVE, PINNED).ok()?;
        let mut direction = vec![0.0; len];
        for _ in 0..=REFINEMENTS {
            let residual = |k: usize| rhs[k] - diagonal[k] * direction[k] - self.matrix.dot(k, &direction);
            let mut correction: Vec<_> = (0..len).map(residual).collect();
            self.ldl.solve(&mut correction);
            direction.iter_mut().zip(correction).for_each(|(entry, correction)| *entry += correction);
        }
        (n..len).for_each(|k| direction[k] = self.matrix.dot(k, &direction));
        Some(direction)
    }

    /// For each component, the step of at most 1 at which the slope along `direction` has just turned positive.
    fn line_search(&self, round: &Round, values: &[f64], direction: &[f64]) -> Vec<f64> {
        let (n, Equilibration { component, components, .. }) = (self.x.len(), &self.equilibration);
        let (mut start, mut growth) = (vec![0.0; *components], vec![0.0; *components]);
        for j in 0..n {
            let product = |v: &[f64]| {
                let coupled: f64 =
                    self.matrix.iter(j).take_while(|&(i, _)| i < n).map(|(i, q)| q * v[i]).sum();
                coupled + (self.curvature[j] + round.rho[j]) * v[j]
            };
            start[component[j]] += (round.slopes[j] + product(values)) * direction[j];
            growth[component[j]] += product(direction) * direction[j];
        }
        let (mut steps, mut width, mut slopes) = (vec![1.0; *components], 1.0, start.clone());
        for _ in 0..BISECTIONS {
            width /= 2.0;
            (0..*components).for_each(|c| slopes[c] = start[c] + (steps[c] - width) * growth[c]);
            for (k, &c) in component.iter().enumerate() {
                let value = values[k] + (steps[c] - width) * direction[k];
                slopes[c] += direction[k] * round.change(k, value, self.multipliers[k]);
            }
            steps
                .iter_mut()
                .zip(&slopes)
                .filter(|(_, slope)| **slope > 0.0)
                .for_each(|(step, _)| *step -= width);
        }
        steps
    }
}

impl Round {
    /// The side that binds line `k` when it has moved by `value`.
    fn side(&self, k: usize, value: f64, multiplier: f64) -> Option<f64> {
        let ((lower, upper), pull) = (self.room[k], self.delta[k] * multiplier);
        if value - lower + pull <= 0.0 { Some(lower) } else { (value - upper + pull >= 0.0).then_some(upper) }
    }

    /// The change of its multiplier there.
    fn change(&self, k: usize, value: f64, multiplier: f64) -> f64 {
        self.side(k, value, multiplier).map_or(-multiplier, |side| (value - side) / self.delta[k])
    }
}
