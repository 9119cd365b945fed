//! A quadratic model that is never formed, for many variables.
//!
//! The variables are scaled so that the rows of the Hessian are of one size. That takes a few products with
//! random vectors (Bradley and Murray, *Matrix-free approximate equilibration*, 2011), or, from values, a
//! section along each axis. Conjugate gradients then give the Newton step and its gain (Nocedal and Wright,
//! *Numerical Optimization*, §7.1). In the scaled variables z, the model is gᵀz + zᵀSz.

use optim_core::Random;
use optim_core::plumbing::Halt;

use super::axes::{Axes, Axis};
use super::model::Model;
use super::site::Site;
use crate::kernels::{larger, smaller};
use crate::termination::section::size;
use crate::termination::{Section, Shape, noise, section};

const MAX_PRODUCTS: usize = 50;
/// The share of the gradient that may stay unexplained.
const RESIDUAL: f64 = 1e-5;
/// Products in search of negative curvature, where each costs a gradient and where the objective has them.
const SADDLE_PRODUCTS: [usize; 2] = [6, 30];
/// A row whose size is within this factor of 1 keeps its scale, so that a well-scaled problem keeps its spectrum.
const BALANCED: f64 = 30.0;
/// A row can look small by chance, so it is believed only after this many random vectors.
const DRAWS: usize = 5;
const MAX_SWEEPS: usize = 10;

pub(super) struct Krylov {
    /// In units of the largest scaled slope. Single precision is as exact as the products, and halves the memory.
    residual: Vec<f32>,
    conjugate: Vec<f32>,
    /// Whether the objective multiplies by its Hessian.
    has_products: bool,
    /// The square root of the level: the length of a probe in the scaled variables.
    probe: f64,
    /// Whether `conjugate` holds a direction without clear positive curvature.
    doubtful: bool,
    /// The least that the slope along it promises.
    hidden: f64,
    rises: bool,
}

impl Krylov {
    pub(super) fn new(n: usize) -> Self {
        let (residual, conjugate) = (vec![0.0; n], vec![0.0; n]);
        Self {
            residual,
            conjugate,
            has_products: true,
            probe: 0.0,
            doubtful: false,
            hidden: 0.0,
            rises: false,
        }
    }

    /// The scale of a variable that has one and is not next to a bound, and otherwise 0.
    #[inline]
    fn free_scale(&self, site: &Site, j: usize) -> f64 {
        site.axes().get(j).free_scale(self.probe)
    }

    /// The step and the gain of a variable next to a bound, which is judged alone.
    fn held_step(&self, site: &Site, j: usize, slope: f64) -> (f64, f64) {
        let (scale, room) = (site.scales.get(j), site.room(j)[usize::from(slope < 0.0)]);
        let length = (0.5 * slope.abs() * scale * scale).min(room);
        (-length.copysign(slope), length * slope.abs() - (length / scale).powi(2))
    }

    /// Leaves H times a vector in `walk.trial.gradient`, and says whether it is finite. `entry` makes that vector
    /// from `conjugate`. A probe takes `step` times that vector.
    fn multiply(
        &mut self,
        site: &mut Site,
        step: f64,
        entry: impl Fn(f64, Axis) -> f64,
    ) -> Result<bool, Halt> {
        let exact = site.walk.oracle.is_exact();
        let (here, trial) = (&site.walk.here, &mut site.walk.trial);
        let axes = Axes::new(&here.x, site.scales, &site.walk.oracle);
        for ((to, &p), axis) in trial.x.iter_mut().zip(&self.conjugate).zip(axes.iter()) {
            *to = entry(f64::from(p), axis);
        }
        self.has_products = self.has_products
            && exact
            && site.f.hessian_product(&here.x, &trial.x, &mut trial.gradient)?
            && trial.gradient.iter().all(|entry| entry.is_finite());
        if self.has_products {
            return Ok(true);
        }
        trial.x.iter_mut().zip(&here.x).for_each(|(to, x)| *to = x + step * *to);
        if let Some(bounds) = site.walk.oracle.bounds() {
            bounds.clamp(&mut trial.x);
        }
        site.walk.oracle.probe(site.f, trial)?;
        if !trial.value.is_finite() {
            return Ok(false);
        } else if exact {
            site.walk.oracle.gradient(site.f, trial)?;
        } else {
            self.differentiate(site)?;
        }
        let (here, trial) = (&site.walk.here, &mut site.walk.trial);
        let (inverse, mut finite) = (step.recip(), true);
        for (there, here) in trial.gradient.iter_mut().zip(&here.gradient) {
            *there = (*there - here) * inverse;
            finite &= there.is_finite();
        }
        Ok(finite)
    }

