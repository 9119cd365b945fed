//! Smooth, least-squares and constrained local optimization.
