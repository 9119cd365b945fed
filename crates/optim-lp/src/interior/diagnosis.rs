//! Why the iterates do not converge. Both causes are linear questions, so the simplex method answers
//! them with exact rays, which a diverging iterate only approximates.

use std::ops::RangeInclusive;

use optim_core::{Error, Status};

use crate::model::Raw;
use crate::{Expression, Model, Outcome};

pub(super) enum Finding {
    /// Only for a linear model, which is a linear question as a whole.
    Optimal {
        x: Vec<f64>,
        shadow_prices: Vec<f64>,
    },
    Infeasible {
        farkas_ray: Vec<f64>,
    },
    Unbounded {
        x: Vec<f64>,
        ray: Vec<f64>,
    },
    /// No ray was found: the model has an optimum, or the search ended with this status.
    Nothing {
        feasible: Option<Vec<f64>>,
        status: Status,
    },
}

pub(super) fn diagnose(
    model: &Model,
    mut solve: impl FnMut(&Model) -> Result<Outcome, Error>,
) -> Result<Finding, Error> {
    let mut constraints = model.clone();
    if model.is_quadratic() {
        constraints.minimize(0.0);
    }
    let outcome = solve(&constraints)?;
    if outcome.status() == Status::Infeasible {
        return Ok(Finding::Infeasible { farkas_ray: outcome.farkas_ray().unwrap_or_default().to_vec() });
    }
    let Some(x) = outcome.best().map(|best| best.x().to_vec()) else {
        return Ok(Finding::Nothing { feasible: None, status: outcome.status() });
    };
    let outcome = match outcome.best().filter(|best| best.status() == Status::Optimal) {
        _ if model.is_quadratic() => solve(&flat_directions(model, constraints)?)?,
        Some(best) => return Ok(Finding::Optimal { x, shadow_prices: best.shadow_prices().to_vec() }),
        None => outcome,
    };
    Ok(match outcome.unbounded_ray() {
        Some(ray) => Finding::Unbounded { x, ray: ray.to_vec() },
        None => Finding::Nothing { feasible: Some(x), status: outcome.status() },
    })
}

/// The linear objective over the directions that nothing blocks and along which Q is zero.
fn flat_directions(model: &Model, mut cone: Model) -> Result<Model, Error> {
    let raw = Raw::new(model);
    let recession = |lower: f64, upper: f64| -> RangeInclusive<f64> {
        let end = |bound: f64| if bound.is_finite() { 0.0 } else { bound };
        end(lower)..=end(upper)
    };
    cone.set_sense(raw.sense);
    for (j, variable) in model.variables().enumerate() {
        cone.set_cost(variable, raw.cost[j])?;
        cone.set_bounds(variable, recession(raw.lower[j], raw.upper[j]))?;
    }
    for (i, constraint) in model.constraints().enumerate() {
        cone.set_range(constraint, recession(raw.row_lower[i], raw.row_upper[i]))?;
    }
    let mut slopes = vec![Expression::new(); raw.cost.len()];
    for (x, y, q) in model.quadratic_terms() {
        slopes[x.index()] += q * y;
        slopes[y.index()] += q * x;
    }
    for slope in slopes.into_iter().filter(|slope| slope.terms().len() > 0) {
        cone.equal(slope, 0.0);
    }
    Ok(cone)
}
