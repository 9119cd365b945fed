//! A van's round from its depot, shortened by 2-opt and Or-opt moves with restarts.

use optim_discrete::{Error, LocalSearch, Tours};

/// Each stop with its place on the map, in kilometres. The first is the depot.
const STOPS: [(&str, f64, f64); 12] = [
    ("depot", 0.0, 0.0),
    ("bakery", 1.2, 0.4),
    ("school", 2.5, 1.9),
    ("clinic", -1.1, 2.3),
    ("library", 0.6, 1.5),
    ("station", 4.1, 0.2),
    ("market", 1.8, -1.6),
    ("hotel", -2.4, -0.7),
    ("museum", -0.3, -2.2),
    ("stadium", 3.6, 3.4),
    ("harbour", -3.2, 1.4),
    ("garage", 3.3, -2.5),
];

fn distance(a: usize, b: usize) -> f64 {
    (STOPS[a].1 - STOPS[b].1).hypot(STOPS[a].2 - STOPS[b].2)
}

fn main() -> Result<(), Error> {
    let tours = Tours::new(STOPS.len(), distance)?;
    let start = tours.nearest_neighbour();
    let best =
        LocalSearch::new().restarts(100).seed(7).minimize(|tour| tours.length(tour), &tours, &start)?;

    println!("always to the nearest stop: {:.1} km", tours.length(&start));
    println!("after local search:         {:.1} km", best.objective());
    let names: Vec<&str> = best.x().starting_at(0).into_iter().chain([0]).map(|stop| STOPS[stop].0).collect();
    println!("{}", names.join(" → "));
    assert!(best.converged() && best.objective() < tours.length(&start));
    Ok(())
}
