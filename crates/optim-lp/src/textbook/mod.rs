//! Linear programming as it is taught: exact fractions, and every tableau kept.
//!
//! These methods take the same [`Model`](crate::Model) as the fast engine and share no arithmetic with it,
//! so they also serve as a check on it. They are for small models: a tableau may hold 20,000 entries.
//!
//! ```
//! use optim_lp::{Model, textbook};
//!
//! let mut model = Model::new();
//! let [x, y] = ["x", "y"].map(|name| model.variable(name, 0.0..));
//! model.maximize(x + y);
//! let first = model.at_most(2.0 * x + y, 1.0);
//! model.at_most(x + 2.0 * y, 1.0);
//!
//! let outcome = textbook::Simplex::new().solve(&model)?;
//! println!("{outcome}"); // every tableau, then the answer
//! let best = outcome.optimal()?;
//! assert_eq!(best.objective().to_string(), "2/3");
//! assert_eq!(best.shadow_price(first).map(|price| price.to_string()).as_deref(), Some("1/3"));
//! # Ok::<(), optim_lp::Error>(())
//! ```

mod canonical;
mod evidence;
mod fraction;
mod outcome;
mod problem;
mod ranging;
mod revised;
mod simplex;
mod solution;
mod tableau;
mod vertices;
pub(crate) mod workbench;

pub use canonical::CanonicalForm;
pub use fraction::Fraction;
pub use outcome::Outcome;
pub use ranging::Interval;
pub use simplex::{PivotRule, Simplex};
pub use solution::Solution;
pub use tableau::Tableau;
pub use vertices::VertexEnumeration;