    /// The free variables' slopes at the trial point, by central differences.
    fn differentiate(&self, site: &mut Site) -> Result<(), Halt> {
        for j in 0..site.len() {
            let (x, step) = (site.walk.trial.x[j], self.probe * self.free_scale(site, j));
            site.walk.trial.gradient[j] = site.walk.here.gradient[j];
            if step > 0.0 {
                let (ends, mut values) = ([x + step, x - step], [0.0; 2]);
                for side in 0..2 {
                    site.walk.trial.x[j] = ends[side];
                    values[side] = site.f.probe(&site.walk.trial.x)?;
                }
                site.walk.trial.x[j] = x;
                site.walk.trial.gradient[j] = (values[0] - values[1]) / (ends[0] - ends[1]);
            }
        }
        Ok(())
    }

    /// Scales and slopes from a section along each axis.
    fn scale_by_values(&mut self, site: &mut Site) -> Result<bool, Halt> {
        for _ in 0..3 {
            let level = site.level_for_values();
            self.probe = level.sqrt();
            for j in 0..site.len() {
                site.aim_along(j, level);
                let (line, way) = (site.line(), site.walk.direction[j]);
                let shape = section(|t| site.change(t), line, level)?;
                let slope = |found: Section| found.slope() / way;
                site.scales.set_unknown(j);
                site.walk.here.gradient[j] = match shape {
                    Shape::Measured(found) => {
                        site.scales.set(j, found.width() * way / found.size().sqrt());
                        slope(found)
                    }
                    Shape::Flat(found) => slope(found),
                    Shape::Blocked => 0.0,
                    Shape::Edge => return Ok(false),
                };
            }
            site.update_floor();
            site.floor.is_current = false;
            site.measure_noise()?;
            if (1e-2..=1e2).contains(&(site.level_for_values() / level)) {
                break;
            }
        }
        site.walk.oracle.measure(site.f, &mut site.walk.here)?;
        Ok(true)
    }

    /// Scales from products with random vectors. `residual` collects the size of each row.
    fn equilibrate(&mut self, site: &mut Site) -> Result<bool, Halt> {
        let mut random = Random::new(0);
        for j in 0..site.len() {
            if site.is_pressed(j) {
                site.scales.set_unknown(j)
            } else {
                site.scales.set(j, site.scales.get(j))
            }
        }
        for _ in 0..MAX_SWEEPS {
            site.update_floor();
            let level = site.floor.level_for_gradients(site.value());
            self.probe = level.sqrt();
            self.residual.fill(0.0);
            for _ in 0..DRAWS {
                self.draw(&mut random);
                let (reach, inverse) = (1.5 * self.probe, self.probe.recip());
                let entry = |draw: f64, axis: Axis| {
                    let draw = if axis.clears(reach * axis.scale) { draw } else { draw.abs() };
                    let least = axis.step_limits()[0] * inverse;
                    if axis.scale > 0.0 { draw * axis.inward() * larger(axis.scale, least) } else { 0.0 }
                };
                if !self.multiply(site, self.probe, entry)? {
                    self.residual.fill(1e8);
                    break;
                }
                if !self.note_rows(site) {
                    break;
                }
            }
            if !self.rescale(site) {
                site.update_floor();
                return Ok(true);
            }
        }
        site.update_floor();
        Ok(self.residual.iter().any(|&row| row != 1e8))
    }

    /// Fills `conjugate` with numbers of either sign between 1/2 and 3/2 in size, four to a draw.
    fn draw(&mut self, random: &mut Random) {
        for four in self.conjugate.chunks_mut(4) {
            let bits = random.bits();
            for (k, entry) in four.iter_mut().enumerate() {
                let signed = f32::from((bits >> (16 * k)) as i16) / 32_768.0;
                *entry = signed + 0.5f32.copysign(signed);
            }
        }
    }

    /// Raises each row's size in `residual` to what the last product shows. Says whether any still looks small,
    /// by itself or beside the others.
    fn note_rows(&mut self, site: &Site) -> bool {
        let (inverse, mut least, mut most) = (self.probe.recip(), f64::INFINITY, 0.0);
        let slopes = site.walk.here.gradient.iter().zip(&site.walk.trial.gradient);
        for ((row, (slope, response)), axis) in self.residual.iter_mut().zip(slopes).zip(site.axes().iter()) {
            let seen = size(0.5 * axis.scale * response, slope * axis.scale * inverse);
            let size = larger(f64::from(*row), smaller(1e16, seen));
            *row = size as f32;
            if axis.scale > 0.0 {
                (least, most) = (smaller(least, size), larger(most, size));
            }
        }
        least < larger(1.0, most / BALANCED) / BALANCED
    }

