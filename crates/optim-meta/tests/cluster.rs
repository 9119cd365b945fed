//! Evaluation on MPI ranks. Every rank runs this program; `.ci/mpi` starts them.
//!
//! With the argument `speed`, it prints the speed-up on an objective of 1 ms instead. With `error R` or
//! `panic R`, rank R fails before the search, and `.ci/mpi` sees that the job ends and shows why.

use std::time::{Duration, Instant};

use optim_meta::test_functions::rastrigin;
use optim_meta::{
    Annealing, Bounds, Cluster, Cmaes, DifferentialEvolution, DiscreteGenetic, Error, Permutations, Portfolio,
};

fn cube() -> Bounds {
    Bounds::uniform(10, -4.0..=6.0)
}

fn ranks_give_the_serial_result(cluster: &Cluster) -> Result<(), Error> {
    macro_rules! check {
        ($search:expr, $objective:expr) => {{
            let search = $search.max_evaluations(503);
            let (serial, found) = (search.minimize($objective)?, search.mpi_minimize(cluster, $objective)?);
            assert_eq!(found.is_some(), cluster.rank() == 0);
            if let Some(found) = found {
                assert_eq!(
                    (found.x(), found.objective(), found.evaluations()),
                    (serial.x(), serial.objective(), 503)
                );
            }
        }};
    }
    check!(Cmaes::new(cube()).constraint(|x| 1.0 - x[0]), rastrigin);
    check!(Portfolio::new(cube()), |x: &[f64]| rastrigin(x) + x[0].sqrt());
    check!(DiscreteGenetic::new(Permutations::new(9)), |order| order[0] as f64 - order[5] as f64);
    Ok(())
}

/// A slow rank must not be given an equal share.
fn work_goes_to_whoever_is_free(cluster: &Cluster) -> Result<(), Error> {
    let (slow, mut calls) = (cluster.rank() == 1 && cluster.size() > 2, 0);
    let uneven = |x: &[f64]| {
        calls += 1;
        std::thread::sleep(Duration::from_millis(if slow { 500 } else { 0 }));
        rastrigin(x)
    };
    Cmaes::new(cube()).population(40).max_evaluations(40).mpi_minimize(cluster, uneven)?;
    assert!(!slow || calls < 10);
    Ok(())
}

fn a_failure_anywhere_ends_every_rank(cluster: &Cluster) {
    let last = cluster.rank() + 1 == cluster.size();
    let search = DifferentialEvolution::new(cube());
    let mut calls = 0;
    let failing = |x: &[f64]| {
        calls += 1;
        if last && calls == 20 { Err("the mesh is broken") } else { Ok(rastrigin(x)) }
    };
    let error = search.mpi_minimize(cluster, failing).unwrap_err();
    assert!(error.to_string().contains("the mesh is broken"), "{error}");
    assert_eq!(error.best().is_some(), cluster.rank() == 0);

    let error = search.clone().population(1).mpi_minimize(cluster, rastrigin).unwrap_err();
    assert!(error.to_string().contains("population"));

    if cluster.size() > 1 {
        // Unwinds as a panic does, without its message in the log.
        let panicking = |x: &[f64]| if last { std::panic::resume_unwind(Box::new(())) } else { rastrigin(x) };
        assert!(search.mpi_minimize(cluster, panicking).unwrap_err().to_string().contains("panicked"));
    }
}

fn rank_0_keeps_the_journal(cluster: &Cluster) -> Result<(), Error> {
    let path = std::env::temp_dir().join(format!("optim-cluster-{}", std::process::id()));
    let search = Cmaes::new(cube()).max_evaluations(100).journal(&path, "cluster");
    let first = search.mpi_minimize(cluster, rastrigin)?;
    let again = search.mpi_minimize(cluster, |_: &[f64]| Err::<f64, _>("called again"))?;
    assert_eq!(first.map(|best| best.into_x()), again.map(|best| best.into_x()));
    assert_eq!(std::fs::remove_file(path).is_ok(), cluster.rank() == 0);
    Ok(())
}

/// The others get an error from each call, whether or not the rank that left was due a point.
fn a_rank_that_leaves_ends_the_others_calls(size: usize) -> Result<(), Error> {
    for (leaver, chains) in (0..size).flat_map(|leaver| [(leaver, 1), (leaver, 8)]) {
        let cluster = Cluster::join()?;
        if cluster.rank() == leaver {
            continue;
        }
        // Long points are too large for MPI to buffer, and the run is too long to end by itself.
        let search = Annealing::new(Bounds::uniform(5000, -4.0..=6.0)).chains(chains);
        for _ in 0..2 {
            let error = search.mpi_minimize(&cluster, rastrigin).unwrap_err();
            assert!(error.to_string().contains(&format!("rank {leaver} has dropped")), "{error}");
        }
    }
    Ok(())
}

fn fail_before_the_search(cluster: &Cluster, how: &str, rank: &str) -> Result<(), Error> {
    if cluster.rank().to_string() == rank {
        assert!(how != "panic", "the mesh is missing");
        return Err(Error::objective("the mesh is missing"));
    }
    Cmaes::new(cube()).mpi_minimize(cluster, rastrigin).map(drop)
}

fn print_speed(cluster: &Cluster) -> Result<(), Error> {
    let slow = |x: &[f64]| {
        let began = Instant::now();
        while began.elapsed() < Duration::from_millis(1) {}
        rastrigin(x)
    };
    macro_rules! time {
        ($($method:ident),+) => {$(
            let search = $method::new(cube()).max_evaluations(600);
            let runs = (0..4).map(|_| search.mpi_minimize(cluster, slow)).collect::<Result<Vec<_>, _>>()?;
            if let Some(found) = runs.into_iter().flatten().min_by_key(|found| found.elapsed()) {
                assert_eq!(found.x(), search.minimize(rastrigin)?.x());
                // No serial run can take less than its evaluations do.
                let ratio = 0.6 / found.elapsed().as_secs_f64();
                println!("{}: {ratio:.2} times as fast on {} evaluating ranks", found.method(), cluster.size() - 1);
            }
        )+};
    }
    time!(Cmaes, DifferentialEvolution, Portfolio);
    Ok(())
}

fn main() -> Result<(), Error> {
    let cluster = Cluster::join()?;
    match &std::env::args().collect::<Vec<_>>()[1..] {
        [mode] if mode == "speed" => return print_speed(&cluster),
        [how, rank] => return fail_before_the_search(&cluster, how, rank),
        _ => {}
    }
    assert!(mpi::environment::threading_support() >= mpi::Threading::Funneled);
    a_rank_that_leaves_ends_the_others_calls(cluster.size())?;
    ranks_give_the_serial_result(&cluster)?;
    work_goes_to_whoever_is_free(&cluster)?;
    a_failure_anywhere_ends_every_rank(&cluster);
    rank_0_keeps_the_journal(&cluster)?;
    if cluster.rank() == 0 {
        println!("passed on {} ranks", cluster.size());
    }
    Ok(())
}
