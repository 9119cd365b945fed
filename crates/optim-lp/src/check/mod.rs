//! Verification of answers against the model as the user wrote it. Nothing here is shared with a solver.

mod curvature;
mod feasibility;
mod logical;
mod noise;
mod optimality;
mod rays;
mod swamping;
mod tolerance;

use std::fmt;

use logical::{Piece, verify_sets};
use optim_core::Status;
use swamping::Claim;
pub(crate) use swamping::is_anchored;
use tolerance::{LARGE_PRICES, SENSITIVE};
pub(crate) use tolerance::{ROUNDING, SHARP, Standard, cross, rounding};

use crate::Outcome;
use crate::model::{Model, Raw};

/// Verifies the evidence of `outcome` against `model`: an optimum with its duals, or either kind of ray.
///
/// An outcome that claims none of these does not pass. For plain vectors, see [`Check`].
///
/// ```
/// let model = optim_lp::Model::parse("max x \n st \n x <= 1 \n x >= 2 \n end")?;
/// let verdict = optim_lp::check(&model, &model.solve()?);
/// assert!(verdict.passed() && verdict.to_string().starts_with("infeasibility verified"));
/// # Ok::<(), optim_lp::Error>(())
/// ```
pub fn check(model: &Model, outcome: &Outcome) -> Check {
    match (outcome.status(), outcome.best()) {
        (Status::Optimal, Some(best)) => Check::optimum(model, best.x(), best.shadow_prices()),
        (Status::Infeasible, _) => Check::infeasible(model, outcome.farkas_ray().unwrap_or_default()),
        (Status::Unbounded, Some(best)) => {
            Check::unbounded(model, best.x(), outcome.unbounded_ray().unwrap_or_default())
        }
        (status, _) => Check {
            failure: Some(format!("the status is \"{status}\"")),
            ..Check::new("optimality", Standard::Tolerant)
        },
    }
}

/// The verdict on a piece of evidence: a feasible point, an optimum with its duals, or a ray.
///
/// Evidence may come from any solver. Vectors are in the order in which variables and constraints were
/// created. Tolerances follow the size of each row and column and of the objective, so that rescaling a
/// model does not turn a wrong answer into an accepted one. Large data and offsets earn only their rounding error.
///
/// ```
/// use optim_lp::{Check, Model};
///
/// let mut model = Model::new();
/// let x = model.variable("x", 0.0..);
/// model.maximize(3.0 * x);
/// model.at_most(2.0 * x, 8.0);
/// assert!(Check::optimum(&model, &[4.0], &[1.5]).passed());
/// assert!(Check::feasible(&model, &[3.0]).passed());
/// assert!(!Check::optimum(&model, &[3.0], &[1.5]).passed());
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Check {
    claim: &'static str,
    /// What was measured, and the largest value seen.
    figures: Vec<(&'static str, f64)>,
    failure: Option<String>,
    standard: Standard,
    doubt: Option<Doubt>,
}

/// Why evidence that meets the sharp standard may still mislead, so that a solver should look again.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Doubt {
    /// The point is farther out than the data warrant, where rounding hides errors of their size.
    Swamped,
    /// The prices are so large that the last bits of the rows move the optimum visibly.
    Sensitive,
    /// The prices may be far larger than they need be, and with them the rounding that is allowed for.
    LargePrices,
}

impl Check {
    /// Checks that `x` satisfies the constraints, the bounds, each variable's kind and the special ordered sets.
    /// An indicator constraint counts where its binary has the value that switches it on.
    pub fn feasible(model: &Model, x: &[f64]) -> Self {
        Self::feasible_to(model, x, Standard::Tolerant)
    }

    /// As [`feasible`](Self::feasible), to either standard.
    pub(crate) fn feasible_to(model: &Model, x: &[f64], standard: Standard) -> Self {
        Self::run("feasibility", model, standard, |raw, check| {
            if check.accepts("values", x, raw.cost.len()) {
                let (x, _) = verify_sets(raw, x, &[], check);
                feasibility::verify(&Piece::at(raw, &x).raw(), &x, check);
            }
        })
    }

    /// Checks that `x` is feasible and that `shadow_prices`, each d(optimum)/d(right-hand side), prove it optimal.
    ///
    /// These are the KKT conditions. A quadratic objective is also searched for signs that it is not convex.
    /// Prices prove nothing about the other value of a binary, so those of indicator constraints must be zero.
    pub fn optimum(model: &Model, x: &[f64], shadow_prices: &[f64]) -> Self {
        Self::kkt_point(model, x, shadow_prices, Standard::Tolerant, model.is_quadratic(), false)
    }

