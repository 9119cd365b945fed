//! factrs on a pose graph. The suite's `peers.rs` describes the arguments, the input and the output.

use std::cell::Cell;
use std::rc::Rc;
use std::time::Instant;

use factrs::core::{GaussNewton, Graph, LevenMarquardt, PriorResidual, SE2, SE3, SO3, Values};
use factrs::linalg::{Const, ForwardProp, Matrix3, Matrix6, Numeric, Vector3, VectorX};
use factrs::noise::GaussianNoise;
use factrs::optimizers::{BaseOptParams, LevenParams, OptError, OptObserver};
use factrs::residuals::Residual2;
use factrs::traits::{Optimizer, Variable};
use factrs::{assign_symbols, fac};

assign_symbols!(X: SE2, SE3);

#[derive(Clone, Debug)]
struct Planar(SE2);

#[factrs::mark]
impl Residual2 for Planar {
    type Differ = ForwardProp<Const<6>>;
    type V1 = SE2;
    type V2 = SE2;
    type DimIn = Const<6>;
    type DimOut = Const<3>;

    fn residual2<T: Numeric>(&self, a: SE2<T>, b: SE2<T>) -> VectorX<T> {
        let (found, measured) = (a.inverse().compose(&b), self.0.cast::<T>());
        let turn = measured.rot().inverse().compose(found.rot()).to_theta();
        VectorX::from_row_slice(&[found.x() - measured.x(), found.y() - measured.y(), turn])
    }
}

#[derive(Clone, Debug)]
struct Spatial(SE3);

#[factrs::mark]
impl Residual2 for Spatial {
    type Differ = ForwardProp<Const<12>>;
    type V1 = SE3;
    type V2 = SE3;
    type DimIn = Const<12>;
    type DimOut = Const<6>;

    fn residual2<T: Numeric>(&self, a: SE3<T>, b: SE3<T>) -> VectorX<T> {
        let (found, measured) = (a.inverse().compose(&b), self.0.cast::<T>());
        let (shift, miss) = (found.xyz() - measured.xyz(), measured.rot().inverse().compose(found.rot()));
        let twice = T::from(if miss.w() < T::from(0.0) { -2.0 } else { 2.0 });
        VectorX::from_row_slice(&[
            shift[0],
            shift[1],
            shift[2],
            miss.x() * twice,
            miss.y() * twice,
            miss.z() * twice,
        ])
    }
}

/// factrs holds no variable constant, so a prior keeps the first pose. It costs nothing at the optimum.
fn read(text: &str) -> (Graph, Values) {
    let mut numbers = text.split_whitespace().map(|word| word.parse::<f64>().expect("a number"));
    let mut take = |count: usize| numbers.by_ref().take(count).collect::<Vec<f64>>();
    let planar = |p: &[f64]| SE2::new(p[2], p[0], p[1]);
    let spatial = |p: &[f64]| {
        SE3::from_rot_trans(SO3::from_xyzw(p[3], p[4], p[5], p[6]), Vector3::new(p[0], p[1], p[2]))
    };
    let (head, mut graph, mut values) = (take(3), Graph::new(), Values::new());
    let size = head[0] as usize;
    for k in 0..head[1] as u32 {
        let pose = take(size);
        match (size, k) {
            (3, 0) => graph.add_factor(fac![PriorResidual::new(planar(&pose)), X(0), 1e-6 as cov]),
            (_, 0) => graph.add_factor(fac![PriorResidual::new(spatial(&pose)), X(0), 1e-6 as cov]),
            _ => {}
        }
        if size == 3 {
            values.insert(X(k), planar(&pose))
        } else {
            values.insert(X(k), spatial(&pose))
        };
    }
    for _ in 0..head[2] as usize {
        let (ends, pose) = (take(2), take(size));
        let (a, b) = (X(ends[0] as u32), X(ends[1] as u32));
        graph.add_factor(if size == 3 {
            let noise = GaussianNoise::from_matrix_sqrt_inf(Matrix3::from_row_slice(&take(9)));
            fac![Planar(planar(&pose)), (a, b), noise]
        } else {
            let noise = GaussianNoise::from_matrix_sqrt_inf(Matrix6::from_row_slice(&take(36)));
            fac![Spatial(spatial(&pose)), (a, b), noise]
        });
    }
    (graph, values)
}

struct Counter(Rc<Cell<usize>>);

impl OptObserver for Counter {
    fn on_step(&self, _: &Values, _: i64) {
        self.0.set(self.0.get() + 1);
    }
}

fn solve(mut optimizer: impl Optimizer, values: Values) {
    let (iterations, first) = (Rc::new(Cell::new(0)), 2.0 * optimizer.error(&values));
    optimizer.add_observer(Counter(Rc::clone(&iterations)));
    let start = Instant::now();
    let outcome = optimizer.optimize(values);
    let seconds = start.elapsed().as_secs_f64();
    let last = match outcome {
        Ok(values) | Err(OptError::MaxIterations(values)) => 2.0 * optimizer.error(&values),
        Err(_) => f64::INFINITY,
    };
    println!("{seconds} {first} {last} {}", iterations.get());
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let [path, method, cost, runs] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        return Err("four arguments are needed".into());
    };
    let (text, cost) = (std::fs::read_to_string(path)?, cost.parse::<f64>()?);
    for _ in 0..runs.parse::<usize>()? {
        let ((graph, values), mut base) = (read(&text), BaseOptParams::default());
        if cost > 0.0 {
            (base.error_tol, base.error_tol_absolute, base.error_tol_relative) = (0.5 * cost, 0.0, 1e-14);
        }
        if method == "Gauss-Newton" {
            solve(GaussNewton::new(base, graph), values);
        } else {
            solve(LevenMarquardt::new(LevenParams { base, ..LevenParams::default() }, graph), values);
        }
    }
    Ok(())
}
