//! NIST's Statistical Reference Datasets for nonlinear regression.

use std::cell::RefCell;
use std::f64::consts::{PI, TAU};
use std::path::Path;
use std::rc::Rc;

use harness::Failure;
use optim_local::{Curve, Fit, Matrix, Scalar, curve_fit, formula};

use crate::problems::Problem;

/// One or two predictors.
type Input = [f64; 2];

#[derive(Clone)]
pub struct Dataset {
    pub name: String,
    inputs: Vec<Input>,
    observed: Vec<f64>,
    pub starts: [Vec<f64>; 2],
    pub parameters: Vec<f64>,
    pub standard_errors: Vec<f64>,
}

/// The certified digits, and so the most that can be confirmed.
const CERTIFIED: f64 = 11.0;

/// The correct digits of the worst entry.
pub fn digits(found: &[f64], certified: &[f64]) -> f64 {
    let digits = found.iter().zip(certified).map(|(found, exact)| -((found - exact) / exact).abs().log10());
    digits.map(|digits| if digits > 0.0 { digits } else { 0.0 }).fold(CERTIFIED, f64::min)
}

pub fn read_all(folder: &Path) -> Result<Vec<Dataset>, Failure> {
    let mut paths =
        std::fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, Failure>>()?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "dat"));
    paths.sort();
    paths
        .iter()
        .map(|path| read(path).map_err(|error| format!("{}: {error}", path.display()).into()))
        .collect()
}

fn read(path: &Path) -> Result<Dataset, Failure> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    let text = std::fs::read_to_string(path)?;
    let numbers = |line: &str| line.split_whitespace().map(str::parse).collect::<Result<Vec<f64>, _>>();
    let (head, data) = text.rsplit_once("Data:").ok_or("there is no data section")?;
    let values = head.lines().filter_map(|line| numbers(line.split_once('=')?.1).ok());
    let table: Vec<Vec<f64>> = values.filter(|row| row.len() == 4).collect();
    let column = |k: usize| table.iter().map(|row| row[k]).collect();
    let mut rows = data.lines().skip(1).map(numbers).collect::<Result<Vec<_>, _>>()?;
    rows.retain(|row| row.len() >= 2);
    Ok(Dataset {
        inputs: rows.iter().map(|row| [row[1], row[row.len() - 1]]).collect(),
        observed: rows.iter().map(|row| if name == "Nelson" { row[0].ln() } else { row[0] }).collect(),
        starts: [column(0), column(1)],
        parameters: column(2),
        standard_errors: column(3),
        name,
    })
}

fn polynomial<T: Scalar>(coefficients: &[T], x: f64) -> T {
    coefficients.iter().rev().copied().reduce(|sum, c| sum * x + c).unwrap_or(T::ZERO)
}

fn peak<T: Scalar>(b: &[T], x: f64) -> T {
    b[0] * (-((x - b[1]) / b[2]).powi(2)).exp()
}

fn wave<T: Scalar>(period: T, b: &[T], x: f64) -> T {
    let (sin, cos) = (TAU * x / period).sin_cos();
    b[0] * cos + b[1] * sin
}

