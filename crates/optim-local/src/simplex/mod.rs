//! The Nelder-Mead method: when its simplex is built, rebuilt and believed.

mod polytope;

use optim_core::plumbing::{Evaluator, Halt, Iterate, Method};
use optim_core::{Bounds, Status};

use crate::convergence::{Surroundings, Yardstick, noise, poll};
use crate::kernels::largest;
use polytope::Polytope;

pub(crate) const COLUMNS: [&str; 2] = ["worst", "simplex size"];

/// The first simplex, besides the start.
#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Automatic,
    Step(f64),
    Vertices(Vec<Vec<f64>>),
}

pub(crate) struct Simplex<const N: usize> {
    polytope: Polytope<N>,
    shape: Shape,
    tolerance: f64,
    yardstick: Yardstick,
    /// Where the simplex collapsed last; also scratch for the poll.
    collapsed_at: Vec<f64>,
    collapsed_value: f64,
    rebuilds: usize,
    /// Iterations until the size is measured, which costs as much as `n` of them.
    countdown: usize,
    improved: bool,
    columns: [f64; 2],
}

impl<const N: usize> Simplex<N> {
    pub(crate) fn new(start: Vec<f64>, shape: Shape, tolerance: f64, bounds: Option<Bounds>) -> Self {
        let dimension = match &shape {
            Shape::Vertices(others) => others.len(),
            _ => (0..start.len()).filter(|&i| room(bounds.as_ref(), i, start[i]) != [0.0; 2]).count(),
        };
        Self {
            polytope: Polytope::new(&start, dimension, bounds),
            shape,
            tolerance,
            yardstick: Yardstick::default(),
            collapsed_at: start,
            collapsed_value: f64::INFINITY,
            rebuilds: 0,
            countdown: 0,
            improved: false,
            columns: [f64::NAN, f64::INFINITY],
        }
    }

    /// Puts a vertex along each axis from the first, turning back where a bound is in the way.
    fn spread(&mut self, f: &mut Evaluator, step: impl Fn(usize, f64) -> f64) -> Result<(), Halt> {
        let mut rank = 0;
        for i in 0..self.collapsed_at.len() {
            let x = self.polytope.vertex(0).0[i];
            let ([down, up], step) = (room(self.polytope.bounds.as_ref(), i, x), step(i, x));
            if down < up {
                let roomier = if up > -down { up.min(step.abs()) } else { down.max(-step.abs()) };
                rank += 1;
                self.polytope
                    .set(f, rank, |x| x[i] += if down <= step && step <= up { step } else { roomier })?;
            }
        }
        self.polytope.settle();
        Ok(())
    }

    /// Whether the vertices agree in place and in value, or are as close as numbers can be.
    fn has_collapsed(&self, floor: f64) -> bool {
        let size = self.polytope.extent(|best, other| {
            // A small variable that the vertices agree on is really that small, and not on its way to zero.
            let (gap, magnitude) = ((best - other).abs(), best.abs());
            gap / magnitude.max(if gap < 0.01 * magnitude { 1e-4 * floor } else { floor })
        });
        if size > self.tolerance.max(8.0 * f64::EPSILON) {
            return false;
        }
        let (best, worst) = (self.polytope.vertex(0).1, self.polytope.vertex(self.polytope.dimension()).1);
        let finest = |best: f64, other: f64| (best - other).abs() / best.abs().max(1e-15 * floor);
        worst - best <= 100.0 * self.tolerance * (best.abs() + self.yardstick.gain(best))
            || self.polytope.extent(finest) <= 8.0 * f64::EPSILON
    }

