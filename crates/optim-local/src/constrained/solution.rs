//! What a constrained solver returns.

use std::fmt;

use optim_core::plumbing::{Cell, check_length, table, vector};
use optim_core::{Error, Solution, Status, Table};

use super::limits::Limits;
use super::run::State;
use super::{KktResiduals, Problem};
use crate::optimality::{CurvatureTest, FirstOrderPoint};
use crate::results::report_methods;

/// A point with its multipliers and the evidence for its status.
///
/// The point is the one that passed the KKT test; failing that, the best feasible iterate; failing that, the
/// one with the smallest sum of violations. Multipliers mean something only if it converged.
#[derive(Debug, Clone)]
pub struct ConstrainedSolution {
    solution: Solution,
    limits: Limits,
    rows: Vec<f64>,
    /// Shadow prices, then reduced costs.
    prices: Vec<f64>,
    /// The factor that turns the objective into one to minimize.
    sign: f64,
    active: Vec<bool>,
    residuals: KktResiduals,
    feasible: bool,
}

impl ConstrainedSolution {
    pub(crate) fn new(state: State) -> Self {
        let State { functions, mut driver, mut kkt, best, .. } = state;
        let (limits, sign, residuals) = (functions.limits, driver.sign(), best.residuals);
        driver.set_evidence("violation", residuals.primal_feasibility);
        if driver.status() == Status::Infeasible {
            driver.advise("this point violates the constraints least; relax them, or try another start");
        } else {
            driver.set_evidence("stationarity", residuals.stationarity);
            driver.set_evidence("complementary", residuals.complementarity);
        }
        if driver.status() != Status::Converged {
            kkt.barrier_reach.clear();
        }
        let values = best.rows.iter().chain(&best.x).enumerate();
        let active = values.map(|(i, &value)| kkt.is_active(&limits, i, value)).collect();
        let mut prices = best.multipliers;
        prices.iter_mut().for_each(|y| *y = 0.0 - sign * *y);
        let (solution, rows, feasible) = (driver.into_solution(), best.rows, best.feasible);
        Self { solution, limits, rows, prices, sign, active, residuals, feasible }
    }

    /// The point.
    pub fn x(&self) -> &[f64] {
        self.solution.x()
    }

    /// The objective at [`x`](Self::x); NaN if the run never saw a finite value.
    pub fn objective(&self) -> f64 {
        self.solution.objective()
    }

    /// Why the run stopped.
    pub fn status(&self) -> Status {
        self.solution.status()
    }

    /// Whether the point passed the KKT test.
    pub fn converged(&self) -> bool {
        self.solution.converged()
    }

    /// Whether a derivative that a function does not give was estimated by differences.
    pub fn used_differences(&self) -> bool {
        self.solution.used_differences()
    }

    report_methods!(solution);

    /// Whether the point meets every constraint to the feasibility tolerance.
    pub fn is_feasible(&self) -> bool {
        self.feasible
    }

    /// The value of each constraint function.
    pub fn activities(&self) -> &[f64] {
        &self.rows
    }

    /// For each constraint, the change of the optimum per unit added to its active limit.
    pub fn shadow_prices(&self) -> &[f64] {
        &self.prices[..self.limits.m]
    }

    /// For each variable, the change of the optimum per unit added to the bound at which it rests.
    pub fn reduced_costs(&self) -> &[f64] {
        &self.prices[self.limits.m..]
    }

    fn multiplier(&self, i: usize) -> f64 {
        0.0 - self.sign * self.prices[i]
    }

    /// λ of `L = f + λᵀh + μᵀg`, one for each equality in order, with `h = function − value`. A
    /// maximization is first turned into minimizing `−f`.
    pub fn lambda(&self) -> Vec<f64> {
        (0..self.limits.m).filter(|&i| self.limits.is_equality(i)).map(|i| self.multiplier(i)).collect()
    }

    /// μ ≥ 0 of the same Lagrangian, one for each inequality in order, with `g ≤ 0` written for its active
    /// limit.
    pub fn mu(&self) -> Vec<f64> {
        (0..self.limits.m).filter(|&i| !self.limits.is_equality(i)).map(|i| self.prices[i].abs()).collect()
    }

    /// The constraints that are at a limit or beyond it, equalities among them.
    pub fn active_set(&self) -> Vec<usize> {
        (0..self.limits.m).filter(|&i| self.active[i]).collect()
    }

    /// The variables that rest at a bound.
    pub fn active_bounds(&self) -> Vec<usize> {
        (0..self.limits.n()).filter(|&j| self.active[self.limits.m + j]).collect()
    }

    /// How far the point is from each KKT condition.
    pub fn residuals(&self) -> KktResiduals {
        self.residuals
    }

    /// Classifies the point by the Lagrangian's Hessian on the tangent space of the equalities and of the
    /// inequalities whose μ is positive. `problem` is the one that was solved. A point that did not
    /// converge is inconclusive.
    pub fn second_order_test(&self, problem: &mut Problem<'_>) -> Result<CurvatureTest, Error> {
        if let Some(bounds) = &problem.bounds {
            check_length("the problem's list of bounds", bounds.len(), self.limits.n())?;
        }
        let multipliers: Vec<f64> = (0..self.prices.len()).map(|i| self.multiplier(i)).collect();
        let inward: Vec<f64> = multipliers.iter().map(|y| y.abs()).collect();
        let point =
            FirstOrderPoint { x: self.x(), multipliers: &multipliers, mu: &inward, active: &self.active };
        let test = point.classify(problem)?;
        Ok(if self.converged() { test } else { test.inconclusive() })
    }

    /// One row for each constraint: its range, value, state and shadow price.
    pub fn table(&self) -> Table {
        let row = |i: usize| {
            let (lower, value, upper) = (self.limits.lower[i], self.rows[i], self.limits.upper[i]);
            let beyond = self.limits.violation(i, value) > 1e-6 * self.residuals.primal_feasibility;
            let state = match self.active[i] {
                true if beyond && !self.feasible => "violated",
                true => "active",
                false => "slack",
            };
            vec![Cell::from(i), lower.into(), value.into(), upper.into(), state.into(), self.prices[i].into()]
        };
        table(["constraint", "lower", "value", "upper", "state", "shadow price"], (0..self.limits.m).map(row))
    }

    /// The point, status and counts alone, as unconstrained solvers return them.
    pub fn solution(&self) -> &Solution {
        &self.solution
    }
}

impl fmt::Display for ConstrainedSolution {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.solution.fmt(f)?;
        if self.converged() && !self.rows.is_empty() {
            write!(
                f,
                "\n  {:<14} {}",
                "shadow prices",
                vector(self.shadow_prices(), f.precision().unwrap_or(9))
            )?;
        }
        Ok(())
    }
}
