//! The search's only way to the user's function, so that no inner loop escapes the budget.

use optim_core::plumbing::{Driver, Halt, invalid, is_not_provided};
use optim_core::{Error, Matrix};
use optim_diff::VectorFunction;
use optim_diff::plumbing::{Differences, Scheme};

pub(super) struct Residuals<'a> {
    pub function: &'a mut dyn VectorFunction,
    pub driver: &'a mut Driver,
}

impl Residuals<'_> {
    /// The residuals at `x`, of which there must be `count` once that is known.
    pub fn values(&mut self, x: &[f64], count: Option<usize>, values: &mut Vec<f64>) -> Result<(), Halt> {
        self.driver.charge()?;
        values.clear();
        self.function.values(x, values)?;
        match count {
            Some(count) if count != values.len() => Err(changed(count, values.len()).into()),
            _ => Ok(()),
        }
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

    /// Estimates the Jacobian at `x`, where the residuals are `centre`.
    pub fn estimate(
        &mut self,
        (differences, scheme): (&mut Differences, Scheme),
        (x, centre): (&[f64], &[f64]),
        scratch: &mut Vec<f64>,
        jacobian: &mut Matrix,
    ) -> Result<(), Halt> {
        self.driver.note_differences();
        let sample = |x: &[f64], out: &mut [f64]| {
            // A step from near the largest number can overflow.
            if x.iter().any(|x| x.is_infinite()) {
                out.fill(f64::NAN);
                return Ok(());
            }
            self.values(x, Some(out.len()), scratch).map(|()| out.copy_from_slice(scratch))
        };
        differences.jacobian(scheme, sample, x, centre, jacobian.as_mut_slice())
    }
}

fn changed(first: usize, now: usize) -> Error {
    invalid(format_args!(
        "the function gave {first} values at the start and {now} now; their number must not change"
    ))
}
