//! Swings a pendulum up with a weak motor, by the trapezoid rule on 1000 steps. Needs the feature `sparse`.

use std::f64::consts::PI;

use optim_local::{Error, Problem, formula, vector_formula};

fn main() -> Result<(), Error> {
    // The variables of knot k are its angle, speed and torque, from x[3k] on.
    let (steps, duration, most_torque) = (1000, 10.0, 0.6);
    let h = duration / steps as f64;

    let effort =
        formula!(|x| (0..steps).map(|k| 0.5 * h * (x[3 * k + 2].powi(2) + x[3 * k + 5].powi(2))).sum());
    let dynamics = vector_formula!(|x| x.windows(6).step_by(3).flat_map(|knots| {
        let &[angle, speed, torque, next_angle, next_speed, next_torque] = knots else { unreachable!() };
        [
            next_angle - angle - 0.5 * h * (speed + next_speed),
            next_speed - speed - 0.5 * h * (torque - angle.sin() + next_torque - next_angle.sin()),
        ]
    }));

    let free = f64::NEG_INFINITY..=f64::INFINITY;
    let mut bounds = vec![[free.clone(), free, -most_torque..=most_torque]; steps + 1].concat();
    // From hanging at rest to upright at rest.
    for (j, value) in [(0, 0.0), (1, 0.0), (3 * steps, PI), (3 * steps + 1, 0.0)] {
        bounds[j] = value..=value;
    }
    let start: Vec<f64> =
        (0..=steps).flat_map(|k| [PI * k as f64 / steps as f64, PI / duration, 0.0]).collect();

    let best = Problem::minimize(effort).all_within(dynamics, 0.0..=0.0).bounds(bounds).solve(&start)?;
    println!(
        "{} after {} iterations, with an effort of {:.6}",
        best.status(),
        best.iterations(),
        best.objective()
    );
    println!(" time   angle   speed  torque");
    for (k, knot) in best.x().chunks(3).enumerate().step_by(steps / 10) {
        println!("{:5.1} {:7.3} {:7.3} {:7.3}", k as f64 * h, knot[0], knot[1], knot[2]);
    }
    assert!(best.converged());
    Ok(())
}
