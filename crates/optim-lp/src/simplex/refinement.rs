//! Iterative refinement of a linear program (Gleixner, Steffy and Wolter, *INFORMS Journal on Computing* 28, 2016).
//!
//! Around a point x and duals y, the model becomes one in the correction z:
//!
//! ```text
//! minimize (c − Aᵀy)ᵀz + yᵀ(Az)   with   l − x ≤ z ≤ u − x   and   L − Ax ≤ Az ≤ U − Ax.
//! ```
//!
//! Its bounds are divided by the primal error and its costs by the dual error, so each round gains the digits of the
//! engine's tolerance, whatever the offsets and units. A bound is left out until a correction would pass it, so one that
//! is far away neither draws the point out nor costs it digits.

use crate::basis::BasisStatus;
use crate::check::{ROUNDING, rounding};
use crate::engine::{Engine, Verdict};
use crate::equilibrate::Equilibration;
use crate::lp::Lp;
use crate::model::Raw;
use crate::presolve::BasicSolution;
use crate::residual::{Widening, reduced_costs, room};
use crate::sparse::Sparse;

/// Rounds with one widening of the rows. Each gains at least seven digits.
const ROUNDS: usize = 5;
/// Scaled costs end here, or they would round the small ones away.
const LARGEST_COST: f64 = 1e7;
/// A ray brings in the bounds that it meets within this many times its first step.
const RAY_REACH: f64 = 10.0;
/// What the engine computes below this share of its unit, or of the largest entry of a ray, is noise.
const NOISE: f64 = 1e-12;

/// Vectors hold the variables and then the rows.
#[derive(Clone, Debug)]
pub(super) struct Refinement {
    equilibration: Equilibration,
    /// A value is its scaled one times this and the primal error.
    unit: Vec<f64>,
    bounds: Vec<(f64, f64)>,
    x: Vec<f64>,
    duals: Vec<f64>,
    statuses: Vec<BasisStatus>,
    /// What one unit of the engine's values, and of its costs, stands for in this round.
    value_unit: Vec<f64>,
    cost_unit: Vec<f64>,
    /// The scaled bounds of this round, of which the engine may know only some.
    room: Vec<(f64, f64)>,
    widening: Widening,
    rounds: usize,
    /// Set for a round after a ray that gained only by rounding, which shows the duals to be as good as they can be.
    keeps_duals: bool,
    /// Whether the costs are left out, until a feasible point is at hand.
    pub seeks_feasibility: bool,
    /// Whether it started at the origin, and so is no farther out than it has to be.
    pub is_cold: bool,
    /// A ray that improves the objective without end, and lacks only a feasible point.
    pub ray: Option<Vec<f64>>,
}

impl Refinement {
    /// Starts from a basic solution, or else from the point within the bounds that is nearest to the origin.
    pub fn start(raw: &Raw<'_>, from: Option<BasicSolution>) -> (Self, Engine) {
        let (n, m, is_cold) = (raw.cost.len(), raw.row_lower.len(), from.is_none());
        let equilibration = Equilibration::new(&raw.kkt_matrix());
        let unit =
            equilibration.scale.iter().enumerate().map(|(k, &s)| if k < n { s } else { 1.0 / s }).collect();
        let from = from.unwrap_or_else(|| BasicSolution {
            x: vec![0.0; n],
            duals: vec![0.0; n + m],
            statuses: [vec![BasisStatus::Free; n], vec![BasisStatus::Basic; m]].concat(),
        });
        let mut refinement = Self {
            equilibration,
            unit,
            bounds: raw.lower.iter().copied().zip(raw.upper.iter().copied()).collect(),
            x: Vec::new(),
            duals: Vec::new(),
            statuses: Vec::new(),
            value_unit: Vec::new(),
            cost_unit: Vec::new(),
            room: Vec::new(),
            widening: Widening::Computed,
            rounds: 0,
            keeps_duals: false,
            seeks_feasibility: is_cold,
            is_cold,
            ray: None,
        };
        let engine = refinement.centre_on(raw, from);
        (refinement, engine)
    }