    /// A simplex can flatten and collapse far from any minimum (McKinnon, 1998). So a collapse is believed
    /// only when a fresh simplex comes back to it, and no neighbour is lower.
    #[cold]
    fn review(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        self.countdown = 4 * self.polytope.dimension();
        self.polytope.settle();
        let (x, value) = self.polytope.vertex(0);
        if let Some(status) = self.yardstick.runaway(f, x, value) {
            return Ok(Some(status));
        }
        let floor = self.yardstick.floor(x, value);
        let relative = |best: f64, other: f64| (best - other).abs() / best.abs().max(floor);
        if !self.has_collapsed(floor) {
            return Ok(None);
        }
        let size = self.polytope.extent(relative);
        let (gain, latest) = (self.yardstick.gain(value), self.collapsed_value - value);
        let returned =
            x.iter().zip(&self.collapsed_at).all(|(&x, &last)| relative(x, last) <= 100.0 * self.tolerance);
        if latest <= noise(value) || returned && latest <= self.tolerance * gain {
            let found =
                poll(f, (x, value), floor, self.polytope.bounds.as_ref(), true, &mut self.collapsed_at)?;
            if matches!(found, Surroundings::Lower(_)) {
                self.polytope.set(f, 0, |x| x.copy_from_slice(&self.collapsed_at))?;
            } else if self.yardstick.has_plunged(value) && found != Surroundings::Higher {
                return Ok(Some(Status::Unbounded));
            } else {
                f.driver.set_evidence("simplex size", size);
                f.driver.set_evidence("restarts", self.rebuilds as f64);
                return Ok(Some(found.conclude(f, value, gain)));
            }
        }
        let (x, value) = self.polytope.vertex(0);
        self.collapsed_at.copy_from_slice(x);
        (self.collapsed_value, self.rebuilds) = (value, self.rebuilds + 1);
        let (turn, share) = (self.rebuilds, (10.0 * self.tolerance).max(0.05));
        self.spread(f, |i, x| x.abs().max(floor) * if (i + turn) % 3 == 1 { -share } else { share })?;
        Ok(None)
    }

    #[inline]
    fn measure(&mut self, f: &Evaluator) {
        let settings = f.driver.settings();
        if settings.trace || settings.step_tolerance.is_some() {
            let worst = f.driver.sign() * self.polytope.vertex(self.polytope.dimension()).1;
            self.columns = [worst, self.polytope.extent(|best, other| (best - other).abs())];
        }
    }
}

/// How far variable `i` may move down and up from `x`.
fn room(bounds: Option<&Bounds>, i: usize, x: f64) -> [f64; 2] {
    bounds.map_or([f64::NEG_INFINITY, f64::INFINITY], |bounds| [bounds.lower()[i] - x, bounds.upper()[i] - x])
}

impl<const N: usize> Method for Simplex<N> {
    fn start(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        f.driver.set_monotone();
        self.polytope.set(f, 0, |_| {})?;
        let (size, value) = (largest(&self.collapsed_at), self.polytope.vertex(0).1);
        match std::mem::replace(&mut self.shape, Shape::Automatic) {
            Shape::Vertices(others) => {
                for (rank, other) in others.iter().enumerate() {
                    self.polytope.set(f, rank + 1, |x| x.copy_from_slice(other))?;
                }
                self.polytope.settle();
            }
            shape => {
                Evaluator::finite_at_start(value)?;
                let fallback = if size > 1e-30 { size } else { 1.0 };
                self.spread(f, |_, x| match shape {
                    Shape::Step(step) => step,
                    _ => 0.1 * if x.abs() > 1e-30 { x.abs() } else { fallback },
                })?;
            }
        }
        let (x, best) = self.polytope.vertex(0);
        let value = Evaluator::finite_at_start(if value.is_finite() { value } else { best })?;
        let slope = (value - best) / self.polytope.extent(|best, other| (best - other).abs());
        self.yardstick = Yardstick::new(x, value, slope);
        self.countdown = 4 * self.polytope.dimension();
        self.measure(f);
        Ok((self.polytope.dimension() == 0).then_some(Status::Converged))
    }

    fn step(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        let before = self.polytope.vertex(0).1;
        self.polytope.improve(f)?;
        self.countdown -= 1;
        let verdict = if self.countdown == 0 { self.review(f)? } else { None };
        self.improved = self.polytope.vertex(0).1 < before;
        self.measure(f);
        Ok(verdict)
    }

    #[inline]
    fn iterate(&self) -> Iterate<'_> {
        let (x, value) = self.polytope.vertex(0);
        let step_length = self.improved.then_some(self.columns[1]);
        Iterate { x, value, gradient_norm: None, step_length, columns: &self.columns }
    }
}
