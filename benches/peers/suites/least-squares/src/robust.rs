//! Robust fits, intervals and bands against SciPy's, on seeded data with outliers.

use std::ops::RangeInclusive;

use harness::{Cell, Failure, Python, Value, json, median, table};
use optim_local::{Curve, Error, Fit, LevenbergMarquardt, Loss, Random, Scalar, formula, vector_formula};

/// Each curve with its true parameters.
const CURVES: [(&str, &[f64]); 4] = [
    ("line", &[2.0, 0.7]),
    ("decay", &[8.0, 0.6, 1.0]),
    ("logistic", &[9.0, 1.2, 5.0]),
    ("peak", &[7.0, 4.0, 1.5, 1.0]),
];

/// Under SciPy's names.
type Shape = (&'static str, Option<fn(f64) -> Loss>);
const LOSSES: [Shape; 4] = [
    ("linear", None),
    ("huber", Some(Loss::huber)),
    ("soft_l1", Some(Loss::soft_l1)),
    ("cauchy", Some(Loss::cauchy)),
];

const NOISE: f64 = 0.1;
const OUTLIERS: f64 = 0.15;
const SEEDS: u64 = 40;
const NEW_INPUTS: [f64; 3] = [0.5, 4.5, 11.0];

/// What is compared, and how far it may differ: parameters as a share of their standard errors (of the noise,
/// for blocks), and the rest as a share of itself.
const FIGURES: [(&str, f64); 6] = [
    ("parameters", 1e-4),
    ("objective", 1e-10),
    ("errors", 1e-4),
    ("intervals", 1e-4),
    ("confidence", 1e-4),
    ("prediction", 1e-4),
];

/// For each fit, its iterations and its difference from SciPy's in each figure.
type Differences = Vec<(usize, Vec<f64>)>;

fn curve<T: Scalar>(name: &str, t: f64, p: &[T]) -> T {
    match name {
        "line" => p[0] + p[1] * t,
        "decay" => p[0] * (-p[1] * t).exp() + p[2],
        "logistic" => p[0] / (1.0 + (-p[1] * (t - p[2])).exp()),
        _ => p[0] * (-((t - p[1]) / p[2]).powi(2)).exp() + p[3],
    }
}

/// Of the deviation `NOISE`, or for an `outlier` up to thirty times that.
fn noise(random: &mut Random, outlier: bool) -> f64 {
    NOISE * if outlier { random.between(-30.0, 30.0) } else { (0..12).map(|_| random.unit() - 0.5).sum() }
}

/// The largest difference from SciPy's figures, each over its unit. NaN counts as infinite.
fn difference(ours: &[f64], theirs: &Value, units: &[f64]) -> f64 {
    let theirs = |k: usize| theirs.get(k).unwrap_or(theirs).as_f64().unwrap_or(f64::NAN);
    let shares = (0..ours.len()).map(|k| ((ours[k] - theirs(k)) / units[k]).abs());
    shares.map(|share| if share.is_nan() { f64::INFINITY } else { share }).fold(0.0, f64::max)
}

/// The data of one curve, and what is asked about them.
struct Case {
    solver: LevenbergMarquardt,
    t: Vec<f64>,
    y: Vec<f64>,
    deviations: Option<Vec<f64>>,
    start: Vec<f64>,
    level: f64,
}

impl Case {
    fn fit(&self, model: impl Curve) -> Result<Fit, Error> {
        match &self.deviations {
            Some(deviations) => self.solver.fit_weighted(model, &self.t, &self.y, deviations, &self.start),
            None => self.solver.fit(model, &self.t, &self.y, &self.start),
        }
    }

    fn compare(&self, model: impl Curve + Copy, theirs: &Value) -> Result<(usize, Vec<f64>), Failure> {
        let fit = self.fit(model)?;
        let prediction = match self.deviations {
            Some(_) => fit.prediction_band_weighted(model, &NEW_INPUTS, &[NOISE; 3], self.level)?,
            None => fit.prediction_band(model, &NEW_INPUTS, self.level)?,
        };
        let reaches =
            |ranges: Vec<RangeInclusive<f64>>| ranges.iter().map(|r| (r.end() - r.start()) / 2.0).collect();
        let ours: [Vec<f64>; 6] = [
            fit.parameters().to_vec(),
            vec![fit.objective()],
            fit.standard_errors().to_vec(),
            reaches(fit.confidence_intervals(self.level)?),
            reaches(fit.confidence_band(model, &NEW_INPUTS, self.level)?),
            reaches(prediction),
        ];
        let units = |k: usize| if k == 0 { fit.standard_errors() } else { &ours[k] };
        Ok((
            fit.iterations(),
            (0..6).map(|k| difference(&ours[k], &theirs[FIGURES[k].0], units(k))).collect(),
        ))
    }
}

/// Counts the `restarts` of SciPy, which are from our answer where its own is a higher local minimum.
fn compare_curves(
    scipy: &mut Python,
    (loss, shape): Shape,
    restarts: &mut usize,
) -> Result<Differences, Failure> {
    let mut found = Vec::new();
    for (seed, (name, truth)) in (0..SEEDS).zip(CURVES.into_iter().cycle()) {
        let random = &mut Random::new(seed);
        let t: Vec<f64> = (0..[30, 100, 1500][random.below(3)]).map(|_| random.between(0.0, 10.0)).collect();
        let mut observe = |&t: &f64| {
            let outlier = random.chance(OUTLIERS);
            curve(name, t, truth) + noise(random, outlier)
        };
        let y = t.iter().map(&mut observe).collect();
        let deviations = random.chance(0.3).then(|| t.iter().map(|t| NOISE * (0.7 + 0.06 * t)).collect());
        let scale = random.between(1.0, 3.0) * if deviations.is_some() { 1.0 } else { NOISE };
        let start = truth.iter().map(|p| p * random.between(0.8, 1.2)).collect();
        let solver =
            shape.into_iter().fold(LevenbergMarquardt::new(), |solver, shape| solver.loss(shape(scale)));
        let case = Case { solver, t, y, deviations, start, level: [0.68, 0.95, 0.999][random.below(3)] };
        let mut request = json!({
            "curve": name, "t": case.t, "y": case.y, "deviations": case.deviations, "start": case.start,
            "loss": loss, "scale": scale, "level": case.level, "new": NEW_INPUTS, "new_deviation": NOISE,
        });
        let (model, mut theirs) = (formula!(|t, p| curve(name, t, p)), scipy.ask(&request)?);
        let ours = case.fit(model)?;
        if theirs["objective"].as_f64().is_some_and(|objective| objective > 1.001 * ours.objective()) {
            request["start"] = ours.parameters().into();
            (theirs, *restarts) = (scipy.ask(&request)?, *restarts + 1);
        }
        found.push(case.compare(model, &theirs)?);
        found.push(case.compare(|t: f64, p: &[f64]| curve(name, t, p), &theirs)?);
    }
    Ok(found)
}

fn moved<T: Scalar>([x, y]: [f64; 2], p: &[T]) -> [T; 2] {
    let (sin, cos) = p[2].sin_cos();
    [cos * x - sin * y + p[0], sin * x + cos * y + p[1]]
}

/// The rigid motion between two sets of points, each point being a block.
fn compare_blocks(scipy: &mut Python, loss: &str, shape: fn(f64) -> Loss) -> Result<Differences, Failure> {
    let mut found = Vec::new();
    for seed in 0..SEEDS {
        let (random, start, scale) = (&mut Random::new(seed), [0.5, -1.5, 0.3], 2.0 * NOISE);
        let from: Vec<[f64; 2]> = (0..50).map(|_| [(); 2].map(|()| random.between(-3.0, 3.0))).collect();
        let observe = |&point: &[f64; 2]| {
            let outlier = random.chance(OUTLIERS);
            moved(point, &[1.0, -2.0, 0.5]).map(|exact| exact + noise(random, outlier))
        };
        let to: Vec<[f64; 2]> = from.iter().map(observe).collect();
        let misses = vector_formula!(|p| {
            from.iter()
                .flat_map(|&point| moved(point, p))
                .zip(to.as_flattened())
                .map(|(found, &seen)| found - seen)
        });
        let best = LevenbergMarquardt::new().loss(shape(scale).blocks(2)).minimize(misses, &start)?;
        let theirs =
            scipy.ask(&json!({"from": from, "to": to, "start": start, "loss": loss, "scale": scale}))?;
        let objective = [if best.converged() { best.objective() } else { f64::NAN }];
        let differences = vec![
            difference(best.x(), &theirs["parameters"], &[NOISE; 3]),
            difference(&objective, &theirs["objective"], &objective),
        ];
        found.push((best.iterations(), differences));
    }
    Ok(found)
}

/// Prints the largest differences, and fails if one is too large.
pub fn compare() -> Result<(), Failure> {
    let mut scipy = Python::start(&["scipy"], concat!(env!("CARGO_MANIFEST_DIR"), "/scipy_fits.py"))?;
    let (mut groups, mut restarts) = (Vec::new(), 0);
    for (loss, shape) in LOSSES {
        groups.push((loss.to_owned(), compare_curves(&mut scipy, (loss, shape), &mut restarts)?));
        if let Some(shape) = shape {
            groups.push((format!("{loss}, blocks"), compare_blocks(&mut scipy, loss, shape)?));
        }
    }
    let (mut rows, mut fits, mut agreeing) = (Vec::new(), 0, 0);
    for (name, found) in groups {
        let agrees =
            |shares: &[f64]| shares.iter().zip(FIGURES).all(|(&share, (_, allowed))| share <= allowed);
        let count = found.iter().filter(|(_, shares)| agrees(shares)).count();
        let iterations = median(found.iter().map(|&(iterations, _)| iterations as f64));
        let mut row: Vec<Cell> =
            vec![name.into(), format!("{count} of {}", found.len()).into(), iterations.into()];
        let worst = |k: usize| found.iter().map(|(_, shares)| shares[k]).fold(0.0, f64::max);
        row.extend((0..found[0].1.len()).map(|k| format!("{:.0e}", worst(k)).into()));
        rows.push(row);
        (fits, agreeing) = (fits + found.len(), agreeing + count);
    }
    let headers = ["loss", "agree", "median iterations"].into_iter().chain(FIGURES.map(|figure| figure.0));
    println!("The largest differences from SciPy:\n\n{}\n", table(headers, rows).digits(3));
    println!("{agreeing} of {fits} fits agree with SciPy's in every figure.");
    println!(
        "On {restarts} of the data sets SciPy first ended at a higher minimum, and was restarted from ours.\n"
    );
    if agreeing == fits { Ok(()) } else { Err("a fit differs from SciPy's".into()) }
}
