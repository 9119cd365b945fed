//! The five simplex methods of the course, as one solver value.

use std::time::Duration;

use optim_core::Error;
use optim_core::plumbing::unsupported;

use super::workbench::{Ending, Options, Workbench};
use super::{Fraction, Outcome, revised};
use crate::Model;

/// How a simplex method chooses among the pivots that improve.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum PivotRule {
    /// Dantzig's rule, as in the lectures. It can cycle, so Bland's takes over if a basis repeats.
    #[default]
    LargestCoefficient,
    /// The lowest index, which cannot cycle (Bland, 1977).
    Bland,
}

#[derive(Clone, Copy, Debug, Default)]
enum Method {
    Tableau,
    BigM,
    #[default]
    TwoPhase,
    Revised,
    Dual,
}

/// A simplex method in exact fractions that keeps every step.
///
/// ```
/// use optim_lp::{Model, textbook::Simplex};
///
/// let mut model = Model::new();
/// let [a, b] = ["a", "b"].map(|name| model.variable(name, 0.0..));
/// model.minimize(2.0 * a + 3.0 * b);
/// model.at_least(a + 2.0 * b, 3.0);
///
/// for method in [Simplex::big_m(), Simplex::two_phase(), Simplex::revised(), Simplex::dual()] {
///     assert_eq!(method.solve(&model)?.optimal()?.objective().to_f64(), 4.5);
/// }
/// # Ok::<(), optim_lp::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Simplex {
    method: Method,
    options: Options,
}

impl Simplex {
    /// The same as [`two_phase`](Self::two_phase), which takes any linear model.
    pub fn new() -> Self {
        Self::default()
    }

    /// The plain tableau method (Kaszyński, *Optimization methods*, §3.6). It starts from the slacks, and
    /// refuses a model in which they are not a feasible basis.
    pub fn tableau() -> Self {
        Self { method: Method::Tableau, ..Self::new() }
    }

    /// Artificial variables at a cost M. M stays a symbol, larger than any number.
    pub fn big_m() -> Self {
        Self { method: Method::BigM, ..Self::new() }
    }

    /// A first phase that drives the artificial variables to 0, if any are needed, then the tableau method.
    pub fn two_phase() -> Self {
        Self { method: Method::TwoPhase, ..Self::new() }
    }

    /// Two phases that update only the inverse of the basis, which is what each step shows.
    pub fn revised() -> Self {
        Self { method: Method::Revised, ..Self::new() }
    }

    /// The dual simplex method. If the first reduced costs are not optimal, the offending ones count as 0
    /// until the basis is feasible, and the primal method finishes.
    pub fn dual() -> Self {
        Self { method: Method::Dual, ..Self::new() }
    }

    /// How to choose among the pivots that improve.
    #[must_use]
    pub fn pivot_rule(mut self, rule: PivotRule) -> Self {
        self.options.rule = rule;
        self
    }

    /// Stops after this many pivots; 10,000 by default.
    #[must_use]
    pub fn max_iterations(mut self, limit: usize) -> Self {
        self.options.max_iterations = limit;
        self
    }

    /// Begins no pivot after this much time.
    #[must_use]
    pub fn time_limit(mut self, limit: Duration) -> Self {
        self.options.time_limit = Some(limit);
        self
    }

    /// Whether to keep every step. On by default; past four million entries the run ends at a memory limit.
    #[must_use]
    pub fn trace(mut self, keep: bool) -> Self {
        self.options.trace = keep;
        self
    }

    /// Solves a linear model with continuous variables.
    pub fn solve(&self, model: &Model) -> Result<Outcome, Error> {
        let mut bench = Workbench::new(model, self.options)?;
        let ending = match self.method {
            Method::Tableau if bench.tableau.real < bench.tableau.width() => {
                return Err(unsupported(
                    "the plain tableau method starts from the slacks, which are not a feasible basis here; \
                     use two_phase, big_m or dual",
                ));
            }
            Method::Tableau | Method::TwoPhase => bench.solve_with_artificials(false),
            Method::BigM => bench.solve_with_artificials(true),
            Method::Revised => revised::solve(&mut bench),
            Method::Dual => solve_by_dual(&mut bench),
        };
        Ok(Outcome::new(bench, ending))
    }
}

fn solve_by_dual(bench: &mut Workbench) -> Result<(), Ending> {
    let basis_found = bench.eliminate_artificials();
    bench.record("Initial tableau");
    basis_found?;
    let tableau = &mut bench.tableau;
    let offending: Vec<usize> = (0..tableau.real).filter(|&j| tableau.loss(j).is_negative()).collect();
    if offending.is_empty() {
        return bench.dual_simplex();
    }
    if (0..tableau.rows.len()).any(|i| tableau.rhs(i).is_negative()) {
        let costs = tableau.cost.clone();
        offending.into_iter().for_each(|j| tableau.cost[j] = Fraction::zero());
        bench.record("Neither feasible nor optimal: the improving costs count as 0 for now");
        bench.dual_simplex()?;
        bench.tableau.cost = bench.tableau.price(costs);
        bench.record("Feasible: the true costs return");
    }
    bench.primal_simplex()
}
