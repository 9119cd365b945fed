//! Knapsack, assignment and local search against enumeration and against one another.

mod assignment;
mod files;
mod knapsack;
mod search;
