//! Data sets with known answers.

use std::path::{Path, PathBuf};

use crate::Failure;

/// One line of a data set's `optima.csv`.
pub struct Instance {
    /// The file's name without its extensions.
    pub name: String,
    pub path: PathBuf,
    pub status: String,
    /// As written, since knapsack optima need more digits than an `f64` has.
    pub objective: String,
}

impl Instance {
    /// Whether `found` is the known optimum, to the 1e-6 that published values allow.
    pub fn is_optimum(&self, found: f64) -> bool {
        self.objective.parse::<f64>().is_ok_and(|known| (found - known).abs() <= 1e-6 * known.abs().max(1.0))
    }
}

/// The instances that `folder/optima.csv` lists.
pub fn instances(folder: &Path) -> Result<Vec<Instance>, Failure> {
    let mut list = Vec::new();
    for record in csv::Reader::from_path(folder.join("optima.csv"))?.records() {
        let record = record?;
        let [file, status, objective] = [0, 1, 2].map(|i| record.get(i).unwrap_or("").to_owned());
        let unzipped = file.trim_end_matches(".gz");
        let name = unzipped.rsplit_once('.').map_or(unzipped, |(name, _)| name).to_owned();
        list.push(Instance { name, path: folder.join(&file), status, objective });
    }
    Ok(list)
}
