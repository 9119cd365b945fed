//! The test behind every claim of convergence: the KKT conditions of the problem as it was stated.

use optim_core::Error;
use optim_core::plumbing::{Driver, Halt, check_non_negative};

use super::functions::{Functions, Point};
use super::limits::Limits;
use crate::kernels::largest;

/// The share of a sum's terms that rounding may leave in its value.
pub(crate) const ROUNDING: f64 = 4.0 * f64::EPSILON;

/// How far a point and its multipliers are from each Karush–Kuhn–Tucker condition, in the problem's own
/// units. Bounds count as constraints. NaN means that the run ended before it could tell.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct KktResiduals {
    pub(crate) stationarity: f64,
    pub(crate) primal_feasibility: f64,
    pub(crate) dual_feasibility: f64,
    pub(crate) complementarity: f64,
}

impl KktResiduals {
    pub(crate) const UNKNOWN: Self = Self {
        stationarity: f64::NAN,
        primal_feasibility: f64::NAN,
        dual_feasibility: f64::NAN,
        complementarity: f64::NAN,
    };

    /// The largest entry of `∇f + λᵀDh + μᵀDg`, in size.
    pub fn stationarity(&self) -> f64 {
        self.stationarity
    }

    /// The largest violation of a constraint.
    pub fn primal_feasibility(&self) -> f64 {
        self.primal_feasibility
    }

    /// The size of the most negative `μᵢ`. Solvers keep it at zero.
    pub fn dual_feasibility(&self) -> f64 {
        self.dual_feasibility
    }

