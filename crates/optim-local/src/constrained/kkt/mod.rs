//! The test behind every claim of convergence: the KKT conditions of the problem as it was stated.
//!
//! With r = ∇f + Σ yᵢ∇cᵢ, and Tⱼ = |∂f/∂xⱼ| + Σ |yᵢ ∂cᵢ/∂xⱼ| for the terms that cancel in it, a point passes if
//!
//! 1. each constraint is within its [allowance](feasibility) of its range, and of its limit if yᵢ ≠ 0;
//! 2. meeting those limits exactly would change the objective by little; and
//! 3. each rⱼ pushes against a bound, or is at most `tolerance · Tⱼ`, or promises a negligible gain
//!    rⱼ² / 2Hⱼⱼ by the [measured curvature](secant).
//!
//! A barrier stops short of its limits. That passes in 1, as it does for a bound in 3, if the multiplier times the
//! distance is a negligible gain.
//!
//! The share rⱼ / Tⱼ is the componentwise backward error of Oettli and Prager (Numerische Mathematik 6,
//! 1964), and the gain is Newton's decrement (see [`crate::termination`]). Neither depends on a unit or an
//! offset. What these conditions cannot vouch for is left to [`super::claims`].

mod feasibility;
mod residuals;
mod secant;
mod stationarity;
mod steps;
mod tolerances;

use super::frame::Frame;
use super::functions::Point;
use super::limits::Limits;
use crate::kernels::{dot, larger, smaller};
use crate::termination::{rounding, rounding_of_variables};
pub(crate) use feasibility::ROUNDING;
use feasibility::{FEATURELESS, Feasibility};
pub use residuals::KktResiduals;
pub(crate) use stationarity::open_entries;
use steps::Steps;
pub(crate) use tolerances::{Tolerances, tolerance_methods};

/// A point is worth the full test once its rough error is below this.
const NEAR: f64 = 1e3;
/// Noise excuses a gain of at most this share of the objective's range over the run, or of 1 if that is more.
const NOISE_CEILING: f64 = 1e-4;

/// Lengths no longer hold after a step of this share of them.
const LEFT_BEHIND: f64 = 0.02;
/// A step of at most this many rounding errors of the variables only moves those errors about.
const ROUNDING_STEP: f64 = 1e3;
/// After one, a length is at least this share of its variable, which allows about a hundred rounding errors.
const INHERITED: f64 = 3e-6;
/// The last step towards a singular minimum must be within this share of each variable, or of the smaller share
/// of its peak.
const SETTLED: [f64; 2] = [1e-3, 1e-11];
/// Until it is, the objective keeps only this share of its range.
const UNSETTLED: f64 = 1e-27;
/// An objective that has hardly changed is taken to have at least this share of its value as its scale.
const LEAST_RANGE: f64 = 1e-5;

/// Judges points, and remembers what the run has shown.
#[derive(Debug, Clone)]
pub(crate) struct Kkt {
    pub(crate) tolerances: Tolerances,
    pub(crate) rows: Feasibility,
    pub(crate) start: Vec<f64>,
    /// The largest `|xⱼ|` so far, but at most 1. A variable that tends to zero keeps that rounding error.
    peak_x: Vec<f64>,
    /// The farthest that each variable has been from the start.
    pub(crate) travel: Vec<f64>,
    /// The lowest and highest objective so far.
    range: [f64; 2],
    /// The largest change of the objective over a variable's size, to first order, in the present frame.
    peak_slope: f64,
    steps: Steps,
    /// For each variable, the distance over which the gradient's terms change wholly; empty while unknown.
    pub(crate) lengths: Vec<f64>,
    /// The bend of the step that showed them. They hold until the run takes a larger one.
    lengths_bend: f64,
    /// The noise that was measured in the objective at the current point.
    pub(crate) measured_noise: f64,
    /// For the constraints, then the bounds: positive at an upper limit, negative at a lower one.
    pub(crate) multipliers: Vec<f64>,
    /// For the same, the distance from which a barrier holds each; empty for a method that steps onto its limits.
    pub(crate) barrier_reach: Vec<f64>,
    /// The share of the constraints' noise that counts in the Lagrangian's: less than 1 if the multipliers are inflated.
    pub(crate) credit: f64,
    /// r, the Lagrangian's gradient without the bounds' terms.
    pub(crate) gradient: Vec<f64>,
    /// T, or a lower bound on it. A method fills it for a point that [`is_near`](Self::is_near).
    pub(crate) terms: Vec<f64>,
    /// The error of each entry of r; empty if the derivatives are exact.
    pub(crate) gradient_error: Vec<f64>,
    pub(crate) residuals: KktResiduals,
    /// Every constraint is within its loose allowance, which is enough to steer by.
    pub(crate) nearly_feasible: bool,
    /// And as near to its limit, if it has a multiplier.
    pub(crate) nearly_met: bool,
    /// A rough ratio of the residuals to their tolerances. It depends on the frame, so it measures progress
    /// and decides nothing.
    pub(crate) error: f64,
}

