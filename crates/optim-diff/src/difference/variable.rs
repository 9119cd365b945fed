//! One variable's column of derivatives, and when its calibration has gone stale.

use super::calibration::{Search, calibrate};
use super::profile::Profile;
use super::reading::{Goal, Reading};
use super::stencil::{Line, Scheme, Stencil, grain};

/// The factor by which noise, slope or curvature may outgrow a calibration. A step goes with the square
/// root, so it is then 30 times off.
const DRIFT: f64 = 1e3;

/// A value that has fallen by this factor, and its slope by the root of it, has other noise.
const FALL: f64 = 1e-10;

/// Until its error bound passes this share of a slope, a step that no longer suits is not worth replacing.
const BLURRED: f64 = 1e-2;

/// A result shares another's step if its own is at most this many times longer, or if its slope is then
/// known to this share. Otherwise it costs more samples.
const SHARED_STEP_RATIO: f64 = 30.0;
const SHARED_STEP_ERROR: f64 = 1e-6;

/// The least step, in spacings of the numbers at x.
const FEWEST_GRAINS: f64 = 4.0;

/// What is known about one variable.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Variable {
    pub is_calibrated: bool,
    /// The result that needs the shortest step, with its fit. Flat if no result changed.
    leader: usize,
    pub fit: Reading,
    /// The variable and the leading result where the fit was made.
    centre: Option<[f64; 2]>,
    /// The second derivative of the first result; 0 if noise hides it.
    pub curvature: f64,
    /// Of the last derivative.
    pub step: f64,
}

/// A variable at work, with a slope and a profile for each result.
pub(super) struct Column<'a, E> {
    pub line: Line<'a, E>,
    pub variable: &'a mut Variable,
    pub profiles: &'a mut [Profile],
    pub slopes: &'a mut [f64],
    pub searches: &'a mut [Search],
    pub common_units: bool,
}

impl Variable {
    /// The length over which the slope or the value changes by its own size, or the curvature if sooner.
    pub fn scale(&self) -> Option<f64> {
        let [linear, quadratic, cubic] = [0, 1, 2].map(|k| self.fit.measured(k).abs());
        let by_quadratic = (0.5 * linear / quadratic).max((self.fit.value / quadratic).sqrt());
        let by_cubic = (quadratic / cubic).max((linear / cubic).sqrt());
        let share = if cubic > 0.0 { by_quadratic.min(by_cubic) } else { by_quadratic };
        (quadratic + cubic > 0.0).then(|| self.fit.width * share.max(1.0))
    }

    /// Whether the leading result has risen or fallen so far that its noise is no longer known.
    fn has_outgrown(&self, value: f64) -> bool {
        f64::EPSILON * value.abs() > DRIFT * self.fit.error
    }

    fn has_fallen(&self, value: f64) -> bool {
        value.abs() < FALL * self.fit.value
    }

    /// Whether the fit still describes a function that has this value with the variable at `x`.
    pub fn suits(&self, x: f64, value: f64) -> bool {
        let moved = self.centre.map_or(f64::INFINITY, |[centre, _]| (x - centre).abs());
        let near = self.fit.measured(2) == 0.0 || self.scale().is_none_or(|scale| moved <= 10.0 * scale);
        let level = (1.0 / DRIFT / DRIFT..DRIFT).contains(&(value.abs() / self.fit.value))
            || value.abs() == self.fit.value;
        self.is_calibrated && near && level && !self.fit.is_flat()
    }

    /// Whether half the second derivative is far above what was calibrated.
    pub fn is_more_curved(&self, bend: f64) -> bool {
        bend.abs() * self.fit.width * self.fit.width > DRIFT * self.fit.bound(1)
    }

    /// Whether the leading result shows that the point is in another kind of place.
    fn is_stale(&self, value: f64, slope: f64, error: f64) -> bool {
        let [linear, quadratic, _] = self.fit.cubic.terms.map(f64::abs);
        let usual = linear.max(quadratic).max(quadratic.sqrt() * self.fit.value.sqrt()).max(self.fit.error);
        let change = slope.abs() * self.fit.width;
        // Up the side of a bowl, the slope grows as the root of the value.
        let bowl = (value.abs() / (self.fit.value + self.fit.cubic.spread)).sqrt().max(1.0);
        let blurred = error > BLURRED * slope.abs();
        // A residual that falls to 0 keeps its slope, and its noise.
        let sunk = self.has_fallen(value) && change < 10.0 * FALL.sqrt() * usual;
        change > DRIFT * usual * bowl || blurred && (sunk || self.has_outgrown(value))
    }
}

