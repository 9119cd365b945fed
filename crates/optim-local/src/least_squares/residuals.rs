//! The search's only way to the user's function, so that no inner loop escapes the budget.

use optim_core::plumbing::{Driver, Halt, check_sparse_shape, invalid, is_not_provided};
use optim_core::{Error, Matrix, SparseMatrix};
use optim_diff::VectorFunction;

use super::loss::Losses;

pub(super) struct Residuals<'a> {
    pub function: &'a mut dyn VectorFunction,
    pub driver: &'a mut Driver,
    pub losses: Losses,
}

impl Residuals<'_> {
    /// The residuals at `x` under their losses. There must be `count` of them, once that is known.
    pub fn values(&mut self, x: &[f64], count: Option<usize>, values: &mut Vec<f64>) -> Result<(), Halt> {
        self.driver.charge()?;
        values.clear();
        self.function.values(x, values)?;
        match count {
            Some(count) if count != values.len() => return Err(changed(count, values.len()).into()),
            _ if self.losses.is_empty() => return Ok(()),
            Some(_) => {}
            None => self.losses.check(values)?,
        }
        self.losses.apply(values);
        Ok(())
    }

    /// Fills in the function's own Jacobian; false if it has none.
    pub fn jacobian(&mut self, x: &[f64], jacobian: &mut Matrix) -> Result<bool, Halt> {
        self.driver.check_time()?;
        let shape = (jacobian.rows(), jacobian.columns());
        jacobian.as_mut_slice().fill(0.0);
        match self.function.jacobian(x, jacobian) {
            Err(error) if is_not_provided(&error) => return Ok(false),
            outcome => outcome?,
        }
        let (rows, columns) = (jacobian.rows(), jacobian.columns());
        if (rows, columns) != shape {
            let (m, n) = shape;
            return Err(invalid(format_args!(
                "the Jacobian is {rows} by {columns}, but {m} by {n} is needed"
            ))
            .into());
        }
        self.driver.add_derivatives(1, 0);
        Ok(true)
    }

    /// The same for a sparse one, of `m` rows.
    pub fn sparse_jacobian(
        &mut self,
        x: &[f64],
        m: usize,
        jacobian: &mut SparseMatrix,
    ) -> Result<bool, Halt> {
        self.driver.check_time()?;
        match self.function.sparse_jacobian(x, jacobian) {
            Err(error) if is_not_provided(&error) => return Ok(false),
            outcome => outcome?,
        }
        check_sparse_shape("the sparse Jacobian", jacobian, m, x.len())?;
        self.driver.add_derivatives(1, 0);
        Ok(true)
    }
}

fn changed(first: usize, now: usize) -> Error {
    invalid(format_args!(
        "the function gave {first} values at the start and {now} now; their number must not change"
    ))
}
