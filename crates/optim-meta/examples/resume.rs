//! A slow search that survives a kill: `cargo run --example resume FILE`. Stop it, and run it again.

use std::time::Duration;

use optim_meta::test_functions::himmelblau;
use optim_meta::{Error, Portfolio};

fn main() -> Result<(), Error> {
    let path = std::env::args_os().nth(1).unwrap_or("himmelblau.journal".into());
    let mut calls = 0;
    let simulation = |x: &[f64]| {
        calls += 1;
        std::thread::sleep(Duration::from_millis(100));
        himmelblau(x)
    };
    let search = Portfolio::new([0.0..=5.0, 0.0..=5.0]).max_evaluations(30).journal(path, "himmelblau");
    let best = search.minimize(simulation)?;
    println!("{:.3e} at {:.4?}, after {calls} new evaluations", best.objective(), best.x());
    Ok(())
}
