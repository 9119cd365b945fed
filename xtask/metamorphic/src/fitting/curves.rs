//! Curves through data whose scatter is orthogonal to the Jacobian at planted parameters, which makes those
//! the minimum and gives their standard errors in closed form.

use optim_core::{Matrix, Random};
use optim_local::{Curve, Fit, LevenbergMarquardt, Scalar, dot, formula};

use super::{FORMS, length, natural, seen, single, slack_bounds, verdict};
use crate::{Range, Tally, Unit};

/// Each curve with typical parameters, for inputs from 0 to 4. The first two are linear in them.
const CURVES: [(&str, &[f64]); 10] = [
    ("line", &[1.0, -2.0]),
    ("cubic", &[1.0, -2.0, 0.5, 0.3]),
    ("decay", &[5.0, 0.9, 1.0]),
    ("growth", &[2.0, 0.7]),
    ("pulse", &[3.0, 2.0, 0.7]),
    ("logistic", &[4.0, 2.0, 2.0]),
    ("saturation", &[3.0, 0.8]),
    ("power", &[2.0, 1.5]),
    ("wave", &[2.0, 1.5, 0.4, 1.0]),
    ("two decays", &[3.0, 0.5, 4.0, 4.0]),
];

/// The roundings of the data and of the parameters that an answer may be off by.
const ROUNDINGS: f64 = 10.0;

fn curve<T: Scalar>(name: &str, t: f64, p: &[T]) -> T {
    match name {
        "line" | "cubic" => p.iter().rev().fold(T::ZERO, |sum, &c| sum * t + c),
        "decay" => p[0] * (-p[1] * t).exp() + p[2],
        "growth" => p[0] * (p[1] * t).exp(),
        "pulse" => p[0] * (((p[1] - t) / p[2]).powi(2) * -0.5).exp(),
        "logistic" => p[0] / ((p[1] * (p[2] - t)).exp() + 1.0),
        "saturation" => p[0] * t / (p[1] + t),
        "power" => p[0] * (p[1] * (t + 0.5).ln()).exp(),
        "wave" => p[0] * (p[1] * t + p[2]).sin() + p[3],
        _ => p[0] * (-p[1] * t).exp() + p[2] * (-p[3] * t).exp(),
    }
}

/// What is left of `v` outside the span of the `columns`, by Gram-Schmidt, twice over.
fn outside(v: &[f64], columns: &[&[f64]]) -> Vec<f64> {
    let mut basis: Vec<Vec<f64>> = Vec::new();
    for column in columns.iter().chain([&v]) {
        let mut rest = column.to_vec();
        for earlier in basis.iter().chain(&basis) {
            let share = dot(&rest, earlier) / dot(earlier, earlier);
            rest.iter_mut().zip(earlier).for_each(|(rest, earlier)| *rest -= share * earlier);
        }
        basis.push(rest);
    }
    basis.pop().unwrap_or_default()
}

/// A fit and its answer, in natural units.
#[derive(Clone)]
struct Planted {
    name: &'static str,
    parameters: Vec<f64>,
    inputs: Vec<f64>,
    observed: Vec<f64>,
    /// All 1 unless the fit is weighted.
    deviations: Vec<f64>,
    /// The weighted Jacobian's columns, and the weighted residuals.
    columns: Vec<Vec<f64>>,
    scatter: Vec<f64>,
    /// A parameter that a bound holds.
    held: Option<usize>,
}

impl Planted {
    fn new(seed: u64, weighted: bool, random: &mut Random) -> Self {
        let (name, typical) = CURVES[seed as usize % CURVES.len()];
        let parameters: Vec<f64> = typical.iter().map(|p| p * random.between(0.8, 1.2)).collect();
        let (n, m) = (typical.len(), 12 + random.below(20));
        let inputs: Vec<f64> = (0..m).map(|i| 4.0 * i as f64 / m as f64).collect();
        let deviations: Vec<f64> =
            (0..m).map(|_| if weighted { random.between(0.3, 3.0) } else { 1.0 }).collect();
        let mut jacobian = Matrix::zeros(m, n);
        formula!(|t, p| curve(name, t, p)).jacobian_at(&inputs, &parameters, &mut jacobian).unwrap();
        let columns = (0..n).map(|j| (0..m).map(|i| jacobian[(i, j)] / deviations[i]).collect()).collect();
        let size = [0.0, 1e-6, 1e-3, 0.03][random.below(4)];
        let held = (size > 0.0 && random.chance(0.25)).then(|| random.below(n));
        let scatter: Vec<f64> = (0..m).map(|_| size * random.between(-1.0, 1.0)).collect();
        let mut planted =
            Self { name, parameters, inputs, observed: vec![], deviations, columns, scatter, held };
        planted.scatter = outside(&planted.scatter, &planted.free_columns(None));
        let observe = |i: usize| {
            curve(name, planted.inputs[i], &planted.parameters) + planted.deviations[i] * planted.scatter[i]
        };
        planted.observed = (0..m).map(observe).collect();
        planted
    }

