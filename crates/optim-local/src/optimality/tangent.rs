//! The second-order test on the tangent space (Kaszyński, *Optimization methods*, theorems 7, 12 and 14).

use nalgebra::{DMatrix, DVector};
use optim_core::plumbing::{Driver, Halt, Settings, check_length, invalid};
use optim_core::{Error, Objective};

use super::curvature::eigenvalues;
use super::null_space::{check_order, tangent_basis, to_matrix};
use super::{CurvatureTest, PointKind};
use crate::Problem;
use crate::constrained::frame::{Frame, measure_units};
use crate::constrained::functions::{Functions, Hessian, Point};
use crate::termination::{rounding, spacing};

/// Curvature shows in a value once it adds this many rounding errors.
const VISIBLE: f64 = 1e6;
/// The least and most units over which an estimated Hessian must keep its signs.
const WIDTHS: [f64; 2] = [1e-4, 10.0];

/// A problem's functions, for tests that have no budget. Its gradients, normals and Hessians are with respect to
/// the variables divided by their `units`, so that no verdict depends on the user's.
pub(super) struct Probe<'p, 'a> {
    pub(super) functions: Functions<'p, 'a>,
    pub(super) driver: Driver,
    pub(super) point: Point,
    jacobian: Vec<f64>,
    pub(super) units: Vec<f64>,
}

/// The error behind a halt, since nothing else stops a probe.
pub(super) fn failure(halt: Halt) -> Error {
    match halt {
        Halt::Fail(error) => error,
        Halt::Stop(status) => invalid(status),
    }
}

impl<'p, 'a> Probe<'p, 'a> {
    pub(super) fn new(problem: &'p mut Problem<'a>, x: &[f64], settings: Settings) -> Result<Self, Error> {
        check_order(x.len())?;
        let driver = Driver::new("KKT search", settings, problem.sense, x, &[])?;
        let (mut functions, point) = Functions::new(problem, x)?;
        functions.sharpen();
        Ok(Self {
            jacobian: vec![0.0; point.rows.len() * x.len()],
            units: vec![1.0; x.len()],
            functions,
            driver,
            point,
        })
    }

    /// Evaluates all functions and gradients at `x`, moved within the bounds; says whether they are finite.
    pub(super) fn visit(&mut self, x: &[f64]) -> Result<bool, Halt> {
        let Self { functions, driver, point, jacobian, .. } = self;
        point.x.copy_from_slice(x);
        functions.limits.clamp(&mut point.x);
        Ok(functions.evaluate(point, driver)? && functions.differentiate(point, jacobian, driver)?)
    }

    /// Measures the units at `x`, if all is finite there.
    fn measure_at(&mut self, x: &[f64]) -> Result<(), Halt> {
        if self.visit(x)? {
            let (functions, driver) = (&mut self.functions, &mut self.driver);
            self.units =
                measure_units(functions, driver, &self.point, &Frame::default(), &vec![0.0; x.len()])?.units;
        }
        Ok(())
    }

    /// Takes a gradient into the units, or a step out of them.
    pub(super) fn scaled(&self, vector: &[f64]) -> Vec<f64> {
        vector.iter().zip(&self.units).map(|(entry, unit)| entry * unit).collect()
    }

    /// The objective's gradient.
    pub(super) fn gradient(&self) -> DVector<f64> {
        DVector::from_vec(self.scaled(&self.point.gradient))
    }

    /// How far rounding may move the point, in units.
    pub(super) fn blur(&self) -> f64 {
        self.point.x.iter().zip(&self.units).fold(0.0, |most, (&x, unit)| (4.0 * spacing(x) / unit).max(most))
    }

    /// The gradient of constraint or bound `i`.
    pub(super) fn normal(&self, i: usize) -> Vec<f64> {
        self.scaled(&self.plain_normal(i))
    }

    /// The same in the user's units.
    pub(super) fn plain_normal(&self, i: usize) -> Vec<f64> {
        let n = self.point.x.len();
        match i.checked_sub(self.point.rows.len()) {
            Some(j) => (0..n).map(|k| f64::from(k == j)).collect(),
            None => self.jacobian[i * n..][..n].to_vec(),
        }
    }

    /// The Lagrangian's Hessian at `x` and its relative error, if it is finite.
    pub(super) fn hessian(
        &mut self,
        x: &[f64],
        multipliers: &[f64],
    ) -> Result<Option<(DMatrix<f64>, f64)>, Halt> {
        let (n, mut entries) = (x.len(), Vec::new());
        let error = match self.functions.hessian(x, multipliers, &mut entries, &mut self.driver)? {
            Hessian::Exact => 1e-13,
            Hessian::Estimated => 1e-5,
            _ => return Ok(None),
        };
        let hessian = DMatrix::from_fn(n, n, |i, j| entries[i * n + j] * self.units[i] * self.units[j]);
        Ok(Some((0.5 * hessian.transpose() + 0.5 * hessian, error)))
    }
}

