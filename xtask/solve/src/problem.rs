//! The kinds of problem that a file can hold.

use std::path::Path;

use optim_discrete::{Assignment, Knapsack};
use optim_lp::plumbing::extension;
use optim_lp::{Error, Model, ModelReader};

use crate::Failure;
use crate::nl::{self, NlModel};

/// A problem as it was read.
pub enum Problem {
    /// From an MPS or LP file.
    Model(Model),
    /// From an `.nl` file.
    Nl(NlModel),
    /// From a `.kp` file.
    Knapsack(Knapsack),
    /// From a table of costs.
    Assignment(Assignment<'static>),
}

impl Problem {
    pub(crate) fn read(path: &Path, reader: &ModelReader) -> Result<Self, Failure> {
        let hint = |error: Error| match error.line() {
            Some(_) => {
                format!("{error} (read as a model, since the name ends in none of .nl, .kp and .csv)").into()
            }
            None => Failure::from(error),
        };
        Ok(match extension(path).as_str() {
            "nl" => Self::Nl(nl::read(path)?),
            "kp" => Self::Knapsack(Knapsack::read(path)?),
            "csv" | "tsv" => Self::Assignment(Assignment::read(path)?),
            "mps" | "qps" | "lp" => Self::Model(reader.read(path)?),
            _ => Self::Model(reader.read(path).map_err(hint)?),
        })
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        match self {
            Self::Model(model) => model.warnings().iter().map(ToString::to_string).collect(),
            Self::Nl(model) => model.warnings().to_vec(),
            Self::Knapsack(_) => Vec::new(),
            Self::Assignment(assignment) => assignment.warnings().iter().map(ToString::to_string).collect(),
        }
    }
}