/// What a method's own model adds to the evidence.
#[derive(Clone, Copy, Default)]
pub(crate) struct Model<'m> {
    /// The gain that it predicts along the active constraints.
    pub(crate) gain: f64,
    /// The diagonal of the Lagrangian's exact Hessian; empty if that is not at hand.
    pub(crate) diagonal: &'m [f64],
}

/// `residual / allowed`, where nothing passes as NaN and zero always passes.
fn ratio(residual: f64, allowed: f64) -> f64 {
    if residual <= 0.0 { 0.0 } else { (residual / allowed).min(f64::INFINITY) }
}

#[inline]
fn resolution(peak: f64, x: f64) -> f64 {
    ROUNDING * larger(peak, x.abs())
}

impl Kkt {
    pub(crate) fn new(tolerances: Tolerances, start: &Point) -> Self {
        let (n, m) = (start.x.len(), start.rows.len());
        Self {
            tolerances,
            rows: Feasibility::new(tolerances, m),
            start: start.x.clone(),
            peak_x: vec![0.0; n],
            travel: vec![0.0; n],
            range: [f64::INFINITY, f64::NEG_INFINITY],
            peak_slope: 0.0,
            steps: Steps::default(),
            lengths: Vec::new(),
            lengths_bend: 0.0,
            measured_noise: 0.0,
            multipliers: vec![0.0; m + n],
            barrier_reach: Vec::new(),
            credit: 1.0,
            gradient: vec![0.0; n],
            terms: vec![0.0; n],
            gradient_error: Vec::new(),
            residuals: KktResiduals::UNKNOWN,
            nearly_feasible: false,
            nearly_met: false,
            error: f64::INFINITY,
        }
    }

    /// Notes a new point, at which `terms` holds each constraint's `Σ |xⱼ ∂c/∂xⱼ|`. The `slopes` are the
    /// lengths of their gradients in a measured frame, and empty in any other.
    pub(crate) fn observe(&mut self, limits: &Limits, point: &Point, terms: &[f64], slopes: &[f64]) {
        self.rows.observe(limits, point, [terms, slopes], &self.start);
        self.range = [smaller(self.range[0], point.value), larger(self.range[1], point.value)];
        let records = self.peak_x.iter_mut().zip(&mut self.travel);
        for ((peak, travel), (x, start)) in records.zip(point.x.iter().zip(&self.start)) {
            *peak = larger(*peak, x.abs()).min(1.0);
            *travel = larger(*travel, (x - start).abs());
        }
    }

    /// Notes a step, and the change of r along it for fixed multipliers.
    pub(crate) fn observe_step(&mut self, from: &Point, to: &Point, change: impl Fn(usize) -> f64) {
        self.measured_noise = 0.0;
        self.steps.record(from, to, change, !self.barrier_reach.is_empty());
        if self.lengths.is_empty() {
            return;
        }
        // Far from a cone, the lengths are the distance to it, and the way in bends hardly at all.
        let step = |j: usize| self.terms[j] * self.last_step(j).abs();
        let is_long = (0..self.lengths.len()).map(step).sum::<f64>()
            > LEFT_BEHIND * dot(&self.lengths, &self.terms[..self.lengths.len()]);
        if is_long || !(self.steps.secants[0].whole_bend() <= self.lengths_bend) {
            self.lengths.clear();
            self.rows.forget_scales();
        }
    }

    /// Whether the run closes in as it does on a point with a singular Hessian.
    pub(crate) fn is_singular(&self) -> bool {
        self.steps.is_singular()
    }

    /// Forgets what was measured, for a run that goes on far from where that was.
    pub(crate) fn forget(&mut self) {
        self.steps.forget();
        self.rows.forget_scales();
        self.rows.forget_noise();
        self.lengths.clear();
        self.measured_noise = 0.0;
    }

    /// Forgets the slopes that were seen in another frame.
    pub(crate) fn forget_slopes(&mut self) {
        self.peak_slope = 0.0;
    }

