//! What a fit at one width says of one result, and which of two widths to believe.

use super::fit::Cubic;

/// A change of this many times the noise shows a shape.
const RESOLVED: f64 = 10.0;

/// Two estimates of the same noise are further apart than this once in 20,000 times.
const SAME_NOISE: f64 = 30.0;

/// A misfit within this many rounding errors of the value needs no other cause.
const ROUNDING: f64 = 100.0;

/// A misfit below this share of the change is taken for noise without a second look, and one below this
/// share of the value after a second look. Long sums and cancellation leave that much.
const NEGLIGIBLE_IN_CHANGE: f64 = 1e-9;
const NEGLIGIBLE_IN_VALUE: f64 = 1e-11;

/// The most that a width shrinks on no better evidence than a misfit. A longer jump could pass over all
/// the widths at which a function in single precision shows its shape.
pub(super) const BLIND_JUMP: f64 = 1e-4;

/// How far above their noise a fit's linear, quadratic or cubic term must be; any one will do.
#[derive(Clone, Copy, Debug)]
pub(super) struct Goal {
    clarity: [f64; 3],
    /// The share of a variable's scale at which a well-scaled function in double precision meets the goal.
    pub first_width: f64,
    /// Whether second derivatives are wanted.
    pub second: bool,
    /// How many times the guess a variable is moved in search of any effect. A slope then shows at a natural
    /// size of 10¹² in single precision, and of 10²⁰ in double.
    pub farthest: f64,
}

impl Goal {
    pub const SLOPE: Self =
        Self { clarity: [1e9, 1e3, 10.0], first_width: 3e-5, second: false, farthest: 1e5 };
    pub const CURVATURE: Self =
        Self { clarity: [1e11, 1e6, 300.0], first_width: 3e-4, second: true, farthest: 1e7 };
}

/// One result's fit at one width. Sizes are changes over that width, in the result's units.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    pub width: f64,
    /// −1 or 1 if the samples lie on one side, and else 0.
    pub side: f64,
    pub cubic: Cubic,
    /// How much each term magnifies the noise.
    pub gains: [f64; 3],
    /// The size of the value at the centre.
    pub value: f64,
    /// The misfit, and no less than the rounding of the values.
    pub error: f64,
    /// The part of that which remains at narrower widths.
    pub floor: f64,
}

impl Reading {
    pub fn new(width: f64, side: f64, cubic: Cubic, gains: [f64; 3], value: f64) -> Self {
        let mut reading = Self { width, side, cubic, gains, value: value.abs(), error: 0.0, floor: 0.0 };
        reading.error = cubic.misfit.max(reading.rounding());
        Self { floor: reading.error, ..reading }
    }

    pub fn rounding(&self) -> f64 {
        (f64::EPSILON * (self.value + self.cubic.spread)).max(f64::MIN_POSITIVE)
    }

    /// A bound on the noise in one value.
    pub fn noise(&self) -> f64 {
        if self.is_truncated() { self.floor } else { self.error }
    }

    pub fn slope(&self) -> f64 {
        self.cubic.terms[0] / self.width
    }

    pub fn slope_error(&self) -> f64 {
        self.uncertainty(0) / self.width
    }

    pub fn uncertainty(&self, k: usize) -> f64 {
        self.gains[k] * self.error
    }

    /// The most that term `k` can be.
    pub fn bound(&self, k: usize) -> f64 {
        self.cubic.terms[k].abs() + self.uncertainty(k)
    }

    /// Term `k` in units of its uncertainty.
    pub fn clarity(&self, k: usize) -> f64 {
        self.cubic.terms[k].abs() / self.uncertainty(k)
    }

    /// Term `k`, or 0 if noise could have made it.
    pub fn measured(&self, k: usize) -> f64 {
        if self.clarity(k) > 3.0 { self.cubic.terms[k] } else { 0.0 }
    }

    pub fn is_flat(&self) -> bool {
        self.cubic.spread == 0.0
    }