    fn free_columns(&self, except: Option<usize>) -> Vec<&[f64]> {
        let free = (0..self.columns.len()).filter(|&j| Some(j) != self.held && Some(j) != except);
        free.map(|j| &self.columns[j][..]).collect()
    }

    /// The root of entry `j` on the diagonal of (JᵀJ)⁻¹.
    fn spread(&self, j: usize) -> f64 {
        length(&outside(&self.columns[j], &self.free_columns(Some(j)))).recip()
    }

    /// How far rounding moves the weighted residuals, if the curve is computed to that `precision`.
    fn rounding(&self, units: &[Unit], output: Unit, precision: f64) -> f64 {
        let by_parameter =
            |(j, &p): (usize, &f64)| length(&self.columns[j]) * (units[j].rounding(p) + precision * p.abs());
        let by_value = |(&y, deviation): (&f64, &f64)| (output.rounding(y) + precision * y.abs()) / deviation;
        let values: Vec<f64> = self.observed.iter().zip(&self.deviations).map(by_value).collect();
        length(&values) + self.parameters.iter().enumerate().map(by_parameter).sum::<f64>()
    }

    /// Whether the parameters and their standard errors are the planted ones.
    fn is_answer(&self, fit: &Fit, units: &[Unit], weighted: bool, rounding: f64) -> bool {
        let (found, scatter) = (natural(fit.parameters(), units), length(&self.scatter));
        let allowed = 1e-6 * scatter + ROUNDINGS * rounding;
        let freedom = ((self.inputs.len() - self.free_columns(None).len()) as f64).sqrt();
        let (deviation, doubt) = if weighted { (1.0, 0.0) } else { (scatter / freedom, allowed / freedom) };
        // Rounding can release a bound that is hardly pressed, and the errors are then other ones.
        let firm =
            self.held.is_none_or(|j| dot(&self.columns[j], &self.scatter).abs() * self.spread(j) > allowed);
        if !firm {
            let free = Self { held: None, ..self.clone() };
            return (0..found.len())
                .all(|j| (found[j] - self.parameters[j]).abs() <= 2.0 * allowed * free.spread(j));
        }
        (0..found.len()).all(|j| {
            let (spread, error) = (self.spread(j), fit.standard_errors()[j] / units[j].scale);
            let error_is_right = match self.held == Some(j) {
                true => error.is_nan(),
                false => (error / spread - deviation).abs() <= 0.01 * deviation + doubt,
            };
            (found[j] - self.parameters[j]).abs() <= allowed * spread && error_is_right
        })
    }
}

pub(super) fn run(seed: u64, range: Range, tally: &mut Tally) {
    let random = &mut Random::new(seed);
    let (weighted, in_f32) = (random.chance(0.3), random.chance(0.25));
    let planted = Planted::new(seed, weighted, random);
    let Planted { name, parameters, inputs, .. } = &planted;
    let (units, output) = (&range.units(parameters.len(), random), range.unit(random));
    let answer = seen(parameters, units);
    let near: Vec<f64> = parameters.iter().map(|p| p * random.between(0.75, 1.25)).collect();
    let start = match random.below(3) {
        guess @ (0 | 1) if matches!(*name, "line" | "cubic") => vec![guess as f64; near.len()],
        _ => seen(&near, units),
    };
    let mut bounds = slack_bounds([&start, &answer], units, random);
    if let Some(j) = planted.held {
        let pressed_up = dot(&planted.columns[j], &planted.scatter) > 0.0;
        bounds[j] = if pressed_up { *bounds[j].start()..=answer[j] } else { answer[j]..=*bounds[j].end() };
    }
    let solver = LevenbergMarquardt::new().bounds(bounds);
    let observed: Vec<f64> = planted.observed.iter().map(|&y| output.apply(y)).collect();
    let deviations: Vec<f64> = planted.deviations.iter().map(|deviation| output.scale * deviation).collect();
    let mut exact = formula!(|t, p| {
        let round = |x: Real| if in_f32 { single(x) } else { x };
        let p: Vec<Real> = natural(p, units).into_iter().map(round).collect();
        round(curve(name, t, &p)) * output.scale + output.offset
    });
    macro_rules! fit {
        ($curve:expr) => {
            match weighted {
                true => solver.fit_weighted($curve, inputs, &observed, &deviations, &start),
                false => solver.fit($curve, inputs, &observed, &start),
            }
        };
    }
    let fits = [fit!(exact), fit!(|t: f64, p: &[f64]| exact.value_at(t, p))];
    let rounding = planted.rounding(units, output, if in_f32 { f32::EPSILON.into() } else { 0.0 });
    for (fit, (form, required)) in fits.into_iter().zip(FORMS) {
        let fit = fit.expect("the input is valid");
        let describe = || {
            let (found, status) = (natural(fit.parameters(), units), fit.status());
            format!("seed {seed}, {name}: {status:?} at {found:?} for {parameters:?}")
        };
        let right = planted.is_answer(&fit, units, weighted, rounding);
        let solver = format!("curve_fit, {form}{}", if in_f32 { " in f32" } else { "" });
        tally.record(&solver, range, required, verdict(fit.converged(), right, describe));
    }
}
