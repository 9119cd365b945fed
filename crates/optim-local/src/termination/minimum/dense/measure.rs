//! The whole Hessian: the objective's own, or from differences of gradients or of values.
//!
//! Differences along the axes lose a curvature that is far below the others. So the directions that the
//! reduction leaves unresolved are measured again along themselves, each with a step of its own.

use optim_core::plumbing::Halt;

use super::conjugate::Kind;
use super::{Dense, Source};
use crate::kernels::dot;
use crate::termination::minimum::site::Site;
use crate::termination::section::{find_step, size};
use crate::termination::{Line, Shape, section};

/// Passes along the unresolved directions. Each resolves about four more digits of the condition number.
const REFINEMENTS: usize = 2;
/// The axes are measured again while what they show moves the level by more than these factors.
const LEVEL_DRIFT: [f64; 2] = [1e2, 1e5];
const MAX_SWEEPS: usize = 6;
/// Differences of gradients are accurate over a wide range of steps, so their first guess seldom misses.
const GRADIENT_WINDOW: f64 = 1e4;

impl Dense {
    pub(super) fn measure_all(&mut self, site: &mut Site) -> Result<bool, Halt> {
        self.refined.fill(false);
        (self.deferring, self.on_slope) = (false, false);
        site.update_floor();
        if self.take_exact(site)? {
            self.source = Source::Hessian;
            self.basis.reduce(site.f, 100.0 * f64::EPSILON)?;
            return Ok(true);
        }
        self.source = if site.walk.oracle.is_exact() { Source::Gradients } else { Source::Values };
        let Some(mut level) = self.measure_axes(site)? else { return Ok(false) };
        let mut fresh: Vec<usize> = (0..site.len()).filter(|&k| self.basis.kinds[k] != Kind::Held).collect();
        self.on_slope = fresh.iter().any(|&k| self.basis.sizes[k] > 10.0 * self.basis.bend(k).abs());
        for pass in 0..=REFINEMENTS {
            let Some(error) = self.measure_cross_terms(site, &fresh, level)? else { return Ok(false) };
            self.basis.reduce(site.f, error)?;
            fresh.retain(|&k| self.basis.kinds[k] == Kind::Unresolved);
            if fresh.is_empty() || pass == REFINEMENTS || !self.has_room(site) {
                break;
            }
            // A straight step leaves a curved valley, so these are as short as the noise allows.
            let (of_value, of_variables) = (site.floor.expected(site.value()), site.floor.of_variables);
            level = 1e3 * of_variables + of_value * if self.source == Source::Values { 1e3 } else { 1.0 };
            for &k in &fresh {
                self.refined[k] = true;
                site.walk.direction.copy_from_slice(self.basis.directions.row(k));
                let line = site.line();
                // A sum of two directions must stay within the bounds too.
                let line = Line { room: line.room.map(|room| 0.5 * room), ..line };
                if !self.sample(site, k, line, level)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }

    /// Fills the form from the objective's own Hessian, if it has one that is finite.
    fn take_exact(&mut self, site: &mut Site) -> Result<bool, Halt> {
        let (n, basis) = (site.len(), &mut self.basis);
        if !site.walk.oracle.is_exact() || !site.f.hessian(&site.walk.here.x, &mut basis.form)? {
            return Ok(false);
        }
        let loose: Vec<usize> = (0..n).filter(|&j| !site.is_pressed(j)).collect();
        if !loose.iter().all(|&i| loose.iter().all(|&k| basis.form[(i, k)].is_finite())) {
            return Ok(false);
        }
        // The scales give the floor, and the floor the level at which flat and linear variables are judged.
        for _ in 0..2 {
            let level = site.level_for_values();
            for j in 0..n {
                let (bend, slope) = (0.5 * basis.form[(j, j)], site.walk.here.gradient[j]);
                let step = (level / bend.abs()).sqrt().min(level / size(0.0, slope));
                let longest = site.step_limits(j)[1];
                basis.kinds[j] = if step < longest { Kind::Unresolved } else { Kind::Flat };
                basis.set_axis(j, step.min(longest).max(f64::MIN_POSITIVE) * site.inward(j));
                basis.sizes[j] = level;
                match site.is_pressed(j) || basis.kinds[j] == Kind::Flat {
                    true => site.scales.set_unknown(j),
                    false => site.scales.set(j, step / level.sqrt()),
                }
            }
            site.update_floor();
        }
        let near = site.floor.level_for_gradients(site.value()).sqrt();
        for i in 0..n {
            let step = basis.directions[(i, i)];
            basis.slopes[i] = step * site.walk.here.gradient[i];
            (0..n).for_each(|k| basis.form[(i, k)] *= 0.5 * step * basis.directions[(k, k)]);
            if site.is_pressed(i) {
                (basis.kinds[i], basis.form[(i, i)]) = (Kind::Held, 0.0);
            } else if site.room(i).iter().any(|&room| room <= near * site.scales.measured(i).unwrap_or(0.0)) {
                basis.kinds[i] = Kind::Held;
            }
        }
        Ok(true)
    }

    /// Finds each variable's step, slope and bend. Returns the level at which it did.
    fn measure_axes(&mut self, site: &mut Site) -> Result<Option<f64>, Halt> {
        let by_values = self.source == Source::Values;
        let wanted = |site: &Site| match by_values {
            true => site.level_for_values(),
            false => site.floor.level_for_gradients(site.value()),
        };
        let mut level = wanted(site);
        for _ in 0..MAX_SWEEPS {
            level = wanted(site);
            for j in 0..site.len() {
                if !self.measure_axis(site, j, level)? {
                    return Ok(None);
                }
            }
            site.update_floor();
            if by_values {
                site.floor.is_current = false;
                site.measure_noise()?;
            }
            let (drift, allowed) = (wanted(site) / level, LEVEL_DRIFT[usize::from(!by_values)]);
            if drift <= allowed && drift * allowed >= 1.0 && level >= 100.0 * site.floor.of_variables {
                break;
            }
        }
        Ok(Some(level))
    }

    fn measure_axis(&mut self, site: &mut Site, j: usize, level: f64) -> Result<bool, Halt> {
        site.aim_along(j, level);
        site.walk.direction[j] *= site.inward(j);
        self.basis.set_axis(j, site.walk.direction[j]);
        if site.is_pressed(j) {
            let fixed = site.room(j) == [0.0; 2];
            self.basis.slopes[j] = if fixed { 0.0 } else { self.basis.slope_of(j, &site.walk.here.gradient) };
            (self.basis.kinds[j], self.basis.form[(j, j)], self.basis.sizes[j]) = (Kind::Held, 0.0, level);
            site.scales.set_unknown(j);
            return Ok(true);
        }
        let line = site.line();
        if !self.sample(site, j, line, level)? {
            return Ok(false);
        }
        let step = self.basis.directions[(j, j)].abs();
        match self.basis.kinds[j] != Kind::Unresolved {
            true => site.scales.set_unknown(j),
            false => site.scales.set(j, step / self.basis.sizes[j].sqrt()),
        }
        if site.room(j).iter().any(|&room| room <= 2.0 * step) {
            self.basis.kinds[j] = Kind::Held;
        }
        Ok(true)
    }

    /// Stretches direction `k`, which `walk.direction` holds, until it bends by about `level`, and notes its
    /// slope and bend. Fails at the edge of the domain.
    fn sample(&mut self, site: &mut Site, k: usize, line: Line, level: f64) -> Result<bool, Halt> {
        // Each gives the step, and the slope and the bend over it.
        let shape = match self.source {
            Source::Values => match section(|t| site.change(t), line, level)? {
                Shape::Measured(s) => Shape::Measured((s.steps[0], s.slope() * s.steps[0], s.bend())),
                Shape::Flat(s) => Shape::Flat((s.steps[0], s.slope() * s.steps[0], s.bend())),
                Shape::Edge => Shape::Edge,
                Shape::Blocked => Shape::Blocked,
            },
            _ => self.sample_gradient(site, k, line, level)?,
        };
        let basis = &mut self.basis;
        let ((step, slope, bend), kind) = match shape {
            Shape::Measured(found) => (found, Kind::Unresolved),
            Shape::Flat(found) => (found, Kind::Flat),
            Shape::Blocked => ((1.0, 0.0, 0.0), Kind::Held),
            Shape::Edge => return Ok(false),
        };
        basis.stretch(k, step, &site.walk.here.x);
        (basis.slopes[k], basis.form[(k, k)], basis.kinds[k]) = (slope, bend, kind);
        basis.sizes[k] = if kind == Kind::Unresolved { size(bend, slope) } else { level };
        Ok(true)
    }

    /// As a [`section`], from one gradient. Its change is left in row `k` of `responses`.
    fn sample_gradient(
        &mut self,
        site: &mut Site,
        k: usize,
        line: Line,
        level: f64,
    ) -> Result<Shape<(f64, f64, f64)>, Halt> {
        let [down, up] = line.room;
        if !(down.max(up) >= line.shortest) {
            return Ok(Shape::Blocked);
        }
        let response = self.responses.row_mut(k);
        let mut latest = f64::NAN;
        let mut sample = |length: f64| {
            let step = if up >= down { length } else { -length };
            if step != latest {
                latest = step;
                if !site.visit(step)? {
                    return Ok::<_, Halt>(((step, 0.0, 0.0), f64::INFINITY));
                }
            }
            let (here, there) = (&site.walk.here, &site.walk.trial);
            let (mut slope, mut bend) = (0.0, 0.0);
            for j in 0..response.len() {
                response[j] = there.gradient[j] - here.gradient[j];
                slope += here.gradient[j] * (there.x[j] - here.x[j]);
                bend += 0.5 * response[j] * (there.x[j] - here.x[j]);
            }
            Ok(((step, slope, bend), size(bend, slope)))
        };
        let line = Line { longest: line.longest.min(down.max(up)), ..line };
        let shape = find_step(&mut sample, line, level, GRADIENT_WINDOW)?;
        if let Shape::Measured((step, ..)) | Shape::Flat((step, ..)) = shape {
            // The step that was chosen need not be the last one tried.
            sample(step.abs())?;
        }
        Ok(shape)
    }

    /// Whether each free direction may be taken twice over, both ways.
    fn has_room(&self, site: &mut Site) -> bool {
        site.walk.oracle.bounds().is_none()
            || (0..site.len()).filter(|&k| self.basis.kinds[k] != Kind::Held).all(|k| {
                site.walk.direction.copy_from_slice(self.basis.directions.row(k));
                site.line().room.iter().all(|&room| room >= 2.0)
            })
    }

    /// Fills in the form between the `fresh` directions and all free ones; the others are conjugate already.
    /// Returns the relative error of the form, or `None` at the edge of the domain.
    fn measure_cross_terms(
        &mut self,
        site: &mut Site,
        fresh: &[usize],
        level: f64,
    ) -> Result<Option<f64>, Halt> {
        let basis = &mut self.basis;
        let free: Vec<usize> = (0..basis.len()).filter(|&k| basis.kinds[k] != Kind::Held).collect();
        let by_values = self.source == Source::Values;
        let mut is_fresh = vec![false; basis.len()];
        fresh.iter().for_each(|&k| is_fresh[k] = true);
        for &k in free.iter().filter(|&&k| !is_fresh[k]) {
            basis.sizes[k] = basis.bend(k).abs().max(level);
            if by_values {
                site.walk.direction.copy_from_slice(basis.directions.row(k));
                basis.slopes[k] = site.change(1.0)? - basis.bend(k);
            }
        }
        let mut asymmetry = 0.0_f64;
        for (a, &i) in free.iter().enumerate() {
            for &k in &free[..a] {
                let (first, second) = (basis.directions.row(i), basis.directions.row(k));
                let entry = if !is_fresh[i] && !is_fresh[k] {
                    0.0
                } else if by_values {
                    site.walk
                        .direction
                        .iter_mut()
                        .zip(first.iter().zip(second))
                        .for_each(|(way, (a, b))| *way = a + b);
                    let alone = basis.slopes[i] + basis.bend(i) + basis.slopes[k] + basis.bend(k);
                    0.5 * (site.change(1.0)? - alone)
                } else {
                    let both =
                        [0.5 * dot(second, self.responses.row(i)), 0.5 * dot(first, self.responses.row(k))];
                    if is_fresh[i] && is_fresh[k] {
                        let scale = basis.sizes[i].sqrt() * basis.sizes[k].sqrt();
                        let gap = (both[0] - both[1]).abs() / scale;
                        // The response to a flat direction comes from far away.
                        let flat = [i, k].map(|l| basis.kinds[l] == Kind::Flat);
                        asymmetry = asymmetry.max(if flat == [false; 2] { gap } else { 0.0 });
                        if flat[0] == flat[1] {
                            0.5 * (both[0] + both[1])
                        } else {
                            both[usize::from(flat[0])]
                        }
                    } else {
                        both[usize::from(is_fresh[k])]
                    }
                };
                if !entry.is_finite() && basis.kinds[i] != Kind::Flat && basis.kinds[k] != Kind::Flat {
                    return Ok(None);
                }
                let entry = if entry.is_finite() { entry } else { 0.0 };
                (basis.form[(i, k)], basis.form[(k, i)]) = (entry, entry);
            }
        }
        Ok(Some(match by_values {
            true => (30.0 * (site.floor.expected(site.value()) + site.floor.of_variables) / level)
                .clamp(1e-4, 0.05),
            false => (3.0 * asymmetry).max(0.1 * (site.floor.of_variables / level).sqrt()).clamp(1e-6, 0.05),
        }))
    }
}
