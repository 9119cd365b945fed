//! What the handlers of a model's own constraints share.

pub mod extension;
pub mod ranges;