    /// Whether the cubic describes the values. If not, the width is too narrow for the noise or too wide
    /// for the function, and one fit cannot tell which.
    pub fn is_resolved(&self) -> bool {
        self.cubic.spread > RESOLVED * self.error
            && !(self.cubic.centre_is_outlier && self.is_above_rounding())
    }

    fn is_above_rounding(&self) -> bool {
        self.error > ROUNDING * self.rounding()
    }

    /// Whether the misfit is what the decay of the terms predicts for the next one.
    fn is_truncated(&self) -> bool {
        let [linear, quadratic, cubic] = [0, 1, 2].map(|k| self.measured(k).abs());
        let next = cubic * (cubic / linear.max(quadratic).max(cubic)).sqrt();
        self.is_above_rounding() && next > 0.3 * self.error
    }

    /// Whether the misfit is a tiny share of the value.
    pub fn is_quiet(&self) -> bool {
        self.error <= NEGLIGIBLE_IN_VALUE * self.value
    }

    /// Whether the misfit may be a feature of the function, which a narrower fit would show.
    fn is_rough(&self, grain: f64) -> bool {
        // What rounding x does to a sum of squares that is near its least value, or to any function.
        let (spread, quadratic) = (self.cubic.spread, self.cubic.terms[1].abs());
        let change = spread.max((quadratic.sqrt() * self.value.sqrt()).min(1e4 * quadratic));
        let explained = (10.0 * grain / self.width * change).min(1e-4 * spread);
        let negligible = self.error <= explained.max(NEGLIGIBLE_IN_CHANGE * spread);
        self.is_truncated() || self.is_above_rounding() && (!negligible || self.cubic.centre_is_outlier)
    }

    /// Whether the samples are so far up the sides of a bowl that their rounding hides its bottom.
    pub fn is_steep(&self) -> bool {
        let [linear, quadratic, cubic] = [0, 1, 2].map(|k| self.measured(k).abs());
        quadratic + cubic > linear + self.value
    }

    /// The narrower width that this fit calls for. `grain` is the spacing of numbers at the point.
    pub fn narrower(&self, goal: Goal, grain: f64) -> Option<f64> {
        let [linear, quadratic, cubic] = self.cubic.terms.map(f64::abs);
        let mut width = f64::INFINITY;
        // A second difference loses twice the digits to a misfit, so there it is always worth a second look.
        if self.is_rough(if goal.second { 0.0 } else { grain }) {
            // Truncation falls as the fourth power of the width.
            let share = (self.rounding() / self.error).sqrt().sqrt().min(0.1);
            width = self.width * if self.is_truncated() && self.is_resolved() { share } else { BLIND_JUMP };
        }
        if self.is_steep() {
            // To a hundredth of the distance to the bottom, but wide enough for the rounding of x to average out.
            let bend = quadratic + cubic;
            let share = 0.01 * ((linear + self.error) / bend).max((self.value / bend).sqrt());
            width = width.min((share * self.width).max(1e5 * grain));
        }
        (width < 0.5 * self.width).then_some(width)
    }

    /// Whether some term is clear enough, or no wider fit could make it so.
    pub fn meets(&self, goal: Goal) -> bool {
        let at_limit = self.is_truncated() && self.cubic.spread > 1e3 * self.error;
        self.is_resolved() && (at_limit || (0..3).any(|k| self.clarity(k) >= goal.clarity[k]))
    }

    /// The width at which the first term to do so would pass the goal with room to spare.
    pub fn wider(&self, goal: Goal) -> f64 {
        let short = |k: usize| goal.clarity[k] / self.clarity(k).max(1.0);
        self.width * (100.0 * short(0)).min(30.0 * short(1).sqrt()).min(1e3)
    }

    /// Whether a wider fit's misfit remains at this width, and is too small to be a feature.
    pub fn confirms_noise_of(&self, wide: &Self) -> bool {
        let line = wide.side == 0.0 && wide.measured(1).abs() < 1e-3 * wide.cubic.spread;
        let small =
            wide.is_quiet() || line && wide.error < 5e-6 * wide.cubic.spread && !wide.cubic.centre_stands_out;
        small && wide.is_resolved() && wide.error <= SAME_NOISE * self.error
    }

