//! The Nelder-Mead method: when its simplex is built, rebuilt and believed.

mod collapse;
mod edges;
mod hull;
mod polytope;

use optim_core::plumbing::{Evaluator, Halt, Iterate, Method};
use optim_core::{Bounds, Status};

use crate::kernels::{add_scaled, largest};
use crate::termination::spacing;
use collapse::Collapse;
use polytope::Polytope;

pub(crate) const COLUMNS: [&str; 2] = ["worst", "simplex size"];

/// The spacings of the variables within which vertices count as one point.
const GRAINS: f64 = 4.0;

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
    collapse: Collapse,
    /// A simplex that is shaped for other units crawls without collapsing, so it is reviewed at this iteration
    /// in any case.
    next_audit: usize,
    /// Iterations until the size is measured, which costs as much as `n` of them.
    countdown: usize,
    improved: bool,
    columns: [f64; 2],
}

impl<const N: usize> Simplex<N> {
    pub(crate) fn new(start: Vec<f64>, shape: Shape, tolerance: Option<f64>, bounds: Option<Bounds>) -> Self {
        let dimension = match &shape {
            Shape::Vertices(others) => others.len(),
            _ => (0..start.len()).filter(|&i| room(bounds.as_ref(), i, start[i]) != [0.0; 2]).count(),
        };
        Self {
            polytope: Polytope::new(&start, dimension, bounds),
            shape,
            collapse: Collapse::new(tolerance),
            next_audit: 100 * dimension * dimension,
            countdown: 0,
            improved: false,
            columns: [f64::NAN, f64::INFINITY],
        }
    }

    /// Puts a vertex along each axis from the first, turning back where a bound is in the way.
    fn spread(&mut self, f: &mut Evaluator, step: impl Fn(f64) -> f64) -> Result<(), Halt> {
        let mut rank = 0;
        for i in 0..self.polytope.vertex(0).0.len() {
            let x = self.polytope.vertex(0).0[i];
            let ([down, up], step) = (room(self.polytope.bounds.as_ref(), i, x), step(x));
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

    /// Whether the vertices are as close as they can usefully be.
    fn is_within_rounding(&self) -> bool {
        let best = self.polytope.vertex(0).0;
        let is_near = |(best, other): (&f64, &f64)| (best - other).abs() <= GRAINS * spacing(*best);
        (1..=self.polytope.dimension()).all(|rank| best.iter().zip(self.polytope.vertex(rank).0).all(is_near))
    }

    /// Has the best vertex reviewed if the simplex has collapsed or is crawling, and rebuilds it if need be.
    #[cold]
    fn review(&mut self, f: &mut Evaluator) -> Result<Option<Status>, Halt> {
        self.countdown = 4 * self.polytope.dimension();
        self.polytope.settle();
        let (best, worst) = (self.polytope.vertex(0), self.polytope.vertex(self.polytope.dimension()).1);
        if let Some(status) = self.collapse.runaway.status(f, best.0, best.1) {
            return Ok(Some(status));
        }
        self.collapse.visit(best.0);
        let size = || self.polytope.extent(|j, best, other| self.collapse.relative(j, best, other));
        let collapsed = self.collapse.has_happened(best.1, worst, size) || self.is_within_rounding();
        if !collapsed && f.driver.iterations() < self.next_audit {
            return Ok(None);
        }
        self.next_audit = self.next_audit.max(2 * f.driver.iterations());
        let (before, bounds) = (best.1, self.polytope.bounds.as_ref());
        let status = self.collapse.review(f, best, bounds, collapsed)?;
        let edges = if status.is_none() { self.collapse.fresh_edges(f)? } else { Vec::new() };
        let (x, value) = self.collapse.point();
        if value < before || status.is_some() {
            self.polytope.replace_best(x, value);
        }
        for (rank, edge) in edges.iter().enumerate() {
            self.polytope.set(f, rank + 1, |x| add_scaled(x, 1.0, edge))?;
        }
        if status.is_none() {
            self.polytope.settle();
        }
        Ok(status)
    }

    #[inline]
    fn measure(&mut self, f: &Evaluator) {
        let settings = f.driver.settings();
        if settings.trace || settings.step_tolerance.is_some() {
            let worst = f.driver.sign() * self.polytope.vertex(self.polytope.dimension()).1;
            self.columns = [worst, self.polytope.extent(|_, best, other| (best - other).abs())];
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
        let (size, value) = (largest(self.polytope.vertex(0).0), self.polytope.vertex(0).1);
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
                self.spread(f, |x| match shape {
                    Shape::Step(step) => step,
                    _ => 0.1 * if x.abs() > 1e-30 { x.abs() } else { fallback },
                })?;
            }
        }
        let (x, best) = self.polytope.vertex(0);
        let value = Evaluator::finite_at_start(if value.is_finite() { value } else { best })?;
        let slope = (value - best) / self.polytope.extent(|_, best, other| (best - other).abs());
        self.collapse.begin(x, value, slope);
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
