//! Solvers of a `Model`: linear, quadratic and integer, fast and textbook.

use optim_core::{Error, Status};
use optim_discrete::textbook::{CuttingPlanes, LpBranchAndBound, NodeOrder};
use optim_discrete::{BranchAndCut, IntegerOutcome};
use optim_lp::textbook::{self, Fraction, VertexEnumeration};
use optim_lp::{Expression, Model, Outcome, Simplex, VariableKind};

use crate::cases::Kind::*;
use crate::cases::{Case, Kind, set};
use crate::judge::{Answer, Trial, Truth, enforce, row};

const INF: f64 = f64::INFINITY;

/// A model calls no code of the user's.
const CALLBACKS: &[Kind] = &[TurnsBad, Fails];
const SEARCH_OPTIONS: &[Kind] = &[BadStart, BadOption, Target];

/// Minimizes 50 − 8x − 5y with x + y ≤ 6 and 9x + 5y ≤ 45, as the case distorts it.
fn model(case: Case, kind: VariableKind) -> (Model, Truth) {
    let (scale, unit, mut model) = (case.scale(), case.unit(), Model::new());
    let bounds = match case.kind {
        EqualBounds => [2.0..=2.0, 3.0..=3.0],
        ActiveBounds => [0.0..=2.0, 0.0..=INF],
        OpenBounds => [-INF..=INF, 0.0..=INF],
        CrossedBounds => [4.0..=2.0, 0.0..=INF],
        BadBounds => [case.value..=case.value, 0.0..=INF],
        _ => [0.0..=INF, 0.0..=INF],
    };
    let x: Vec<_> = bounds.into_iter().take(case.size(2)).map(|bounds| model.variable("", bounds)).collect();
    x.iter().for_each(|&x| model.set_kind(x, kind).unwrap());
    let linear = |terms: [f64; 2]| x.iter().copied().zip(terms).collect::<Expression>();
    let costs = if case.kind == Constant { [0.0; 2] } else { [case.datum(0).unwrap_or(-8.0), -5.0] };
    model.minimize(scale * (linear(costs) + 50.0));
    if case.kind == Unbounded {
        // With no row, or with the direction (1, count) left open.
        if case.count > 0 {
            model.at_most(linear([case.count as f64, -1.0]), 2.0);
        }
        return (model, Truth::Unbounded);
    }
    model.at_most(unit * linear([1.0, case.datum(1).unwrap_or(1.0)]), unit * 6.0);
    model.at_most(unit * linear([9.0, 5.0]), unit * 45.0);
    match (case.kind, case.datum(2)) {
        (Infeasible, _) => _ = model.at_least(linear([1.0, 1.0]), 7.0),
        // The nearest thing to lists of different lengths: a variable that the model does not have.
        (Lengths, _) => _ = model.at_most(Model::new().variable("", ..), 1.0),
        (_, Some(rhs)) => _ = model.equal(x[0], rhs),
        _ => {}
    }
    let gain = match case.kind {
        BadData => return (model, Truth::Malformed),
        Infeasible | CrossedBounds => return (model, Truth::Infeasible),
        NoVariables | Constant => 0.0,
        EqualBounds => 31.0,
        ActiveBounds => 36.0,
        _ if case.kind == OneVariable || kind.is_integer() => 40.0,
        _ => 41.25,
    };
    (model, Truth::Optimum(scale * (50.0 - gain), 1e-6 * scale))
}

/// The reported objective beside that of `x`, if `x` is feasible by a test of our own.
fn point(model: &Model, objective: f64, x: &[f64]) -> (f64, f64) {
    let near = |range: Option<std::ops::RangeInclusive<f64>>, value: f64, size: f64| {
        range.is_some_and(|range| range.start() - 1e-7 * size <= value && value <= range.end() + 1e-7 * size)
    };
    let variables_fit = model.variables().all(|v| {
        near(model.bounds(v), x[v.index()], 1.0)
            && (!model.kind(v).unwrap().is_integer() || x[v.index()].fract() == 0.0)
    });
    let rows_fit = model.constraints().all(|c| {
        let row = model.row(c).unwrap();
        near(
            model.range(c),
            row.terms().map(|(v, a)| a * x[v.index()]).sum(),
            row.terms().map(|(_, a)| a.abs()).sum(),
        )
    });
    (objective, model.objective_at(x).filter(|_| variables_fit && rows_fit).unwrap_or(f64::NAN))
}

