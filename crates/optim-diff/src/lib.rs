//! Exact and numerical derivatives from a formula written once.