    /// As [`optimum`](Self::optimum), for a solver that has itself proved the objective convex.
    pub(crate) fn convex_optimum(
        model: &Model,
        x: &[f64],
        prices: &[f64],
        standard: Standard,
        is_vertex: bool,
    ) -> Self {
        Self::kkt_point(model, x, prices, standard, false, is_vertex)
    }

    fn kkt_point(
        model: &Model,
        x: &[f64],
        prices: &[f64],
        standard: Standard,
        doubt_convexity: bool,
        is_vertex: bool,
    ) -> Self {
        Self::run("optimality", model, standard, |raw, check| {
            if !(check.accepts("values", x, raw.cost.len())
                && check.accepts("shadow prices", prices, raw.row_lower.len()))
            {
                return;
            }
            let x = &*verify_sets(raw, x, &[], check).0;
            let point = feasibility::verify(&Piece::at(raw, x).raw(), x, check);
            let unconditional = Piece::unconditional(raw);
            let raw = &unconditional.raw();
            let duals = optimality::verify(raw, x, prices, &point, check);
            let reduced_costs = &duals.reduced_costs;
            if doubt_convexity && check.passed() {
                curvature::verify(
                    raw,
                    &reduced_costs.iter().map(|total| total.value).collect::<Vec<_>>(),
                    check,
                );
            }
            if standard == Standard::Sharp {
                let x = &point.denoised(x);
                let claim = Claim { raw, x, activities: &point.activities, prices, reduced_costs, is_vertex };
                check.doubt = match duals.amplification() {
                    _ if claim.swamps_optimum() || claim.swamps_constraints() => Some(Doubt::Swamped),
                    factor if factor > SENSITIVE => Some(Doubt::Sensitive),
                    factor => (factor > LARGE_PRICES && !is_vertex).then_some(Doubt::LargePrices),
                };
            }
        })
    }

    /// Checks that the constraints, weighted by `farkas_ray` and added, cannot hold within the bounds.
    ///
    /// A positive weight takes a constraint's lower side and a negative one its upper side. Crossed
    /// bounds need no ray. The weight of an indicator constraint is ignored, since it need not hold.
    pub fn infeasible(model: &Model, farkas_ray: &[f64]) -> Self {
        Self::farkas(model, farkas_ray, &[], Standard::Tolerant)
    }

    /// As [`infeasible`](Self::infeasible). The contradiction must also exceed the rounding of the rows at `near`.
    pub(crate) fn farkas(model: &Model, ray: &[f64], near: &[f64], standard: Standard) -> Self {
        Self::run("infeasibility", model, standard, |raw, check| {
            let unconditional = Piece::unconditional(raw);
            let raw = &unconditional.raw();
            if let Some(overlap) = rays::crossed_bounds(raw) {
                check.record("bounds crossed by", overlap);
            } else if check.accepts("ray entries", ray, raw.row_lower.len()) {
                rays::verify_farkas(raw, ray, near, check);
            }
        })
    }

    /// Checks that `x` is feasible, and stays so while the objective improves without end along `ray`.
    pub fn unbounded(model: &Model, x: &[f64], ray: &[f64]) -> Self {
        Self::half_line(model, x, ray, Standard::Tolerant)
    }

    /// As [`unbounded`](Self::unbounded), to either standard.
    pub(crate) fn half_line(model: &Model, x: &[f64], ray: &[f64], standard: Standard) -> Self {
        Self::run("unboundedness", model, standard, |raw, check| {
            if check.accepts("values", x, raw.cost.len()) && check.accepts("ray entries", ray, raw.cost.len())
            {
                let ((x, ray), piece) = (verify_sets(raw, x, ray, check), Piece::at(raw, x));
                let (x, ray, raw) = (&*x, &*ray, &piece.raw());
                let point = feasibility::verify(raw, x, check);
                rays::verify_direction(raw, ray, check);
                if standard == Standard::Sharp && check.passed() {
                    let claim = Claim {
                        raw,
                        x,
                        activities: &point.activities,
                        prices: &[],
                        reduced_costs: &[],
                        is_vertex: true,
                    };
                    check.doubt = claim.swamps_constraints().then_some(Doubt::Swamped);
                }
            }
        })
    }

    /// Whether `ray` would prove unboundedness to the sharp standard, given a feasible point.
    pub(crate) fn is_improving_ray(model: &Model, ray: &[f64]) -> bool {
        Self::run("unboundedness", model, Standard::Sharp, |raw, check| {
            rays::verify_direction(raw, ray, check)
        })
        .passed()
    }

