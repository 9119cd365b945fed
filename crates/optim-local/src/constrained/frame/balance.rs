//! Units for the variables, from how the functions depend on them.
//!
//! A function with slope aⱼ and curvature hⱼ along axis j changes its character over σ = max aⱼ² / hⱼ, and
//! so gives that variable the length √(σ / hⱼ). A variable without curvature gets the length σ / aⱼ at which
//! it matters as much as the others in the same function. Several lengths are joined by their geometric mean,
//! as in the scaling of Curtis and Reid (J. Inst. Maths Applics 10, 1972). All of this follows a change of
//! units, and ignores an offset.

use crate::constrained::functions::Point;
use crate::constrained::limits::Limits;
use crate::termination::{rounding, spacing};

/// At a stationary point σ is zero, so it is taken to be at least this many rounding errors of the value.
const LEAST_ROUNDINGS: f64 = 1e7;
/// Where the value is zero too, it is the change over this share of the way that a variable has come.
const LEAST_RANGE: f64 = 1e-9;
/// A unit spans at least this many rounding errors of its variable.
const LEAST_SPACINGS: f64 = 1e5;
/// Where nothing is curved, it spans this many, since a method learns nothing there from a short step.
const CLEAR: f64 = 1e10;
/// Beyond this, the squares of scaled numbers could leave the range of `f64`.
const WIDEST: f64 = 1e140;

/// How one function depends on one variable, in magnitudes. Function 0 is the objective.
pub(super) struct Effect {
    pub(super) function: usize,
    pub(super) variable: usize,
    pub(super) slope: f64,
    pub(super) curvature: f64,
    /// The step at which the curvature showed.
    pub(super) width: f64,
}

struct Balance<'b> {
    effects: &'b [Effect],
    limits: &'b Limits,
    point: &'b Point,
    /// Zero while unknown.
    units: Vec<f64>,
}

/// What a survey has found for each variable.
pub(crate) struct Survey {
    pub(crate) units: Vec<f64>,
    /// Whether its unit comes from curvature. Any other is only a convenient step.
    pub(super) is_curved: Vec<bool>,
}

/// A unit for each variable. One that has no effect keeps its guess. The `ranges` are how
/// far the run has taken each.
pub(super) fn balance(
    effects: &[Effect],
    limits: &Limits,
    point: &Point,
    guesses: &[f64],
    ranges: &[f64],
) -> Survey {
    let mut balance = Balance { effects, limits, point, units: vec![0.0; guesses.len()] };
    balance.by_curvature(ranges);
    while balance.by_slope() {}
    let is_curved = balance.units.iter().map(|&unit| unit > 0.0).collect();
    // Each turn takes one group of variables that only linear functions tie together.
    while let Some(effect) = effects.iter().find(|effect| balance.units[effect.variable] == 0.0) {
        let mut group: Vec<usize> = (0..guesses.len()).filter(|&j| balance.units[j] == 0.0).collect();
        balance.set(effect.variable, balance.distance_to_limits(effect.variable, guesses[effect.variable]));
        while balance.by_slope() {}
        group.retain(|&j| balance.units[j] > 0.0);
        let growth = balance.shortfall(&group);
        group.iter().for_each(|&j| balance.set(j, growth * balance.units[j]));
    }
    let unit = |(j, &found): (usize, &f64)| {
        (if found == 0.0 { guesses[j] } else { found }).max(LEAST_SPACINGS * spacing(point.x[j]))
    };
    Survey { units: balance.units.iter().enumerate().map(unit).collect(), is_curved }
}

