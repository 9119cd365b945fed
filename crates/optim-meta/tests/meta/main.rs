//! optim-meta through its public API.

mod contract;
mod discrete;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
mod disk;
mod journal;
mod methods;
mod pitfalls;
mod restarts;
mod subject;
