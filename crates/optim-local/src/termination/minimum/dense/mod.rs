//! A quadratic model in conjugate directions bₖ, for few variables.
//!
//! Along each, the objective is slopeₖ·t + bendₖ·t², so the Newton step is Σ −slopeₖ / (2|bendₖ|) · bₖ and it
//! gains Σ slopeₖ² / (4|bendₖ|). Taking the magnitude of a negative bend leads away from a saddle.

mod conjugate;
mod measure;

use optim_core::plumbing::Halt;
use optim_core::{Matrix, Random};

use super::model::Model;
use super::site::Site;
use crate::kernels::add_scaled;
use crate::termination::{Section, noise};
use conjugate::{Basis, Kind};

/// Where the curvature comes from.
#[derive(Clone, Copy, PartialEq)]
enum Source {
    Hessian,
    Gradients,
    Values,
}

pub(super) struct Dense {
    source: Source,
    basis: Basis,
    /// The change of the gradient along each direction.
    responses: Matrix,
    /// The directions that had to be measured again, and whether the step leaves them out for now.
    refined: Vec<bool>,
    deferring: bool,
    /// The gain within which the model counts as fresh.
    reach: f64,
    /// Whether some variable's scale came from its slope, which says nothing of its scale at the minimum.
    on_slope: bool,
    /// Whether each bend was still the same when the slopes were last taken.
    bends_hold: bool,
    /// Whether a slope holds a variable against its bound, or the bounds fix them all.
    bounded: bool,
}

impl Dense {
    pub(super) fn new(n: usize) -> Self {
        let responses = Matrix::zeros(n, n);
        Self {
            source: Source::Values,
            basis: Basis::new(n),
            responses,
            refined: vec![false; n],
            deferring: false,
            reach: 0.0,
            on_slope: false,
            bends_hold: true,
            bounded: false,
        }
    }

    /// The multiple of direction `k` that minimizes the model, and its gain.
    fn step_along(&self, site: &Site, k: usize, slope: f64) -> (f64, f64) {
        let bend = self.basis.bend(k);
        match self.basis.kinds[k] {
            Kind::Curved if !(self.deferring && self.refined[k]) => {
                (-0.5 * slope / bend.abs(), 0.25 * slope * (slope / bend.abs()))
            }
            Kind::Held if slope != 0.0 => {
                let way = self.basis.directions[(k, k)];
                let room = site.room(k)[usize::from(slope * way.signum() < 0.0)] / way.abs();
                // Without a bend of its own, the step that was sampled is as far as the model reaches.
                let bend = if bend > 0.0 { bend } else { 0.0 };
                let length =
                    (0.5 * slope.abs() / bend).min(room).min(if bend > 0.0 { f64::MAX } else { 2.0 });
                (-length.copysign(slope), length * (slope.abs() - length * bend))
            }
            _ => (0.0, 0.0 * slope),
        }
    }

    /// Whether direction `k` is a variable that a clear slope holds against its bound.
    fn is_firmly_held(&self, site: &Site, k: usize) -> bool {
        let clear = if self.source == Source::Values { 10.0 * site.noise_floor() } else { 0.0 };
        let outward = self.basis.slopes[k] * (self.basis.directions[(k, k)].signum() * site.inward(k));
        self.basis.kinds[k] == Kind::Held && (outward > clear || site.room(k) == [0.0; 2])
    }

    fn is_convex(&self, k: usize) -> bool {
        self.basis.kinds[k] == Kind::Curved && self.basis.bend(k) > 0.0
    }

    fn is_doubtful(&self, site: &Site, k: usize) -> bool {
        !self.is_convex(k) && !self.is_firmly_held(site, k)
    }

    /// Points the direction along all convex ones, to bend by `target` in all. Returns each one's multiple.
    fn aim_across(&self, site: &mut Site, target: f64) -> Vec<f64> {
        let count = (0..site.len()).filter(|&k| self.is_convex(k)).count() as f64;
        let mut random = Random::new(0);
        site.walk.direction.fill(0.0);
        let multiple = |k: usize| {
            if !self.is_convex(k) {
                return 0.0;
            }
            let multiple =
                (target / count / self.basis.bend(k)).sqrt() * if random.chance(0.5) { 1.0 } else { -1.0 };
            add_scaled(&mut site.walk.direction, multiple, self.basis.directions.row(k));
            multiple
        };
        (0..self.basis.len()).map(multiple).collect()
    }

