//! A primal-dual point, and how far it is from optimal.

use super::kkt::add_multiple;
use super::largest;
use super::problem::Problem;

/// A point, or a direction from one.
#[derive(Clone)]
pub(super) struct Iterate {
    /// The variables, then the negated dual of each row.
    pub(super) point: Vec<f64>,
    /// The slack of each side. It is positive even while the side is violated.
    pub(super) slack: Vec<f64>,
    /// The multiplier of each side.
    pub(super) dual: Vec<f64>,
}

impl Iterate {
    pub(super) fn zero(problem: &Problem) -> Self {
        let sides = vec![0.0; problem.sides.len()];
        Self { point: vec![0.0; problem.len()], slack: sides.clone(), dual: sides }
    }

    /// The longest primal and dual steps along `direction` that keep slacks and multipliers positive.
    pub(super) fn longest_steps(&self, direction: &Self) -> [f64; 2] {
        [(&self.slack, &direction.slack), (&self.dual, &direction.dual)].map(|(values, changes)| {
            let shorten = |step: f64, (value, change): (&f64, &f64)| {
                if value + step * change < 0.0 { -value / change } else { step }
            };
            values.iter().zip(changes).fold(1e3, shorten)
        })
    }

    /// The product of each slack with its multiplier after the given steps.
    pub(super) fn products_after(
        &self,
        direction: &Self,
        [primal, dual]: [f64; 2],
    ) -> impl Iterator<Item = f64> {
        let slacks = self.slack.iter().zip(&direction.slack).map(move |(s, change)| s + primal * change);
        slacks.zip(self.dual.iter().zip(&direction.dual)).map(move |(s, (z, change))| s * (z + dual * change))
    }

    /// Makes the dual of each inequality row that of its sides.
    pub(super) fn sum_row_duals(&mut self, problem: &Problem) {
        (problem.n..problem.len()).filter(|&k| !problem.is_equality(k)).for_each(|k| self.point[k] = 0.0);
        for (side, dual) in problem.sides.iter().zip(&self.dual).filter(|(side, _)| side.index >= problem.n) {
            self.point[side.index] -= side.sign * dual;
        }
    }

    pub(super) fn advance(&mut self, n: usize, direction: &Self, [primal, dual]: [f64; 2]) {
        add_multiple(&mut self.point[..n], primal, &direction.point[..n]);
        add_multiple(&mut self.point[n..], dual, &direction.point[n..]);
        add_multiple(&mut self.slack, primal, &direction.slack);
        add_multiple(&mut self.dual, dual, &direction.dual);
    }
}

pub(super) struct Residuals {
    /// For a variable, the slope of the Lagrangian. For a row, its activity.
    pub(super) values: Vec<f64>,
    /// By how much each side's true slack exceeds the iterate's.
    pub(super) sides: Vec<f64>,
    pub(super) objective: f64,
    pub(super) primal: f64,
    pub(super) dual: f64,
    /// The sum of each slack times its multiplier.
    pub(super) complementarity: f64,
    /// The sizes against which `primal` and `dual` count as small.
    pub(super) primal_size: f64,
    pub(super) dual_size: f64,
}

impl Residuals {
    pub(super) fn new(problem: &Problem) -> Self {
        let (values, sides) = (vec![0.0; problem.len()], vec![0.0; problem.sides.len()]);
        Self {
            values,
            sides,
            objective: 0.0,
            primal: f64::INFINITY,
            dual: f64::INFINITY,
            complementarity: f64::INFINITY,
            primal_size: 1.0,
            dual_size: 1.0,
        }
    }

    pub(super) fn update(&mut self, problem: &Problem, iterate: &Iterate) {
        let (n, point, values) = (problem.n, &iterate.point, &mut self.values);
        values.fill(0.0);
        problem.add_product(0..n, point, values);
        self.objective = 0.0;
        for j in 0..n {
            let curved = values[j] + problem.curvature[j] * point[j];
            self.objective += (problem.cost[j] + curved / 2.0) * point[j];
            values[j] = curved + problem.cost[j];
        }
        (self.primal_size, self.dual_size) = (largest(&point[..n]).max(1.0), largest(&values[..n]).max(1.0));
        problem.add_product(n..problem.len(), point, values);
        self.complementarity = 0.0;
        for (k, side) in problem.sides.iter().enumerate() {
            let value = if side.index < n {
                values[side.index] -= side.sign * iterate.dual[k];
                point[side.index]
            } else {
                values[side.index]
            };
            // The order keeps a distant bound from rounding the value away.
            self.sides[k] = side.sign * value - (side.sign * side.bound + iterate.slack[k]);
            if self.sides[k].abs() <= 4.0 * f64::EPSILON * iterate.slack[k] {
                self.sides[k] = 0.0;
            }
            self.complementarity += iterate.slack[k] * iterate.dual[k];
        }
        let equalities = (n..problem.len()).filter(|&k| problem.is_equality(k));
        self.primal =
            equalities.fold(largest(&self.sides), |most, k| most.max((values[k] - problem.lower[k]).abs()));
        self.dual = largest(&values[..n]);
    }

    /// The larger of the two relative residuals.
    pub(super) fn infeasibility(&self) -> f64 {
        (self.primal / self.primal_size).max(self.dual / self.dual_size)
    }
}
