//! Rows and worked examples: derivatives.

use std::hint::black_box;

use optim_core::plumbing::{Cell, table};
use optim_diff::{
    ComplexStep, Difference, Formula, FormulaBody, Mode, Objective, StepErrors, formula, gradient,
};
use optim_local::NewtonRaphson;

use super::{Computed, Example, Row, numbers};
use crate::Failure;

pub(super) const ROWS: &[Row] = &[
    ("derivative-parabola", || Ok(numbers(gradient(formula!(|x| x[0] * x[0] + 2.0 * x[0]), &[2.0])?))),
    ("taylor-sin", || Ok(numbers(formula!(|x| x[0].sin()).taylor(0.0, 7)?.coefficients().to_vec()))),
    ("taylor-x2-exp", || Ok(numbers(formula!(|x| x[0].powi(2) / x[0].exp()).taylor(2.5, 2)?.derivatives()))),
    ("cancellation", cancellation),
    ("sin-x2-exact", || Ok(numbers(gradient(sin_x2().mode(Mode::Forward), &[1.0])?))),
    ("sin-x2-one-sided", || quotients([Difference::forward(), Difference::backward()])),
    ("sin-x2-central-half-step", || quotients([Difference::central_half_step()])),
    ("sin-x2-central", || quotients([Difference::central()])),
    ("sin-x2-complex", || Ok(numbers([ComplexStep::new().step_size(STEP).derivative(sin_x2(), 1.0)?]))),
    ("sin-x2-orders", orders),
    ("sin-x2-best-step", best_steps),
    ("sin-x2-tiny-step", || Ok(numbers(columns(&StepErrors::new(sin_x2(), 1.0, [1e-20])?).map(|e| e[0])))),
    ("graph-forward", || value_and_gradient(shared_terms().mode(Mode::Forward), &[1.5, 0.5])),
    ("graph-reverse", || value_and_gradient(shared_terms().mode(Mode::Reverse), &[1.5, 0.5])),
    ("dual-numbers", dual_numbers),
    ("antigradient", antigradient),
    ("numeric-gradient", numeric_gradient),
    ("hessian-inverse", hessian_inverse),
    ("newton-raphson", newton_raphson),
];

pub(super) const EXAMPLES: &[Example] = &[("sin-x2-errors", error_table), ("computational-graph", graph)];

const STEP: f64 = 1e-6;

fn sin_x2() -> Formula<impl FormulaBody> {
    formula!(|x| (x[0] * x[0]).sin())
}

fn shared_terms() -> Formula<impl FormulaBody> {
    formula!(|x| {
        let ratio = x[0] / x[1];
        let gap = ratio - x[1].sin();
        (ratio.cos() + gap) * gap
    })
}

fn value_and_gradient(mut f: impl Objective, x: &[f64]) -> Computed {
    let mut gradient = vec![0.0; x.len()];
    let value = f.value_and_gradient(x, &mut gradient)?;
    Ok(numbers([value].into_iter().chain(gradient)))
}

fn cancellation() -> Computed {
    let mut sum = formula!(|x| x.iter().sum());
    Ok(numbers([
        sum.value(black_box(&[0.3, 0.3, 0.4, -1.0]))?,
        sum.value(black_box(&[-1.0, 0.3, 0.3, 0.4]))?,
    ]))
}

/// These depend on the sine's last bit, so they take a portable one.
fn quotients<const N: usize>(schemes: [Difference; N]) -> Computed {
    let quotients = schemes.map(|scheme| scheme.step_size(STEP).derivative(|x| libm::sin(x * x), 1.0));
    Ok(numbers(quotients.into_iter().collect::<Result<Vec<_>, _>>()?))
}

fn columns(errors: &StepErrors) -> [&[f64]; 4] {
    [errors.forward(), errors.backward(), errors.central(), errors.complex()]
}

fn orders() -> Computed {
    let errors = StepErrors::new(sin_x2(), 1.0, [1e-4, 1e-2])?;
    Ok(numbers(columns(&errors).map(|error| (error[1] / error[0]).log10() / 2.0)))
}

fn best_steps() -> Computed {
    let steps = (0..1000).map(|k| 10f64.powf(-20.0 + 20.0 * f64::from(k) / 999.0));
    let errors = StepErrors::new(sin_x2(), 1.0, steps)?;
    let best = |column: &&[f64]| {
        let least = column.iter().zip(errors.steps()).min_by(|a, b| a.0.total_cmp(b.0));
        least.map_or(f64::NAN, |(_, step)| step.log10())
    };
    Ok(numbers(columns(&errors)[..3].iter().map(best)))
}

fn dual_numbers() -> Computed {
    let f = formula!(|x| x[0] * x[0] + x[0] * x[1] + x[0] + x[2]);
    value_and_gradient(f.mode(Mode::Forward), &[5.0, 4.0, 7.0])
}

fn antigradient() -> Computed {
    let gradient = gradient(formula!(|x| x[0].powi(2) + 2.0 * x[1].powi(2)), &[2.0, 3.0])?;
    Ok(numbers(gradient.iter().map(|entry| -entry)))
}

fn numeric_gradient() -> Computed {
    let (f, x) = (|x: &[f64]| 2.0 * x[0].powi(2) + x[1].powi(2), [-3.0, -2.0]);
    Ok(numbers([f(&x)].into_iter().chain(Difference::central().step_size(STEP).gradient(f, &x)?)))
}

fn hessian_inverse() -> Computed {
    let bowl = |x: &[f64]| x[0].powi(2) / 8.0 + x[1].powi(2);
    let h = Difference::central().step_size(1e-3).hessian(bowl, &[3.0, 4.0])?;
    let determinant = h[(0, 0)] * h[(1, 1)] - h[(0, 1)] * h[(1, 0)];
    Ok(numbers([h[(1, 1)], -h[(0, 1)], -h[(1, 0)], h[(0, 0)]].map(|cofactor| cofactor / determinant)))
}

fn newton_raphson() -> Computed {
    let textbook = NewtonRaphson::new().safeguard(false);
    Ok(numbers(textbook.solve(formula!(|x| x[0] * x[0] - 2.0), &[1.0])?.into_x()))
}

/// An error that rounding dominates differs between platforms, so it is only marked as such.
fn error_table() -> Result<String, Failure> {
    let errors = StepErrors::new(sin_x2(), 1.0, [1e-1, 1e-2, 1e-3, 1e-4, 1e-6, 1e-8, 1e-12, 1e-20])?;
    let rows = errors.steps().iter().enumerate().map(|(k, &step)| {
        let noise = [1e-16 / step, 1e-16 / step, 1e-16 / step, 1e-16];
        let cells = columns(&errors).into_iter().zip(noise).map(|(column, noise)| match column[k] {
            error if error > 1e3 * noise || error == 1.0 => Cell::from(error),
            _ => Cell::from(format!("< {:.0e}", 1e3 * noise)),
        });
        [step.into()].into_iter().chain(cells).collect()
    });
    Ok(table(["step", "forward", "backward", "central", "complex"], rows).digits(2).to_string())
}

fn graph() -> Result<String, Failure> {
    let graph = shared_terms().graph(&[1.5, 0.5])?;
    Ok(format!("{graph}\n\n{}", graph.to_dot()))
}