    /// The lowest objective so far, feasible or not.
    #[cfg(feature = "sparse")]
    pub(crate) fn lowest(&self) -> f64 {
        self.range[0]
    }

    /// The last step along axis `j`.
    pub(crate) fn last_step(&self, j: usize) -> f64 {
        self.steps.secants[0].entries.get(j).map_or(0.0, |entry| entry[0])
    }

    /// The size against which a method counts the objective's gradient as small, in its frame.
    pub(crate) fn slope_unit(&self, frame: &Frame) -> f64 {
        if frame.is_measured() { self.peak_slope } else { self.peak_slope.min(1.0) }
    }

    /// The least change of variable `j` that means anything at `x`.
    #[inline]
    pub(crate) fn resolution(&self, j: usize, x: f64) -> f64 {
        resolution(self.peak_x[j], x)
    }

    #[inline]
    fn error_of(&self, j: usize) -> f64 {
        self.gradient_error.get(j).copied().unwrap_or(0.0)
    }

    /// Whether constraint or bound `i`, of this value, is at one of its limits or beyond.
    pub(crate) fn is_active(&self, limits: &Limits, i: usize, value: f64) -> bool {
        let allowance = match i.checked_sub(limits.m) {
            None => self.rows.allowance(i),
            Some(j) => {
                let travel = self.travel[j].min(self.peak_x[j]);
                self.resolution(j, value) + self.tolerances.feasibility() * travel
            }
        };
        limits.clearance(i, value) <= larger(allowance, self.barrier_reach.get(i).copied().unwrap_or(0.0))
    }

    /// Whether every constraint is within its allowance of its range.
    #[inline]
    pub(crate) fn is_feasible(&self, limits: &Limits, point: &Point) -> bool {
        let holds = |(i, &value): (usize, &f64)| limits.violation(i, value) <= self.rows.allowance(i);
        self.nearly_feasible && point.rows.iter().enumerate().all(holds)
    }

    /// How far constraint `i` is from where its multiplier says that it is.
    #[inline(always)]
    fn distance(&self, limits: &Limits, i: usize, value: f64) -> f64 {
        let y = self.multipliers[i];
        if y == 0.0 { limits.violation(i, value) } else { limits.gap(i, value, y) }
    }

    /// Finds the residuals, the bounds' multipliers and the rough error, from the constraints' `multipliers`
    /// and the `gradient` as they now stand.
    pub(crate) fn screen(&mut self, limits: &Limits, point: &Point, frame: &Frame) {
        let (mut stationarity, mut primal_feasibility, mut complementarity) = (0.0_f64, 0.0_f64, 0.0_f64);
        let (mut error, mut nearly_feasible) = (0.0_f64, true);
        for (i, &value) in point.rows.iter().enumerate() {
            let (violation, distance) = (limits.violation(i, value), self.distance(limits, i, value));
            let allowance = self.rows.loose_allowance(i);
            primal_feasibility = larger(primal_feasibility, violation);
            nearly_feasible &= violation <= allowance;
            error = larger(error, ratio(distance, allowance));
            if !limits.is_equality(i) {
                complementarity = larger(complementarity, self.multipliers[i].abs() * distance);
            }
        }
        (self.nearly_feasible, self.nearly_met) = (nearly_feasible, error <= 1.0);
        let (n, size) = (point.x.len(), frame.sizes(&point.x));
        // Slices of one length need no bounds checks.
        let (own, gradient, peaks) = (&point.gradient[..n], &self.gradient[..n], &self.peak_x[..n]);
        let (lower, upper) = (&limits.lower[limits.m..][..n], &limits.upper[limits.m..][..n]);
        let slope = (0..n).fold(0.0, |most, j| larger(most, own[j].abs() * size(j)));
        self.peak_slope = larger(self.peak_slope, slope);
        // No entry can be cancelled far more finely than the largest.
        let least = larger(self.slope_unit(frame), 1e-6 * slope);
        let (multipliers, reach) =
            (&mut self.multipliers[limits.m..][..n], self.barrier_reach.get(limits.m..).unwrap_or(&[]));
        for (j, &x) in point.x.iter().enumerate() {
            let push = -gradient[j];
            let distance = (x - if push > 0.0 { upper[j] } else { lower[j] }).abs();
            let held =
                distance <= resolution(peaks[j], x) || reach.get(j).is_some_and(|&reach| distance <= reach);
            multipliers[j] = if held { push } else { 0.0 };
            if held {
                complementarity = larger(complementarity, push.abs() * distance);
            } else {
                stationarity = larger(stationarity, push.abs());
                let allowed = self.tolerances.optimality * own[j].abs().max(least / size(j));
                let blur = self.gradient_error.get(j).copied().unwrap_or(0.0);
                error = larger(error, ratio(push.abs(), allowed + blur));
            }
        }
        self.residuals =
            KktResiduals { stationarity, primal_feasibility, dual_feasibility: 0.0, complementarity };
        self.error = error;
    }

