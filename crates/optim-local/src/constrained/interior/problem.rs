//! The barrier problem: minimize f(x) − μ Σ ln gapₖ subject to c(x) − s = 0.
//!
//! Slacks and variables form one vector w = (s, x), numbered as in [`Limits`]. Everything stays in the user's
//! units; scaling (section 3.8) is only the choice of a unit for each entry of w and for f.

use optim_core::SparseMatrix;

use crate::constrained::limits::Limits;
use crate::constrained::run::State;
use crate::kernels::larger;

/// A function is scaled if its largest slope at the start is outside this range, to the nearer end.
const SLOPES: [f64; 2] = [1.0, 100.0];
/// κ_d of section 3.7: a pull towards a lone bound, without which the barrier could push a variable away for ever.
const DAMPING: f64 = 1e-5;

/// One finite limit on one entry of w, which is `sign · (w − bound)` inside it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Side {
    pub(super) index: usize,
    pub(super) sign: f64,
    pub(super) bound: f64,
    /// The barrier's term is μ (damping · gap − ln gap).
    pub(super) damping: f64,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A variable that can move, or the slack of an inequality.
    Moving,
    /// The slack of an equality.
    Equality,
    /// A fixed variable, or a constraint without limits. Neither is in the linear system.
    Absent,
}

/// What restoration minimizes in place of f: ½ Σ weightᵢ (cᵢ − sᵢ)² + ½ μ Σ ((xⱼ − centreⱼ) / sizeⱼ)².
#[derive(Debug, Clone)]
pub(super) struct LeastSquares {
    pub(super) weights: Vec<f64>,
    pub(super) centre: Vec<f64>,
    /// 1 / sizeⱼ².
    pub(super) pull: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(super) struct BarrierProblem {
    pub(super) m: usize,
    pub(super) kinds: Vec<Kind>,
    pub(super) sides: Vec<Side>,
    pub(super) units: Vec<f64>,
    pub(super) objective_unit: f64,
    pub(super) mu: f64,
    /// Present while only feasibility is sought.
    pub(super) least_squares: Option<LeastSquares>,
}

impl BarrierProblem {
    /// Every unit is 1 until [`scale`](Self::scale) is called.
    pub(super) fn new(limits: &Limits) -> Self {
        let (mut kinds, mut sides) = (Vec::with_capacity(limits.lower.len()), Vec::new());
        for (index, (&lower, &upper)) in limits.lower.iter().zip(&limits.upper).enumerate() {
            let kind = match (index < limits.m, lower == upper) {
                (true, true) => Kind::Equality,
                (true, false) if !lower.is_finite() && !upper.is_finite() => Kind::Absent,
                (false, true) => Kind::Absent,
                _ => Kind::Moving,
            };
            let ends = [(1.0, lower), (-1.0, upper)].into_iter();
            let ends = ends.filter(|(_, bound)| kind == Kind::Moving && bound.is_finite());
            sides.extend(ends.map(|(sign, bound)| Side { index, sign, bound, damping: 0.0 }));
            kinds.push(kind);
        }
        let units = vec![1.0; kinds.len()];
        Self { m: limits.m, kinds, sides, units, objective_unit: 1.0, mu: 0.0, least_squares: None }
    }

    /// Takes the variables' units from the frame, and the functions' from their slopes at the current point.
    pub(super) fn scale(&mut self, state: &State, jacobian: &SparseMatrix) {
        let (m, limits, point) = (self.m, &state.functions.limits, &state.point);
        let (rows, variables) = self.units.split_at_mut(m);
        variables.iter_mut().enumerate().for_each(|(j, unit)| *unit = state.frame.unit(j));
        let change = |j: usize, slope: f64| {
            if self.kinds[m + j] == Kind::Moving { slope.abs() * variables[j] } else { 0.0 }
        };
        rows.fill(0.0);
        jacobian.entries().for_each(|(i, j, slope)| rows[i] = larger(rows[i], change(j, slope)));
        let extent = 1.0 + state.frame.extent(&point.x);
        for (i, unit) in rows.iter_mut().enumerate() {
            // A slope may vanish at this point alone, so the violation must bear out that the constraint is small.
            let needed = (limits.violation(i, point.rows[i]) / extent).min(SLOPES[0]);
            *unit = unit_for(if *unit > 0.0 { unit.max(needed) } else { 0.0 });
        }
        let slopes = point.gradient.iter().enumerate().map(|(j, &slope)| change(j, slope));
        self.objective_unit = unit_for(slopes.fold(0.0, larger));
        for side in &mut self.sides {
            let is_lone = (limits.upper[side.index] - limits.lower[side.index]).is_infinite();
            let size = |j: usize| self.units[side.index].max(side.bound.abs()).max(point.x[j].abs());
            side.damping = side.index.checked_sub(m).filter(|_| is_lone).map_or(0.0, |j| DAMPING / size(j));
        }
    }

    /// The multiplier of entry `k` of w that counts as 1.
    #[inline]
    pub(super) fn multiplier_unit(&self, k: usize) -> f64 {
        self.objective_unit / self.units[k]
    }
}

fn unit_for(slope: f64) -> f64 {
    if slope > 0.0 { slope / slope.clamp(SLOPES[0], SLOPES[1]) } else { 1.0 }
}
