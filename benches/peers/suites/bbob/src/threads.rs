//! Two threads against one, which must give the same result.

use std::time::{Duration, Instant};

use harness::{Arguments, Cell, Failure, race, table, titled};
use optim_meta::test_functions::{rastrigin, schaffer};
use optim_meta::{
    Annealing, Bounds, Cmaes, Cooling, DifferentialEvolution, Error, Portfolio, Restarts, Solution,
};

/// Keeps a core busy for a millisecond.
fn slow(x: &[f64]) -> f64 {
    let began = Instant::now();
    while began.elapsed() < Duration::from_millis(1) {
        std::hint::spin_loop();
    }
    rastrigin(x)
}

type Run<'a> = &'a (dyn Fn() -> Result<Solution, Error> + Sync);

fn compare(name: &str, serial: Run, parallel: Run) -> Result<Vec<Cell>, Failure> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build()?;
    let (mut one, mut two) = (None, None);
    let seconds = race(3, &mut [&mut || one = Some(serial()), &mut || two = Some(pool.install(parallel))]);
    let (one, two) = (one.ok_or("no serial run")??, two.ok_or("no parallel run")??);
    if (one.x(), one.objective(), one.evaluations()) != (two.x(), two.objective(), two.evaluations()) {
        return Err(format!("{name}: two threads gave another result").into());
    }
    Ok(vec![name.into(), seconds[0].into(), seconds[1].into(), (seconds[0] / seconds[1]).into()])
}

pub fn run(_: &Arguments) -> Result<(), Failure> {
    let runs = Restarts::around(&[3.0, 4.0], 0.8).max_iterations(1000).solver(|f, start| {
        let walk = Annealing::around(start, 0.8).step_size(0.8).seed(f.seed()).max_iterations(1999);
        walk.temperature(100.0).cooling(Cooling::geometric(0.99)).minimize(f)
    });
    let mut rows = vec![compare("1000 Schaffer annealing runs", &|| runs.minimize(schaffer), &|| {
        runs.par_minimize(schaffer)
    })?];
    macro_rules! with_slow_objective {
        ($($method:ident),+) => {$(
            let search = $method::new(Bounds::uniform(10, -4.0..=6.0)).max_evaluations(600);
            let name = concat!(stringify!($method), ", 600 evaluations of 1 ms");
            rows.push(compare(name, &|| search.minimize(slow), &|| search.par_minimize(slow))?);
        )+};
    }
    with_slow_objective!(Cmaes, DifferentialEvolution, Portfolio);
    let rows = table(["job", "one thread, s", "two threads, s", "speed-up"], rows);
    println!("{}", titled(rows, "Threads, with identical results").digits(3));
    Ok(())
}
