use std::collections::HashSet;
use std::fmt::Debug;

use super::*;

fn after<N: Neighbourhood>(neighbourhood: &N, state: &N::State, step: &N::Move) -> N::State {
    let mut next = state.clone();
    neighbourhood.apply(&mut next, step);
    next
}

/// The sites and the random moves both cover the moves.
fn check<N: Neighbourhood<Move: PartialEq + Debug>>(neighbourhood: N, state: N::State) {
    let moves: Vec<_> = neighbourhood.moves(&state).collect();
    let sites = 0..neighbourhood.sites(&state);
    let by_site: Vec<_> = sites.flat_map(|site| neighbourhood.moves_at(&state, site)).collect();
    let mut random = Random::new(1);
    let drawn: Vec<_> = (0..4000).filter_map(|_| neighbourhood.random_move(&state, &mut random)).collect();
    assert_eq!(by_site.len(), moves.len());
    assert!(drawn.iter().all(|step| moves.contains(step)));
    for step in &moves {
        assert!(by_site.contains(step) && drawn.contains(step), "{step:?}");
    }
}

fn check_undoing_is_tabu<N: Neighbourhood<State: PartialEq>>(neighbourhood: N, state: N::State) {
    for step in neighbourhood.moves(&state) {
        let labels: HashSet<u64> = neighbourhood.attributes(&state, &step).collect();
        let next = after(&neighbourhood, &state, &step);
        assert!(next != state);
        for undo in neighbourhood.moves(&next).filter(|undo| after(&neighbourhood, &next, undo) == state) {
            assert!(neighbourhood.attributes(&next, &undo).any(|label| labels.contains(&label)));
        }
    }
}

#[test]
fn the_ready_neighbourhoods_keep_the_contract() {
    for n in 0..6 {
        let order: Vec<usize> = (0..n).rev().collect();
        check(BitFlip, vec![false; n]);
        check(Swap, order.clone());
        check((&TwoOpt, OrOpt.with_change(|_, _| 0.0)), order.clone());
        check_undoing_is_tabu(BitFlip, vec![false; n]);
        check_undoing_is_tabu(Swap, order.clone());
        check_undoing_is_tabu(TwoOpt, order.clone());
        check_undoing_is_tabu(OrOpt, order.clone());
        check(Tours::new(n, |a, b| (a * b) as f64).unwrap(), Tour::new(order).unwrap());
    }
}

#[test]
fn a_tour_moves_change_is_the_change_in_length() {
    let mut random = Random::new(2);
    for (n, symmetric) in (0..16).flat_map(|n| [(n, true), (n, false)]) {
        let table: Vec<f64> = (0..n * n).map(|_| random.below(100) as f64).collect();
        let distance = |a: usize, b: usize| table[a * n + b] + if symmetric { table[b * n + a] } else { 0.0 };
        let tours = Tours::new(n, distance).unwrap();
        let tour = tours.nearest_neighbour();
        for step in tours.moves(&tour) {
            let next = after(&tours, &tour, &step);
            assert_eq!(next.position, Tour::new(next.order().to_vec()).unwrap().position);
            assert_eq!(tours.change(&tour, &step), Some(tours.length(&next) - tours.length(&tour)));
        }
    }
}

#[test]
fn bad_tours_and_distances_are_named() {
    assert!(Tour::new(vec![0, 0]).unwrap_err().to_string().contains("stop 0 twice"));
    assert!(Tour::new(vec![0, 2]).unwrap_err().to_string().contains("no stop 2"));
    assert!(Tours::new(2, |_, _| f64::NAN).unwrap_err().to_string().contains("NaN"));
    assert_eq!(Tours::new(usize::MAX, |_, _| 1.0).unwrap_err().kind(), crate::ErrorKind::TooLarge);
}