    /// Whether the screened point is worth the full test.
    pub(crate) fn is_near(&self) -> bool {
        self.error < NEAR
    }

    /// Reads the last steps, once the `terms` are in.
    pub(crate) fn weigh_steps(&mut self) {
        let error = |j: usize| self.gradient_error.get(j).copied().unwrap_or(0.0);
        self.steps.secants.iter_mut().for_each(|secant| secant.weigh(&self.terms, error));
    }

    /// Takes the lengths from the last steps, if they can tell. The method then gives `rows` their scales.
    pub(crate) fn measure_lengths(&mut self) {
        for k in 0..self.steps.secants.len() {
            let (secant, least_bend) = (&self.steps.secants[k], self.steps.secants[0].whole_bend());
            let stretch = secant.stretch(&self.gradient, &self.terms, |j| self.error_of(j));
            if let Some(stretch) = stretch.filter(|_| secant.whole_bend() >= least_bend) {
                self.extend_lengths(secant.whole_bend(), |kkt, j| {
                    stretch * kkt.steps.secants[k].entries[j][0].abs()
                });
            }
        }
    }

    /// Dependent constraints inherit each other's rounding errors. A last step to `x` that has only moved those
    /// about shows that no further one can remove them.
    pub(crate) fn allow_inherited_rounding(&mut self, x: &[f64]) {
        let last = &self.steps.secants[0];
        if !last.entries.is_empty() && last.work() < ROUNDING_STEP * rounding_of_variables(x, &self.terms) {
            self.extend_lengths(last.whole_bend(), |_, j| INHERITED * x[j].abs());
        }
    }

    /// Takes the lengths from the frame of a run that has stalled. Where the functions have no features its units
    /// are guesses, so no length is more than its variable has moved, nor than its size or 1.
    pub(crate) fn take_lengths(&mut self, frame: &Frame, x: &[f64]) {
        let length = |kkt: &Self, j: usize| {
            let (moved, start) = (kkt.travel[j].min(frame.unit(j)), kkt.start[j].abs());
            if frame.is_curved(j) || !frame.is_measured() {
                return moved;
            }
            // A start at zero says nothing of a variable's size.
            let size = if start > 0.0 { start.max(x[j].abs()).min(1.0) } else { 1.0 };
            moved.min(size.max(FEATURELESS * x[j].abs()))
        };
        self.lengths.clear();
        self.rows.is_guessed = frame.is_measured() && !(0..x.len()).any(|j| frame.is_curved(j));
        self.extend_lengths(self.steps.secants[0].whole_bend(), length);
    }

    fn extend_lengths(&mut self, bend: f64, length: impl Fn(&Self, usize) -> f64) {
        self.lengths_bend = if self.lengths.is_empty() { bend } else { self.lengths_bend.max(bend) };
        self.lengths.resize(self.start.len(), 0.0);
        for j in 0..self.lengths.len() {
            self.lengths[j] = self.lengths[j].max(length(self, j));
        }
    }

    /// The test itself, for a point that has been screened, with its steps weighed.
    pub(crate) fn passes(&mut self, limits: &Limits, point: &Point, model: Model) -> bool {
        let passed = self.meets_limits(limits, point)
            && self.is_complementary(limits, point)
            && open_entries(self, limits, point, model.diagonal, 0.0).next().is_none()
            && model.gain <= self.first_order_allowance(point);
        if !passed {
            self.doubt_scales();
        }
        passed
    }

    /// For a point that has failed, where the lengths may be far too long, as they are along a ray of a cone.
    /// No scale is then more than its constraint's size, and a constraint without a multiplier has none.
    pub(crate) fn doubt_scales(&mut self) {
        self.rows.doubt_scales(&self.multipliers);
    }

    /// Step 1.
    pub(crate) fn meets_limits(&self, limits: &Limits, point: &Point) -> bool {
        let negligible = (!self.barrier_reach.is_empty()).then(|| self.tolerated_gain(point));
        let met = |(i, &value): (usize, &f64)| {
            let (distance, allowance) = (self.distance(limits, i, value), self.rows.allowance(i));
            let gains_little = |negligible| self.multipliers[i].abs() * distance <= negligible;
            distance <= allowance
                || (negligible.is_some_and(gains_little) && limits.violation(i, value) <= allowance)
        };
        point.rows.iter().enumerate().all(met)
    }

