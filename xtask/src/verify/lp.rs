//! Rows and worked examples: linear programming.

use std::ops::RangeInclusive;

use optim_lp::textbook::{CanonicalForm, Fraction, Simplex, VertexEnumeration};
use optim_lp::{Model, Solution};

use super::{Computed, Example, Figure, Row, numbers};
use crate::Failure;

pub(super) const ROWS: &[Row] = &[
    ("tableau-initial", || tableau(|_| 0)),
    ("tableau-first-pivot", || tableau(|_| 1)),
    ("tableau-final", || tableau(|pivots| pivots)),
    ("simplex-optimum", optimum),
    ("simplex-variants", variants),
    ("lp-duals", duals),
    ("lp-cost-ranges", cost_ranges),
    ("lp-rhs-ranges", rhs_ranges),
];

pub(super) const EXAMPLES: &[Example] = &[
    ("tableaux", || Ok(Simplex::tableau().solve(&production())?.to_string())),
    ("tableaux-markdown-latex", written_forms),
    ("simplex-vertices", vertices),
    ("simplex-big-m", || Ok(Simplex::big_m().solve(&covering())?.to_string())),
    ("simplex-two-phase", || Ok(Simplex::two_phase().solve(&covering())?.to_string())),
    ("simplex-revised", || Ok(Simplex::revised().solve(&covering())?.to_string())),
    ("simplex-dual", || Ok(Simplex::dual().solve(&covering())?.to_string())),
];

/// Kaszyński, §3.6.
fn production() -> Model {
    let mut model = Model::new();
    let [x, y, z] = ["x", "y", "z"].map(|name| model.variable(name, 0.0..));
    model.maximize(-x + 3.0 * y + 2.0 * z);
    for (left, right) in [(x + y + z, 6.0), (x + z, 4.0), (y + z, 3.0), (x + y, 2.0)] {
        model.at_most(left, right);
    }
    model
}

/// A model whose slacks are no feasible start.
fn covering() -> Model {
    let mut model = Model::new();
    let [a, b, c, d] = ["a", "b", "c", "d"].map(|name| model.variable(name, 0.0..));
    model.minimize(6.0 * a + 4.0 * b + 3.0 * c + 2.0 * d);
    for (left, right) in [(a + b + d, -1.0), (a + c + d, 3.0), (a + b + c, 2.0)] {
        model.at_least(left, right);
    }
    model
}

fn tableau(after: fn(usize) -> usize) -> Computed {
    let outcome = Simplex::tableau().solve(&production())?;
    let tableau = outcome.tableaux().nth(after(outcome.iterations())).ok_or("too few tableaux")?;
    Ok(numbers(tableau.to_matrix().as_slice().iter().copied()))
}

fn optimum() -> Computed {
    let best = production().solve()?.optimal()?;
    Ok(numbers(best.x().iter().copied().chain([best.objective()])))
}

fn variants() -> Computed {
    let model = covering();
    let methods = [Simplex::big_m(), Simplex::two_phase(), Simplex::revised(), Simplex::dual()];
    let outcomes =
        [VertexEnumeration::new().solve(&model)].into_iter().chain(methods.map(|m| m.solve(&model)));
    outcomes.map(|outcome| Ok(Figure::Number(outcome?.optimal()?.objective().to_f64()))).collect()
}

/// The default solver's figures, provided that the textbook method gives the same.
fn by_both(
    fast: impl Fn(&Model, Solution) -> Result<Vec<f64>, Failure>,
    exact: impl Fn(&Model, optim_lp::textbook::Solution) -> Vec<f64>,
) -> Computed {
    let model = production();
    let fast = numbers(fast(&model, model.solve()?.optimal()?)?);
    let exact = numbers(exact(&model, Simplex::tableau().solve(&model)?.optimal()?));
    if fast.len() != exact.len() || !fast.iter().zip(&exact).all(|(a, b)| a.agrees_with(b, 1e-9)) {
        return Err(format!("the engine gives {fast:?}, and the textbook method {exact:?}").into());
    }
    Ok(fast)
}

fn duals() -> Computed {
    by_both(
        |_, best| Ok([best.shadow_prices(), &best.reduced_costs()[..1]].concat()),
        |_, best| {
            best.shadow_prices().iter().chain(&best.reduced_costs()[..1]).map(Fraction::to_f64).collect()
        },
    )
}

fn ends(ranges: impl Iterator<Item = RangeInclusive<f64>>) -> Vec<f64> {
    ranges.flat_map(|range| [*range.start(), *range.end()]).collect()
}

fn cost_ranges() -> Computed {
    by_both(
        |model, best| {
            Ok(best.sensitivity().map(|report| ends(model.variables().map(|x| report.cost_range(x))))?)
        },
        |model, best| ends(model.variables().filter_map(|x| Some(best.cost_range(x)?.to_f64()))),
    )
}

fn rhs_ranges() -> Computed {
    by_both(
        |model, best| {
            Ok(best.sensitivity().map(|report| ends(model.constraints().map(|c| report.rhs_range(c))))?)
        },
        |model, best| ends(model.constraints().filter_map(|c| Some(best.rhs_range(c)?.to_f64()))),
    )
}

fn vertices() -> Result<String, Failure> {
    let model = covering();
    Ok(format!("{}\n\n{}", CanonicalForm::new(&model)?, VertexEnumeration::new().solve(&model)?))
}

fn written_forms() -> Result<String, Failure> {
    let table = Simplex::tableau().solve(&production())?.optimal()?.tableau().table();
    Ok(format!("{}\n{}", table.to_markdown(), table.to_latex()))
}
