//! `cargo xtask figures`: redraws the plots under `docs/figures` from real runs.

mod constraints;
mod contour;
mod derivatives;
mod descent;
mod plot;

use std::path::Path;

use plot::Plot;

type Failure = Box<dyn std::error::Error>;
type Figure = (&'static str, fn() -> Result<Plot, Failure>);

const FIGURES: [Figure; 8] = [
    ("taylor", derivatives::taylor),
    ("step-errors", derivatives::step_errors),
    ("lagrange-ellipse", constraints::ellipse),
    ("cobb-douglas", constraints::cobb_douglas),
    ("simplex-path", constraints::simplex_path),
    ("descent-paths", descent::on_the_bowl),
    ("schaffer-paths", descent::on_schaffer),
    ("annealing-phases", descent::annealing_phases),
];

fn main() -> Result<(), Failure> {
    if std::env::args().len() > 1 {
        println!("usage: cargo xtask figures\nRedraws docs/figures/*.svg, and takes no arguments.");
        return Ok(());
    }
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/figures");
    std::fs::create_dir_all(&folder)?;
    for (name, figure) in FIGURES {
        std::fs::write(folder.join(format!("{name}.svg")), figure()?.to_svg()?)?;
        println!("docs/figures/{name}.svg");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_figure_draws_its_curves() {
        for (name, figure) in super::FIGURES {
            let svg = figure().unwrap().to_svg().unwrap();
            assert!(
                svg.matches("<polyline").count() > 3 && svg.len() < 200_000,
                "{name}: {} bytes",
                svg.len()
            );
        }
    }
}
