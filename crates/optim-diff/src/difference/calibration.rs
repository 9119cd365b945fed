//! Finds, for each result, a width at which both its noise and its shape along one variable can be measured.
//!
//! As in Gill, Murray, Saunders and Wright, *Computing forward-difference intervals for numerical
//! optimization* (1983), a trial width shrinks while the function's shape spoils the fit, and grows while
//! noise does. max(|x|, 1) is only the first guess. Unless the results are known to share their units,
//! they are never compared with each other.

use super::fit::{Basis, SAMPLES};
use super::reading::{BLIND_JUMP, Goal, Reading};
use super::stencil::{Line, grain};

/// The most fits for one variable. Eight take a width from the first guess to the narrowest.
const MOST_FITS: usize = 14;

/// The narrowest fit, in spacings of the numbers at x, so that its nodes differ; and as a share of the
/// guess, for x = 0.
const FEWEST_GRAINS: f64 = 32.0;
const NARROWEST: f64 = 1e-36;

/// Among results in common units, one whose slope is known to this share of the largest needs no better fit.
const NEGLIGIBLE: f64 = 1e-8;

/// The search for one result's width.
#[derive(Clone, Copy, Debug)]
pub(super) struct Search {
    /// The best fit that is not flat.
    best: Option<Reading>,
    /// The narrowest fit that is not flat.
    narrowest: Option<Reading>,
    /// The widest fit without any change; of width 0 if there is none.
    flat: Reading,
    /// The narrowest width above the best fit's that did no better.
    ceiling: f64,
    /// A narrower fit has confirmed that a misfit is noise.
    noisy: bool,
    /// The noise has proved to be in proportion to the change.
    proportional: bool,
}

impl Search {
    pub fn new() -> Self {
        Self {
            best: None,
            narrowest: None,
            flat: Reading::default(),
            ceiling: f64::INFINITY,
            noisy: false,
            proportional: false,
        }
    }

    fn record(&mut self, mut reading: Reading, goal: Goal) {
        if reading.width >= self.ceiling {
            return;
        }
        if reading.is_flat() {
            match self.best {
                Some(best) if best.width < reading.width => self.ceiling = self.ceiling.min(reading.width),
                _ if reading.width > self.flat.width => self.flat = reading,
                _ => {}
            }
            return;
        }
        // A misfit that has grown faster than the width is the function's shape. A fit that is wider still passes
        // over that shape, however well it looks.
        let mut may_extend = goal.second;
        if self.narrowest.is_none_or(|narrowest| reading.width < narrowest.width) {
            if let Some(wider) = self.narrowest {
                self.noisy |= reading.confirms_noise_of(&wider);
                reading = reading.corroborated(&wider);
                let lies_between = self.best.is_some_and(|best| best.width > wider.width);
                may_extend &= !lies_between || reading.has_noise_in_step_with(&wider);
            }
            self.narrowest = Some(reading);
        }
        let Some(old) = self.best else { return self.best = Some(reading) };
        let (narrow, wide) = if reading.width < old.width { (reading, old) } else { (old, reading) };
        let similar = narrow.is_similar(&wide);
        self.proportional |= similar;
        let best = if similar { wide } else { narrow.or_wider(wide, may_extend) };
        if best.width < wide.width {
            self.ceiling = wide.width;
        }
        self.best = Some(best);
    }

    /// The narrower width to try, no less than `least`.
    fn narrower(&self, goal: Goal, grain: f64, least: f64) -> Option<f64> {
        let (narrowest, best) = (self.narrowest?, self.best?);
        if self.noisy || self.proportional {
            return None;
        }
        let wanted = narrowest.narrower(goal, grain)?.max(least);
        if wanted > 4.0 * self.flat.width {
            return (wanted < 0.5 * narrowest.width).then_some(wanted);
        }
        let gap = if best.width == narrowest.width { 1e2 } else { 1e3 };
        let open = narrowest.width > gap * self.flat.width;
        open.then(|| geometric_mean(self.flat.width, narrowest.width))
    }

    /// The wider width to try. A result that has not changed is followed no further than `reach`.
    fn wider(&self, goal: Goal, guess: f64, reach: f64) -> Option<f64> {
        let farthest = goal.farthest * guess;
        let (width, wanted) = match self.best {
            Some(best) if best.meets(goal) => return None,
            // Beyond here, a longer step brings as much more noise as change.
            Some(best) if self.proportional && best.cubic.spread > best.value => {
                (best.width, best.wider(goal).min(if goal.second { farthest } else { 0.0 }))
            }
            Some(best) if best.is_resolved() || best.is_quiet() || self.flat.width > 0.0 => {
                (best.width, best.wider(goal))
            }
            Some(best) => (best.width, best.wider(goal).min(farthest)),
            None => {
                let mut stages = [goal.first_width * guess, guess, farthest].into_iter();
                (self.flat.width, stages.find(|&stage| stage > 4.0 * self.flat.width && stage <= reach)?)
            }
        };
        let wanted = wanted.min(geometric_mean(width, self.ceiling));
        (width > 0.0 && wanted > 3.0 * width).then_some(wanted)
    }

