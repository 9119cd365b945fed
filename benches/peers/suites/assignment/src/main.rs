//! `Assignment::minimize` against SciPy, lap and the crates lapjv and lsap.
//!
//! `--size N` and `--class NAME` keep to some cells, and `--alone` leaves the peers out. A peer that takes
//! over twice the fastest one's time at n = 1000 would add minutes at 4000, and runs there only with `--all`.

use harness::{Arguments, Cell, Failure, Python, json, table, timed, titled};
use optim_discrete::{Assignment, Random};

const CLASSES: [&str; 4] = ["uniform", "integers", "euclidean", "product"];
/// Each size with its number of matrices: enough different ones that no branch predictor learns them.
const SIZES: [(usize, usize); 4] = [(10, 2000), (100, 30), (1000, 1), (4000, 1)];
const SOLVERS: [&str; 5] = ["optim", "SciPy", "lap", "lapjv", "lsap"];

fn matrix(class: &str, n: usize, random: &mut Random) -> Vec<f64> {
    let points: Vec<(f64, f64)> = (0..2 * n).map(|_| (random.unit(), random.unit())).collect();
    let cost = |k: usize| match (class, k / n, k % n) {
        ("uniform", ..) => random.unit(),
        ("integers", ..) => (1 + random.below(100)) as f64,
        ("euclidean", i, j) => (points[i].0 - points[n + j].0).hypot(points[i].1 - points[n + j].1),
        (_, i, j) => ((i + 1) * (j + 1)) as f64,
    };
    (0..n * n).map(cost).collect()
}

/// The seconds for all the matrices, and the total of each matching.
type Run = (f64, Vec<f64>);

/// Each solver's own input type is built beforehand; whatever it does from there is timed.
fn run_in_rust(solver: &str, n: usize, matrices: &[Vec<f64>]) -> Result<Run, Failure> {
    let total =
        |costs: &[f64], columns: &[usize]| columns.iter().enumerate().map(|(i, j)| costs[i * n + j]).sum();
    let each = |solve: &dyn Fn(usize) -> Result<f64, Failure>| {
        let (totals, seconds) = timed(|| (0..matrices.len()).map(solve).collect::<Result<Vec<_>, _>>());
        Ok((seconds, totals?))
    };
    match solver {
        "optim" => {
            each(&|k| Ok(Assignment::from_slice(n, n, &matrices[k])?.minimize()?.optimal()?.objective()))
        }
        "lsap" => each(&|k| {
            let (_, columns) =
                lsap::solve(n, n, &matrices[k], false).map_err(|error| format!("lsap: {error:?}"))?;
            Ok(total(&matrices[k], &columns))
        }),
        _ => {
            let arrays = matrices.iter().map(|costs| lapjv::Matrix::from_shape_vec((n, n), costs.clone()));
            let arrays = arrays.collect::<Result<Vec<_>, _>>().map_err(|error| error.to_string())?;
            each(&|k| Ok(total(&matrices[k], &lapjv::lapjv(&arrays[k])?.0)))
        }
    }
}

/// Each solver's best seconds per matrix. They take turns, and one that takes long is run only once. Those
/// `left_out` get an infinite time.
fn race(
    n: usize,
    matrices: &[Vec<f64>],
    left_out: [bool; SOLVERS.len()],
    mut python: Option<&mut Python>,
) -> Result<Vec<f64>, Failure> {
    let path = std::env::temp_dir().join(format!("optim-costs-{}", std::process::id()));
    let solvers = if python.is_some() { &SOLVERS[..] } else { &SOLVERS[..1] };
    if python.is_some() {
        std::fs::write(
            &path,
            matrices.iter().flatten().flat_map(|cost| cost.to_ne_bytes()).collect::<Vec<u8>>(),
        )?;
    }
    let (mut best, mut spent, mut optima) =
        (vec![f64::INFINITY; solvers.len()], [0.0; SOLVERS.len()], Vec::new());
    for (k, &solver) in solvers.iter().enumerate().cycle().take(7 * solvers.len()) {
        let (seconds, totals) = match (solver, python.as_mut()) {
            _ if left_out[k] || spent[k] > 0.15 => continue,
            ("SciPy" | "lap", Some(python)) => {
                let answer = python.ask(&json!({"peer": solver, "path": path, "n": n}))?;
                let totals =
                    answer["totals"].as_array().into_iter().flatten().filter_map(|total| total.as_f64());
                (answer["seconds"].as_f64().ok_or("no time from Python")?, totals.collect())
            }
            _ => run_in_rust(solver, n, matrices)?,
        };
        if optima.is_empty() {
            optima.clone_from(&totals);
        }
        if totals.iter().zip(&optima).any(|(theirs, ours)| *theirs < ours * (1.0 - 1e-12)) {
            return Err(format!("{solver} found a better matching than ours at n = {n}").into());
        }
        (best[k], spent[k]) = (best[k].min(seconds / matrices.len() as f64), spent[k] + seconds);
    }
    let _ = std::fs::remove_file(path);
    Ok(best)
}

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    let (only_size, only_class) = (arguments.value::<usize>("size")?, arguments.value::<String>("class")?);
    let start = || Python::start(&["scipy", "lap"], concat!(env!("CARGO_MANIFEST_DIR"), "/peers.py"));
    let mut python = (!arguments.flag("alone")).then(start).transpose()?;
    if let Some(python) = &mut python {
        println!("{}, lapjv 0.3, lsap 1", python.ask(&json!({}))?.as_str().unwrap_or("?"));
    }
    let (mut rows, mut worst) = (Vec::new(), 0.0_f64);
    for class in CLASSES.into_iter().filter(|class| only_class.as_ref().is_none_or(|only| only == class)) {
        let mut left_out = [false; SOLVERS.len()];
        for (n, count) in SIZES {
            if only_size.is_some_and(|only| only != n) || (class == "product" && n > 1000) {
                continue;
            }
            let mut random = Random::new(n as u64);
            let matrices: Vec<Vec<f64>> = (0..count).map(|_| matrix(class, n, &mut random)).collect();
            let mut seconds = race(n, &matrices, left_out, python.as_mut())?;
            let fastest = seconds[1..].iter().copied().fold(f64::NAN, f64::min);
            let ratio = seconds[0] / fastest;
            eprintln!("{class}, n = {n}: {ratio:.3}");
            if n == 1000 && !arguments.flag("all") {
                (1..seconds.len()).for_each(|k| left_out[k] = seconds[k] > 2.0 * fastest);
            }
            worst = worst.max(ratio);
            seconds.resize(SOLVERS.len(), f64::NAN);
            let numbers = seconds.iter().map(|seconds| 1e3 * seconds).chain([ratio]);
            let numbers = numbers.map(|number| if number.is_finite() { number.into() } else { Cell::Empty });
            rows.push(
                [Cell::Text(class.to_owned()), Cell::Exact(n.to_string())]
                    .into_iter()
                    .chain(numbers)
                    .collect(),
            );
        }
    }
    let headers = ["costs", "n"].into_iter().chain(SOLVERS).chain(["ratio"]);
    println!(
        "{}",
        titled(table(headers, rows), "Milliseconds per problem, and ours over the fastest peer's").digits(3)
    );
    if python.is_some() {
        println!("worst ratio: {worst:.2}");
    }
    Ok(())
}
