//! L-BFGS and L-BFGS-B.

use std::ops::RangeBounds;

use optim_core::plumbing::{Settings, check_bounds, invalid, too_large};
use optim_core::{Bounds, Error, Sense};

use super::ITERATIONS;
use crate::descent::{Composed, Prepared, prepare};
use crate::direction::{BoundedLbfgs, Compact, Direction, TwoLoop};
use crate::step::Wolfe;

const MAX_MEMORY: usize = 1_000;
/// From about here on, the pairs no longer fit a second-level cache in double precision.
const SINGLE_PRECISION_FROM: usize = 4_096;

/// Limited-memory BFGS with a strong-Wolfe line search; with [`bounds`](Self::bounds), L-BFGS-B.
///
/// The method for many variables: time per iteration and memory are both linear in their number. Liu and
/// Nocedal, *On the limited memory BFGS method for large scale optimization* (1989); Byrd, Lu, Nocedal and
/// Zhu, *A limited memory algorithm for bound constrained optimization* (1995).
///
/// ```
/// use optim_local::{Lbfgs, formula};
///
/// let rosenbrock = formula!(|x| 100.0 * (x[1] - x[0] * x[0]).powi(2) + (1.0 - x[0]).powi(2));
/// let free = Lbfgs::new().minimize(rosenbrock, &[-1.2, 1.0])?;
/// assert!(free.converged() && (free.x()[0] - 1.0).abs() < 1e-8);
///
/// let boxed = Lbfgs::new().bounds([-2.0..=0.5, -2.0..=2.0]).minimize(rosenbrock, &[-1.2, 1.0])?;
/// assert!(boxed.converged() && boxed.x()[0] == 0.5);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Lbfgs {
    settings: Settings,
    memory: usize,
    bounds: Option<Bounds>,
}

impl Lbfgs {
    /// The method with its defaults.
    pub fn new() -> Self {
        Self { settings: Settings::default(), memory: 10, bounds: None }
    }

    /// How many steps to remember, from 1 to 1000; 10 by default. Each takes two vectors.
    #[must_use]
    pub fn memory(mut self, steps: usize) -> Self {
        self.memory = steps;
        self
    }

    /// One range per variable. A start outside is moved to the nearest point inside, and the objective is
    /// never evaluated outside.
    #[must_use]
    pub fn bounds(mut self, ranges: impl IntoIterator<Item = impl RangeBounds<f64>>) -> Self {
        self.bounds = Some(Bounds::new(ranges));
        self
    }

    gradient_solver_methods!();

    fn prepare(&self, start: &[f64], sense: Sense) -> Prepared {
        let (n, memory) = (start.len(), self.memory);
        self.check_memory(n)?;
        if let Some(bounds) = &self.bounds {
            check_bounds(bounds, n)?;
            if bounds.lower().iter().chain(bounds.upper()).any(|end| end.is_finite()) {
                let method = Composed(BoundedLbfgs::new(n, memory), Wolfe::LOOSE);
                return prepare(
                    "L-BFGS-B",
                    self.settings.or_iterations(ITERATIONS),
                    sense,
                    start,
                    Some(bounds),
                    method,
                );
            }
        }
        match n {
            ..=2 => self.unbounded(start, sense, TwoLoop::<2>::new(memory)),
            3..=4 => self.unbounded(start, sense, TwoLoop::<4>::new(memory)),
            5..=8 => self.unbounded(start, sense, TwoLoop::<8>::new(memory)),
            9..=16 => self.unbounded(start, sense, TwoLoop::<16>::new(memory)),
            17..SINGLE_PRECISION_FROM => self.unbounded(start, sense, Compact::<f64>::new(n, memory)),
            _ => self.unbounded(start, sense, Compact::<f32>::new(n, memory)),
        }
    }

    fn unbounded(&self, start: &[f64], sense: Sense, direction: impl Direction) -> Prepared {
        prepare(
            "L-BFGS",
            self.settings.or_iterations(ITERATIONS),
            sense,
            start,
            None,
            Composed(direction, Wolfe::LOOSE),
        )
    }

    fn check_memory(&self, n: usize) -> Result<(), Error> {
        let memory = self.memory;
        if !(1..=MAX_MEMORY).contains(&memory) {
            return Err(invalid(format_args!("memory is {memory}; it must be from 1 to {MAX_MEMORY}")));
        }
        // A failed allocation would abort the process, so a large one is tried first.
        let numbers = n.saturating_mul(2 * memory + 8);
        if numbers > 1 << 24 && Vec::<f64>::new().try_reserve_exact(numbers).is_err() {
            let advice = "lower memory, or use ConjugateGradient";
            return Err(too_large(format_args!(
                "there is no room to remember {memory} steps in {n} variables; {advice}"
            )));
        }
        Ok(())
    }
}

impl Default for Lbfgs {
    fn default() -> Self {
        Self::new()
    }
}
