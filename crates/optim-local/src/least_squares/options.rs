//! What both solvers over residuals carry, and how a run begins.

use optim_core::plumbing::{Driver, Settings, check_bounds, check_start};
use optim_core::{Bounds, Error, Sense};

use super::loss::Losses;
use super::search::{COLUMNS, Goal, Search};

#[derive(Clone, Debug, Default)]
pub(super) struct Options {
    pub settings: Settings,
    pub bounds: Option<Bounds>,
    pub losses: Losses,
}

impl Options {
    pub fn prepare(&self, start: &[f64], goal: Goal) -> Result<(Driver, Box<Search>), Error> {
        check_start(start)?;
        let mut start = start.to_vec();
        if let Some(bounds) = &self.bounds {
            check_bounds(bounds, start.len())?;
            bounds.clamp(&mut start);
        }
        let (name, iterations) = match goal {
            Goal::Minimum { .. } => ("Levenberg-Marquardt", 5000),
            Goal::Root { .. } => ("Newton-Raphson", 500),
        };
        let settings = self.settings.or_iterations(iterations);
        let driver = Driver::new(name, settings, Sense::Minimize, &start[..], &COLUMNS)?;
        Ok((driver, Box::new(Search::new(goal, self.bounds.clone(), self.losses.clone(), start))))
    }
}
