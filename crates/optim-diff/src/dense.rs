//! This thread's recordings, and the dense derivatives that come from them.
//!
//! Nothing here is generic, so it is compiled once.

use std::cell::Cell;

use optim_core::plumbing::{check_length, invalid};
use optim_core::{Error, Matrix};

use crate::graph::{Fingerprinter, Graph, Linearized};
use crate::request::Recording;
use crate::reverse::Tape;
use crate::scalar::Number;

/// A formula with any number of results.
pub(crate) type Body<'a> = &'a dyn Fn(Recording<'_>);

/// A graph with more nodes than this is not kept after it has been compiled: its program is far smaller.
const LARGEST_KEPT_GRAPH: usize = 1 << 20;

#[derive(Default)]
struct Workspace {
    tape: Tape,
    graph: Graph,
    linearized: Linearized,
    fingerprinter: Fingerprinter,
}

thread_local! {
    /// Shared by the thread's formulas, which therefore own no memory and can be `Copy`.
    static SPARE: Cell<Option<Box<Workspace>>> = const { Cell::new(None) };
}

/// Frees the memory that this thread keeps for differentiating formulas.
///
/// It is kept so that only the first call allocates, and is otherwise freed when the thread ends.
pub fn release_tapes() {
    let _ = SPARE.try_with(Cell::take);
}

/// A formula that differentiates another inside itself finds the spare one taken, and gets a new one.
fn with_workspace<R>(job: impl FnOnce(&mut Workspace) -> R) -> R {
    let mut workspace = SPARE.try_with(Cell::take).ok().flatten().unwrap_or_default();
    let result = job(&mut workspace);
    let _ = SPARE.try_with(|spare| spare.set(Some(workspace)));
    result
}

impl Workspace {
    fn record_tape(&mut self, body: Body, x: &[f64]) -> Result<(), Error> {
        self.tape.record(x, |x, results| body(Recording::Tape(x, results)))
    }

    fn record_graph(&mut self, body: Body, x: &[f64]) {
        self.graph.record(x, |x, results| body(Recording::Graph(x, results)));
    }
}

pub(crate) fn graph(body: Body, x: &[f64]) -> Graph {
    let mut workspace = Workspace::default();
    workspace.record_graph(body, x);
    workspace.graph
}

/// Lends the graph at `x` to `job`.
pub(crate) fn with_graph<R>(body: Body, x: &[f64], job: impl FnOnce(&Graph) -> R) -> R {
    with_workspace(|w| {
        w.record_graph(body, x);
        let result = job(&w.graph);
        if w.graph.len() > LARGEST_KEPT_GRAPH {
            w.graph = Graph::default();
        }
        result
    })
}

/// The fingerprint that the graph at `x` would have.
pub(crate) fn fingerprint(body: Body, x: &[f64]) -> u64 {
    with_workspace(|w| w.fingerprinter.run(x, |x, results| body(Recording::Graph(x, results))))
}

/// The results' weighted sum and its gradient, by reverse mode.
pub(crate) fn gradient(body: Body, x: &[f64], weights: &[f64], gradient: &mut [f64]) -> Result<f64, Error> {
    check_length("the gradient", gradient.len(), x.len())?;
    let value = with_workspace(|w| {
        w.record_tape(body, x)?;
        check_length("the list of weights", weights.len(), w.tape.outputs().len())?;
        w.tape.weighted_gradient(weights, gradient);
        Ok::<f64, Error>(w.tape.outputs().iter().zip(weights).map(|(y, weight)| weight * y.primal()).sum())
    })?;
    if has_nan(gradient) && value.is_finite() {
        repair_gradient(body, x, weights, gradient);
    }
    Ok(value)
}

/// The fast sweeps give NaN for 0 · ∞, as at the edge of a root's domain; this one resolves it.
#[cold]
pub(crate) fn repair_gradient(body: Body, x: &[f64], weights: &[f64], gradient: &mut [f64]) {
    with_workspace(|w| {
        w.record_graph(body, x);
        w.linearized.repair_gradient(&w.graph, |k| weights.get(k).copied().unwrap_or(f64::NAN), gradient);
    });
}

pub(crate) fn jacobian(body: Body, x: &[f64], jacobian: &mut Matrix) -> Result<(), Error> {
    with_workspace(|w| {
        w.record_tape(body, x)?;
        check_shape("the Jacobian", jacobian, w.tape.outputs().len(), x.len())?;
        let jacobian = jacobian.as_mut_slice();
        w.tape.jacobian(x.len(), jacobian);
        if has_nan(jacobian) {
            w.record_graph(body, x);
            for (i, (row, y)) in jacobian.chunks_exact_mut(x.len()).zip(w.graph.outputs()).enumerate() {
                if has_nan(row) && y.primal().is_finite() {
                    w.linearized.repair_gradient(&w.graph, |k| f64::from(k == i), row);
                }
            }
        }
        Ok(())
    })
}

/// The Hessian of the results' weighted sum.
pub(crate) fn hessian(body: Body, x: &[f64], weights: &[f64], hessian: &mut Matrix) -> Result<(), Error> {
    check_shape("the Hessian", hessian, x.len(), x.len())?;
    with_workspace(|w| {
        w.record_graph(body, x);
        check_length("the list of weights", weights.len(), w.graph.outputs().len())?;
        w.linearized.hessian(&w.graph, weights, hessian.as_mut_slice());
        Ok(())
    })
}

pub(crate) fn hessian_product(
    body: Body,
    x: &[f64],
    vector: &[f64],
    product: &mut [f64],
) -> Result<(), Error> {
    check_length("the vector", vector.len(), x.len())?;
    check_length("the product", product.len(), x.len())?;
    with_workspace(|w| {
        w.record_graph(body, x);
        w.linearized.hessian_product(&w.graph, vector, product);
    });
    Ok(())
}

pub(crate) fn check_shape(what: &str, matrix: &Matrix, rows: usize, columns: usize) -> Result<(), Error> {
    if (matrix.rows(), matrix.columns()) == (rows, columns) {
        return Ok(());
    }
    Err(invalid(format_args!(
        "{what} is {} by {}, but {rows} by {columns} is needed",
        matrix.rows(),
        matrix.columns()
    )))
}

/// Has no early exit, so that it is vectorized.
#[inline]
pub(crate) fn has_nan(values: &[f64]) -> bool {
    values.iter().fold(false, |found, value| found | value.is_nan())
}
