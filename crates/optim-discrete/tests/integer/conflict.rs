//! The conflict of a discrete model is infeasible, and needs every member.

use std::time::Duration;

use optim_discrete::optim_lp::Conflict;
use optim_discrete::{BranchAndCut, Expression, Model, Status, VariableKind};

use crate::enumeration::Truth;
use crate::models::knapsacks;
use crate::pieces::{KINDS, enumerate, generate};

/// Where an integer has no bound, enumeration goes this far.
const REACH: f64 = 40.0;

fn size(conflict: &Conflict) -> usize {
    let bounds = conflict.lower_bounds().len() + conflict.upper_bounds().len();
    conflict.constraints().len() + conflict.sos_constraints().len() + bounds
}

/// Whether the members of `conflict`, less member number `dropped`, have a solution.
fn is_feasible(model: &Model, conflict: &Conflict, dropped: Option<usize>) -> bool {
    let (mut part, mut count) = (Model::new(), 0);
    let mut keeps = |is_member: bool| {
        count += usize::from(is_member);
        is_member && Some(count - 1) != dropped
    };
    let mut copies = Vec::new();
    for x in model.variables() {
        let (kind, (lower, upper)) = (model.kind(x).unwrap(), model.bounds(x).unwrap().into_inner());
        let is_switch =
            conflict.constraints().iter().any(|&row| model.condition(row).is_some_and(|(z, _)| z == x));
        let (least, most) = match kind {
            VariableKind::Integer if is_switch || (lower, upper) == (0.0, 1.0) => (0.0, 1.0),
            VariableKind::Integer => (-REACH, REACH),
            _ => (f64::NEG_INFINITY, f64::INFINITY),
        };
        let lower = if keeps(conflict.lower_bounds().contains(&x)) { lower } else { least };
        let upper = if keeps(conflict.upper_bounds().contains(&x)) { upper } else { most };
        copies.push(part.variable("", lower..=upper));
        part.set_kind(copies[x.index()], kind).unwrap();
    }
    for &row in conflict.constraints() {
        let terms: Expression =
            model.row(row).unwrap().terms().map(|(x, a)| (copies[x.index()], a)).collect();
        let range = model.range(row).unwrap();
        match model.condition(row) {
            _ if !keeps(true) => {}
            Some((z, value)) => _ = part.indicator("", copies[z.index()], value, terms, range),
            None => _ = part.constraint("", terms, range),
        }
    }
    for set in conflict.sos_constraints().iter().filter(|_| keeps(true)) {
        let members = set.variables().iter().map(|x| copies[x.index()]);
        if set.max_nonzeros() == 1 { part.sos1("", members) } else { part.sos2("", members) }
    }
    enumerate(&part) != Truth::Infeasible
}

/// Returns how many conflicts there were, and how many of them hold a set and an indicator.
fn confirm_conflicts(seeds: u64) -> [usize; 3] {
    let mut counts = [0; 3];
    for seed in 0..seeds {
        let model = generate(KINDS[seed as usize % 4], seed, 0);
        let outcome = BranchAndCut::new().solve(&model).unwrap();
        let Ok(conflict) = outcome.conflict() else {
            assert_ne!(outcome.status(), Status::Infeasible);
            continue;
        };
        assert!(
            conflict.is_irreducible() && !is_feasible(&model, &conflict, None),
            "seed {seed}: {conflict}"
        );
        assert!(
            (0..size(&conflict)).all(|k| is_feasible(&model, &conflict, Some(k))),
            "seed {seed}: {conflict}"
        );
        counts[0] += 1;
        counts[1] += usize::from(!conflict.sos_constraints().is_empty());
        counts[2] += usize::from(conflict.constraints().iter().any(|&row| model.condition(row).is_some()));
    }
    counts
}

#[test]
fn conflicts_are_irreducible() {
    let counts = confirm_conflicts(160);
    assert!(counts.iter().all(|&count| count >= 3), "{counts:?}");
}

#[test]
#[ignore = "slow"]
fn thousands_of_conflicts_are_irreducible() {
    assert!(confirm_conflicts(10_000)[0] > 1000);
}

#[test]
fn a_conflict_of_integers_is_found_among_many_rows() {
    let mut model = knapsacks(1, 30, 60);
    let x: Vec<_> = model.variables().collect();
    // An odd cycle of pairs, exactly one of each: halves would do.
    let cycle = [0, 1, 2, 3, 4].map(|k| model.equal(x[k] + x[(k + 1) % 5], 1.0));
    let outcome = BranchAndCut::new().solve(&model).unwrap();
    let conflict = outcome.conflict().unwrap();
    assert_eq!((conflict.constraints(), size(&conflict), conflict.is_irreducible()), (&cycle[..], 5, true));

    for cut_short in
        [outcome.conflict_within(Duration::ZERO), BranchAndCut::new().max_nodes(3).conflict(&outcome)]
    {
        let conflict = cut_short.unwrap();
        assert!(!conflict.is_irreducible() && cycle.iter().all(|row| conflict.constraints().contains(row)));
    }
}

#[test]
fn a_fixed_integer_is_not_taken_for_a_binary() {
    let mut model = Model::new();
    let x = model.integer("x", 1.0..=1.0);
    let row = model.equal(x, 5.0);
    let conflict = BranchAndCut::new().solve(&model).unwrap().conflict().unwrap();
    assert_eq!((conflict.constraints(), conflict.upper_bounds(), size(&conflict)), (&[row][..], &[x][..], 2));
}

#[test]
fn a_conflict_prints_sets_and_conditions() {
    let text = "min x\nst\n need: z >= 1\n on: z = 1 -> y >= 2\nbounds x >= 1\nbin z\nSOS\n either: S1:: x:1 y:2\nend";
    let conflict = BranchAndCut::new().solve(&Model::parse(text).unwrap()).unwrap().conflict().unwrap();
    let printed = conflict.to_string();
    assert!(
        ["constraint if z = 1", "SOS1", "either", "lower bound"].iter().all(|part| printed.contains(part))
    );
    assert_eq!(size(&conflict), 4, "{printed}");
}
