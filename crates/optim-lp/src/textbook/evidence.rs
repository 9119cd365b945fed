//! Exact checks of an answer against the model as the user wrote it, with no tableau involved.

use super::Fraction;
use super::fraction::dot;
use super::problem::{Ends, Problem, as_loss};

impl Problem {
    fn is_feasible(&self, x: &[Fraction]) -> bool {
        self.bounds.iter().zip(x).all(|(bounds, x)| bounds.holds(x))
            && self.ranges.iter().zip(&self.rows).all(|(range, row)| range.holds(&dot(row, x)))
    }

    /// The least of yᵀr + dᵀx, with the activities r and the variables x each free to roam their ranges.
    fn least(&self, y: &[Fraction], d: &[Fraction]) -> Option<Fraction> {
        self.ranges
            .iter()
            .zip(y)
            .chain(self.bounds.iter().zip(d))
            .map(|(ends, weight)| ends.least(weight))
            .sum()
    }

    /// `x` is feasible and its objective equals the bound that the prices `y` prove.
    pub(super) fn proves_optimal(&self, x: &[Fraction], y: &[Fraction]) -> bool {
        let loss = |values: &[Fraction]| values.iter().map(|v| as_loss(self.sense(), v)).collect::<Vec<_>>();
        let bound = self.least(&loss(y), &loss(&self.reduced_costs(y)));
        self.is_feasible(x) && bound == Some(dot(&loss(&self.cost), x))
    }

    /// The rows, combined by `y`, ask for more than the bounds allow.
    pub(super) fn proves_infeasible(&self, y: &[Fraction]) -> bool {
        let d: Vec<Fraction> = self.combine_rows(y).into_iter().map(|entry| -entry).collect();
        self.bounds.iter().chain(&self.ranges).any(Ends::is_crossed)
            || self.least(y, &d).is_some_and(|shortfall| shortfall.is_positive())
    }

    /// From the feasible `x`, `ray` improves the objective and never meets a limit.
    pub(super) fn proves_unbounded(&self, x: &[Fraction], ray: &[Fraction]) -> bool {
        let open = |ends: &Ends, rate: &Fraction| {
            rate.is_zero() || if rate.is_positive() { ends.upper.is_none() } else { ends.lower.is_none() }
        };
        self.is_feasible(x)
            && as_loss(self.sense(), &dot(&self.cost, ray)).is_negative()
            && self.bounds.iter().zip(ray).all(|(bounds, rate)| open(bounds, rate))
            && self.ranges.iter().zip(&self.rows).all(|(range, row)| open(range, &dot(row, ray)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Model;

    #[test]
    fn wrong_evidence_is_refused() {
        let mut model = Model::new();
        let x = model.variable("x", 0.0..);
        model.maximize(2.0 * x);
        model.at_most(x, 3.0);
        let problem = Problem::new(&model).unwrap();
        let one = |value: i64| [Fraction::from(value)];
        assert!(problem.proves_optimal(&one(3), &one(2)));
        for (x, y) in [(2, 2), (4, 2), (3, 3), (3, 1), (3, -2)] {
            assert!(!problem.proves_optimal(&one(x), &one(y)), "{x} {y}");
        }
        for sign in [-1, 0, 1] {
            assert!(!problem.proves_infeasible(&one(sign)));
            assert!(!problem.proves_unbounded(&one(0), &one(sign)));
        }
    }
}
