//! Fits a damped oscillation to noisy measurements, and reports each parameter with its standard error.

use optim_local::{Error, LevenbergMarquardt, Random, curve_fit, formula};

fn main() -> Result<(), Error> {
    let mut noise = Random::new(1);
    let times: Vec<f64> = (0..100).map(|i| 0.1 * f64::from(i)).collect();
    let signal = |t: &f64| 2.5 * (-0.3 * t).exp() * (2.0 * t + 0.5).cos() + noise.between(-0.1, 0.1);
    let measured: Vec<f64> = times.iter().map(signal).collect();

    // Amplitude, damping, frequency and phase.
    let oscillation = formula!(|t, p| p[0] * (-p[1] * t).exp() * (p[2] * t + p[3]).cos());
    let start = [1.0, 0.1, 1.8, 0.0];
    let fit = curve_fit(oscillation, &times, &measured, &start)?;
    println!("{fit}\n");
    assert!(fit.converged() && (fit.parameters()[2] - 2.0).abs() < 3.0 * fit.standard_errors()[2]);

    // With the noise known, the objective is χ². Equal bounds fix a parameter.
    let deviations = vec![0.1 / 3f64.sqrt(); times.len()];
    let known_phase = LevenbergMarquardt::new().bounds([0.0..=10.0, 0.0..=1.0, 0.0..=10.0, 0.5..=0.5]);
    let fit = known_phase.fit_weighted(oscillation, &times, &measured, &deviations, &start)?;
    println!(
        "{}\nχ² = {:.1} on {} degrees of freedom",
        fit.table(),
        fit.objective(),
        fit.degrees_of_freedom()
    );
    Ok(())
}
