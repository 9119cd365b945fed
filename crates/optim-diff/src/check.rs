//! A check of a hand-written gradient.

use std::fmt;

use optim_core::plumbing::{invalid, is_not_provided, number, table};
use optim_core::{Error, Objective, Table};

use crate::Difference;

/// A component is wrong if it is off by this share, plus this many times the estimate's own uncertainty.
const TOLERANCE: f64 = 1e-6;
const MARGIN: f64 = 20.0;

/// The wrong components that are printed.
const LISTED: usize = 10;

/// Compares the gradient that `f` gives at `x` with central differences of its values.
///
/// Check at a point with nothing special about it: at 0 or 1, many mistakes vanish. To stay inside bounds,
/// use [`Difference::check_gradient`].
///
/// ```
/// use optim_diff::{check_gradient, with_gradient};
///
/// let f = with_gradient(|x, gradient| {
///     gradient[0] = 2.0 * x[0] * x[1];
///     gradient[1] = x[0]; // Should be x[0] * x[0].
///     x[0] * x[0] * x[1]
/// });
/// let check = check_gradient(f, &[3.0, 0.7])?;
/// assert_eq!(check.wrong_components(), [1]);
/// assert_eq!(check.to_string(), "component 1 of the gradient is 3, but differences give 9");
/// # Ok::<(), optim_diff::Error>(())
/// ```
pub fn check_gradient(f: impl Objective, x: &[f64]) -> Result<GradientCheck, Error> {
    Difference::central().check_gradient(f, x)
}

impl Difference {
    /// As [`check_gradient`], with this scheme and these bounds. A fixed variable is not checked.
    pub fn check_gradient(&self, mut f: impl Objective, x: &[f64]) -> Result<GradientCheck, Error> {
        let (engine, value, estimated) = self.estimate(&mut f, x)?;
        // NaN shows up a component that is left unwritten, or added to.
        let mut given = vec![f64::NAN; x.len()];
        let fused = f.value_and_gradient(x, &mut given).map_err(|error| match is_not_provided(&error) {
            true => invalid("the objective gives no gradient to check; implement value_and_gradient"),
            false => error,
        })?;
        let right = |i: usize| {
            let allowed = TOLERANCE * estimated[i].abs() + MARGIN * engine.error(0, i);
            engine.is_fixed(i) || (given[i] - estimated[i]).abs() <= allowed
        };
        let wrong = (0..x.len()).filter(|&i| !right(i)).collect();
        let size: f64 = value.abs() + x.iter().zip(&estimated).map(|(x, g)| (x * g).abs()).sum::<f64>();
        let values = (!((fused - value).abs() <= 1e-10 * size)).then_some([value, fused]);
        Ok(GradientCheck { given, estimated, wrong, values })
    }
}

/// The verdict of [`check_gradient`]. Printing it names the wrong components.
#[derive(Clone, Debug, PartialEq)]
pub struct GradientCheck {
    given: Vec<f64>,
    estimated: Vec<f64>,
    wrong: Vec<usize>,
    /// From `value` and from `value_and_gradient`, if they differ.
    values: Option<[f64; 2]>,
}

impl GradientCheck {
    /// Whether every component is right, and the value that comes with the gradient too.
    pub fn passed(&self) -> bool {
        self.wrong.is_empty() && self.values.is_none()
    }

    /// The components that differ by more than the estimate's error explains, counted from 0.
    pub fn wrong_components(&self) -> &[usize] {
        &self.wrong
    }

    /// Every component, as given and as estimated.
    pub fn table(&self) -> Table {
        let row = |i: usize| {
            let verdict = if self.wrong.binary_search(&i).is_ok() { "wrong" } else { "right" };
            vec![i.into(), self.given[i].into(), self.estimated[i].into(), verdict.into()]
        };
        table(["component", "given", "estimated", "verdict"], (0..self.given.len()).map(row))
    }
}

impl fmt::Display for GradientCheck {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.passed() {
            return f.write_str("the gradient agrees with differences");
        }
        let values = self
            .values
            .map(|[plain, fused]| format!("value_and_gradient returns {fused}, but value returns {plain}"));
        let components = self.wrong.iter().take(LISTED).map(|&i| {
            let [given, estimated] = [self.given[i], self.estimated[i]].map(|entry| number(entry, 8));
            format!("component {i} of the gradient is {given}, but differences give {estimated}")
        });
        let more = (self.wrong.len() > LISTED).then(|| format!("and {} more", self.wrong.len() - LISTED));
        f.write_str(&values.into_iter().chain(components).chain(more).collect::<Vec<_>>().join("\n"))
    }
}