/// Calls `$job` with the data set's model, as a formula and as a closure without derivatives.
macro_rules! with_model {
    ($name:expr, $job:expr, |$x:ident, $second:ident, $b:ident| $($names:pat => $body:expr,)+) => {
        match $name {
            $($names => {
                let black_box = |t: Input, $b: &[f64]| -> f64 { #[allow(unused)] let [$x, $second] = t; $body };
                let exact = formula!(|t: Input, $b| { #[allow(unused)] let [$x, $second] = t; $body });
                Ok($job.run(exact, black_box))
            })+
            other => Err(format!("no model is known for {other}").into()),
        }
    };
}

trait Job {
    type Output;
    fn run(self, exact: impl Curve<Input> + Copy + 'static, black_box: impl Curve<Input>) -> Self::Output;
}

fn dispatch<J: Job>(name: &str, job: J) -> Result<J::Output, Failure> {
    with_model!(name, job, |x, second, b|
        "Bennett5" => b[0] * (b[1] + x).powf(-1.0 / b[2]),
        "BoxBOD" | "Misra1a" => b[0] * (1.0 - (-b[1] * x).exp()),
        "Chwirut1" | "Chwirut2" => (-b[0] * x).exp() / (b[1] + b[2] * x),
        "DanWood" => b[0] * (b[1] * x.ln()).exp(),
        "ENSO" => b[0] + b[1] * (TAU * x / 12.0).cos() + b[2] * (TAU * x / 12.0).sin()
            + wave(b[3], &b[4..], x) + wave(b[6], &b[7..], x),
        "Eckerle4" => b[0] / b[1] * (-0.5 * ((x - b[2]) / b[1]).powi(2)).exp(),
        "Gauss1" | "Gauss2" | "Gauss3" => b[0] * (-b[1] * x).exp() + peak(&b[2..], x) + peak(&b[5..], x),
        "Hahn1" | "Thurber" => polynomial(&b[..4], x) / (1.0 + x * polynomial(&b[4..], x)),
        "Kirby2" => polynomial(&b[..3], x) / (1.0 + x * polynomial(&b[3..], x)),
        "Lanczos1" | "Lanczos2" | "Lanczos3" => b.chunks(2).map(|b| b[0] * (-b[1] * x).exp()).sum(),
        "MGH09" => b[0] * (x * x + x * b[1]) / (x * x + x * b[2] + b[3]),
        "MGH10" => b[0] * (b[1] / (x + b[2])).exp(),
        "MGH17" => b[0] + b[1] * (-x * b[3]).exp() + b[2] * (-x * b[4]).exp(),
        "Misra1b" => b[0] * (1.0 - (1.0 + b[1] * x / 2.0).powi(-2)),
        "Misra1c" => b[0] * (1.0 - (1.0 + 2.0 * b[1] * x).powf(-0.5)),
        "Misra1d" => b[0] * b[1] * x / (1.0 + b[1] * x),
        "Nelson" => b[0] - b[1] * x * (-b[2] * second).exp(),
        "Rat42" => b[0] / (1.0 + (b[1] - b[2] * x).exp()),
        "Rat43" => b[0] / (1.0 + (b[1] - b[2] * x).exp()).powf(1.0 / b[3]),
        "Roszman1" => b[0] - b[1] * x - (b[2] / (x - b[3])).atan() / PI,
    )
}

struct Fits<'a>(&'a Dataset, &'a [f64]);

impl Job for Fits<'_> {
    type Output = Result<[Fit; 2], optim_local::Error>;

    fn run(self, exact: impl Curve<Input>, black_box: impl Curve<Input>) -> Self::Output {
        let Self(Dataset { inputs, observed, .. }, start) = self;
        Ok([curve_fit(exact, inputs, observed, start)?, curve_fit(black_box, inputs, observed, start)?])
    }
}

struct AsProblem(Rc<Dataset>, usize);

impl Job for AsProblem {
    type Output = Problem;

    fn run(self, curve: impl Curve<Input> + Copy + 'static, _: impl Curve<Input>) -> Problem {
        let (Self(data, start), values) = (self, RefCell::new(Vec::new()));
        let (rows, n, shared) = (data.inputs.len(), data.parameters.len(), Rc::clone(&data));
        let matrix = RefCell::new(Matrix::zeros(rows, n));
        Problem {
            name: format!("{} from start {}", data.name, start + 1),
            rows,
            start: data.starts[start].clone(),
            residuals: Box::new(move |b, out| {
                let values = &mut *values.borrow_mut();
                { curve }.values_at(&data.inputs, b, values).expect("a formula cannot fail");
                (0..rows).for_each(|i| out[i] = values[i] - data.observed[i]);
            }),
            jacobian: Box::new(move |b, mut out| {
                let matrix = &mut *matrix.borrow_mut();
                { curve }.jacobian_at(&shared.inputs, b, matrix).expect("the shape is right");
                for i in 0..rows {
                    matrix.row(i).iter().enumerate().for_each(|(j, &entry)| out.set(i, j, entry));
                }
            }),
        }
    }
}

impl Dataset {
    /// With default options: from a formula, and from a closure by differences.
    pub fn fits(&self, start: &[f64]) -> Result<[Fit; 2], Failure> {
        Ok(dispatch(&self.name, Fits(self, start))??)
    }

    /// For the race, with the formula's Jacobian for every contender.
    pub fn problem(&self, start: usize) -> Result<Problem, Failure> {
        dispatch(&self.name, AsProblem(Rc::new(self.clone()), start))
    }
}
