//! The loops of branch and cut, and the scheduler that spends their work on components.
//!
//! From the outside in: `conclusion` runs searches until it has a status; `restart` presolves and runs one `root`
//! and `tree` after another, the tree perhaps in `parallel`; `node` bounds one node.

mod conclusion;
#[cfg(test)]
mod cut_validity;
mod guess;
mod node;
mod parallel;
mod ray;
mod restart;
mod root;
mod run;
mod scheduler;
mod tree;

pub use conclusion::conclude;
pub use guess::try_guesses;