fn exact_point(model: &Model, objective: Fraction, x: &[Fraction]) -> (f64, f64) {
    point(model, objective.to_f64(), &x.iter().map(Fraction::to_f64).collect::<Vec<_>>())
}

/// These solvers must also prove infeasibility and unboundedness.
fn decided(trial: Trial) -> Trial {
    if let (Truth::Infeasible | Truth::Unbounded, Some(answer)) = (trial.truth, &trial.answer) {
        assert!(matches!(answer.status, Status::Infeasible | Status::Unbounded), "{answer:?}");
    }
    trial
}

fn trial(case: Case, kind: VariableKind, solve: &dyn Fn(&Model) -> Result<Answer, Error>) -> Trial {
    let (model, truth) = model(case, kind);
    decided(Trial::new(truth, solve(&model)))
}

fn answer(model: &Model, outcome: &Outcome) -> Answer {
    let point = outcome.best().map(|best| point(model, best.objective(), best.x()));
    Answer { status: outcome.status(), point, bound: Some(outcome.bound()), spent: outcome.iterations() }
}

fn simplex(solver: Simplex, case: Case) -> Trial {
    let solver = solver.max_iterations(case.budget()).time_limit(case.time());
    trial(case, VariableKind::Continuous, &|model| Ok(answer(model, &solver.solve(model)?)))
}

/// Adds `weight` times a square that vanishes at the optimum, or along the ray.
#[cfg(feature = "qp")]
fn interior_point(weight: f64, case: Case) -> Trial {
    let solver = optim_lp::InteriorPoint::new().max_iterations(case.budget()).time_limit(case.time());
    let (terms, centre) = match case.kind {
        Unbounded => ([case.count as f64, -1.0], 0.0),
        NoVariables => ([0.0; 2], 0.0),
        EqualBounds | OneVariable => ([1.0; 2], 5.0),
        _ => ([1.0; 2], 6.0),
    };
    let (mut model, truth) = model(case, VariableKind::Continuous);
    let linear: Expression = model.variables().map(|x| (x, model.cost(x).unwrap())).collect();
    let offset = model.variables().zip(terms).collect::<Expression>() - centre;
    model.minimize(weight * case.scale() * (&offset * &offset) + linear + model.objective_constant());
    decided(Trial::new(truth, solver.solve(&model).map(|outcome| answer(&model, &outcome))))
}

fn exact(case: Case, solve: &dyn Fn(&Model) -> Result<textbook::Outcome, Error>) -> Trial {
    trial(case, VariableKind::Continuous, &|model| {
        let outcome = solve(model)?;
        let point = outcome.best().map(|best| exact_point(model, best.objective(), best.x()));
        Ok(Answer { status: outcome.status(), point, bound: None, spent: outcome.iterations() })
    })
}

fn tableaux(solver: textbook::Simplex, case: Case) -> Trial {
    let solver = solver.max_iterations(case.budget()).time_limit(case.time());
    exact(case, &|model| solver.solve(model))
}

