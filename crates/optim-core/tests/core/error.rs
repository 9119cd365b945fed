use std::error::Error as StdError;
use std::{fmt, io};

use optim_core::Error;

#[derive(Debug)]
struct Meshing(io::Error);

impl fmt::Display for Meshing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("no mesh")
    }
}

impl StdError for Meshing {
    fn source(&self) -> Option<&(dyn StdError + 'static)> {
        Some(&self.0)
    }
}

/// What anyhow and its like print.
fn chain(error: &Error) -> Vec<String> {
    let first: &(dyn StdError + 'static) = error;
    std::iter::successors(Some(first), |&error| error.source()).map(ToString::to_string).collect()
}

#[test]
fn each_cause_is_printed_once_and_comes_back_intact() {
    let full = || io::Error::new(io::ErrorKind::StorageFull, "the disk is full");
    let error = Error::objective(Meshing(full()));
    assert_eq!(chain(&error), ["the objective failed: no mesh", "the disk is full"]);
    assert!(error.downcast_ref::<Meshing>().is_some() && error.into_source().unwrap().is::<Meshing>());

    let error = optim_core::plumbing::io("cannot write", full());
    assert_eq!(chain(&error), ["cannot write: the disk is full"]);
    assert_eq!(error.downcast_ref::<io::Error>().unwrap().kind(), io::ErrorKind::StorageFull);
}
