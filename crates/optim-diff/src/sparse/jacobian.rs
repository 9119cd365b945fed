//! The code for an element's Jacobian, by elimination in mixed order (Griewank and Walther, *Evaluating
//! Derivatives*, 2008, chapters 9 and 10).
//!
//! Forward mode pays at each operation for the variables that reach it, and reverse mode for the outputs that it
//! reaches. So a shared operation with no more variables than outputs gets its gradient once, and each output is
//! swept in reverse as far as those. Neither a dense row nor a dense column is then multiplied by the other size.

use optim_core::Error;
use optim_core::plumbing::too_large;

use super::kernel::Kernel;
use super::partials::{Partials, Sketch, smooth_operands};
use super::shape::Shape;

/// The output and the variable of each entry, in order of output, and the code that computes them.
pub(super) fn differentiate(shape: &Shape) -> Result<(Vec<[u32; 2]>, Kernel), Error> {
    let mut partials = Partials::new(shape, false);
    let (mut reaches, mut uses) = (vec![Sketch::EMPTY; shape.ops.len()], vec![0_u8; shape.ops.len()]);
    for (k, &output) in (0..).zip(&shape.outputs) {
        reaches[output as usize] = Sketch::of(k);
    }
    for (i, &op) in shape.ops.iter().enumerate().rev() {
        let Some([a, b]) = smooth_operands(op) else { continue };
        for operand in [a, b].into_iter().skip(usize::from(a == b)).map(|operand| operand as usize) {
            reaches[operand] = reaches[operand].union(reaches[i]);
            uses[operand] = uses[operand].saturating_add(1);
        }
    }
    for (i, op) in shape.ops.iter().enumerate() {
        if uses[i] > 1 && !op.is_leaf() && (1..=reaches[i].size()).contains(&partials.supports[i].size()) {
            partials.preaccumulate(i as u32);
            check_work(&partials)?;
        }
    }
    let (mut positions, mut results) = (Vec::new(), Vec::new());
    for (k, &output) in (0..).zip(&shape.outputs) {
        for (variable, slope) in partials.gradient(output).into_iter().rev() {
            positions.push([k, variable]);
            results.push(slope);
        }
        check_work(&partials)?;
    }
    Ok((positions, partials.code.finish(results.into_iter())))
}

fn check_work(partials: &Partials) -> Result<(), Error> {
    if partials.work() <= partials.most_work() {
        return Ok(());
    }
    Err(too_large(format_args!(
        "the Jacobian is not sparse: many results depend on many variables through shared operations, and \
         over {} steps are needed; make the shared quantities variables, each with an equation",
        partials.most_work()
    )))
}
