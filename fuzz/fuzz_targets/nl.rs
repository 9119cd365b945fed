#![no_main]

use optim_core::{Objective, SparseMatrix, VectorFunction};
use xtask_solve::nl;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| match nl::parse(bytes, optim_fuzz::SIZE_LIMIT) {
    Ok(model) => {
        let (x, weights) = (model.start(), vec![1.0; model.ranges().len()]);
        let (mut objective, mut constraints) = (model.objective().unwrap(), model.constraints().unwrap());
        let (mut rows, mut matrix) = (Vec::new(), SparseMatrix::new());
        objective.value_and_gradient(x, &mut vec![0.0; x.len()]).unwrap();
        objective.sparse_hessian(x, &mut matrix).unwrap();
        constraints.values(x, &mut rows).unwrap();
        constraints.sparse_jacobian(x, &mut matrix).unwrap();
        constraints.sparse_weighted_hessian(x, &weights, &mut matrix).unwrap();
        assert_eq!((x.len(), rows.len()), (model.bounds().len(), weights.len()));
        if let Some(linear) = nl::as_model(&model) {
            assert_eq!((linear.variables().len(), linear.constraints().len()), (x.len(), rows.len()));
        }
    }
    Err(error) => optim_fuzz::located(&error),
});