/// A point at which the Lagrangian is stationary. Slices list the constraints, then the bounds.
pub(crate) struct FirstOrderPoint<'s> {
    pub(crate) x: &'s [f64],
    /// Of the function to minimize: positive where they push down on the constraint's value.
    pub(crate) multipliers: &'s [f64],
    /// The same for inequalities, signed so that a minimum has none negative.
    pub(crate) mu: &'s [f64],
    pub(crate) active: &'s [bool],
}

/// The Hessian on the tangent space, and what may be wrong with it.
struct Reduced {
    /// The whole Hessian.
    full: DMatrix<f64>,
    hessian: DMatrix<f64>,
    noise: f64,
    /// How far Newton's method would move a variable, relative to its size or to 1.
    distance: f64,
}

impl FirstOrderPoint<'_> {
    pub(crate) fn classify(&self, problem: &mut Problem) -> Result<CurvatureTest, Error> {
        let mut probe = Probe::new(problem, self.x, Settings::default())?;
        check_length(
            "the problem's list of constraints",
            probe.point.rows.len(),
            self.active.len() - self.x.len(),
        )?;
        probe.measure_at(self.x).map_err(failure)?;
        Ok(self.classify_with(&mut probe).map_err(failure)?.0)
    }

    /// The test, and how far the point is from stationary.
    pub(super) fn classify_with(&self, probe: &mut Probe) -> Result<(CurvatureTest, f64), Halt> {
        if !probe.visit(self.x)? {
            return Err(invalid("a function or its gradient is not finite at the point to test").into());
        }
        let limits = probe.functions.limits.clone();
        let least = 1e-6 * probe.gradient().amax();
        let force = |i: usize| self.mu[i] * DVector::from_vec(probe.normal(i)).amax();
        let active: Vec<usize> = (0..self.active.len()).filter(|&i| self.active[i]).collect();
        let forces: Vec<f64> =
            active.iter().filter(|&&i| !limits.is_equality(i)).map(|&i| force(i)).collect();
        let is_pressed = |i: usize| limits.is_equality(i) || force(i).abs() > least;
        let holding = || active.iter().filter(|&&i| is_pressed(i));
        let pressed: Vec<_> = holding().map(|&i| probe.normal(i)).collect();
        let plain: Vec<_> = holding().map(|&i| probe.plain_normal(i)).collect();
        let touched: Vec<_> = active.iter().map(|&i| probe.normal(i)).collect();

        let angle = if probe.functions.is_differenced() { 1e-7 } else { 1e-9 };
        let basis = tangent_basis(&pressed, self.x.len(), angle);
        // Only directions that keep every active row are sure to be feasible.
        let inner = tangent_basis(&touched, self.x.len(), angle);
        let independent = inner.ncols() + touched.len() == self.x.len();
        let Reduced { full, hessian, noise, distance } = self.reduce(probe, &basis)?;
        let within = basis.tr_mul(&inner);
        let (all, sure) = (eigenvalues(hessian.clone()), eigenvalues(within.tr_mul(&(hessian * &within))));

        let (pushes_up, pushes_down) =
            (forces.iter().any(|&f| f > least), forces.iter().any(|&f| f < -least));
        let rises = pushes_up || sure.iter().any(|&value| value > noise);
        let falls = pushes_down || sure.iter().any(|&value| value < -noise);
        let sign = probe.driver.sign();
        let (best, worst) = match sign > 0.0 {
            true => (PointKind::Minimum, PointKind::Maximum),
            false => (PointKind::Maximum, PointKind::Minimum),
        };
        let kind = if !pushes_down && all.iter().all(|&value| value > noise) {
            best
        } else if !pushes_up && all.iter().all(|&value| value < -noise) {
            worst
        } else if rises && falls && independent {
            PointKind::Saddle
        } else {
            PointKind::Inconclusive
        };
        let (basis, reported) =
            in_users_units(&full, &basis, tangent_basis(&plain, self.x.len(), angle), &probe.units);
        let mut eigenvalues: Vec<f64> = reported.iter().map(|value| sign * value + 0.0).collect();
        eigenvalues.sort_by(f64::total_cmp);
        Ok((CurvatureTest { kind, eigenvalues, tangent_space: to_matrix(&basis) }, distance))
    }

    fn reduce(&self, probe: &mut Probe, basis: &DMatrix<f64>) -> Result<Reduced, Halt> {
        let (n, k) = basis.shape();
        let (gradient, value) = (basis.tr_mul(&probe.gradient()), probe.point.value);
        let found = if k == 0 { None } else { probe.hessian(self.x, self.multipliers)? };
        let Some((full, error)) = found else {
            return Ok(Reduced {
                full: DMatrix::zeros(n, n),
                hessian: DMatrix::zeros(k, k),
                noise: 0.0,
                distance: 0.0,
            });
        };
        let project = |matrix: &DMatrix<f64>| basis.tr_mul(&(matrix * basis));
        let hessian = project(&full);
        let mut noise = error * full.amax();
        // The constraints' curvature is only as accurate as the multipliers.
        if let Some((own, _)) = probe.hessian(self.x, &vec![0.0; self.multipliers.len()])? {
            noise += 1e-6 * (&full - own).amax();
        }
        let change = |probe: &mut Probe, step: &DVector<f64>| -> Result<f64, Halt> {
            let mut beyond = probe.scaled(step.as_slice());
            beyond.iter_mut().zip(self.x).for_each(|(moved, x)| *moved += x);
            probe.functions.limits.clamp(&mut beyond);
            let there = probe.hessian(&beyond, self.multipliers)?;
            Ok(there.map_or(f64::INFINITY, |(there, _)| 2.0 * (project(&there) - &hessian).norm()))
        };
        if probe.functions.is_differenced() {
            // An estimate is an average over about the distance at which the curvature shows in the values.
            let width = |curvature: f64| {
                (VISIBLE * rounding(value) / curvature.abs().max(f64::MIN_POSITIVE))
                    .sqrt()
                    .clamp(WIDTHS[0], WIDTHS[1])
            };
            noise += change(probe, &(basis * hessian.diagonal().map(width)))?;
        }
        // Near a degenerate point, such as 0 for x³, the curvature changes wholly on the way to it.
        let step = basis * newton_step(&hessian, &gradient, noise);
        noise += change(probe, &(2.0 * &step))?;
        let moves = probe.scaled(step.as_slice());
        let distance =
            moves.iter().zip(self.x).fold(0.0, |most, (step, x)| (step.abs() / x.abs().max(1.0)).max(most));
        Ok(Reduced { full, hessian, noise, distance })
    }
}

