//! Objectives, solutions, stopping rules and traces shared by the optim crates.