    /// The centre of this round.
    pub fn x(&self) -> &[f64] {
        &self.x
    }

    /// The centre with the engine's correction. Only the duals of rows are filled in.
    pub fn corrected(&self, mut correction: BasicSolution) -> BasicSolution {
        let n = self.x.len();
        for (j, x) in correction.x.iter_mut().enumerate() {
            *x = match correction.statuses[j] {
                BasisStatus::AtLower if *x == self.room[j].0 => self.bounds[j].0,
                BasisStatus::AtUpper if *x == self.room[j].1 => self.bounds[j].1,
                _ => add_correction(self.x[j], *x, self.value_unit[j]),
            };
        }
        for k in n..self.unit.len() {
            let is_nonbasic = matches!(correction.statuses[k], BasisStatus::AtLower | BasisStatus::AtUpper);
            let dual = add_correction(self.duals[k - n], correction.duals[k], self.cost_unit[k]);
            correction.duals[k] = if is_nonbasic && !self.seeks_feasibility { dual } else { 0.0 };
        }
        correction
    }

    pub fn farkas_ray(&self, engine: &Engine) -> Vec<f64> {
        engine
            .farkas_ray()
            .iter()
            .zip(&self.unit[self.x.len()..])
            .map(|(weight, unit)| weight / unit)
            .collect()
    }

    pub fn unbounded_ray(&self, engine: &Engine) -> Vec<f64> {
        engine.unbounded_ray().iter().zip(&self.unit).map(|(step, unit)| step * unit).collect()
    }

    /// Gives the engine the bounds that its answer has passed or will, and tells whether there were any.
    pub fn add_bounds(&self, raw: &Raw<'_>, engine: &mut Engine, verdict: Verdict) -> bool {
        engine.publish();
        let values = [engine.x(), engine.activities()].concat();
        let is_missing = |k: usize, upper: bool| {
            let (known, room) = (engine.bounds(k), self.room[k]);
            if upper { known.1 != room.1 } else { known.0 != room.0 }
        };
        let passed = |k: usize| {
            let upper = values[k] > self.room[k].1;
            ((upper || values[k] < self.room[k].0) && is_missing(k, upper)).then_some((k, upper))
        };
        let mut wanted: Vec<_> = match verdict {
            Verdict::Optimal | Verdict::Unbounded => (0..values.len()).filter_map(passed).collect(),
            _ => return false,
        };
        if wanted.is_empty() && verdict == Verdict::Unbounded {
            let rates = self.rates(raw, engine);
            let step = |k: usize| {
                let upper = rates[k] > 0.0;
                let step = (if upper { self.room[k].1 } else { self.room[k].0 } - values[k]) / rates[k];
                (rates[k] != 0.0 && is_missing(k, upper)).then_some((k, upper, step))
            };
            let first = (0..rates.len()).filter_map(step).fold(f64::INFINITY, |least, at| least.min(at.2));
            let met = (0..rates.len()).filter_map(step).filter(|at| at.2 <= RAY_REACH * first);
            wanted = met.map(|(k, upper, _)| (k, upper)).collect();
        }
        for &(k, upper) in &wanted {
            let (known, room) = (engine.bounds(k), self.room[k]);
            engine.set_bounds(k, if upper { known.0 } else { room.0 }, if upper { room.1 } else { known.1 });
        }
        !wanted.is_empty()
    }

    /// The scaled rate of each variable and row along the engine's ray. All are zero if it gains only by rounding.
    fn rates(&self, raw: &Raw<'_>, engine: &Engine) -> Vec<f64> {
        let noise = NOISE * engine.unbounded_ray().iter().fold(0.0f64, |most, rate| most.max(rate.abs()));
        let mut rates: Vec<_> =
            engine.unbounded_ray().iter().map(|&rate| if rate.abs() > noise { rate } else { 0.0 }).collect();
        let gains = (0..rates.len()).map(|j| -raw.sense.sign() * raw.cost[j] * rates[j] * self.unit[j]);
        if !(significant_sum(gains) > 0.0) {
            return vec![0.0; self.unit.len()];
        }
        for i in 0..raw.row_lower.len() {
            let rate = significant_sum(raw.entries(i).map(|(j, a)| a * rates[j] * self.unit[j]));
            rates.push(rate / self.unit[rates.len()]);
        }
        rates
    }

