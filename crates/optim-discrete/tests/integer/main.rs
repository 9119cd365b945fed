//! Branch and cut and its textbook counterparts.

mod agreement;
mod callbacks;
mod conflict;
mod contract;
mod enumeration;
mod guidance;
mod layers;
mod limits;
mod logical;
mod models;
mod pieces;
mod pitfalls;
mod textbook;
mod units;
