//! The exact methods against enumeration, and the work that they show.

use optim_discrete::textbook::{CuttingPlanes, IntegerOutcome, LpBranchAndBound, NodeOrder};
use optim_discrete::{ErrorKind, Model, Status};

use crate::enumeration::{Truth, enumerate};
use crate::models::{knapsacks, small};

fn furniture() -> Model {
    Model::parse("max\n 8 tables + 5 chairs\nst\n tables + chairs <= 6\n 9 tables + 5 chairs <= 45\ngeneral\n tables chairs\nend")
        .unwrap()
}

fn agrees(truth: Truth, outcome: &IntegerOutcome) -> bool {
    truth.matches(outcome.status(), outcome.objective().map(|objective| objective.to_f64()))
}

#[test]
fn both_methods_agree_with_enumeration() {
    let (mut finished, mut cuts) = (0, 0);
    for seed in 0..400 {
        let model = small(seed, 4, 2 * (seed as usize % 2));
        let truth = enumerate(&model);
        for solver in [LpBranchAndBound::new(), LpBranchAndBound::new().order(NodeOrder::BestFirst)] {
            assert!(agrees(truth, &solver.solve(&model).unwrap()), "{seed}");
        }
        let Ok(outcome) = CuttingPlanes::new().trace(false).max_cuts(20).solve(&model) else { continue };
        if let (Truth::Optimal(optimum), Some(bound)) = (truth, outcome.bound()) {
            assert!(model.sense().sign() * (bound.to_f64() - optimum) <= 1e-9, "{seed}");
        }
        if !matches!(outcome.status(), Status::IterationLimit | Status::Stalled) {
            assert!(agrees(truth, &outcome), "{seed}");
            finished += 1;
            cuts += outcome.cuts();
        }
    }
    assert!(finished > 280 && cuts > 100, "{finished} {cuts}");
}

#[test]
fn the_tree_shows_exact_bounds() {
    let tree = LpBranchAndBound::new().solve(&furniture()).unwrap().tree().to_string();
    for fact in
        ["165/4 at (15/4, 9/4)", "tables <= 3", "39 at (3, 3)", "41 at (4, 9/5)", "365/9", "infeasible"]
    {
        assert!(tree.contains(fact), "{fact} is not in\n{tree}");
    }
}

#[test]
fn the_cut_appears_in_its_tableau() {
    let outcome = CuttingPlanes::new().solve(&furniture()).unwrap();
    let tableau = outcome.tableaux().find(|tableau| tableau.title().starts_with("Cut 1")).unwrap();
    let row: Vec<String> = tableau.entries()[2].iter().map(ToString::to_string).collect();
    assert_eq!(row, ["0", "0", "-3/4", "-1/4", "1", "-3/4"]);
}

#[test]
fn limits_leave_a_bound_and_large_models_are_refused() {
    let bound = |outcome: IntegerOutcome| (outcome.status(), outcome.bound().map(|bound| bound.to_string()));
    let relaxed = Some("165/4".to_owned());
    assert_eq!(
        bound(LpBranchAndBound::new().max_nodes(0).solve(&furniture()).unwrap()),
        (Status::NodeLimit, None)
    );
    assert_eq!(
        bound(LpBranchAndBound::new().max_nodes(2).solve(&furniture()).unwrap()),
        (Status::NodeLimit, relaxed.clone())
    );
    assert_eq!(
        bound(CuttingPlanes::new().max_cuts(0).solve(&furniture()).unwrap()),
        (Status::IterationLimit, relaxed)
    );
    for large in [knapsacks(0, 300, 100), knapsacks(0, 200, 1)] {
        for error in [
            LpBranchAndBound::new().solve(&large).unwrap_err(),
            CuttingPlanes::new().solve(&large).unwrap_err(),
        ] {
            assert!(
                error.kind() == ErrorKind::TooLarge && error.to_string().contains("BranchAndCut"),
                "{error}"
            );
        }
    }
}
