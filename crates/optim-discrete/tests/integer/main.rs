//! Branch and cut and its textbook counterparts.

mod agreement;
mod contract;
mod enumeration;
mod layers;
mod limits;
mod models;
mod pitfalls;
mod textbook;
mod units;