impl Balance<'_> {
    fn set(&mut self, j: usize, length: f64) {
        let i = self.limits.m + j;
        self.units[j] =
            length.min(self.limits.upper[i] - self.limits.lower[i]).max(WIDEST.recip()).min(WIDEST);
    }

    /// Gives each variable without a unit the geometric mean of its lengths; says whether any had one.
    fn join(&mut self, length: impl Fn(&Effect) -> f64) -> bool {
        let mut logarithms = vec![(0.0, 0.0); self.units.len()];
        for effect in self.effects.iter().filter(|effect| self.units[effect.variable] == 0.0) {
            let (logarithm, (sum, count)) = (length(effect).ln(), &mut logarithms[effect.variable]);
            if logarithm.is_finite() {
                (*sum, *count) = (*sum + logarithm, *count + 1.0);
            }
        }
        let mut any = false;
        for (j, (sum, count)) in logarithms.into_iter().enumerate().filter(|(_, found)| found.1 > 0.0) {
            self.set(j, f64::exp(sum / count));
            any = true;
        }
        any
    }

    fn by_curvature(&mut self, ranges: &[f64]) {
        let Self { point, limits, .. } = *self;
        let mut scales = vec![LEAST_ROUNDINGS * rounding(point.value)];
        let violation = |(i, &value)| limits.violation(i, value).max(LEAST_ROUNDINGS * rounding(value));
        scales.extend(point.rows.iter().enumerate().map(violation));
        for effect in self.effects.iter().filter(|effect| effect.curvature > 0.0) {
            // Curvature that the bounds leave no room for says nothing of the function's scale.
            let i = limits.m + effect.variable;
            let reach = (effect.slope / effect.curvature).min(limits.upper[i] - limits.lower[i]);
            let width = effect.width.max(LEAST_RANGE * ranges[effect.variable]);
            let scale = (effect.slope * reach).max(effect.curvature * width * width);
            scales[effect.function] = scales[effect.function].max(scale);
        }
        self.join(|effect| (scales[effect.function] / effect.curvature).sqrt());
    }

    /// Passes the known units on to the variables that share a function with them.
    fn by_slope(&mut self) -> bool {
        let mut scales = vec![0.0_f64; self.limits.m + 1];
        for effect in self.effects {
            let unit = self.units[effect.variable];
            let change = (effect.slope + 0.5 * effect.curvature * unit) * unit;
            scales[effect.function] = scales[effect.function].max(change);
        }
        self.join(|effect| scales[effect.function] / effect.slope)
    }

    /// By how much the units of a `group` must grow for a step of one to stand well clear of rounding.
    fn shortfall(&self, group: &[usize]) -> f64 {
        let own = self
            .effects
            .iter()
            .filter(|effect| effect.function == 0 && group.binary_search(&effect.variable).is_ok());
        let change = own.fold(0.0, |most, effect| (effect.slope * self.units[effect.variable]).max(most));
        let in_value = if change > 0.0 { rounding(self.point.value) / change } else { 0.0 };
        let share =
            group.iter().fold(in_value, |most, &j| (spacing(self.point.x[j]) / self.units[j]).max(most));
        (CLEAR * share).max(1.0)
    }

    /// For a variable that nothing curved is tied to: how far it must go to mend a constraint, or else how far
    /// it can go before it meets a limit that it is clear of.
    fn distance_to_limits(&self, j: usize, guess: f64) -> f64 {
        let (x, m) = (self.point.x[j], self.limits.m);
        let (mut needed, mut nearest) = (0.0_f64, f64::INFINITY);
        let least = (LEAST_SPACINGS * spacing(x)).max(f64::EPSILON * guess);
        let rows = self.effects.iter().filter(|effect| effect.variable == j && effect.function > 0);
        let rows =
            rows.map(|effect| (effect.function - 1, self.point.rows[effect.function - 1], effect.slope));
        for (i, value, slope) in rows.chain([(m + j, x, 1.0)]) {
            for distance in
                [self.limits.upper[i] - value, value - self.limits.lower[i]].map(|gap| gap / slope)
            {
                let least = least.max(LEAST_SPACINGS * rounding(value) / slope);
                if distance > least {
                    nearest = nearest.min(distance);
                } else if distance < -least {
                    needed = needed.max(-distance);
                }
            }
        }
        if needed > 0.0 { needed } else { nearest.min(guess) }
    }
}
