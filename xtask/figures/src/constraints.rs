//! Constrained optima as tangencies and as corners.

use optim_local::{KktSearch, PointKind, Problem, Sqp, formula};
use optim_lp::Model;
use optim_lp::textbook::{Simplex, Tableau, VertexEnumeration};

use crate::Failure;
use crate::plot::{COLOURS, FAINT, INK, Mark, Plot, Point};

pub fn ellipse() -> Result<Plot, Failure> {
    let mut problem = Problem::minimize(formula!(|x| x[0] * x[0] + x[1] * x[1]))
        .equal(formula!(|x| x[0] * x[0] + 2.0 * x[1] * x[1]), 1.0);
    let found = KktSearch::new().solve(&mut problem, [-2.0..=2.0, -2.0..=2.0])?;
    let mut plot =
        Plot::new("Stationary points of x² + y² on an ellipse", ("x", -1.4..1.4), ("y", -1.3..1.3));
    plot.add(
        "contours of x² + y²",
        FAINT,
        plot.contours(|x, y| x * x + y * y, &[0.1, 0.25, 0.5, 0.75, 1.0, 1.5], 1),
    );
    plot.add("x² + 2y² = 1", INK, plot.contours(|x, y| x * x + 2.0 * y * y, &[1.0], 2));
    for (kind, colour) in [PointKind::Minimum, PointKind::Maximum].into_iter().zip(COLOURS) {
        let points =
            found.iter().filter(|point| point.kind() == kind).map(|point| (point.x()[0], point.x()[1]));
        plot.add(kind.to_string(), colour, Mark::Dots(points.collect(), 7));
    }
    Ok(plot)
}

pub fn cobb_douglas() -> Result<Plot, Failure> {
    let mut factory = Problem::maximize(formula!(|x| 100.0 * x[0].powf(0.75) * x[1].powf(0.25)))
        .equal(formula!(|x| 200.0 * x[0] + 250.0 * x[1]), 50_000.0)
        .bounds([0.0.., 0.0..]);
    let best = Sqp::new().solve(&mut factory, &[1.0, 1.0])?;
    let output = |x: f64, y: f64| 100.0 * x.powf(0.75) * y.powf(0.25);
    let title = "Cobb-Douglas: the best output touches the budget line";
    let mut plot = Plot::new(title, ("labour", 0.0..320.0), ("capital", 0.0..220.0));
    plot.add("other outputs", FAINT, plot.contours(output, &[6e3, 10e3, 17e3, 21e3], 1));
    plot.add(
        format!("output {:.0}", best.objective()),
        COLOURS[0],
        plot.contours(output, &[best.objective()], 2),
    );
    plot.add("budget 50,000", INK, plot.graph(|x| (50_000.0 - 200.0 * x) / 250.0));
    let (labour, capital) = (best.x()[0], best.x()[1]);
    plot.add(
        format!("optimum ({labour:.1}, {capital:.1})"),
        COLOURS[1],
        Mark::Dots(vec![(labour, capital)], 7),
    );
    Ok(plot)
}

/// The variables `x` and `y` in a tableau's basic solution.
fn corner(tableau: &Tableau) -> Point {
    let entries = tableau.to_matrix();
    let value = |name| {
        tableau
            .basic_names()
            .position(|basic| basic == name)
            .map_or(0.0, |i| entries[(i, entries.columns() - 1)])
    };
    (value("x"), value("y"))
}

pub fn simplex_path() -> Result<Plot, Failure> {
    let mut model = Model::new();
    let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
    model.maximize(5.0 * x + 4.0 * y);
    for (a, b, limit) in [(2.0, -1.0, 8.0), (2.0, 1.0, 12.0), (1.0, 2.0, 12.0), (-1.0, 1.0, 3.0)] {
        model.at_most(a * x + b * y, limit);
    }
    let vertices = VertexEnumeration::new().solve(&model)?;
    let mut region: Vec<Point> = vertices.vertices().iter().map(|x| (x[0].to_f64(), x[1].to_f64())).collect();
    // The origin is a vertex, so the others follow in order of angle.
    region[1..].sort_by(|a, b| a.1.atan2(a.0).total_cmp(&b.1.atan2(b.0)));
    let outcome = Simplex::tableau().solve(&model)?;
    let path: Vec<Point> = outcome.tableaux().map(corner).collect();
    let optimum = outcome.optimal()?.objective().to_f64();

    let mut plot = Plot::new("The simplex method on max 5x + 4y", ("x", -0.5..7.0), ("y", -0.5..6.5));
    let objective = |x: f64, y: f64| 5.0 * x + 4.0 * y;
    plot.add("feasible region", COLOURS[0], Mark::Region(region));
    plot.add("contours of 5x + 4y", FAINT, plot.contours(objective, &[9.0, 18.0, 27.0, 45.0], 1));
    plot.add(format!("the optimum, {optimum}"), INK, plot.contours(objective, &[optimum], 2));
    plot.add("pivots from the origin", COLOURS[1], Mark::Path(path));
    Ok(plot)
}
