//! The tolerances of the KKT test.

use optim_core::Error;
use optim_core::plumbing::check_non_negative;

/// A few dozen rounding errors, so that an offset in the objective hides no more than it must.
const DEFAULT_GAIN: f64 = 1e-14;
const DEFAULT_FEASIBILITY: f64 = 1e-8;

#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Tolerances {
    pub(crate) optimality: f64,
    /// The share of the objective that may be left to gain.
    pub(crate) gain: f64,
    /// The user's own, which holds in the user's units.
    pub(crate) feasibility: Option<f64>,
    /// The share of a constraint's terms to which the method can meet it at best.
    pub(crate) precision: f64,
}

impl Tolerances {
    pub(crate) fn new(optimality: f64, precision: f64) -> Self {
        Self { optimality, gain: DEFAULT_GAIN, feasibility: None, precision }
    }

    pub(crate) fn check(&self) -> Result<(), Error> {
        check_non_negative("optimality_tolerance", self.optimality)?;
        check_non_negative("feasibility_tolerance", self.feasibility())
    }

    #[inline]
    pub(crate) fn feasibility(&self) -> f64 {
        self.feasibility.unwrap_or(DEFAULT_FEASIBILITY)
    }
}

/// The builder methods of a solver that has a field `tolerances`.
macro_rules! tolerance_methods {
    ($optimality:literal) => {
        /// How small each entry of the Lagrangian's gradient must be, relative to the terms that cancel in
        /// it, of which the objective's is one. Where none cancel, the gain that is left must be within the
        /// square of this, relative to the objective.
        #[doc = concat!("The default is ", $optimality, ".")]
        #[must_use]
        pub fn optimality_tolerance(mut self, tolerance: f64) -> Self {
            (self.tolerances.optimality, self.tolerances.gain) = (tolerance, tolerance * tolerance);
            self
        }

        /// The violation allowed in a constraint, tightened in proportion for one whose terms are smaller
        /// than 1. By default it is 1e-8, and also at most 1e-8 of the constraint's measured scale.
        #[must_use]
        pub fn feasibility_tolerance(mut self, tolerance: f64) -> Self {
            self.tolerances.feasibility = Some(tolerance);
            self
        }
    };
}
pub(crate) use tolerance_methods;