    /// Whether one more value is what the gradient and the model foretell, which it is not if the gradient is
    /// wrong. A stale model must also foretell each slope.
    fn agrees_by_gradients(&self, site: &mut Site, stale: bool) -> Result<bool, Halt> {
        let target = 200.0 * noise(site.value()) + 1e3 * site.noise_floor();
        let multiples = self.aim_across(site, target);
        let mut bend = if multiples.iter().any(|&multiple| multiple != 0.0) { target } else { 0.0 };
        let pressed = (0..site.len()).filter(|&k| site.is_pressed(k)).count() as f64;
        for j in 0..site.len() {
            if site.is_pressed(j) {
                let ([down, up], slope) = (site.room(j), site.walk.here.gradient[j]);
                let length = (target / pressed / slope.abs()).max(site.step_limits(j)[0]);
                site.walk.direction[j] = length.min(down + up) * site.inward(j);
            }
        }
        let step = site.line().room[1].min(1.0);
        bend *= step * step;
        if !site.visit(step)? {
            return Ok(false);
        }
        let (here, there) = (&site.walk.here, &site.walk.trial);
        let linear: f64 = (0..here.x.len()).map(|j| here.gradient[j] * (there.x[j] - here.x[j])).sum();
        let foretold = |k: usize| {
            let change = self.basis.slope_of(k, &there.gradient) - self.basis.slope_of(k, &here.gradient);
            is_about(change, 2.0 * step * multiples[k] * self.basis.bend(k))
        };
        Ok((there.value - here.value - linear - bend).abs() < 0.5 * bend.max(linear.abs())
            && (!stale || (0..site.len()).filter(|&k| self.is_convex(k)).all(foretold)))
    }

    /// The slope along direction `k`, from values where it bends by `level`. One value and the known bend will
    /// do, unless the slope must be `sure` even where the bend has changed, which is then noted.
    fn resample(&mut self, site: &mut Site, k: usize, level: f64, sure: bool) -> Result<f64, Halt> {
        site.walk.direction.copy_from_slice(self.basis.directions.row(k));
        let (line, bend) = (site.line(), self.basis.bend(k));
        let length = (level / bend.abs()).sqrt().max(0.3 * line.shortest).min(1.0);
        let [down, up] = line.room;
        if sure && length <= down.min(up) {
            let found =
                Section { steps: [length, -length], changes: [site.change(length)?, site.change(-length)?] };
            self.bends_hold &= !self.is_convex(k) || is_about(found.bend(), bend * length * length);
            return Ok(found.slope());
        }
        let mut step = if up >= length.min(down) { length.min(up) } else { -length.min(down) };
        if self.basis.kinds[k] == Kind::Held {
            let (x, way) = (site.walk.here.x[k], site.walk.direction[k]);
            step = ((x + step * way) - x) / way;
        }
        Ok(if step == 0.0 { 0.0 } else { site.change(step)? / step - bend * step })
    }
}

/// Whether a measured change is close to the model's.
fn is_about(measured: f64, foretold: f64) -> bool {
    (0.75..=1.33).contains(&(measured / foretold))
}

impl Model for Dense {
    fn measure(&mut self, site: &mut Site) -> Result<bool, Halt> {
        let measured = self.measure_all(site)?;
        self.bounded = (0..site.len()).any(|k| self.is_firmly_held(site, k) && site.room(k) != [0.0; 2])
            || (0..site.len()).all(|k| site.room(k) == [0.0; 2]);
        // The truncation error of the first slopes can hide a gain of up to the level at which they were taken.
        let gain = self.decrement(site, false);
        self.reach = site.level_for_values();
        if measured && (self.source != Source::Values || gain <= self.reach) {
            self.update(site, gain)?;
        }
        Ok(measured)
    }