impl<E> Column<'_, E> {
    /// Takes the slopes, with the user's step or else after a calibration if one is due. At a `single_point`, a
    /// one-sided scheme is followed even if the calibration has left better slopes.
    pub fn estimate(&mut self, scheme: Scheme, step: Option<f64>, single_point: bool) -> Result<(), E> {
        if let Some(step) = step {
            self.with_step(scheme, step)?;
        } else if !(self.is_ready() && self.differentiate(scheme)?)
            && (!self.calibrate(Goal::SLOPE)? || single_point && scheme.is_one_sided())
        {
            self.differentiate(scheme)?;
        }
        Ok(())
    }

    /// Measures the variable afresh. Says whether the slopes that this leaves are fit for use, as they are
    /// unless the function has a kink here, or there is no room for a fit.
    pub fn calibrate(&mut self, goal: Goal) -> Result<bool, E> {
        let (guess, first) = (self.line.guess(), self.first_width(goal));
        calibrate(&mut self.line, self.searches, goal, self.common_units, first)?;
        *self.variable = Variable::default();
        let (mut usable, mut shortest) = (true, f64::INFINITY);
        for (row, search) in self.searches.iter().enumerate() {
            let fit = search.outcome(guess);
            (self.profiles[row], self.slopes[row]) = (Profile::new(&fit), fit.slope());
            usable &= fit.width > 0.0 && (fit.is_flat() || fit.is_resolved() || fit.is_quiet());
            let step = if fit.is_flat() { f64::MAX } else { self.profiles[row].step(true) };
            if step < shortest {
                (shortest, self.variable.leader, self.variable.fit) = (step, row, fit);
            }
            if row == 0 && !fit.is_flat() {
                self.variable.curvature = 2.0 * fit.measured(1) / fit.width / fit.width;
            }
        }
        let variable = &mut *self.variable;
        variable.step = variable.fit.width;
        variable.is_calibrated = true;
        variable.centre = Some([self.line.x(), self.line.centre[variable.leader]]);
        Ok(usable)
    }

    /// Whether the variable needs no calibration: it has one, and if another was asked for, made at this point.
    fn is_ready(&mut self) -> bool {
        let here = [self.line.x(), self.line.centre[self.variable.leader]];
        self.variable.is_calibrated |= self.variable.centre == Some(here) && !self.variable.fit.is_flat();
        self.variable.is_calibrated
    }

    /// The last width, or less if the value has since come near the bottom of its bowl.
    fn first_width(&self, goal: Goal) -> f64 {
        let Variable { fit, leader, .. } = &*self.variable;
        let (Some(value), false) = (self.line.centre.get(*leader), fit.is_flat()) else {
            return goal.first_width * self.line.guess();
        };
        let share = 0.03 * (value.abs() / fit.measured(1).abs()).sqrt();
        let near = self.profiles.len() == 1 && share > 0.0 && share < 1.0;
        let width = if near { share * fit.width } else { fit.width };
        width.max(fit.width.min(1e5 * grain(self.line.x())))
    }

    /// Takes the slopes with the user's step.
    fn with_step(&mut self, scheme: Scheme, step: f64) -> Result<(), E> {
        let stencil = self.line.stencil(scheme, step)?;
        self.variable.step = step;
        for row in 0..self.slopes.len() {
            let noise = f64::EPSILON * self.line.centre[row].abs();
            self.profiles[row] = Profile { noise, ..Profile::default() };
            self.take(&stencil, row);
        }
        Ok(())
    }

    /// Takes the slopes with the calibrated steps, and says whether the calibration still holds.
    ///
    /// The shortest step comes first. Results that it serves badly get a longer one.
    fn differentiate(&mut self, scheme: Scheme) -> Result<bool, E> {
        let (one_sided, leader) = (scheme.is_one_sided(), self.variable.leader);
        for (profile, value) in self.profiles.iter_mut().zip(self.line.centre) {
            profile.noise = profile.measured.max(f64::EPSILON * value.abs());
        }
        let mut shortest = self.shortest(one_sided, |_| true);
        let step = shortest.map_or(Goal::SLOPE.first_width * self.line.guess(), |p| p.step(one_sided));
        let stencil = self.sample(scheme, step)?;
        self.variable.step = stencil.offsets[0].abs();
        (0..self.slopes.len()).for_each(|row| self.take(&stencil, row));
        let largest =
            if self.common_units { self.slopes.iter().fold(0.0, |most, s| s.abs().max(most)) } else { 0.0 };
        // A result that has begun to depend on the variable has a shape that is not known.
        let woken =
            |(profile, slope): (&Profile, &f64)| profile.width == 0.0 && slope.abs() > BLURRED * largest;
        let holds = self.still_holds(&stencil, leader)
            && (shortest.is_none() || !self.profiles.iter().zip(&*self.slopes).any(woken));
        if stencil.offsets[1] != 0.0 {
            let (bend, span) = (self.line.quotient(&stencil, 0).1, stencil.offsets[0]);
            if (bend * span * span).abs() > 10.0 * self.profiles[0].noise {
                self.variable.curvature = 2.0 * bend;
            }
        }
        while let Some(served) = shortest.filter(|_| self.slopes.len() > 1) {
            let limit = SHARED_STEP_RATIO * served.step(one_sided).max(FEWEST_GRAINS * grain(self.line.x()));
            let wanting = |column: &Self, row: usize| {
                let profile = &column.profiles[row];
                profile.error > SHARED_STEP_ERROR * column.slopes[row].abs().max(largest)
                    && profile.step_power(one_sided, limit) > 1.0
            };
            shortest = self.shortest(one_sided, |row| wanting(self, row));
            if let Some(profile) = shortest {
                let stencil = self.sample(scheme, profile.step(one_sided))?;
                for row in 0..self.slopes.len() {
                    if wanting(self, row) && stencil.offsets[0].is_finite() {
                        self.take(&stencil, row);
                    }
                }
            }
        }
        Ok(holds)
    }

    fn still_holds(&self, stencil: &Stencil, leader: usize) -> bool {
        let (variable, value) = (&*self.variable, self.line.centre[leader]);
        let (slope, bend) = self.line.quotient(stencil, leader);
        let unchanged = bend == 0.0 && self.slopes.iter().all(|&slope| slope == 0.0);
        if variable.fit.is_flat() {
            // Where there was no room for a fit, there is none now.
            return unchanged || variable.fit.width == 0.0 && !stencil.obstructed;
        }
        let span = stencil.offsets[0];
        let curved =
            variable.is_more_curved(bend) && (bend * span * span).abs() > DRIFT * self.profiles[leader].noise;
        !(unchanged
            || stencil.obstructed
            || curved
            || variable.is_stale(value, slope, self.profiles[leader].error))
    }

    /// Of these results, the one with the shortest step.
    fn shortest(&self, one_sided: bool, among: impl Fn(usize) -> bool) -> Option<Profile> {
        let (mut least, mut shortest) = (f64::INFINITY, None);
        for (row, profile) in self.profiles.iter().enumerate() {
            if profile.width > 0.0 && among(row) {
                let power = profile.step_power(one_sided, self.variable.fit.width);
                if power < least {
                    (least, shortest) = (power, Some(profile));
                }
            }
        }
        shortest.copied()
    }

    fn sample(&mut self, scheme: Scheme, distance: f64) -> Result<Stencil, E> {
        let x = self.line.x().abs();
        // A step that x + h and x − h both hold exactly.
        let distance = distance.max(FEWEST_GRAINS * grain(x));
        let step = ((x + distance) - x).min(2.0 * distance);
        self.line.stencil(if scheme.is_one_sided() { scheme } else { Scheme::Central }, step)
    }

    fn take(&mut self, stencil: &Stencil, row: usize) {
        let profile = &mut self.profiles[row];
        self.slopes[row] = self.line.quotient(stencil, row).0;
        profile.error = profile.noise * stencil.gain() + profile.truncation(stencil);
    }
}
