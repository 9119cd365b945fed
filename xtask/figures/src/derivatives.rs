//! Taylor polynomials, and the error of difference quotients.

use optim_diff::{StepErrors, formula};

use crate::Failure;
use crate::plot::{COLOURS, INK, Mark, Plot};

pub fn taylor() -> Result<Plot, Failure> {
    let mut plot = Plot::new("Taylor polynomials of x²/exp(x) at 2.5", ("x", 0.0..8.0), ("f(x)", -0.1..0.8));
    let f = formula!(|x| x[0] * x[0] / x[0].exp());
    plot.add("x²/exp(x)", INK, plot.graph(|x| x * x / x.exp()));
    for (order, colour) in [1, 2, 3, 6].into_iter().zip(COLOURS) {
        let polynomial = f.taylor(2.5, order)?;
        plot.add(format!("order {order}"), colour, plot.graph(|x| polynomial.value(x)));
    }
    plot.add("centre", INK, Mark::Dots(vec![(2.5, f.taylor(2.5, 0)?.value(2.5))], 5));
    Ok(plot)
}

pub fn step_errors() -> Result<Plot, Failure> {
    let title = "Error in the derivative of sin(x²) at 1";
    let mut plot =
        Plot::new(title, ("log10 of the step", -20.0..0.0), ("log10 of the relative error", -17.0..2.0));
    let steps: Vec<f64> = (0..=400).map(|k| 10f64.powf(-0.05 * f64::from(k))).collect();
    let errors = StepErrors::new(formula!(|x| (x[0] * x[0]).sin()), 1.0, steps)?;
    let curves = [errors.forward(), errors.backward(), errors.central(), errors.complex()];
    for ((name, curve), colour) in
        ["forward", "backward", "central", "complex step"].iter().zip(curves).zip(COLOURS)
    {
        // An exact result is drawn at the rounding unit.
        let points = errors.steps().iter().zip(curve).map(|(h, error)| (h.log10(), error.max(1e-16).log10()));
        plot.add(*name, colour, plot.line(points));
    }
    Ok(plot)
}