    /// This fit, with the noise of a wider one if it may well be the same. Over a few steps of a staircase,
    /// a cubic can fit closely by chance.
    pub fn corroborated(self, wide: &Self) -> Self {
        let doubtful =
            self.cubic.spread < 300.0 * self.error && wide.error < 100.0 * self.error && !wide.is_steep();
        let error = if doubtful { self.error.max(wide.error) } else { self.error };
        Self { error, floor: error, ..self }
    }

    /// Whether this fit and a wider one show the same line, with noise in proportion to the change. So it is
    /// where a number in single precision passes through 0.
    pub fn is_similar(&self, wide: &Self) -> bool {
        let [near, far] = [self, wide].map(|fit| fit.error / fit.cubic.spread);
        let straight = wide.measured(2) == 0.0 && wide.cubic.terms[1].abs() < 1e-3 * wide.cubic.spread;
        let same_slope = (self.slope() - wide.slope()).abs() < 1e-4 * self.slope().abs();
        let grown = self.is_above_rounding() && wide.error > SAME_NOISE * self.error;
        straight && same_slope && grown && near < 1e-5 && (0.1..10.0).contains(&(far / near))
    }

    /// Whether this fit lies between two steps of a staircase that the wider one climbs, as when an argument
    /// is rounded. It is then smooth and wrong. A real feature could lead from one slope to the other, over
    /// the length that the wider fit's misfit allows it.
    fn is_between_stairs(&self, wide: &Self) -> bool {
        let gap = (self.slope() - wide.slope()).abs() - 3.0 * self.slope_error();
        let length = wide.error / gap / self.width;
        let turn = (self.bound(1) + self.bound(2) * length) * length / self.width;
        wide.is_resolved() && gap > 30.0 * wide.slope_error() && gap > 100.0 * turn
    }

    /// Whether a wider fit's misfit has grown no faster than its width.
    pub fn has_noise_in_step_with(&self, wide: &Self) -> bool {
        wide.slope_error() < 3.0 * self.slope_error()
    }

    /// Whether a wider fit agrees with this one, and has noise that grew no faster than its width, or shows
    /// a curvature that this one cannot. It then gives the better second derivative.
    fn is_extended_by(&self, wide: &Self) -> bool {
        let agree = |k: usize| {
            let stretch = (wide.width / self.width).powi(k as i32 + 1);
            let gap = self.cubic.terms[k] * stretch - wide.cubic.terms[k];
            gap.abs() < 3.0 * (self.uncertainty(k) * stretch + wide.uncertainty(k))
        };
        let clean = wide.error < 1e-6 * wide.cubic.spread && !wide.is_truncated() && !wide.is_steep();
        let same_slope = (self.slope() - wide.slope()).abs() < 1e-6 * self.slope().abs();
        let gentle = wide.measured(1) != 0.0 && wide.measured(1).abs() < wide.measured(0).abs();
        let blind = self.measured(1) == 0.0 && gentle && same_slope;
        clean && (blind || self.has_noise_in_step_with(wide) && agree(0) && agree(1))
    }

    /// The better of this fit and a wider one. Neither is flat. With `may_extend`, a better second derivative counts.
    pub fn or_wider(self, wide: Self, may_extend: bool) -> Self {
        if self.is_between_stairs(&wide) || may_extend && self.is_extended_by(&wide) {
            return wide;
        }
        // Noise does not depend on the width, so a misfit that does is the function's shape. But a narrow
        // fit can miss the rounding of a large term that it does not move.
        let may_be_rounding = !wide.is_truncated() && wide.error <= 10.0 * ROUNDING * wide.rounding();
        let too_wide = wide.error > SAME_NOISE * self.floor && !may_be_rounding;
        if too_wide || self.is_resolved() && (wide.is_steep() || !wide.is_resolved()) {
            return self;
        }
        // The larger estimate is the safer.
        let error = wide.error.max(self.error.min(4.0 * wide.error));
        Self { error, floor: if may_be_rounding { error } else { error.min(4.0 * self.floor) }, ..wide }
    }
}