    /// Divides the scales by the roots of the rows' sizes, and says whether any was out of balance.
    fn rescale(&self, site: &mut Site) -> bool {
        // If all rows are alike, one factor serves for all.
        let rows = || {
            (0..site.len())
                .filter(|&j| site.scales.measured(j).is_some())
                .map(|j| f64::from(self.residual[j]))
        };
        let (least, most) =
            rows().fold((f64::INFINITY, 0.0), |(least, most), row| (smaller(least, row), larger(most, row)));
        if least >= 1.0 / BALANCED && most <= BALANCED {
            return false;
        }
        let common = (least > 0.0 && most <= BALANCED * BALANCED * least).then(|| (least * most).sqrt());
        for j in 0..site.len() {
            let Some(scale) = site.scales.measured(j) else { continue };
            let row = common.unwrap_or(f64::from(self.residual[j]));
            let wanted = scale / row.max(1e-12).sqrt();
            if wanted * self.probe > site.step_limits(j)[1] {
                site.scales.set_unknown(j);
            } else {
                site.scales.set(j, wanted);
            }
        }
        common.is_none()
    }

    /// Conjugate gradients on 2Sz = `residual`, for at most `limit` products. Adds `unit` times the solution to
    /// `walk.direction`, and returns what it gains for a `unit` of 1.
    fn solve(&mut self, site: &mut Site, unit: f64, limit: usize, enough: f64) -> Result<f64, Halt> {
        let error = match site.walk.oracle.is_exact() {
            _ if self.has_products => 1e-13,
            true => 1e-7,
            false => 1e-5,
        };
        self.conjugate.copy_from_slice(&self.residual);
        let mut square: f64 = self.residual.iter().map(|&r| f64::from(r).powi(2)).sum();
        let (enough, mut gain) = (enough * enough * square, 0.0);
        for _ in 0..limit {
            // Magnitudes are ordered as their bits are, and integers compare in vectors.
            let top = f32::from_bits(self.conjugate.iter().fold(0, |top, p| p.abs().to_bits().max(top)));
            if !(square > enough && top.is_normal()) {
                break;
            }
            let probe = self.probe;
            if !self.multiply(site, probe / f64::from(top), |p, axis| p * axis.free_scale(probe))? {
                self.doubtful = true;
                break;
            }
            let (mut slope, mut length, mut curvature) = (0.0, 0.0, 0.0);
            let axes = Axes::new(&site.walk.here.x, site.scales, &site.walk.oracle);
            let vectors = self.conjugate.iter().zip(&self.residual).zip(&mut site.walk.trial.gradient);
            for (((&p, &r), product), axis) in vectors.zip(axes.iter()) {
                *product *= axis.free_scale(probe);
                let (p, response) = (f64::from(p), *product);
                (slope, length) = (slope + p * f64::from(r), length + p * p);
                curvature += p * response;
            }
            self.doubtful = !(curvature > error * length);
            self.rises |= !self.doubtful;
            if curvature.abs() <= error * length {
                self.hidden += 0.5 * (unit * slope).powi(2) / (error * length);
                break;
            }
            let step = slope / curvature.abs();
            gain += 0.5 * step * slope;
            let previous = std::mem::take(&mut square);
            let vectors = site.walk.direction.iter_mut().zip(&self.conjugate).zip(axes.iter());
            for ((way, &p), axis) in vectors {
                *way += unit * step * f64::from(p) * axis.free_scale(probe);
            }
            for (r, response) in self.residual.iter_mut().zip(&site.walk.trial.gradient) {
                *r -= (step * response) as f32;
                square += f64::from(*r).powi(2);
            }
            if self.doubtful {
                break;
            }
            let keep = (square / previous) as f32;
            self.conjugate.iter_mut().zip(&self.residual).for_each(|(p, r)| *p = r + keep * *p);
        }
        Ok(gain)
    }

    /// A symmetric run never leaves its subspace, and nor do conjugate gradients that start from its gradient.
    /// So they start once more from a random vector.
    fn look_for_saddle(&mut self, site: &mut Site) -> Result<(), Halt> {
        let mut random = Random::new(1);
        for j in 0..site.len() {
            self.residual[j] =
                if self.free_scale(site, j) > 0.0 { random.between(-1.0, 1.0) as f32 } else { 0.0 };
        }
        let (limit, enough) =
            (SADDLE_PRODUCTS[usize::from(self.has_products)], 0.1 / (site.len() as f64).sqrt());
        self.solve(site, 0.0, limit, enough).map(drop)
    }

    /// Whether variable `j` showed no effect, and no bound holds it.
    fn is_flat(site: &Site, j: usize) -> bool {
        site.scales.measured(j).is_none() && !site.is_pressed(j)
    }
}