    /// The fit to rely on; of width 0 if none could be made.
    pub fn outcome(&self, guess: f64) -> Reading {
        let (Some(best), Some(narrowest)) = (self.best, self.narrowest) else {
            return self.flat;
        };
        // What the best fit expects over the width that was flat.
        let expected = best.cubic.spread * (self.flat.width / best.width);
        let plateau = if best.is_resolved() {
            // Fine stairs are rounding, and coarse ones are the function, as with `floor`.
            let stair = narrowest.error.min(narrowest.cubic.spread);
            let fine = stair <= 1e-4 * best.value || stair * best.width <= 0.1 * guess * best.cubic.spread;
            self.flat.width > 0.0 && !fine
        } else {
            expected > 4.0 * self.flat.rounding()
        };
        if plateau { self.flat } else { best }
    }
}

fn geometric_mean(a: f64, b: f64) -> f64 {
    a.sqrt() * b.sqrt()
}

/// Runs one search for each result, from `width`. They share their samples.
pub(super) fn calibrate<E>(
    line: &mut Line<E>,
    searches: &mut [Search],
    goal: Goal,
    common_units: bool,
    mut width: f64,
) -> Result<(), E> {
    let least = (FEWEST_GRAINS * grain(line.x())).max(NARROWEST * line.guess());
    searches.fill(Search::new());
    let widest = line.room().into_iter().fold(0.0, f64::max).min(f64::MAX);
    let mut fitted = false;
    if widest < least {
        return Ok(());
    }
    for _ in 0..MOST_FITS {
        width = width.clamp(least, widest);
        if fit(line, searches, goal, width)? {
            fitted = true;
        } else {
            searches.iter_mut().for_each(|search| search.ceiling = search.ceiling.min(width));
            if !fitted && width > least {
                width *= BLIND_JUMP;
                continue;
            }
        }
        let Some(next) = next_width(searches, goal, common_units, line, [least, widest]) else { break };
        width = next;
    }
    Ok(())
}

/// The width within these limits that some result calls for: narrower ones first, in order.
fn next_width<E>(
    searches: &[Search],
    goal: Goal,
    common_units: bool,
    line: &Line<E>,
    [least, widest]: [f64; 2],
) -> Option<f64> {
    let clear = || searches.iter().filter_map(|search| search.best.filter(|best| best.meets(goal)));
    let largest = clear().fold(0.0, |most, best| best.slope().abs().max(most));
    let negligible = if common_units { NEGLIGIBLE * largest } else { 0.0 };
    let open = || {
        searches.iter().filter(|search| {
            search.best.is_none_or(|best| best.slope_error() >= negligible || best.is_steep())
        })
    };
    let narrower = open().filter_map(|search| search.narrower(goal, grain(line.x()), least)).reduce(f64::max);
    narrower.or_else(|| {
        // A result that has not changed on the scale that another has shown does not depend on the variable.
        // One that vanishes at the point is clear at any width, and a linear one has only the length over which
        // it changes by its own size.
        let reach =
            clear().filter(|best| best.value > best.cubic.spread).fold(f64::INFINITY, |reach, best| {
                let curved = best.measured(1) != 0.0 || best.measured(2) != 0.0;
                reach.min(if curved || common_units {
                    0.0
                } else {
                    line.guess().max(10.0 * best.value / best.slope().abs())
                })
            });
        let has_room = |search: &&Search| widest > 2.0 * search.best.unwrap_or(search.flat).width;
        open().filter(has_room).filter_map(|search| search.wider(goal, line.guess(), reach)).reduce(f64::min)
    })
}

/// Records a fit of each result at this width. False if the function is not finite on either side.
fn fit<E>(line: &mut Line<E>, searches: &mut [Search], goal: Goal, width: f64) -> Result<bool, E> {
    let Some(nodes) = line.survey(width)? else { return Ok(false) };
    let (basis, m) = (Basis::new(nodes), line.centre.len());
    let side = 0.5 * (nodes[0].signum() + nodes[1].signum());
    for (row, (search, &value)) in searches.iter_mut().zip(line.centre).enumerate() {
        if value.is_finite() {
            let changes: [f64; SAMPLES] = std::array::from_fn(|k| line.samples[k * m + row] - value);
            search.record(Reading::new(width, side, basis.fit(changes), basis.gains, value), goal);
        }
    }
    Ok(true)
}
