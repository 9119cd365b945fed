//! Integer programming, knapsack, assignment and local search.
