//! `cargo xtask figures`: redraws the plots under `docs/figures` from real runs.

mod constraints;
mod contour;
mod derivatives;
mod descent;
mod plot;
mod speed;

use std::path::Path;

type Failure = Box<dyn std::error::Error>;
type Figure = (&'static str, fn() -> Result<String, Failure>);

const FIGURES: [Figure; 9] = [
    ("taylor", || derivatives::taylor()?.to_svg()),
    ("step-errors", || derivatives::step_errors()?.to_svg()),
    ("lagrange-ellipse", || constraints::ellipse()?.to_svg()),
    ("cobb-douglas", || constraints::cobb_douglas()?.to_svg()),
    ("simplex-path", || constraints::simplex_path()?.to_svg()),
    ("descent-paths", || descent::on_the_bowl()?.to_svg()),
    ("schaffer-paths", || descent::on_schaffer()?.to_svg()),
    ("annealing-phases", || descent::annealing_phases()?.to_svg()),
    ("speed", speed::against_peers),
];

fn main() -> Result<(), Failure> {
    if std::env::args().len() > 1 {
        println!("usage: cargo xtask figures\nRedraws docs/figures/*.svg, and takes no arguments.");
        return Ok(());
    }
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../docs/figures");
    std::fs::create_dir_all(&folder)?;
    for (name, figure) in FIGURES {
        std::fs::write(folder.join(format!("{name}.svg")), figure()?)?;
        println!("docs/figures/{name}.svg");
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    #[test]
    fn every_figure_draws_its_curves() {
        for (name, figure) in super::FIGURES {
            let svg = figure().unwrap();
            assert!(
                svg.matches("<polyline").count() > 3 && svg.len() < 200_000,
                "{name}: {} bytes",
                svg.len()
            );
        }
    }
}
