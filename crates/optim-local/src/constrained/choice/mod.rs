//! Which method a problem gets, from its size and its derivatives.

#[cfg(feature = "sparse")]
mod fallback;

use optim_core::Error;

use super::Sqp;
#[cfg(feature = "sparse")]
use super::interior;
use super::run::{Method, State};
#[cfg(feature = "sparse")]
use fallback::{Attempt, Fallback};

/// The iterations of all the methods that may be tried.
pub(super) fn budget(n: usize) -> usize {
    #[cfg(feature = "sparse")]
    return interior::BUDGET + Sqp::budget(n.min(MAX_FALLBACK));
    #[cfg(not(feature = "sparse"))]
    Sqp::budget(n)
}

/// The work of one iteration of `Sqp`, in proportion.
fn dense_work(state: &State) -> f64 {
    let (m, n) = (state.point.rows.len() as f64, state.point.x.len() as f64);
    n * n * (m + n)
}

/// The most variables for which `Sqp` is tried when the interior-point method has failed.
#[cfg(feature = "sparse")]
const MAX_FALLBACK: usize = 300;

/// `multipliers` are those of a warm start.
#[cfg(feature = "sparse")]
pub(super) fn choose(state: &mut State, multipliers: Option<Vec<f64>>) -> Result<Box<dyn Method>, Error> {
    /// Up to this much work, dense matrices are the faster.
    const SMALL: f64 = 1e5;
    /// The same without Hessians, where dense BFGS needs far fewer evaluations than limited memory.
    const SMALL_WITHOUT_HESSIANS: f64 = 2e7;
    /// Beyond this, `Sqp` is too slow even as a last resort.
    const LARGE: f64 = 1e8;

    let (n, work) = (state.point.x.len(), dense_work(state));
    let interior = Attempt {
        name: interior::NAME,
        budget: interior::BUDGET,
        make: Box::new(|state| interior::method(state, multipliers, None)),
    };
    if n > MAX_FALLBACK || work > LARGE {
        return Ok(interior.begin(state));
    }
    let sqp =
        Attempt { name: "SQP", budget: Sqp::budget(n), make: Box::new(|state| Sqp::new().method(state)) };
    let is_small = work <= SMALL
        || (work <= SMALL_WITHOUT_HESSIANS && !state.functions.has_sparse_hessian(&state.point.x)?);
    Ok(Box::new(if is_small {
        Fallback::new(sqp, interior, state)
    } else {
        Fallback::new(interior, sqp, state)
    }))
}

#[cfg(not(feature = "sparse"))]
pub(super) fn choose(state: &mut State, _multipliers: Option<Vec<f64>>) -> Result<Box<dyn Method>, Error> {
    /// Beyond this much work `Sqp` takes minutes, or passes its limit on memory.
    const LARGE: f64 = 1e9;
    const MAX_CONSTRAINT_ENTRIES: usize = 20_000_000;

    let (m, n) = (state.point.rows.len(), state.point.x.len());
    if dense_work(state) > LARGE || m.saturating_mul(n) > MAX_CONSTRAINT_ENTRIES {
        return Err(optim_core::plumbing::too_large(format_args!(
            "{n} variables and {m} constraints are too many for dense matrices; turn on optim-local's feature \
             `sparse`, or use AugmentedLagrangian"
        )));
    }
    Ok(Sqp::new().method(state))
}
