//! The paths of descent methods and of annealing.

use optim_local::test_functions::schaffer;
use optim_local::{GradientDescent, LineSearch, Newton, Solution, SteepestDescent, Trace, formula};
use optim_meta::{Annealing, Cooling};

use crate::Failure;
use crate::plot::{COLOURS, FAINT, INK, Mark, Plot, Point};

const START: [f64; 2] = [3.0, 4.0];

fn trace(run: &Solution) -> Result<&Trace, Failure> {
    Ok(run.trace().ok_or("the run kept no trace")?)
}

/// The iterates, less those too close to the one before to be seen.
fn path(run: &Solution) -> Result<Vec<Point>, Failure> {
    let mut points: Vec<Point> = trace(run)?.points().map(|x| (x[0], x[1])).collect();
    points.dedup_by(|a, b| (a.0 - b.0).hypot(a.1 - b.1) < 0.02);
    Ok(points)
}

fn steepest() -> SteepestDescent {
    SteepestDescent::new().line_search(LineSearch::grid_until_rise(1000)).max_step(5.0).trace(true)
}

pub fn on_the_bowl() -> Result<Plot, Failure> {
    let bowl = formula!(|x| x[0] * x[0] / 8.0 + x[1] * x[1]);
    let mut plot = Plot::new("Descent on x²/8 + y² from (3, 4)", ("x", -2.0..5.0), ("y", -2.0..4.5));
    plot.add(
        "contours",
        FAINT,
        plot.contours(|x, y| x * x / 8.0 + y * y, &[0.1, 0.5, 1.5, 3.0, 6.0, 11.0, 17.125], 1),
    );
    let runs = [
        (
            "fixed step 0.1",
            GradientDescent::new()
                .learning_rate(0.1)
                .max_iterations(100)
                .trace(true)
                .minimize(bowl, &START)?,
        ),
        ("steepest descent", steepest().max_iterations(10).minimize(bowl, &START)?),
        ("Newton", Newton::new().ridge(1e-3, 1e-3).max_iterations(1).trace(true).minimize(bowl, &START)?),
    ];
    for ((name, run), colour) in runs.iter().zip(COLOURS) {
        plot.add(*name, colour, Mark::Path(path(run)?));
    }
    Ok(plot)
}

fn annealed() -> Result<Solution, Failure> {
    let walk = Annealing::around(&START, 0.8).step_size(0.8).seed(0).trace(true);
    Ok(walk.temperature(100.0).cooling(Cooling::geometric(0.99)).max_iterations(1999).minimize(schaffer)?)
}

pub fn on_schaffer() -> Result<Plot, Failure> {
    let annealed = annealed()?;
    let descent = GradientDescent::new()
        .learning_rate(0.02)
        .max_iterations(30_000)
        .trace(true)
        .minimize(schaffer, &START)?;
    let walk = path(&annealed)?;
    let reach = walk.iter().fold(5.0, |reach: f64, (x, y)| reach.max(x.abs()).max(y.abs())).ceil();
    let mut plot = Plot::new("The Schaffer function from (3, 4)", ("x", -reach..reach), ("y", -reach..reach));
    // The valley floors are where x² − y² is a multiple of π; farther ones are too dense to draw.
    let floors = [-3.0, -2.0, -1.0, 0.0, 1.0, 2.0, 3.0].map(|k| k * std::f64::consts::PI);
    plot.add("the nearest valleys", FAINT, plot.contours(|x, y| x * x - y * y, &floors, 1));
    plot.add("annealing, seed 0", COLOURS[0], Mark::Lines(vec![walk], 1));
    plot.add("gradient descent", COLOURS[1], Mark::Lines(vec![path(&descent)?], 4));
    for (run, colour) in [(&annealed, COLOURS[2]), (&descent, COLOURS[1])] {
        let label = format!("{}: {:.5}", run.method(), run.objective());
        plot.add(label, colour, Mark::Dots(vec![(run.x()[0], run.x()[1])], 6));
    }
    plot.add("start", INK, Mark::Dots(vec![START.into()], 5));
    Ok(plot)
}

pub fn annealing_phases() -> Result<Plot, Failure> {
    let run = annealed()?;
    let title = "Annealing's three phases on the Schaffer function";
    let mut plot = Plot::new(title, ("iteration", 0.0..2000.0), ("probability, or objective", 0.0..1.05));
    let phases =
        [("random walk", 0.0, 300.0), ("biased search", 300.0, 1100.0), ("greedy search", 1100.0, 2000.0)];
    for ((name, from, to), colour) in phases.into_iter().zip([COLOURS[4], COLOURS[2], COLOURS[3]]) {
        plot.add(name, colour, Mark::Region(vec![(from, 0.0), (to, 0.0), (to, 1.05), (from, 1.05)]));
    }
    let objectives = (0..).map(f64::from).zip(trace(&run)?.objectives().iter().copied());
    plot.add("objective", COLOURS[0], Mark::Lines(vec![objectives.collect()], 1));
    let acceptance = &trace(&run)?.column("acceptance").ok_or("the trace has no acceptance")?[1..];
    let means = acceptance.windows(50).map(|window| window.iter().sum::<f64>() / 50.0);
    plot.add("acceptance, mean of 50", INK, plot.line((25..).map(f64::from).zip(means)));
    Ok(plot)
}
