//! Gomory's cutting-plane method.

use std::time::Duration;

use optim_core::plumbing::unsupported;
use optim_core::{Error, Status, Tree};
use optim_lp::Model;
use optim_lp::plumbing::{Ending, Options, Raw, Workbench};
use optim_lp::textbook::Fraction;

use super::{IntegerOutcome, IntegerSolution, relaxation, solve_or_classify};

/// Mixed cuts can double the length of the fractions each time; past this the method gives up.
const MAX_DENOMINATOR: f64 = 1e60;

/// Gomory's cutting-plane method in exact fractions (*Bulletin of the AMS* 64, 1958; RAND RM-2597, 1960).
///
/// It solves the relaxation, derives a cut from the row of the most fractional integer variable, and
/// restores feasibility by the dual simplex method, until the solution is integral. A row of integer
/// columns gives a fractional cut, and any other a mixed-integer cut. Cuts alone can converge slowly or,
/// with continuous variables, never: the run then ends at a limit or as stalled, with a valid bound.
///
/// ```
/// use optim_discrete::{Model, textbook::CuttingPlanes};
///
/// let mut model = Model::new();
/// let [x, y] = ["x", "y"].map(|name| model.integer(name, 0.0..));
/// model.maximize(8.0 * x + 5.0 * y);
/// model.at_most(x + y, 6.0);
/// model.at_most(9.0 * x + 5.0 * y, 45.0);
///
/// let outcome = CuttingPlanes::new().solve(&model)?;
/// println!("{outcome}"); // every tableau, then the answer
/// assert_eq!((outcome.cuts(), outcome.optimal()?.objective()), (1, 40.into()));
/// # Ok::<(), optim_discrete::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct CuttingPlanes {
    options: Options,
    max_cuts: usize,
}

impl Default for CuttingPlanes {
    fn default() -> Self {
        Self { options: Options::default(), max_cuts: 100 }
    }
}

impl CuttingPlanes {
    /// The method with its default limits.
    pub fn new() -> Self {
        Self::default()
    }

    /// Stops with [`Status::IterationLimit`] after this many cuts. The default is 100.
    pub fn max_cuts(self, max_cuts: usize) -> Self {
        Self { max_cuts, ..self }
    }

    /// Stops after this many pivots. The default is 10,000.
    pub fn max_iterations(self, max_iterations: usize) -> Self {
        Self { options: Options { max_iterations, ..self.options }, ..self }
    }

    /// Stops after this much wall-clock time. By default there is no limit.
    pub fn time_limit(self, limit: Duration) -> Self {
        Self { options: Options { time_limit: Some(limit), ..self.options }, ..self }
    }

    /// Whether to keep the tableaux, as it does by default.
    pub fn trace(self, trace: bool) -> Self {
        Self { options: Options { trace, ..self.options }, ..self }
    }

    /// Solves a small linear model with integer and continuous variables.
    pub fn solve(&self, model: &Model) -> Result<IntegerOutcome, Error> {
        if Raw::new(model).kinds.iter().any(|kind| kind.is_semi()) {
            return Err(unsupported(
                "cutting planes cannot handle semi-continuous variables; use LpBranchAndBound",
            ));
        }
        solve_or_classify(model, |model| self.run(model))
    }

    fn run(&self, model: &Model) -> Result<IntegerOutcome, Error> {
        let mut bench = Workbench::new(&relaxation(model)?, self.options)?;
        let mut spacings = spacings(&bench, model);
        let mut ending = bench.solve_with_artificials(false);
        let (mut cuts, mut bound) = (0, None);
        while ending.is_ok() {
            bound = Some(bench.objective());
            let Some((basic, row)) = source_row(&bench, &spacings) else { break };
            ending = if cuts >= self.max_cuts {
                Err(Ending::Limit(Status::IterationLimit))
            } else if row.iter().any(|entry| entry.denominator().to_f64() > MAX_DENOMINATOR) {
                Err(Ending::Limit(Status::Stalled))
            } else {
                cuts += 1;
                add_cut(&mut bench, &mut spacings, basic, &row, cuts);
                bench.dual_simplex()
            };
        }
        let status = match ending {
            Ok(()) => Status::Optimal,
            Err(Ending::Infeasible(_)) => Status::Infeasible,
            Err(Ending::Unbounded(_)) => Status::Unbounded,
            Err(Ending::Limit(status)) => status,
        };
        let solution =
            || IntegerSolution { model: model.clone(), x: bench.x(), objective: bench.objective() };
        Ok(IntegerOutcome {
            status,
            best: (status == Status::Optimal).then(solution),
            bound: bound.filter(|_| status != Status::Infeasible),
            iterations: bench.iterations(),
            cuts,
            tree: Tree::default(),
            tableaux: bench.tableaux().cloned().collect(),
        })
    }
}