    /// The engine for another round after one whose answer did not pass, unless nothing is left to try.
    pub fn next_round(&mut self, raw: &Raw<'_>, verdict: Verdict, solution: BasicSolution) -> Option<Engine> {
        if verdict == Verdict::Trouble {
            return None;
        }
        (self.rounds, self.keeps_duals) = (self.rounds + 1, verdict == Verdict::Unbounded);
        if self.rounds == ROUNDS || verdict == Verdict::Infeasible {
            (self.widening, self.rounds) = (self.widening.next()?, 0);
        }
        Some(match verdict {
            Verdict::Optimal => self.centre_on(raw, solution),
            _ => self.engine(raw),
        })
    }

    /// Moves to `solution`, and returns the engine for the correction from there.
    pub fn centre_on(&mut self, raw: &Raw<'_>, solution: BasicSolution) -> Engine {
        let finite = |value: &f64| if value.is_finite() { *value } else { 0.0 };
        self.x = solution
            .x
            .iter()
            .enumerate()
            .map(|(j, x)| finite(x).max(raw.lower[j]).min(raw.upper[j]))
            .collect();
        self.duals = solution.duals[self.x.len()..].iter().map(finite).collect();
        self.statuses = solution.statuses;
        self.engine(raw)
    }

    /// The engine for the correction from the present centre.
    pub fn engine(&mut self, raw: &Raw<'_>) -> Engine {
        let (n, statuses) = (self.x.len(), &self.statuses.clone());
        let (lower, upper): (Vec<_>, Vec<_>) = self.scale_bounds(raw, statuses).into_iter().unzip();
        let costs = self.scale_costs(raw, statuses);
        let mut columns: Sparse = raw.columns();
        for j in 0..n {
            for at in columns.start[j]..columns.start[j + 1] {
                columns.value[at] *= self.unit[j] / self.unit[n + columns.index[at] as usize];
            }
        }
        let mut engine = Engine::unscaled(&Lp {
            columns,
            cost: costs[..n].to_vec(),
            lower: lower[..n].to_vec(),
            upper: upper[..n].to_vec(),
            row_lower: lower[n..].to_vec(),
            row_upper: upper[n..].to_vec(),
            offset: 0.0,
        });
        (n..costs.len()).for_each(|k| engine.set_cost(k, costs[k]));
        engine.set_basis(statuses);
        engine
    }

    /// Sets the scale of the values, and returns the bounds that are in reach or that lead towards the origin.
    fn scale_bounds(&mut self, raw: &Raw<'_>, statuses: &[BasisStatus]) -> Vec<(f64, f64)> {
        let room = room(raw, &self.x, self.widening);
        let ends = raw.lower.iter().zip(raw.upper).chain(raw.row_lower.iter().zip(raw.row_upper));
        let known = room.iter().zip(statuses).zip(ends).map(|((&(lower, upper), &status), ends)| {
            let reach = match status {
                BasisStatus::AtLower if lower.is_finite() => lower.abs(),
                BasisStatus::AtUpper if upper.is_finite() => upper.abs(),
                _ => lower.max(-upper).max(0.0),
            };
            (reach, [lower >= -2.0 * reach || *ends.0 >= 0.0, upper <= 2.0 * reach || *ends.1 <= 0.0])
        });
        let known: Vec<_> = known.collect();
        let errors =
            self.equilibration.largest(known.iter().zip(&self.unit).map(|(known, unit)| known.0 / unit));
        // Without an error, the nearest bound sets the scale.
        let nearness = |(room, unit): (&(f64, f64), &f64)| {
            [room.0, room.1]
                .into_iter()
                .filter(|end| *end != 0.0)
                .fold(0.0f64, |most, end| most.max(unit / end.abs()))
        };
        let nearest = self.equilibration.largest(room.iter().zip(&self.unit).map(nearness));
        let scale = |&c: &usize| usable(errors[c]).or(usable(1.0 / nearest[c])).unwrap_or(1.0);
        self.value_unit =
            self.equilibration.component.iter().zip(&self.unit).map(|(c, unit)| scale(c) * unit).collect();
        self.room =
            room.iter().zip(&self.value_unit).map(|(room, unit)| (room.0 / unit, room.1 / unit)).collect();
        let kept = |(room, (_, [lower, upper])): (&(f64, f64), (f64, [bool; 2]))| {
            (if lower { room.0 } else { f64::NEG_INFINITY }, if upper { room.1 } else { f64::INFINITY })
        };
        self.room.iter().zip(known).map(kept).collect()
    }

