//! What every component works on. Nothing here imports a component or the search.
//!
//! A [`State`](state::State) belongs to one search of one presolved problem. The [`Control`](control::Control)
//! outlives restarts and sub-searches, and its [`Settings`](settings::Settings) never change.

pub mod acceptance;
pub mod accumulator;
pub mod branching;
pub mod change;
pub mod cliques;
pub mod completion;
pub mod control;
pub mod cut;
pub mod cut_pool;
pub mod domain;
pub mod enforcement;
pub mod first_basis;
pub mod handler;
pub mod import;
pub mod incumbent;
pub mod model_row;
pub mod numerics;
pub mod options;
pub mod plan;
pub mod presolve;
pub mod presolved;
pub mod probing;
pub mod problem;
pub mod progress;
pub mod pseudocosts;
pub mod queue;
pub mod relaxation;
pub mod settings;
pub mod state;
pub mod statistics;
pub mod uncertainty;
pub mod variable_bounds;
pub mod view;
