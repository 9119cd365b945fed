//! A shortest tour, proved by lazy subtour constraints (Dantzig, Fulkerson and Johnson, 1954).
//!
//! It takes a TSPLIB file with `EUC_2D` distances as its argument, and otherwise makes up 60 cities.

use std::error::Error;

use optim_discrete::{BranchAndCut, Candidate, Expression, LocalSearch, Model, Random, Tours, Variable};

type City = (f64, f64);
/// Two cities, and whether the tour goes straight from one to the other.
type Edge = (usize, usize, Variable);

fn main() -> Result<(), Box<dyn Error>> {
    let mut random = Random::new(1);
    let cities: Vec<City> = match std::env::args().nth(1) {
        Some(path) => read_tsplib(&path).map_err(|error| format!("{path}: {error}"))?,
        None => (0..60).map(|_| (random.between(0.0, 1000.0), random.between(0.0, 1000.0))).collect(),
    };
    let n = cities.len();
    let distance = |a: usize, b: usize| (cities[a].0 - cities[b].0).hypot(cities[a].1 - cities[b].1).round();

    // Two edges at each city. That still allows several separate cycles.
    let mut model = Model::new();
    let pairs = (0..n).flat_map(|a| (0..a).map(move |b| (a, b)));
    let edges: Vec<Edge> = pairs.map(|(a, b)| (a, b, model.binary(format!("x{a}_{b}")))).collect();
    model.minimize(edges.iter().map(|&(a, b, x)| (x, distance(a, b))).collect::<Expression>());
    for city in 0..n {
        let touching = edges.iter().filter(|edge| edge.0 == city || edge.1 == city);
        model.equal(touching.map(|edge| edge.2).sum::<Expression>(), 2.0);
    }

    // A good tour to start from lets the search discard most edges early.
    let tours = Tours::new(n, distance)?;
    let start = LocalSearch::new().restarts(10 * n).minimize(
        |tour| tours.length(tour),
        &tours,
        &tours.nearest_neighbour(),
    )?;
    let mut position = vec![0; n];
    start.x().order().iter().enumerate().for_each(|(k, &city)| position[city] = k);
    let is_used = |&(a, b, _): &Edge| [1, n - 1].contains(&position[a].abs_diff(position[b]));
    let guess: Vec<f64> = edges.iter().map(|edge| f64::from(is_used(edge))).collect();

    // The lazy constraints make the answer right. The same rows as cuts make the bound strong.
    let forbid = |point: &mut Candidate| forbid_subtours(n, &edges, point);
    let outcome =
        BranchAndCut::new().guess(&guess).lazy_constraints(forbid).user_cuts(forbid).solve(&model)?;
    println!("{}\n", outcome.statistics());
    let best = outcome.optimal()?;
    println!("local search: {}", start.objective());
    println!("optimal tour: {} ({} nodes, {:.1?})", best.objective(), best.nodes(), best.elapsed());

    let (mut tour, mut unused) =
        (vec![0], Vec::from_iter(edges.iter().filter(|edge| best.value(edge.2) == 1.0)));
    while let Some(k) = unused.iter().position(|edge| [edge.0, edge.1].contains(&tour[tour.len() - 1])) {
        let &(a, b, _) = unused.swap_remove(k);
        tour.push(a + b - tour[tour.len() - 1]);
    }
    println!("{}", Vec::from_iter(tour.iter().map(|city| (city + 1).to_string())).join(" "));
    assert!(tour.len() == n + 1 && best.objective() <= start.objective());
    Ok(())
}

/// A tour enters and leaves each set S of cities, so it has at most |S| − 1 edges inside.
fn forbid_subtours(n: usize, edges: &[Edge], point: &mut Candidate) {
    let mut weights = vec![vec![0.0; n]; n];
    for &(a, b, x) in edges {
        (weights[a][b], weights[b][a]) = (point.value(x), point.value(x));
    }
    for set in light_cuts(weights, 1.99) {
        // Either side of the cut will do, and the smaller has fewer edges.
        let mut is_inside = vec![2 * set.len() > n; n];
        set.iter().for_each(|&city| is_inside[city] ^= true);
        let inner = edges.iter().filter(|edge| is_inside[edge.0] && is_inside[edge.1]);
        point
            .at_most(inner.map(|edge| edge.2).sum::<Expression>(), set.len().min(n - set.len()) as f64 - 1.0);
    }
}

/// Sets of vertices that are joined to the rest by less than `limit`, among them the minimum cut if it is
/// (Stoer and Wagner, J. ACM 44, 1997).
fn light_cuts(mut weights: Vec<Vec<f64>>, limit: f64) -> Vec<Vec<usize>> {
    let n = weights.len();
    let (mut members, mut left) = (Vec::from_iter((0..n).map(|v| vec![v])), Vec::from_iter(0..n));
    let mut cuts = Vec::new();
    while left.len() > 1 {
        // Order the vertices so that each is the most tightly joined to those before it.
        let mut joined = vec![0.0f64; n];
        for k in 1..left.len() {
            let (latest, mut next) = (&weights[left[k - 1]], k);
            for other in k..left.len() {
                joined[left[other]] += latest[left[other]];
                next = if joined[left[other]] > joined[left[next]] { other } else { next };
            }
            left.swap(k, next);
        }
        // No cut between the last two is lighter than that around the last, so they can merge.
        let (kept, last) = (left[left.len() - 2], left.remove(left.len() - 1));
        let merged = std::mem::take(&mut members[last]);
        cuts.extend((joined[last] < limit).then(|| merged.clone()));
        members[kept].extend(merged);
        for &v in &left {
            weights[kept][v] += weights[last][v];
            weights[v][kept] = weights[kept][v];
        }
    }
    cuts
}

fn read_tsplib(path: &str) -> Result<Vec<City>, Box<dyn Error>> {
    let text = std::fs::read_to_string(path)?;
    let (header, body) = text.split_once("NODE_COORD_SECTION").ok_or("it has no NODE_COORD_SECTION")?;
    let field =
        |key: &str| Some(header.lines().find(|line| line.starts_with(key))?.split_once(':')?.1.trim());
    if field("EDGE_WEIGHT_TYPE") != Some("EUC_2D") {
        return Err("its EDGE_WEIGHT_TYPE must be EUC_2D".into());
    }
    let n: usize = field("DIMENSION").ok_or("it has no DIMENSION")?.parse()?;
    let words = body.split_whitespace().take(n.saturating_mul(3));
    let numbers: Vec<f64> =
        words.map_while(|word| word.parse().ok()).filter(|x: &f64| x.is_finite()).collect();
    if n < 3 || numbers.len() / 3 < n {
        return Err(
            format!("it must have at least 3 cities, and a number, x and y for each of its {n}").into()
        );
    }
    Ok(numbers.chunks(3).map(|line| (line[1], line[2])).collect())
}