    /// Sets the scale of the costs, and returns them.
    fn scale_costs(&mut self, raw: &Raw<'_>, statuses: &[BasisStatus]) -> Vec<f64> {
        let columns = reduced_costs(raw, &self.x, &self.duals);
        // What rounding alone leaves of a cost would send the point along a flat direction for nothing.
        let is_real = |j: usize, term: f64| term.abs() > rounding(0) * columns[j].1;
        for (i, dual) in self.duals.iter_mut().enumerate() {
            *dual = if raw.entries(i).any(|(j, a)| is_real(j, a * *dual)) { *dual } else { 0.0 };
        }
        let costs =
            columns.iter().enumerate().map(|(j, &(cost, _))| if is_real(j, cost) { cost } else { 0.0 });
        let weight = if self.seeks_feasibility { 0.0 } else { 1.0 };
        let costs: Vec<_> = costs
            .chain(self.duals.iter().copied())
            .zip(&self.unit)
            .map(|(c, unit)| weight * c * unit)
            .collect();
        let error = |k: usize| match statuses[k] {
            _ if self.room[k].0 == self.room[k].1 && statuses[k] != BasisStatus::Basic => 0.0,
            BasisStatus::AtLower => -costs[k],
            BasisStatus::AtUpper => costs[k],
            _ => costs[k].abs(),
        };
        let kept = |k: usize| if self.keeps_duals && error(k) > 0.0 { 0.0 } else { costs[k] };
        let errors = self.equilibration.largest((0..costs.len()).map(|k| error(k).min(kept(k).abs())));
        let costs: Vec<_> = (0..costs.len()).map(kept).collect();
        let sizes = self.equilibration.largest(costs.iter().map(|cost| cost.abs()));
        let scale = |c: usize| usable(errors[c]).or(usable(sizes[c] / LARGEST_COST)).unwrap_or(1.0);
        let scales: Vec<_> = self.equilibration.component.iter().map(|&c| scale(c)).collect();
        self.cost_unit = scales.iter().zip(&self.unit).map(|(scale, unit)| scale / unit).collect();
        costs
            .iter()
            .zip(scales)
            .map(|(cost, scale)| (cost / scale).clamp(-LARGEST_COST, LARGEST_COST))
            .collect()
    }
}

/// The corrected value, or zero if the engine cannot tell it from zero. Noise would count as an error of its own size.
fn add_correction(value: f64, correction: f64, unit: f64) -> f64 {
    let sum = value + correction * unit;
    if correction != 0.0 && sum.abs() <= NOISE * (value.abs() + unit) { 0.0 } else { sum }
}

/// The power of two next below `size`, if that can serve as a unit.
fn usable(size: f64) -> Option<f64> {
    size.is_normal().then(|| size.log2().floor().exp2())
}

/// The sum, or zero if rounding explains it.
fn significant_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (sum, size) = terms.fold((0.0, 0.0), |(sum, size), term: f64| (sum + term, size + term.abs()));
    if f64::abs(sum) > ROUNDING * size { sum } else { 0.0 }
}