    /// The largest `|μᵢ gᵢ(x)|`.
    pub fn complementarity(&self) -> f64 {
        self.complementarity
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Tolerances {
    pub(crate) optimality: f64,
    pub(crate) feasibility: f64,
    /// The share of a constraint's terms to which the method can meet it at best.
    pub(crate) precision: f64,
}

impl Tolerances {
    pub(crate) fn check(&self) -> Result<(), Error> {
        check_non_negative("optimality_tolerance", self.optimality)?;
        check_non_negative("feasibility_tolerance", self.feasibility)
    }
}

/// The builder methods of a solver that has a field `tolerances`.
macro_rules! tolerance_methods {
    ($optimality:literal) => {
        /// How small each entry of the Lagrangian's gradient must be, relative to the objective's.
        #[doc = concat!("The default is ", $optimality, ".")]
        #[must_use]
        pub fn optimality_tolerance(mut self, tolerance: f64) -> Self {
            self.tolerances.optimality = tolerance;
            self
        }

        /// The violation allowed in a constraint, tightened in proportion for one whose terms are smaller
        /// than 1. The default is 1e-8.
        #[must_use]
        pub fn feasibility_tolerance(mut self, tolerance: f64) -> Self {
            self.tolerances.feasibility = tolerance;
            self
        }
    };
}
pub(crate) use tolerance_methods;

/// Judges points, and remembers the scales that the run has shown.
#[derive(Debug, Clone)]
pub(crate) struct Kkt {
    tolerances: Tolerances,
    /// The largest `|∂f/∂xⱼ| max(1, |xⱼ|)` so far.
    peak_gradient: f64,
    /// The largest `|xⱼ|` so far, but at most 1.
    unit: f64,
    /// The largest size of each constraint so far, but at most 1.
    row_unit: Vec<f64>,
    /// The size of a limit that is not zero, or else infinity. A limit of 1e-9 is not to be missed by 1e-8.
    limit_size: Vec<f64>,
    /// The size of the terms in each constraint at the current point, which sets its rounding error.
    pub(crate) row_size: Vec<f64>,
    /// For the constraints, then the bounds: positive at an upper limit, negative at a lower one.
    pub(crate) multipliers: Vec<f64>,
    /// The Lagrangian's gradient without the bounds' terms.
    pub(crate) gradient: Vec<f64>,
    noise: Vec<f64>,
    pub(crate) residuals: KktResiduals,
    pub(crate) feasible: bool,
    /// The largest ratio of a residual to what it is allowed.
    pub(crate) error: f64,
}

/// The size of a variable from its value: at least 1, and not negligible beside the others, since one
/// that is near zero may only be waiting to grow.
pub(crate) fn sizes(x: &[f64]) -> impl Fn(f64) -> f64 + use<> {
    let least = (1e-3 * largest(x)).max(1.0);
    move |x| x.abs().max(least)
}

/// `residual / allowed`, where nothing passes as NaN and zero always passes.
fn ratio(residual: f64, allowed: f64) -> f64 {
    if residual <= 0.0 { 0.0 } else { (residual / allowed).min(f64::INFINITY) }
}

impl Kkt {
    pub(crate) fn new(tolerances: Tolerances, limits: &Limits) -> Self {
        let (n, m) = (limits.n(), limits.m);
        let size = |limit: f64| if limit == 0.0 { f64::INFINITY } else { limit.abs() };
        Self {
            tolerances,
            peak_gradient: 0.0,
            unit: 0.0,
            row_unit: vec![0.0; m],
            limit_size: (0..m).map(|i| size(limits.lower[i]).min(size(limits.upper[i]))).collect(),
            row_size: vec![0.0; m],
            multipliers: vec![0.0; m + n],
            gradient: vec![0.0; n],
            noise: vec![0.0; n],
            residuals: KktResiduals::UNKNOWN,
            feasible: false,
            error: f64::INFINITY,
        }
    }

    /// Notes constraint `i`'s value, gradient's length and `Σ |xⱼ ∂c/∂xⱼ|` at the current point.
    #[inline]
    pub(crate) fn observe_row(&mut self, i: usize, value: f64, slope: f64, terms: f64) {
        self.row_size[i] = value.abs() + terms;
        self.row_unit[i] = self.row_unit[i].max(self.row_size[i] + slope * self.unit).min(1.0);
    }

    /// How far from its range, or from its limit while active, constraint `i` may be.
    #[inline]
    pub(crate) fn row_tolerance(&self, i: usize) -> f64 {
        let unit = self.row_unit[i].min(self.limit_size[i] + self.row_size[i]);
        self.tolerances.feasibility * unit + self.tolerances.precision * self.row_size[i]
    }

    fn bound_tolerance(&self, x: f64) -> f64 {
        self.tolerances.feasibility * self.unit + ROUNDING * x.abs()
    }

    /// Whether constraint or bound `i`, of this value, is at one of its limits or beyond.
    pub(crate) fn is_active(&self, limits: &Limits, i: usize, value: f64) -> bool {
        let tolerance = if i < limits.m { self.row_tolerance(i) } else { self.bound_tolerance(value) };
        value <= limits.lower[i] + tolerance || value >= limits.upper[i] - tolerance
    }

    /// The size against which the objective's gradient counts as small.
    pub(crate) fn gradient_unit(&self) -> f64 {
        self.peak_gradient.min(1.0)
    }

    /// Tests `point` with the constraints' `multipliers` and `gradient` as they now stand, and fills in
    /// the multipliers of the bounds.
    pub(crate) fn test(&mut self, functions: &Functions, point: &Point) -> bool {
        for (x, g) in point.x.iter().zip(&point.gradient) {
            self.peak_gradient = self.peak_gradient.max(g.abs() * x.abs().max(1.0));
        }
        self.unit = self.unit.max(largest(&point.x)).min(1.0);
        if functions.is_differenced() {
            functions.gradient_noise(point, &self.multipliers, &self.row_size, &mut self.noise);
        }
        self.judge(&functions.limits, point, |_| 0.0)
    }

    /// Tests again, for a run that can go no further. The gradient may now be as large as the change that
    /// is measured in it when `x` moves in its eleventh digit. `spare` is overwritten.
    pub(crate) fn test_at_precision(
        &mut self,
        functions: &mut Functions,
        point: &Point,
        spare: &mut Point,
        driver: &mut Driver,
    ) -> Result<bool, Halt> {
        if !self.feasible || self.tolerances.optimality == 0.0 {
            return Ok(false);
        }
        let m = functions.limits.m;
        for (j, x) in point.x.iter().enumerate() {
            let residual = self.gradient[j] + self.multipliers[m + j];
            let size = if residual == 0.0 { 0.0 } else { x.abs().max(1e-3 * self.unit) };
            spare.x[j] = x - (1e-11 * size).copysign(residual);
        }
        functions.limits.clamp(&mut spare.x);
        let mut change = vec![0.0; point.x.len()];
        if !functions.lagrangian_gradient(spare, &self.multipliers, &mut change, driver)? {
            return Ok(false);
        }
        change.iter_mut().zip(&self.gradient).for_each(|(moved, here)| *moved = (*moved - here).abs());
        Ok(self.judge(&functions.limits, point, |j| change[j]))
    }

    fn judge(&mut self, limits: &Limits, point: &Point, leeway: impl Fn(usize) -> f64) -> bool {
        let mut residuals = KktResiduals {
            stationarity: 0.0,
            primal_feasibility: 0.0,
            dual_feasibility: 0.0,
            complementarity: 0.0,
        };
        // `gap` is the first-order change of the objective if every active limit were met exactly.
        let (mut error, mut gap) = (0.0_f64, 0.0);
        self.feasible = true;
        for (i, &value) in point.rows.iter().enumerate() {
            let (violation, y, allowed) =
                (limits.violation(i, value), self.multipliers[i], self.row_tolerance(i));
            residuals.primal_feasibility = residuals.primal_feasibility.max(violation);
            self.feasible &= violation <= allowed;
            let distance = if y == 0.0 { violation } else { limits.gap(i, value, y) };
            error = error.max(ratio(distance, allowed));
            gap += y.abs() * (distance - self.tolerances.precision * self.row_size[i]).max(0.0);
            if !limits.is_equality(i) {
                residuals.complementarity = residuals.complementarity.max(y.abs() * distance);
            }
        }
        let (tolerance, unit) = (self.tolerances.optimality, self.gradient_unit());
        // Differences that are noisier than this say nothing of the gradient.
        let tolerable_noise = 1e-7 * self.peak_gradient + 1e-4 * point.value.abs().min(1.0);
        let size = sizes(&point.x);
        // No entry can be cancelled far more finely than the largest.
        let least = point
            .x
            .iter()
            .zip(&point.gradient)
            .fold(unit, |most, (&x, g)| (1e-6 * g.abs() * size(x)).max(most));
        for (j, &x) in point.x.iter().enumerate() {
            let push = -self.gradient[j];
            let distance = limits.gap(limits.m + j, x, push);
            let held = distance <= self.bound_tolerance(x);
            self.multipliers[limits.m + j] = if held { push } else { 0.0 };
            if held {
                gap += push.abs() * (distance - ROUNDING * x.abs()).max(0.0);
                residuals.complementarity = residuals.complementarity.max(push.abs() * distance);
            } else {
                residuals.stationarity = residuals.stationarity.max(push.abs());
            }
            let (allowed, noise) = (tolerance * point.gradient[j].abs().max(least / size(x)), self.noise[j]);
            if !held {
                error = error.max(ratio(push.abs(), allowed + noise + leeway(j)));
            }
            if noise > push.abs() || (noise > 0.0 && !held) {
                error = error.max(ratio(noise, 1e3 * allowed + tolerable_noise / x.abs().max(1.0)));
            }
        }
        self.error = error.max(ratio(gap, tolerance * point.value.abs().max(unit)));
        self.residuals = residuals;
        self.error <= 1.0
    }
}
