//! The sparse matrix, against a dense one that is filled alike.

use optim_core::{ByRef, Error, ErrorKind, Matrix, Random, SparseMatrix, VectorFunction};

#[test]
fn any_sequence_of_lists_gives_their_sums() {
    let (mut random, mut sparse, mut list) = (Random::new(1), SparseMatrix::new(), Vec::new());
    for _ in 0..2000 {
        // The last list again, or with its end cut off or changed.
        let change = random.below(4);
        if change % 2 == 1 {
            list.truncate(random.below(list.len() + 1));
        }
        if change >= 2 {
            list.extend((0..random.below(6)).map(|_| (random.below(4), random.below(3), 0.0)));
        }
        list.iter_mut().for_each(|entry| entry.2 = random.below(5) as f64 - 2.0);
        let before = sparse.clone();
        sparse.set_entries(4, 3, list.iter().copied()).unwrap();

        let mut dense = Matrix::zeros(4, 3);
        list.iter().for_each(|&(i, j, value)| dense[(i, j)] += value);
        assert_eq!(sparse.to_dense().unwrap(), dense);
        assert_eq!(Matrix::from_fn(4, 3, |i, j| sparse.get(i, j)), dense);
        let positions = |matrix: &SparseMatrix| matrix.entries().map(|(i, j, _)| (i, j)).collect::<Vec<_>>();
        let mut expected: Vec<_> = list.iter().map(|&(i, j, _)| (i, j)).collect();
        expected.sort_unstable();
        expected.dedup();
        assert_eq!(positions(&sparse), expected);
        let is_unchanged = before.rows() == 4 && positions(&before) == expected;
        assert_eq!(sparse.pattern_id() == before.pattern_id(), is_unchanged);
    }
}

#[test]
fn positions_and_shapes_are_checked() {
    let mut matrix = SparseMatrix::from_entries(2, 2, [(1, 0, 3.0)]).unwrap();
    assert_eq!(
        (matrix.row_starts(), matrix.get(7, 0), matrix.row(usize::MAX).0),
        (&[0, 0, 1][..], 0.0, &[][..])
    );
    let message = matrix.set_entries(2, 2, [(1, 0, 1.0), (0, 2, 1.0)]).unwrap_err().to_string();
    assert!(message.contains("(0, 2) is outside a matrix of 2 by 2"), "{message}");
    assert_eq!(SparseMatrix::from_entries(usize::MAX, 1, []).unwrap_err().kind(), ErrorKind::TooLarge);
    let wide = SparseMatrix::from_entries(2, usize::MAX, []).unwrap();
    assert_eq!(wide.to_dense().unwrap_err().kind(), ErrorKind::TooLarge);
}

#[test]
fn a_sparse_jacobian_serves_as_the_dense_one() {
    struct Doubled;

    impl VectorFunction for Doubled {
        fn values(&mut self, x: &[f64], values: &mut Vec<f64>) -> Result<(), Error> {
            *values = vec![2.0 * x[1]];
            Ok(())
        }

        fn sparse_jacobian(&mut self, _: &[f64], jacobian: &mut SparseMatrix) -> Result<(), Error> {
            jacobian.set_entries(1, 2, [(0, 1, 2.0)])
        }
    }

    let (mut function, mut dense, mut sparse) = (Doubled, Matrix::zeros(1, 2), SparseMatrix::new());
    let mut lent = ByRef::from(&mut function);
    lent.jacobian(&[0.0; 2], &mut dense).unwrap();
    lent.sparse_jacobian(&[0.0; 2], &mut sparse).unwrap();
    assert_eq!((dense.as_slice(), sparse.values()), (&[0.0, 2.0][..], &[2.0][..]));
    assert_eq!(
        lent.jacobian(&[0.0; 2], &mut Matrix::zeros(2, 2)).unwrap_err().kind(),
        ErrorKind::InvalidInput
    );
    assert_eq!(
        lent.weighted_hessian(&[0.0; 2], &[1.0], &mut dense).unwrap_err().kind(),
        ErrorKind::NotProvided
    );
}
