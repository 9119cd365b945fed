//! Our reading of each file against CasADi's: values and first and second derivatives, at two points.

use harness::{Failure, Instance};
use optim_core::{Objective, Random, SparseMatrix, VectorFunction};
use xtask_solve::nl::{self, NlModel};

use crate::peer::Peer;

/// Relative to a vector's largest entry, or to 1. The two sides add their terms in different orders.
const TOLERANCE: f64 = 1e-8;
const PARTS: [&str; 7] = ["f", "g", "∇f", "Jᵀw", "Jv", "∇²f v", "∇²(wᵀg) v"];

pub fn run(instances: impl Iterator<Item = Instance>, peer: &mut Peer) -> Result<(), Failure> {
    let (mut files, mut compared, mut undefined, mut largest, mut differing) = (0, 0, 0, 0.0_f64, Vec::new());
    let mut random = Random::new(1);
    for instance in instances {
        let model = nl::read(&instance.path)?;
        peer.read(&instance)?;
        files += 1;
        // The start is often a special point, at which many terms vanish.
        for spread in [0.0, 0.1] {
            let mut draw = |count: usize| (0..count).map(|_| random.between(-1.0, 1.0)).collect::<Vec<_>>();
            let (n, m) = (model.bounds().len(), model.ranges().len());
            let (mut x, w, v) = (draw(n), draw(m), draw(n));
            for ((x, start), bounds) in x.iter_mut().zip(model.start()).zip(model.bounds()) {
                *x = (start + spread * *x * start.abs().max(0.1)).clamp(*bounds.start(), *bounds.end());
            }
            for ((name, ours), theirs) in
                PARTS.iter().zip(ours(&model, &x, &w, &v)?).zip(peer.derivatives(&x, &w, &v)?)
            {
                if !theirs.iter().all(|value| value.is_finite()) {
                    undefined += 1;
                    continue;
                }
                let difference = difference(&ours, &theirs);
                (compared, largest) = (compared + 1, largest.max(difference));
                if difference > TOLERANCE {
                    differing.push(format!("{name} of {} by {difference:.1e}", instance.name));
                }
            }
        }
    }
    println!(
        "derivatives: {compared} vectors of {files} files differ from CasADi's by {largest:.1e} at most; it has no finite value for {undefined} more"
    );
    if differing.is_empty() { Ok(()) } else { Err(differing.join(", ").into()) }
}

fn ours(model: &NlModel, x: &[f64], w: &[f64], v: &[f64]) -> Result<[Vec<f64>; 7], Failure> {
    let (mut objective, mut constraints, sign) =
        (model.objective()?, model.constraints()?, model.sense().sign());
    let (mut gradient, mut g, mut pull, mut jv) =
        (vec![0.0; x.len()], Vec::new(), vec![0.0; x.len()], vec![0.0; w.len()]);
    let [mut jacobian, mut hessian, mut weighted] = std::array::from_fn(|_| SparseMatrix::new());
    let f = objective.value_and_gradient(x, &mut gradient)?;
    objective.sparse_hessian(x, &mut hessian)?;
    constraints.values(x, &mut g)?;
    constraints.sparse_jacobian(x, &mut jacobian)?;
    constraints.sparse_weighted_hessian(x, w, &mut weighted)?;
    for (i, j, slope) in jacobian.entries() {
        pull[j] += w[i] * slope;
        jv[i] += slope * v[j];
    }
    let signed = |values: Vec<f64>| values.into_iter().map(|value| sign * value).collect();
    Ok([
        vec![sign * f],
        g,
        signed(gradient),
        pull,
        jv,
        signed(symmetric_product(&hessian, v)),
        symmetric_product(&weighted, v),
    ])
}

fn symmetric_product(lower_triangle: &SparseMatrix, v: &[f64]) -> Vec<f64> {
    let mut product = vec![0.0; v.len()];
    for (i, j, entry) in lower_triangle.entries() {
        product[i] += entry * v[j];
        if i != j {
            product[j] += entry * v[i];
        }
    }
    product
}

fn difference(ours: &[f64], theirs: &[f64]) -> f64 {
    if ours.len() != theirs.len() || !ours.iter().all(|value| value.is_finite()) {
        return f64::INFINITY;
    }
    let scale = theirs.iter().fold(1.0, |scale, value| value.abs().max(scale));
    ours.iter().zip(theirs).fold(0.0, |largest, (a, b)| ((a - b).abs() / scale).max(largest))
}
