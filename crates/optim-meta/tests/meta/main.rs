//! optim-meta through its public API.

mod contract;
mod discrete;
mod journal;
mod methods;
mod pitfalls;
mod restarts;
mod subject;