    /// Step 2. It fails where the multipliers grow without bound.
    pub(crate) fn is_complementary(&self, limits: &Limits, point: &Point) -> bool {
        let change = |(i, &value): (usize, &f64)| {
            // A barrier can follow a cusp, with ever larger multipliers, into the noise of the earlier points.
            let noise =
                if self.barrier_reach.is_empty() { self.rows.noise(i) } else { self.rows.own_noise(i) };
            self.multipliers[i].abs() * (self.distance(limits, i, value) - noise).max(0.0)
        };
        let gap: f64 = point.rows.iter().enumerate().map(change).sum();
        gap <= self.first_order_allowance(point)
    }

    /// A change of the objective that is within the tolerance itself, where the gain must be within its square.
    pub(crate) fn first_order_allowance(&self, point: &Point) -> f64 {
        let over_lengths: f64 =
            self.lengths.iter().zip(&point.gradient).map(|(length, g)| length * g.abs()).sum();
        self.tolerances.optimality * self.objective_scale(point).max(over_lengths)
            + self.singular_gain(point)
            + self.noise(point)
    }

    /// The largest share of the objective in the terms of an entry in which multipliers oppose it; zero if there is none.
    pub(crate) fn objective_share(&self, point: &Point) -> f64 {
        let shares = point.gradient.iter().zip(&self.terms).map(|(g, terms)| g.abs() / terms);
        shares.filter(|&share| share < 0.9).fold(0.0, f64::max)
    }

    /// An offset inflates `|f|`, and a far start the range of the run; the smaller of the two is safe from both.
    fn objective_scale(&self, point: &Point) -> f64 {
        (self.range[1] - self.range[0]).max(LEAST_RANGE * point.value.abs()).min(point.value.abs())
    }

    /// The gain that the tolerance lets go, or else the noise. A gradient that is off by a share leaves its
    /// square, and no more than that share of the run's range is let go, as the gradient is far finer than the noise.
    pub(crate) fn tolerated_gain(&self, point: &Point) -> f64 {
        let ceiling = self.tolerances.optimality.powi(2) * (self.range[1] - self.range[0]);
        // A barrier with no room inside inflates the multipliers, and with them the noise that they carry.
        let noise = match self.barrier_reach.is_empty() {
            true => self.noise(point),
            false => self.objective_noise(point).min(self.noise_ceiling()),
        };
        (self.tolerances.gain * point.value.abs()).max(noise).min(ceiling).max(self.singular_gain(point))
    }

    /// A minimum of zero like that of x⁴ looks the same at every distance, so it has no scale, and rounding is
    /// hundreds of steps away. There alone, the objective keeps the rounding error of its range, up to 1.
    fn singular_gain(&self, point: &Point) -> f64 {
        let settled = |(j, x): (usize, &f64)| {
            self.last_step(j).abs() <= SETTLED[0] * x.abs() + SETTLED[1] * self.peak_x[j]
        };
        if !self.is_singular() {
            return 0.0;
        }
        let share = if point.x.iter().enumerate().all(settled) { f64::EPSILON } else { UNSETTLED };
        share.min(self.tolerances.optimality.powi(2)) * (self.range[1] - self.range[0]).min(1.0)
    }

    /// The error of the Lagrangian's value, with what rounding the variables does to its terms.
    pub(crate) fn noise(&self, point: &Point) -> f64 {
        self.uncapped_noise(point).min(self.noise_ceiling())
    }

    /// Whether the objective is too noisy for its values to show anything.
    pub(crate) fn is_drowned(&self, point: &Point) -> bool {
        rounding(point.value).max(self.measured_noise) > self.noise_ceiling()
    }

    fn noise_ceiling(&self) -> f64 {
        NOISE_CEILING * (self.range[1] - self.range[0]).max(1.0)
    }

    fn objective_noise(&self, point: &Point) -> f64 {
        let own = 4.0 * rounding_of_variables(&point.x, &point.gradient);
        (4.0 * rounding(point.value) + own).max(self.measured_noise)
    }

    fn uncapped_noise(&self, point: &Point) -> f64 {
        let rows: f64 =
            (0..point.rows.len()).map(|i| self.multipliers[i].abs() * self.rows.own_noise(i)).sum();
        self.objective_noise(point) + self.credit * rows
    }
}