/// For each column of the first tableau, a step of which its value is always a multiple, if there is one.
fn spacings(bench: &Workbench, model: &Model) -> Vec<Option<Fraction>> {
    let kinds = Raw::new(model).kinds;
    let is_integer = |column: usize| bench.variable_of(column).is_some_and(|j| kinds[j].is_integer());
    let rows = bench.tableau().entries();
    let width = bench.tableau().column_names().len();
    let of_slack = |slack: usize| {
        let row = rows.iter().find(|row| !row[slack].is_zero())?;
        let is_integral = (0..width).all(|j| j == slack || row[j].is_zero() || is_integer(j));
        let common = |multiple: Fraction, entry: &Fraction| (entry * &multiple).denominator() * multiple;
        is_integral.then(|| Fraction::from(1) / row.iter().fold(1.into(), common))
    };
    let spacing = |column| match bench.variable_of(column) {
        Some(_) => is_integer(column).then(|| 1.into()),
        None => of_slack(column),
    };
    (0..width).map(spacing).collect()
}

fn fractional_part(value: &Fraction) -> Fraction {
    value - value.floor()
}

/// The integer variable whose value is nearest to a half, with its row. Ties go to the first column.
fn source_row(bench: &Workbench, spacings: &[Option<Fraction>]) -> Option<(usize, Vec<Fraction>)> {
    let rows = bench.basis().iter().copied().zip(bench.tableau().entries());
    rows.filter(|(basic, _)| bench.variable_of(*basic).is_some() && spacings[*basic].is_some())
        .filter_map(|(basic, row)| {
            let part = fractional_part(row.last()?);
            (!part.is_zero()).then(|| (((&part + &part - Fraction::from(1)).abs(), basic), row))
        })
        .min_by(|a, b| a.0.cmp(&b.0))
        .map(|((_, basic), row)| (basic, row))
}

/// Adds Σ w·x ≥ f, where f is the fractional part of the row's right-hand side.
fn add_cut(
    bench: &mut Workbench,
    spacings: &mut Vec<Option<Fraction>>,
    basic: usize,
    row: &[Fraction],
    number: usize,
) {
    let (entries, one) = (&row[..spacings.len()], Fraction::from(1));
    let part = fractional_part(&row[spacings.len()]);
    let is_pure = entries.iter().zip(&*spacings).all(|(entry, spacing)| entry.is_zero() || spacing.is_some());
    let ratio = &part / (&one - &part);
    let weight = |(entry, spacing): (&Fraction, &Option<Fraction>)| match spacing {
        Some(spacing) => match fractional_part(&(entry * spacing)) {
            own if is_pure || own <= part => own / spacing,
            own => (&one - own) * &ratio / spacing,
        },
        None if entry.is_negative() => -entry * &ratio,
        None => entry.clone(),
    };
    let negated: Vec<Fraction> = entries.iter().zip(&*spacings).map(|column| -weight(column)).collect();
    let kind = if is_pure { "fractional" } else { "mixed-integer" };
    let title =
        format!("Cut {number}: a {kind} cut from the row of {}", bench.tableau().column_names()[basic]);
    bench.add_row(format!("g{number}"), &negated, -part);
    bench.record(title);
    spacings.push(is_pure.then_some(one));
}
