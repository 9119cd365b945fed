//! Markowitz's mean-variance portfolio: the least risk for each required return.
//!
//! Run with `cargo run --example portfolio --features qp`. The figures are made up.
use optim_lp::{Error, Expression, Model, Quadratic};

const ASSETS: [&str; 4] = ["bills", "bonds", "stocks", "gold"];
const MEAN: [f64; 4] = [0.02, 0.04, 0.09, 0.05];
const VOLATILITY: [f64; 4] = [0.01, 0.06, 0.18, 0.15];
const CORRELATION: [[f64; 4]; 4] =
    [[1.0, 0.3, 0.0, 0.0], [0.3, 1.0, 0.2, 0.1], [0.0, 0.2, 1.0, -0.1], [0.0, 0.1, -0.1, 1.0]];

fn main() -> Result<(), Error> {
    let mut model = Model::new();
    let share = ASSETS.map(|name| model.variable(name, 0.0..=0.6));
    let mut variance = Quadratic::new();
    for i in 0..4 {
        for j in 0..4 {
            variance += CORRELATION[i][j] * VOLATILITY[i] * VOLATILITY[j] * share[i] * share[j];
        }
    }
    model.minimize(variance);
    model.equal(share.iter().sum::<Expression>(), 1.0);
    let required = model.at_least(share.into_iter().zip(MEAN).collect::<Expression>(), 0.0);

    // The shadow price is d(variance)/d(required return), so over 2σ it is the frontier's slope.
    println!("return   risk  slope{}", ASSETS.map(|name| format!("{name:>8}")).concat());
    for percent in 3..=8 {
        model.set_rhs(required, f64::from(percent) / 100.0)?;
        let outcome = model.solve()?;
        let Some(best) = outcome.best() else {
            println!("{percent:5}%  {}", outcome.status());
            continue;
        };
        let risk = best.objective().sqrt();
        let shares = share.map(|asset| format!("{:7.1}%", 100.0 * best.value(asset))).concat();
        println!(
            "{percent:5}% {:5.1}% {:6.2}{shares}",
            100.0 * risk,
            best.shadow_price(required) / (2.0 * risk)
        );
    }
    Ok(())
}