#[test]
fn linear_programs() {
    const LP: &[&[Kind]] = &[CALLBACKS, SEARCH_OPTIONS];
    enforce(&[
        row("Simplex", LP, |case| simplex(Simplex::new(), case)),
        row("Simplex without presolve", LP, |case| simplex(Simplex::new().presolve(false), case)),
        #[cfg(feature = "qp")]
        row("InteriorPoint", LP, |case| interior_point(0.0, case)),
        #[cfg(feature = "qp")]
        row("InteriorPoint on a quadratic", LP, |case| interior_point(1.0, case)),
        // It refuses a model whose slacks are not feasible.
        row("textbook tableau", &[CALLBACKS, SEARCH_OPTIONS, &[Infeasible, CrossedBounds]], |case| {
            tableaux(textbook::Simplex::tableau(), case)
        }),
        row("textbook big M", LP, |case| tableaux(textbook::Simplex::big_m(), case)),
        row("textbook two phases", LP, |case| tableaux(textbook::Simplex::two_phase(), case)),
        row("textbook revised", LP, |case| tableaux(textbook::Simplex::revised(), case)),
        row("textbook dual", LP, |case| tableaux(textbook::Simplex::dual(), case)),
        row("VertexEnumeration", &[CALLBACKS, SEARCH_OPTIONS, &[Budget]], |case| {
            exact(case, &|model| VertexEnumeration::new().time_limit(case.time()).solve(model))
        }),
    ]);
}

type Solve = fn(&BranchAndCut, &Model) -> Result<IntegerOutcome, Error>;

fn branch_and_cut(solver: BranchAndCut, solve: Solve, case: Case) -> Trial {
    let solver = solver.max_nodes(case.budget()).time_limit(case.time());
    let solver = set(solver, case.when(BadStart), |solver, bad| solver.guess(&[bad, 0.0]));
    let solver = set(solver, case.when(BadOption), BranchAndCut::gap_tolerance);
    let solver = set(solver, case.when(Target), BranchAndCut::target);
    trial(case, VariableKind::Integer, &|model| {
        let outcome = solve(&solver, model)?;
        let point = outcome.best().map(|best| point(model, best.objective(), best.x()));
        Ok(Answer { status: outcome.status(), point, bound: Some(outcome.bound()), spent: outcome.nodes() })
    })
}

type Exact = optim_discrete::textbook::IntegerOutcome;

fn exact_integer(
    case: Case,
    spent: fn(&Exact) -> usize,
    solve: &dyn Fn(&Model) -> Result<Exact, Error>,
) -> Trial {
    trial(case, VariableKind::Integer, &|model| {
        let outcome = solve(model)?;
        let point = outcome.best().map(|best| exact_point(model, best.objective(), best.x()));
        let bound = outcome.bound().map(|bound| bound.to_f64());
        Ok(Answer { status: outcome.status(), point, bound, spent: spent(&outcome) })
    })
}

fn branch_and_bound(order: NodeOrder, case: Case) -> Trial {
    let solver = LpBranchAndBound::new().order(order).max_nodes(case.budget()).time_limit(case.time());
    exact_integer(case, Exact::nodes, &|model| solver.solve(model))
}

#[test]
fn integer_programs() {
    const TEXTBOOK: &[&[Kind]] = &[CALLBACKS, SEARCH_OPTIONS];
    fn plain() -> BranchAndCut {
        BranchAndCut::new().presolve(false).cuts(false).heuristics(false)
    }
    enforce(&[
        row("BranchAndCut", &[CALLBACKS], |case| {
            branch_and_cut(BranchAndCut::new(), BranchAndCut::solve, case)
        }),
        row("BranchAndCut, branching alone", &[CALLBACKS], |case| {
            branch_and_cut(plain(), BranchAndCut::solve, case)
        }),
        row("BranchAndCut in parallel", &[CALLBACKS], |case| {
            branch_and_cut(plain(), BranchAndCut::par_solve, case)
        }),
        row("LpBranchAndBound, depth first", TEXTBOOK, |case| branch_and_bound(NodeOrder::DepthFirst, case)),
        row("LpBranchAndBound, best first", TEXTBOOK, |case| branch_and_bound(NodeOrder::BestFirst, case)),
        // Cuts from rows of huge whole numbers are too shallow to finish.
        row("CuttingPlanes", TEXTBOOK, |case| {
            let solver = CuttingPlanes::new().max_iterations(case.budget()).time_limit(case.time());
            exact_integer(case, Exact::iterations, &|model| solver.solve(model))
        })
        .only_honest(),
    ]);
}
