//! The methods as they are taught: small, slow, and with every step there to be shown.
//!
//! They take the same problem types as the fast solvers, and share no search with them, so each checks the
//! other.
//!
//! ```
//! use optim_discrete::{Knapsack, textbook};
//!
//! let solved = textbook::knapsack_table(&Knapsack::new(&[5, 6, 3], &[4, 5, 2], 9)?)?;
//! println!("{}", solved.table()?);
//! assert_eq!(solved.packing().items(), [0, 1]);
//! # Ok::<(), optim_discrete::Error>(())
//! ```

mod greedy;
mod hungarian;
mod hungarian_step;
mod integer;
mod knapsack_table;
mod knapsack_tree;
mod node_order;
mod recursion;
mod states;

pub use greedy::{GreedyRule, greedy};
pub use hungarian::{Hungarian, hungarian};
pub use hungarian_step::HungarianStep;
pub use integer::{CuttingPlanes, IntegerOutcome, IntegerSolution, LpBranchAndBound};
pub use knapsack_table::{KnapsackTable, knapsack_table};
pub use knapsack_tree::{KnapsackBound, KnapsackBranchAndBound, KnapsackTree};
pub use node_order::NodeOrder;
pub use optim_lp::textbook::{Fraction, Tableau};
pub use recursion::{KnapsackRecursion, knapsack_recursion};
pub use states::{DiscreteDescent, Exhaustive, HillClimbing};
