//! Tests of the unconstrained and bounded minimizers.

mod bounds;
mod contract;
mod honesty;
mod interval;
mod methods;
mod mgh;
mod pitfalls;
mod solvers;
mod stopping;
mod tail;
mod units;
