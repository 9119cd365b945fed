//! Where the simplex method starts on a new LP: at the basis of a related one, or else at that of its presolved form.

use optim_lp::plumbing::{BasisStatus, Engine, Limits, Lp, start_through_presolve};

/// With fewer rows, a start from the logicals is cheap, and leaves exact steepest-edge weights for the solves to come.
pub const DEAR_ROWS: usize = 1000;
/// A related basis is used if it has one basic variable for each row, to within this share of the rows.
const MISFIT: f64 = 0.02;

/// Where a solve of a problem's linear relaxation ended.
pub struct RelaxedBasis {
    pub x: Vec<f64>,
    /// Columns, then rows.
    pub statuses: Vec<BasisStatus>,
}

/// Starts a large `engine` from `statuses` if they nearly make a basis, and returns whether it did.
pub fn start_from(engine: &mut Engine, statuses: &[BasisStatus]) -> bool {
    let nonbasic = statuses.iter().filter(|&&status| status != BasisStatus::Basic).count();
    let fits = nonbasic.abs_diff(engine.columns()) as f64 <= MISFIT * engine.rows() as f64;
    let is_used = fits && engine.rows() >= DEAR_ROWS;
    if is_used {
        engine.set_basis(statuses);
    }
    is_used
}

/// Starts a large `engine`, which holds `lp`, from the optimum of the presolved `lp`.
pub fn start_cold(
    engine: &mut Engine,
    lp: impl FnOnce() -> Lp,
    limits: Limits,
    wants_stop: &mut dyn FnMut() -> bool,
) {
    if engine.rows() >= DEAR_ROWS {
        start_through_presolve(engine, &lp(), limits, wants_stop);
    }
}