impl Model for Krylov {
    fn measure(&mut self, site: &mut Site) -> Result<bool, Halt> {
        (self.doubtful, self.hidden, self.rises) = (false, 0.0, (0..site.len()).any(|j| site.is_pressed(j)));
        site.update_floor();
        if site.walk.oracle.is_exact() { self.equilibrate(site) } else { self.scale_by_values(site) }
    }

    fn newton_step(&mut self, site: &mut Site) -> Result<f64, Halt> {
        let (mut held, mut unit) = (0.0, f64::MIN_POSITIVE);
        for j in 0..site.len() {
            let (scale, slope) = (self.free_scale(site, j), site.walk.here.gradient[j]);
            let alone = scale == 0.0 && site.scales.measured(j).is_some();
            let (step, gain) = if alone { self.held_step(site, j, slope) } else { (0.0, 0.0) };
            (site.walk.direction[j], held, unit) = (step, held + gain, unit.max((scale * slope).abs()));
            self.rises |= alone;
        }
        for j in 0..site.len() {
            self.residual[j] = (-self.free_scale(site, j) * site.walk.here.gradient[j] / unit) as f32;
        }
        // Slopes from values are known only to the noise over the length of a probe.
        let blur = if site.walk.oracle.is_exact() { 0.0 } else { site.noise_floor() / self.probe / unit };
        Ok(held + self.solve(site, unit, MAX_PRODUCTS, RESIDUAL.max(blur))? * unit * unit)
    }

    fn hidden_gain(&self) -> f64 {
        self.hidden
    }

    fn update(&mut self, site: &mut Site, _gain: f64) -> Result<(), Halt> {
        if !site.walk.oracle.is_exact() {
            // The point that was left still has the slopes of the held variables.
            site.walk.here.gradient.copy_from_slice(&site.walk.trial.gradient);
            site.walk.trial.x.copy_from_slice(&site.walk.here.x);
            self.differentiate(site)?;
            site.walk.here.gradient.copy_from_slice(&site.walk.trial.gradient);
        }
        Ok(())
    }

    fn decrement(&self, site: &Site, at_trial: bool) -> f64 {
        let gradient = if at_trial { &site.walk.trial.gradient } else { &site.walk.here.gradient };
        let free: f64 = (0..site.len()).map(|j| (self.free_scale(site, j) * gradient[j]).powi(2)).sum();
        free.max(f64::MIN_POSITIVE)
    }

    /// Whether a value further on is what the gradients at both ends foretell.
    fn agrees(&mut self, site: &mut Site, _stale: bool) -> Result<bool, Halt> {
        if !self.doubtful {
            self.look_for_saddle(site)?;
        }
        let target = 200.0 * noise(site.value()) + 1e3 * site.noise_floor();
        if !site.walk.oracle.is_exact() || !site.aim_across(target, 0) || !site.visit(1.0)? {
            return Ok(false);
        }
        let (here, there) = (&site.walk.here, &site.walk.trial);
        let mean = |j: usize| 0.5 * (here.gradient[j] + there.gradient[j]) * (there.x[j] - here.x[j]);
        let foretold: f64 = (0..site.len()).map(mean).sum();
        Ok((there.value - here.value - foretold).abs() < 0.25 * foretold.abs())
    }

    fn directions(&self) -> usize {
        4
    }

    fn doubtful_direction(&self, site: &mut Site, index: usize, all: bool) -> bool {
        if index >= 2 {
            return all && site.aim_across(1e3 * site.noise_floor(), index as u64);
        }
        let mut random = Random::new(0);
        for j in 0..site.len() {
            let slope = site.walk.here.gradient[j];
            site.walk.direction[j] = match index {
                0 if self.doubtful => self.probe * f64::from(self.conjugate[j]) * self.free_scale(site, j),
                1 if Self::is_flat(site, j) => {
                    let sign = if slope == 0.0 { site.inward(j) } else { -slope.signum() };
                    1e-7 * site.step_limits(j)[1] * random.between(0.5, 1.0) * sign
                }
                _ => 0.0,
            };
        }
        site.walk.direction.iter().any(|&way| way != 0.0)
    }

    fn has_doubts(&self, _site: &Site) -> bool {
        self.doubtful
    }

    fn rises(&self) -> bool {
        self.rises
    }

    fn report_gradient(&self, _site: &mut Site) -> Result<(), Halt> {
        Ok(())
    }

    fn is_exact(&self) -> bool {
        false
    }

    fn is_reusable(&self) -> bool {
        false
    }

    fn is_dense(&self) -> bool {
        false
    }

    fn affordable(&self) -> usize {
        4
    }

    fn tolerance(&self) -> f64 {
        1e-10
    }
}
