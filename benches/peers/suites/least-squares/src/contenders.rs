//! Each library's Levenberg-Marquardt on a [`Problem`].

use std::cell::RefCell;
use std::convert::Infallible;

use basin::{DenseMatrix, Executor, Jacobian, LmDamping, PointState, Residual};
use nalgebra::{DMatrix, DVector};
use optim_local::{Error, LevenbergMarquardt, Matrix, Solution, VectorFunction};

use crate::problems::{Entries, Problem};

/// Our default on the angle between residuals and Jacobian, which basin gets too, with one on the step.
const ORTHOGONALITY: f64 = 3e-8;
const STEP: f64 = 1e-8;
const ITERATIONS: u64 = 5000;

struct Ours<'a>(&'a Problem);

impl VectorFunction for Ours<'_> {
    fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
        values.resize(self.0.rows, 0.0);
        (self.0.residuals)(x, values);
        Ok(())
    }

    fn jacobian(&mut self, x: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
        (self.0.jacobian)(
            x,
            Entries { entries: jacobian.as_mut_slice(), row_stride: x.len(), column_stride: 1 },
        );
        Ok(())
    }
}

pub fn ours(problem: &Problem) -> Result<Solution, Error> {
    LevenbergMarquardt::new().minimize(Ours(problem), &problem.start)
}

struct OnVec<'a>(&'a Problem, RefCell<Vec<f64>>);

struct OnNalgebra<'a>(&'a Problem);

macro_rules! residual {
    ($Adapter:ident, $Vector:ty) => {
        impl Residual for $Adapter<'_> {
            type Param = $Vector;
            type Output = $Vector;
            type Error = Infallible;

            fn residual(&self, x: &$Vector) -> Result<$Vector, Infallible> {
                let mut out = vec![0.0; self.0.rows].into();
                self.residual_into(x, &mut out).map(|()| out)
            }

            fn residual_into(&self, x: &$Vector, out: &mut $Vector) -> Result<(), Infallible> {
                (self.0.residuals)(x.as_slice(), out.as_mut_slice());
                Ok(())
            }
        }
    };
}

residual!(OnVec, Vec<f64>);
residual!(OnNalgebra, DVector<f64>);

impl Jacobian for OnVec<'_> {
    type Jacobian = DenseMatrix;

    fn jacobian(&self, x: &Vec<f64>) -> Result<DenseMatrix, Infallible> {
        let entries = &mut *self.1.borrow_mut();
        (self.0.jacobian)(x, Entries { entries, row_stride: x.len(), column_stride: 1 });
        Ok(DenseMatrix::from_row_slice(self.0.rows, x.len(), entries))
    }
}

impl Jacobian for OnNalgebra<'_> {
    type Jacobian = DMatrix<f64>;

    fn jacobian(&self, x: &DVector<f64>) -> Result<DMatrix<f64>, Infallible> {
        let mut out = DMatrix::zeros(self.0.rows, x.len());
        self.jacobian_into(x, &mut out).map(|()| out)
    }

    fn jacobian_into(&self, x: &DVector<f64>, out: &mut DMatrix<f64>) -> Result<(), Infallible> {
        let entries = Entries { entries: out.as_mut_slice(), row_stride: 1, column_stride: self.0.rows };
        (self.0.jacobian)(x.as_slice(), entries);
        Ok(())
    }
}

macro_rules! run_basin {
    ($adapter:expr, $start:expr, $damping:expr) => {{
        let solver = basin::LevenbergMarquardt::new()
            .with_damping($damping)
            .with_absolute_gradient_infinity_tolerance(None)
            .with_gradient_orthogonality_tolerance(ORTHOGONALITY)
            .with_relative_trial_step_tolerance(STEP);
        let Ok(result) = Executor::new($adapter, solver, PointState::new($start)).max_iter(ITERATIONS).run();
        result.param().as_slice().to_vec()
    }};
}

fn on_vec(problem: &Problem, damping: LmDamping) -> Vec<f64> {
    let adapter = OnVec(problem, RefCell::new(vec![0.0; problem.rows * problem.start.len()]));
    run_basin!(adapter, problem.start.clone(), damping)
}

fn on_nalgebra(problem: &Problem, damping: LmDamping) -> Vec<f64> {
    run_basin!(OnNalgebra(problem), DVector::from_column_slice(&problem.start), damping)
}

pub type Peer = fn(&Problem) -> Vec<f64>;

/// argmin and NLopt have no Levenberg-Marquardt.
pub const PEERS: [(&str, Peer); 4] = [
    ("basin, Vec", |problem| on_vec(problem, LmDamping::TrustRegion)),
    ("basin, nalgebra", |problem| on_nalgebra(problem, LmDamping::TrustRegion)),
    ("basin, Vec, Nielsen", |problem| on_vec(problem, LmDamping::Nielsen)),
    ("basin, nalgebra, Nielsen", |problem| on_nalgebra(problem, LmDamping::Nielsen)),
];
