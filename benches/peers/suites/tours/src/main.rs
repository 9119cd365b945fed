//! Restarted local search against the published optima of TSPLIB files.
//!
//! `--moves N` is the budget of moves valued per stop, and `--seed N` the seed.

use harness::{Arguments, Cell, Failure, instances, table, titled};
use optim_discrete::{LocalSearch, Tours};

/// The coordinates in a TSPLIB file with Euclidean distances.
fn stops(text: &str) -> Result<Vec<(f64, f64)>, Failure> {
    let (head, body) = text.split_once("NODE_COORD_SECTION").ok_or("no NODE_COORD_SECTION")?;
    if !head.contains("EUC_2D") {
        return Err("only EUC_2D distances are read".into());
    }
    let words = body.split_whitespace().take_while(|&word| word != "EOF");
    let numbers = words.map(str::parse).collect::<Result<Vec<f64>, _>>()?;
    Ok(numbers.chunks_exact(3).map(|line| (line[1], line[2])).collect())
}

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    let (moves, seed) = (arguments.value("moves")?.unwrap_or(20_000), arguments.value("seed")?.unwrap_or(0));
    let (mut rows, mut worst) = (Vec::new(), 0.0_f64);
    for instance in instances(&arguments.data("tsplib")?)? {
        let stops = stops(&std::fs::read_to_string(&instance.path)?)?;
        // TSPLIB rounds each distance to the nearest whole number.
        let distance = |a: usize, b: usize| {
            let (x, y) = (stops[a].0 - stops[b].0, stops[a].1 - stops[b].1);
            f64::from(((x * x + y * y).sqrt() + 0.5) as i32)
        };
        let tours = Tours::new(stops.len(), distance)?;
        let search = LocalSearch::new().restarts(usize::MAX).max_evaluations(moves * stops.len()).seed(seed);
        let best = search.minimize(|tour| tours.length(tour), &tours, &tours.nearest_neighbour())?;
        let optimum: f64 = instance.objective.parse()?;
        if best.objective() < optimum || best.objective() != tours.length(best.x()) {
            return Err(format!("{}: the length {} cannot be right", instance.name, best.objective()).into());
        }
        let excess = 100.0 * (best.objective() / optimum - 1.0);
        worst = worst.max(excess);
        let whole = [optimum, best.objective()].map(|length| Cell::Exact(length.to_string()));
        let rest = [excess, best.elapsed().as_secs_f64()].map(Cell::from);
        rows.push([Cell::Text(instance.name)].into_iter().chain(whole).chain(rest).collect());
    }
    let title = format!("Restarted 2-opt and Or-opt, {moves} moves valued per stop, seed {seed}");
    println!("{}", titled(table(["file", "optimum", "found", "% above", "seconds"], rows), title).digits(3));
    println!("worst: {worst:.2}% above the optimum");
    Ok(())
}
