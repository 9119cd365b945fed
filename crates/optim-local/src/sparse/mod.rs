//! The sparse symmetric factorization that the interior-point method and sparse least squares share.
//!
//! It is faer's. feral pivots for stability, but on KKT and pose-graph matrices takes 2 to 13 times as long to
//! factorize. [`PreciseLdl`] serves the few matrices that need pivoting.

mod ldl;
mod ordering;
mod precise;
mod substitution;
mod triangle;

pub(crate) use ldl::Ldl;
pub(crate) use ordering::minimum_degree;
pub(crate) use precise::PreciseLdl;

use optim_core::Error;
use optim_core::plumbing::too_large;

/// The most entries in a factor, about 8 GB of them.
const MAX_ENTRIES: f64 = 1e9;

fn oversized<E>(_cause: E) -> Error {
    too_large(
        "the sparse factor of this problem is too large for memory; let each term depend on fewer variables, \
         with auxiliary variables if need be",
    )
}

/// Fails where `vec!` would abort.
fn zeros<T: From<f64> + Clone>(length: usize) -> Result<Vec<T>, Error> {
    let mut values = Vec::new();
    values.try_reserve_exact(length).map_err(oversized)?;
    values.resize(length, 0.0.into());
    Ok(values)
}
