//! The Nelder-Mead simplex method.

use std::ops::RangeBounds;

use optim_core::plumbing::{
    Driver, Method, Settings, budget_methods, check_bounds, check_finite, check_length, check_non_negative,
    check_positive, check_start, invalid, progress_rule_methods, run_methods,
};
use optim_core::{Bounds, Error, Sense};

use super::check_dense;
use crate::descent::Prepared;
use crate::simplex::{COLUMNS, Shape, Simplex};

/// The Nelder-Mead simplex method, with coefficients adapted to the dimension. It only compares values,
/// so it copes with kinks and some noise, and suits up to a few dozen variables.
///
/// A collapsed simplex is believed if the gradient methods' test passes there or, at a kink, if fresh simplices
/// gain nothing.
/// The trace has the columns `worst` and `simplex size`; `step_tolerance` applies to the latter. The default
/// budget is 2000(n + 1)² evaluations, up to ten million. Nelder and Mead (1965); Gao and Han,
/// *Implementing the Nelder-Mead simplex algorithm with adaptive parameters* (2012).
///
/// ```
/// use optim_local::NelderMead;
///
/// let kinked = |x: &[f64]| (x[0] - 1.0).abs() + (x[1] + 2.0).abs();
/// let best = NelderMead::new().bounds([0.0..=5.0, -1.0..=5.0]).minimize(kinked, &[4.0, 4.0])?;
/// assert!(best.converged() && (best.objective() - 1.0).abs() < 1e-7);
/// # Ok::<(), optim_local::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct NelderMead {
    settings: Settings,
    shape: Shape,
    tolerance: Option<f64>,
    bounds: Option<Bounds>,
}

impl NelderMead {
    /// The method with its defaults.
    pub fn new() -> Self {
        Self { settings: Settings::default(), shape: Shape::Automatic, tolerance: None, bounds: None }
    }

    /// One range per variable. Every point, the start too, is moved to the nearest one inside.
    #[must_use]
    pub fn bounds(mut self, ranges: impl IntoIterator<Item = impl RangeBounds<f64>>) -> Self {
        self.bounds = Some(Bounds::new(ranges));
        self
    }

    /// How far the first simplex reaches along each axis; by default a tenth of that variable's start.
    #[must_use]
    pub fn step_size(mut self, step: f64) -> Self {
        self.shape = Shape::Step(step);
        self
    }

    /// The vertices that make the first simplex together with the start: one for each variable that the
    /// bounds leave free. The objective must be finite at one vertex at least.
    #[must_use]
    pub fn other_vertices(mut self, vertices: &[impl AsRef<[f64]>]) -> Self {
        self.shape = Shape::Vertices(vertices.iter().map(|vertex| vertex.as_ref().to_vec()).collect());
        self
    }

    /// The size, relative to the variables, at which a simplex has collapsed. By default it shrinks until its
    /// values agree to within their noise, or the objective proves to be smooth and Newton steps finish the run.
    #[must_use]
    pub fn tolerance(mut self, size: f64) -> Self {
        self.tolerance = Some(size);
        self
    }

    budget_methods!();
    progress_rule_methods!();
    run_methods!();

    fn prepare(&self, start: &[f64], sense: Sense) -> Prepared {
        self.check(start)?;
        let (n, mut start) = (start.len(), start.to_vec());
        if let Some(bounds) = &self.bounds {
            bounds.clamp(&mut start);
        }
        let settings = self.settings.or_evaluations((n + 1).pow(2).min(5_000) * 2_000);
        let driver = Driver::new("Nelder-Mead", settings, sense, &start[..], &COLUMNS)?;
        let method = match n {
            2 => self.method::<2>(start),
            3 => self.method::<3>(start),
            _ => self.method::<0>(start),
        };
        Ok((driver, method))
    }

    fn method<const N: usize>(&self, start: Vec<f64>) -> Box<dyn Method> {
        Box::new(Simplex::<N>::new(start, self.shape.clone(), self.tolerance, self.bounds.clone()))
    }

    fn check(&self, start: &[f64]) -> Result<(), Error> {
        check_start(start)?;
        check_dense("NelderMead", start.len())?;
        check_non_negative("tolerance", self.tolerance.unwrap_or(0.0))?;
        let mut free = start.len();
        if let Some(bounds) = &self.bounds {
            check_bounds(bounds, start.len())?;
            free = bounds.lower().iter().zip(bounds.upper()).filter(|(lower, upper)| lower < upper).count();
        }
        match &self.shape {
            Shape::Automatic => Ok(()),
            Shape::Step(step) => check_positive("step_size", *step),
            Shape::Vertices(others) if others.len() != free => Err(invalid(format_args!(
                "there are {} other vertices for {free} free variables; the start is the first vertex",
                others.len()
            ))),
            Shape::Vertices(others) => others.iter().try_for_each(|vertex| {
                check_length("a vertex", vertex.len(), start.len())?;
                check_finite("a vertex", vertex)
            }),
        }
    }
}

impl Default for NelderMead {
    fn default() -> Self {
        Self::new()
    }
}
