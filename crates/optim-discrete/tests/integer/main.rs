//! Branch and cut and its textbook counterparts.

mod agreement;
mod callbacks;
mod contract;
mod enumeration;
mod guidance;
mod layers;
mod limits;
mod models;
mod pitfalls;
mod textbook;
mod units;