    fn newton_step(&mut self, site: &mut Site) -> Result<f64, Halt> {
        // A share of the steep slopes leaks into the all but flat directions, and would send the step far along
        // them. So those wait until the steep ones are settled.
        self.deferring = false;
        let whole = self.decrement(site, false);
        self.deferring = true;
        self.deferring = self.decrement(site, false) > (0.5 * whole).max(site.noise_floor());
        site.walk.direction.fill(0.0);
        let mut gain = 0.0;
        for k in 0..site.len() {
            let (multiple, share) = self.step_along(site, k, self.basis.slopes[k]);
            // A little more, so that rounding cannot stop a variable just short of its bound.
            let multiple = multiple * if self.basis.kinds[k] == Kind::Held { 1.0 + 1e-9 } else { 1.0 };
            add_scaled(&mut site.walk.direction, multiple, self.basis.directions.row(k));
            gain += share;
        }
        Ok(gain)
    }

    fn hidden_gain(&self) -> f64 {
        let basis = &self.basis;
        let promise = |k: usize| match basis.kinds[k] {
            Kind::Unresolved => 0.25 * basis.slopes[k] * (basis.slopes[k] / (basis.error * basis.sizes[k])),
            Kind::Flat => basis.slopes[k].abs(),
            Kind::Held | Kind::Curved => 0.0,
        };
        (0..basis.len()).map(promise).sum()
    }

    fn update(&mut self, site: &mut Site, gain: f64) -> Result<(), Halt> {
        // Short enough that an error of the bend does not show, and long enough for what may be left to gain.
        let least = 300.0 * site.floor.expected(site.value()) + 1e3 * site.floor.of_variables;
        let level = least.max((1e-6 * gain).min(1e-2 * site.value().abs()));
        // After a longer step a failure is put down to the model's age, and another is measured.
        let sure = gain <= self.reach;
        self.bends_hold = true;
        for k in 0..site.len() {
            self.basis.slopes[k] = match self.source {
                Source::Values => self.resample(site, k, level, sure)?,
                _ => self.basis.slope_of(k, &site.walk.here.gradient),
            };
        }
        Ok(())
    }

    fn decrement(&self, site: &Site, at_trial: bool) -> f64 {
        let share = |k: usize| match at_trial {
            true if self.basis.kinds[k] == Kind::Held && site.walk.trial.x[k] != site.walk.here.x[k] => 0.0,
            true => self.step_along(site, k, self.basis.slope_of(k, &site.walk.trial.gradient)).1,
            false => self.step_along(site, k, self.basis.slopes[k]).1,
        };
        (0..site.len()).map(share).sum()
    }

    fn agrees(&mut self, site: &mut Site, stale: bool) -> Result<bool, Halt> {
        match self.source {
            Source::Values => Ok(self.bends_hold),
            _ => self.agrees_by_gradients(site, stale && self.source == Source::Gradients),
        }
    }

    fn directions(&self) -> usize {
        self.basis.len() + 1
    }

    fn doubtful_direction(&self, site: &mut Site, index: usize, all: bool) -> bool {
        if index < site.len() {
            site.walk.direction.copy_from_slice(self.basis.directions.row(index));
            return all || self.is_doubtful(site, index);
        }
        // A product of variables, such as xyz, is flat along each axis and shows only where all move at once.
        let (mut random, mut count) = (Random::new(0), 0);
        site.walk.direction.fill(0.0);
        for k in 0..site.len() {
            if self.is_doubtful(site, k) {
                add_scaled(&mut site.walk.direction, random.between(0.5, 1.0), self.basis.directions.row(k));
                count += 1;
            }
        }
        count > 1
    }

    fn has_doubts(&self, site: &Site) -> bool {
        self.on_slope || (0..site.len()).any(|k| self.is_doubtful(site, k))
    }

    fn rises(&self) -> bool {
        self.bounded || (0..self.basis.len()).any(|k| self.is_convex(k))
    }

    fn report_gradient(&self, site: &mut Site) -> Result<(), Halt> {
        if self.source != Source::Values {
            return Ok(());
        }
        let here = &mut site.walk.here;
        here.gradient.fill(0.0);
        for (k, &slope) in self.basis.slopes.iter().enumerate().filter(|(_, slope)| **slope != 0.0) {
            add_scaled(&mut here.gradient, slope, self.basis.duals.row(k));
        }
        site.walk.oracle.measure(site.f, here)
    }

    fn is_exact(&self) -> bool {
        self.source == Source::Hessian
    }

    fn is_reusable(&self) -> bool {
        self.source != Source::Hessian
    }

    fn is_dense(&self) -> bool {
        true
    }

    fn affordable(&self) -> usize {
        usize::MAX
    }

    fn tolerance(&self) -> f64 {
        0.0
    }
}
