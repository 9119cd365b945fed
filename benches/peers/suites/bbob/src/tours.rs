//! TSPLIB instances of up to 200 cities: how far above the optimum each method ends, with its defaults.

use std::path::Path;

use harness::{Arguments, Cell, Failure, instances, table, timed, titled};
use optim_meta::{DiscreteAnnealing, DiscreteGenetic, Permutations, Tour, Tours, TwoOpt};

const MOST_CITIES: usize = 200;

/// The coordinates of a `EUC_2D` file.
fn read(path: &Path) -> Result<Vec<[f64; 2]>, Failure> {
    let text = std::fs::read_to_string(path)?;
    let (header, cities) = text.split_once("NODE_COORD_SECTION").ok_or("the file has no coordinates")?;
    if !header.contains("EUC_2D") {
        return Err(format!("{} is not Euclidean", path.display()).into());
    }
    let numbers = cities.split_whitespace().take_while(|&word| word != "EOF").map(str::parse);
    Ok(numbers.collect::<Result<Vec<f64>, _>>()?.chunks_exact(3).map(|city| [city[1], city[2]]).collect())
}

fn solve(cities: &[[f64; 2]], optimum: f64, seed: u64) -> Result<Vec<Cell>, Failure> {
    let n = cities.len();
    let rounded = |a: &[f64; 2], b: &[f64; 2]| (a[0] - b[0]).hypot(a[1] - b[1]).round();
    let distances: Vec<f64> = cities.iter().flat_map(|a| cities.iter().map(move |b| rounded(a, b))).collect();
    let distance = |a: usize, b: usize| distances[a * n + b];
    let length = |order: &[usize]| {
        order.windows(2).map(|leg| distance(leg[0], leg[1])).sum::<f64>() + distance(order[n - 1], order[0])
    };
    let tours = Tours::new(n, distance)?;
    let in_file_order: Vec<usize> = (0..n).collect();
    let methods: [&dyn Fn() -> Result<Vec<usize>, Failure>; 3] = [
        &|| {
            Ok(DiscreteGenetic::new(Permutations::tours(n))
                .seed(seed)
                .minimize(|order| length(order))?
                .into_x())
        },
        &|| {
            let (walk, start) = (DiscreteAnnealing::new().seed(seed), Tour::new(in_file_order.clone())?);
            Ok(walk.minimize(|tour| tours.length(tour), &tours, &start)?.x().order().to_vec())
        },
        &|| {
            Ok(DiscreteAnnealing::new()
                .seed(seed)
                .minimize(|order| length(order), TwoOpt, &in_file_order)?
                .into_x())
        },
    ];
    let mut cells = Vec::new();
    for method in methods {
        let (order, seconds) = timed(method);
        let tour = Tour::new(order?)?;
        let excess = length(tour.order()) / optimum - 1.0;
        if tour.order().len() != n || excess < 0.0 {
            return Err("a tour is shorter than the optimum".into());
        }
        cells.push(Cell::Text(format!("{:.2}% in {seconds:.2} s", 100.0 * excess)));
    }
    Ok(cells)
}

pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let folder = match arguments.data("tsplib") {
        Ok(folder) => folder,
        Err(advice) => {
            println!("Tours were skipped: {advice}");
            return Ok(());
        }
    };
    let mut rows = Vec::new();
    for instance in instances(&folder)? {
        let cities = read(&instance.path)?;
        if (1..=MOST_CITIES).contains(&cities.len()) {
            let cells = solve(&cities, instance.objective.parse()?, arguments.value("seed")?.unwrap_or(0))?;
            rows.push([Cell::Text(instance.name)].into_iter().chain(cells).collect());
        }
    }
    let headers = ["instance", "genetic, black box", "annealing over Tours", "annealing, black-box 2-opt"];
    println!("{}", titled(table(headers, rows), "Tours: excess over the optimum"));
    Ok(())
}
