//! δ_w, the multiple of the identity that is added to the Hessian: the schedule of Algorithm IC.

/// The first shift, the least and the most, all scaled.
const FIRST: f64 = 1e-4;
const LEAST: f64 = 1e-40;
const MOST: f64 = 1e40;
/// The first for a matrix that is only singular, for which any shift that rounding does not swallow will do.
const FIRST_IF_SINGULAR: f64 = 1e-10;
/// The factors by which it falls from the last iteration's, grows, and grows with no earlier one to go by.
const FALL: f64 = 1.0 / 3.0;
const GROWTH: f64 = 8.0;
const FIRST_GROWTH: f64 = 100.0;
/// While the first value keeps serving, it falls by up to this power of that factor.
const MAX_FALLS: i32 = 3;
/// A matrix that keeps needing a shift is tried without one only once in so many iterations.
const RETRY_PERIOD: usize = 3;
/// Damping lasts for so many iterations, and falls by this factor in each.
const DAMPED_ITERATIONS: usize = 4;
const DAMPING_FALL: f64 = 0.1;
/// It lasts longer each time, up to this many times as long.
const MAX_DAMPINGS: usize = 4;
/// The further fall after a negligible step.
const RELAXATION: f64 = 1e-2;

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Shift {
    pub(super) value: f64,
    /// The last one that the inertia called for.
    last: f64,
    /// How many iterations in a row have needed one.
    streak: usize,
    /// How many of those in a row got by on the first that was tried. The fall grows with them.
    falls: i32,
    /// The least shift, whatever the inertia, and the iterations for which it holds.
    damping: (f64, usize),
    dampings: usize,
}

impl Shift {
    /// Whether the Hessian is not positive definite along the constraints, as far as is known.
    pub(super) fn is_needed(&self) -> bool {
        self.streak > 0
    }

    /// Whether damping has been asked for since the last matrix.
    pub(super) fn is_newly_damped(&self) -> bool {
        self.damping.1 > self.dampings * DAMPED_ITERATIONS
    }

    /// Shortens the next few steps as Levenberg's method does, in the directions of less than this `curvature`. Each
    /// time it lasts longer.
    pub(super) fn damp(&mut self, curvature: f64) {
        if curvature.is_normal() && curvature > 0.0 {
            self.dampings = (self.dampings + 1).min(MAX_DAMPINGS);
            self.damping = (curvature.min(MOST) / DAMPING_FALL, self.dampings * DAMPED_ITERATIONS + 1);
        }
    }

    /// After a step that changed nothing, perhaps because the shift is far above the curvature that is left.
    pub(super) fn relax(&mut self) {
        self.last *= if self.last > LEAST { RELAXATION } else { 1.0 };
    }

    /// Sets the first value to try for a new matrix.
    pub(super) fn begin(&mut self) {
        let (least, left) = self.damping;
        self.damping = if left > 1 { (DAMPING_FALL * least, left - 1) } else { (0.0, 0) };
        let skips_zero = self.streak >= RETRY_PERIOD && !self.streak.is_multiple_of(RETRY_PERIOD);
        self.value = self.damping.0.max(if skips_zero { self.fallen() } else { 0.0 });
    }

    fn fallen(&self) -> f64 {
        LEAST.max(self.last * FALL.powi((self.falls - 1).clamp(1, MAX_FALLS)))
    }

    /// Sets the next value to try, if there is one.
    pub(super) fn raise(&mut self, is_singular: bool) -> bool {
        self.value = match (self.value > 0.0, self.last > 0.0) {
            (false, false) if is_singular => FIRST_IF_SINGULAR,
            (false, false) => FIRST,
            (_, true) if self.value < self.fallen() => self.fallen(),
            (_, true) if self.value < 1e5 * self.last => GROWTH * self.value,
            _ => FIRST_GROWTH * self.value,
        };
        self.value <= MOST
    }

    /// Notes that the value has served.
    pub(super) fn accept(&mut self) {
        if self.value > self.damping.0 {
            self.falls = if self.last > 0.0 && self.value <= self.fallen() { self.falls + 1 } else { 0 };
            (self.last, self.streak) = (self.value, self.streak + 1);
        } else {
            (self.streak, self.falls) = (0, 0);
        }
    }
}