    pub(crate) fn doubt(&self) -> Option<Doubt> {
        self.doubt
    }

    /// Whether the evidence holds.
    pub fn passed(&self) -> bool {
        self.failure.is_none()
    }

    /// Why the evidence does not hold, naming the variable or constraint.
    pub fn failure(&self) -> Option<&str> {
        self.failure.as_deref()
    }

    fn new(claim: &'static str, standard: Standard) -> Self {
        Self { claim, figures: Vec::new(), failure: None, standard, doubt: None }
    }

    fn run(
        claim: &'static str,
        model: &Model,
        standard: Standard,
        verify: impl FnOnce(&Raw<'_>, &mut Self),
    ) -> Self {
        let mut check = Self::new(claim, standard);
        match model.validate() {
            Ok(()) => verify(&Raw::new(model), &mut check),
            Err(error) => check.fail(|| error.to_string()),
        }
        check
    }

    fn accepts(&mut self, what: &str, vector: &[f64], expected: usize) -> bool {
        if vector.len() != expected {
            self.fail(|| format!("the model needs {expected} {what}, not {}", vector.len()));
        } else if !vector.iter().fold(true, |all, value| all & (value.abs() <= f64::MAX)) {
            self.fail(|| format!("the {what} are not all finite"));
        }
        self.passed()
    }

    fn record(&mut self, name: &'static str, value: f64) {
        self.figures.push((name, value));
    }

    /// Keeps the first failure only, and formats no other.
    fn fail(&mut self, reason: impl FnOnce() -> String) {
        self.failure.get_or_insert_with(reason);
    }

    /// Fails unless `error` is within `allowed`. NaN and overflow fail.
    fn require(&mut self, error: f64, allowed: f64, what: impl FnOnce() -> String) {
        if !(error <= allowed && allowed.is_finite()) {
            self.fail(|| format!("{} {error:.2e}, where {allowed:.1e} is allowed", what()));
        }
    }
}

impl fmt::Display for Check {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(failure) = &self.failure {
            return write!(f, "{} not verified: {failure}", self.claim);
        }
        write!(f, "{} verified", self.claim)?;
        for (k, &(name, value)) in self.figures.iter().enumerate() {
            write!(f, "{} {name} ", if k == 0 { ':' } else { ',' })?;
            if value == 0.0 { f.write_str("0")? } else { write!(f, "{value:.1e}")? }
        }
        Ok(())
    }
}

/// The smallest interval that holds every value variable `j` may take.
#[inline]
fn hull(raw: &Raw<'_>, j: usize) -> (f64, f64) {
    let (lower, upper) = (raw.lower[j], raw.upper[j]);
    if raw.kinds[j].is_semi() { (lower.min(0.0), upper.max(0.0)) } else { (lower, upper) }
}

/// The least magnitude within an interval.
fn forced((lower, upper): (f64, f64)) -> f64 {
    if lower > 0.0 {
        lower
    } else if upper < 0.0 {
        -upper
    } else {
        0.0
    }
}

/// The bound that a multiplier of this sign holds a minimization against.
fn side(multiplier: f64, (lower, upper): (f64, f64)) -> f64 {
    if multiplier > 0.0 { lower } else { upper }
}

fn largest(values: &[f64]) -> f64 {
    let larger = |most: f64, value: &f64| if value.abs() > most { value.abs() } else { most };
    // In four lanes, so that the comparisons need not wait for each other.
    let (fours, rest) = values.as_chunks::<4>();
    let lanes = fours.iter().fold([0.0; 4], |most, four| std::array::from_fn(|k| larger(most[k], &four[k])));
    lanes.iter().chain(rest).fold(0.0, larger)
}

/// Qx, and the sum of the magnitudes that went into each of its entries.
fn hessian_product(raw: &Raw<'_>, x: &[f64]) -> Vec<Total> {
    let mut product = vec![Total::default(); x.len()];
    for &(i, j, q) in raw.quadratic {
        product[i as usize].add(q * x[j as usize]);
        if i != j {
            product[j as usize].add(q * x[i as usize]);
        }
    }
    product
}

/// A sum with the magnitude of its terms, which tells cancellation from smallness.
#[derive(Clone, Copy, Default)]
struct Total {
    value: f64,
    size: f64,
}

impl Total {
    fn add(&mut self, term: f64) {
        self.value += term;
        self.size += term.abs();
    }

    #[inline]
    fn of_row(raw: &Raw<'_>, i: usize, x: &[f64]) -> Self {
        let mut total = Self::default();
        raw.entries(i).for_each(|(j, a)| total.add(a * x[j]));
        total
    }
}
