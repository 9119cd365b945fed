//! The truth about a small model: every integer point, each completed by the exact simplex method.

use optim_discrete::{Check, IntegerOutcome, Model, Status, VariableKind};
use optim_lp::textbook::Simplex;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Truth {
    Optimal(f64),
    Infeasible,
    Unbounded,
}

pub fn enumerate(model: &Model) -> Truth {
    let mut points = vec![Vec::new()];
    for variable in model.variables() {
        let (kind, bounds) = (model.kind(variable).unwrap(), model.bounds(variable).unwrap());
        let mut values = vec![f64::NAN];
        if kind.is_integer() {
            values = (*bounds.start() as i64..=*bounds.end() as i64).map(|value| value as f64).collect();
            values.extend((kind == VariableKind::SemiInteger && !bounds.contains(&0.0)).then_some(0.0));
        }
        points = points
            .iter()
            .flat_map(|point| values.iter().map(|&value| [&point[..], &[value]].concat()))
            .collect();
    }
    let rows: Vec<_> =
        model.constraints().map(|c| (model.row(c).unwrap(), model.range(c).unwrap())).collect();
    let sign = model.sense().sign();
    let mut least = f64::INFINITY;
    for point in points {
        // A row with a continuous variable has a NaN activity, and is left to the simplex method.
        let mut activities = rows
            .iter()
            .map(|(row, range)| (row.terms().map(|(v, a)| a * point[v.index()]).sum::<f64>(), range));
        if activities.all(|(activity, range)| activity.is_nan() || range.contains(&activity)) {
            least = least.min(loss_at(model, &point));
        }
    }
    match least {
        f64::INFINITY => Truth::Infeasible,
        f64::NEG_INFINITY => Truth::Unbounded,
        _ => Truth::Optimal(sign * least),
    }
}

/// The least objective, as a minimization, with the integers fixed.
fn loss_at(model: &Model, point: &[f64]) -> f64 {
    let sign = model.sense().sign();
    if !point.iter().any(|value| value.is_nan()) {
        return sign * model.objective_at(point).unwrap();
    }
    let mut fixed = model.relaxation();
    for (variable, &value) in model.variables().zip(point).filter(|entry| !entry.1.is_nan()) {
        fixed.set_bounds(variable, value..=value).unwrap();
    }
    let outcome = Simplex::new().trace(false).solve(&fixed).unwrap();
    match outcome.status() {
        Status::Infeasible => f64::INFINITY,
        Status::Unbounded => f64::NEG_INFINITY,
        _ => sign * outcome.objective().unwrap().to_f64(),
    }
}

pub fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-6 * b.abs().max(1.0)
}

impl Truth {
    pub fn matches(self, status: Status, objective: Option<f64>) -> bool {
        match self {
            Self::Optimal(optimum) => {
                status == Status::Optimal && objective.is_some_and(|found| is_close(found, optimum))
            }
            Self::Infeasible => status == Status::Infeasible && objective.is_none(),
            Self::Unbounded => status == Status::Unbounded,
        }
    }

    /// Whether the outcome has this status and objective, a feasible point and a valid bound.
    pub fn confirms(self, model: &Model, outcome: &IntegerOutcome) -> bool {
        let is_sound = |best: &optim_discrete::IntegerSolution| {
            Check::feasible(model, best.x()).passed()
                && model.objective_at(best.x()) == Some(best.objective())
        };
        let is_bounded = match self {
            Self::Optimal(optimum) => {
                model.sense().sign() * (outcome.bound() - optimum) <= 1e-8 * optimum.abs().max(1.0)
            }
            _ => outcome.bound().is_infinite(),
        };
        self.matches(outcome.status(), outcome.objective())
            && outcome.best().is_none_or(is_sound)
            && is_bounded
    }
}
