use std::collections::HashMap;

use optim_lp::textbook::{CanonicalForm, Fraction, Simplex};
use optim_lp::{Check, Expression, Model, Status};

use crate::{generate, solve_every_way};

fn rounded(values: &[Fraction]) -> Vec<f64> {
    values.iter().map(Fraction::to_f64).collect()
}

#[test]
fn all_methods_agree_on_random_models() {
    let mut seen = HashMap::<&str, usize>::new();
    for seed in 0..3000 {
        let model = generate::model(seed);
        let outcomes = solve_every_way(&model);
        let first = &outcomes[0];
        for outcome in &outcomes {
            assert_eq!(
                (outcome.status(), outcome.objective()),
                (first.status(), first.objective()),
                "seed {seed}"
            );
        }
        let kind = match first.status() {
            Status::Optimal => {
                let solutions: Vec<_> = outcomes.iter().map(|outcome| outcome.best().unwrap()).collect();
                let best = &solutions[0];
                assert!(Check::optimum(&model, &rounded(best.x()), &rounded(best.shadow_prices())).passed());
                let other = best.other_optimum();
                assert!(
                    solutions.iter().all(|each| each.other_optimum().is_some() == other.is_some()),
                    "seed {seed}"
                );
                let entries = best.tableau().entries();
                if entries[..entries.len() - 1].iter().any(|row| row.last().unwrap().is_zero()) {
                    *seen.entry("degenerate").or_default() += 1;
                }
                if let Some(other) = other {
                    assert_ne!(other, best.x());
                    assert!(
                        Check::optimum(&model, &rounded(&other), &rounded(best.shadow_prices())).passed()
                    );
                    "multiple"
                } else {
                    assert!(solutions.iter().all(|each| each.x() == best.x()), "seed {seed}");
                    "unique"
                }
            }
            Status::Infeasible => "infeasible",
            Status::Unbounded => "unbounded",
            other => panic!("seed {seed}: {other}"),
        };
        *seen.entry(kind).or_default() += 1;
    }
    assert!(seen.len() == 5 && seen.values().all(|&count| count > 200), "{seen:?}");
}

/// The Lagrangian relaxation, whose optimum is the model's exactly when the prices are optimal.
fn priced(model: &Model, prices: &[f64]) -> Model {
    let mut relaxed = Model::new();
    let mut objective = Expression::new() + model.objective_constant();
    for x in model.variables() {
        let charge: f64 =
            model.constraints().map(|row| prices[row.index()] * model.coefficient(row, x).unwrap()).sum();
        objective += (model.cost(x).unwrap() - charge) * relaxed.variable("", model.bounds(x).unwrap());
    }
    for row in model.constraints() {
        objective += prices[row.index()] * relaxed.variable("", model.range(row).unwrap());
    }
    relaxed.minimize(objective);
    relaxed.set_sense(model.sense());
    relaxed
}

#[test]
fn the_dual_and_the_canonical_form_have_the_same_optimum() {
    let solve = |model: &_| Simplex::new().trace(false).solve(model).unwrap();
    for seed in 0..1000 {
        let model = generate::model(seed);
        let (primal, dual) = (solve(&model), solve(&model.dual().unwrap()));
        assert_eq!(primal.objective(), dual.objective(), "seed {seed}");
        assert_eq!(primal.objective(), solve(&model.dual().unwrap().dual().unwrap()).objective());
        let canonical = solve(&CanonicalForm::new(&model).unwrap().to_model());
        assert_eq!((primal.status(), primal.objective()), (canonical.status(), canonical.objective()));
        if primal.status() == Status::Unbounded {
            assert_eq!(dual.status(), Status::Infeasible);
        }
        if let Ok(best) = primal.optimal() {
            let (x, mut prices) = (rounded(best.x()), rounded(best.shadow_prices()));
            assert!(model.complementary_slackness(&x, &prices).unwrap().holds(1e-9), "seed {seed}");
            prices.iter_mut().for_each(|price| *price = (*price * 4.0).round() / 4.0 + (seed % 2) as f64);
            let holds = model.complementary_slackness(&x, &prices).unwrap().holds(1e-9);
            let tight = solve(&priced(&model, &prices)).objective().map(|bound| bound - best.objective());
            assert_eq!(holds, tight.is_some_and(|gap| gap.to_f64().abs() < 1e-9), "seed {seed}");
        }
    }
}