/// An orthonormal basis of the tangent space in the user's units, and the Hessian's eigenvalues on it. `plain`
/// is the basis that was found in those units, where a constraint may have been lost to rounding.
fn in_users_units(
    hessian: &DMatrix<f64>,
    basis: &DMatrix<f64>,
    plain: DMatrix<f64>,
    units: &[f64],
) -> (DMatrix<f64>, Vec<f64>) {
    let plain = match plain.ncols() == basis.ncols() || basis.is_empty() {
        true => plain.columns(0, basis.ncols()).into_owned(),
        false => basis.map_with_location(|j, _, entry| entry * units[j]).qr().q(),
    };
    let scaled = plain.map_with_location(|j, _, entry| entry / units[j]);
    let values = eigenvalues(scaled.tr_mul(&(hessian * &scaled)));
    (plain, values)
}

/// Newton's step, with eigenvalues taken to be at least `noise` in size.
fn newton_step(hessian: &DMatrix<f64>, gradient: &DVector<f64>, noise: f64) -> DVector<f64> {
    let eigen = hessian.clone().symmetric_eigen();
    let along = eigen.eigenvectors.tr_mul(gradient);
    let divide = |slope: f64, value: f64| {
        -slope / value.abs().max(noise).max(1e-12 * slope.abs()).max(1e-300).copysign(value)
    };
    &eigen.eigenvectors * along.zip_map(&eigen.eigenvalues, divide)
}

/// Classifies a point of an unconstrained function by its gradient and its Hessian's eigenvalues.
///
/// The kind is [`Neither`](PointKind::Neither) unless Newton's method would move each variable by less than
/// `1e-4 max(1, |xⱼ|)`; otherwise it is that of the stationary point so near.
/// With constraints, use [`KktSearch`](crate::KktSearch) or
/// [`ConstrainedSolution::second_order_test`](crate::ConstrainedSolution::second_order_test).
///
/// ```
/// use optim_local::{PointKind, formula, second_order_test};
///
/// let f = formula!(|x| x[0] * x[0] - x[1] * x[1]);
/// assert_eq!(second_order_test(f, &[0.0, 0.0])?.kind(), PointKind::Saddle);
/// assert_eq!(second_order_test(f, &[1.0, 0.0])?.kind(), PointKind::Neither);
/// # Ok::<(), optim_local::Error>(())
/// ```
pub fn second_order_test(objective: impl Objective, x: &[f64]) -> Result<CurvatureTest, Error> {
    let mut problem = Problem::minimize(objective);
    let (zeros, active) = (vec![0.0; x.len()], vec![false; x.len()]);
    let point = FirstOrderPoint { x, multipliers: &zeros, mu: &zeros, active: &active };
    let mut probe = Probe::new(&mut problem, x, Settings::default())?;
    probe.measure_at(x).map_err(failure)?;
    let (test, distance) = point.classify_with(&mut probe).map_err(failure)?;
    Ok(if distance <= 1e-4 { test } else { CurvatureTest { kind: PointKind::Neither, ..test } })
}
