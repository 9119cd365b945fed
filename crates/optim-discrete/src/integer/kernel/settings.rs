//! The part of a solve that never changes, which threads share.

use std::time::Instant;

use super::handler::Handler;
use super::import::Imported;
use super::options::Options;

pub struct Settings<'a> {
    pub options: &'a Options,
    pub imported: &'a Imported<'a>,
    /// For the model's own constraints that are not rows.
    pub handlers: &'a [Box<dyn Handler + Sync>],
    /// How many variables the user's model has. The imported model may have more after them.
    pub variables: usize,
    /// By column of the imported problem; empty if the user has set none.
    pub priorities: Vec<i32>,
    pub started: Instant,
    pub deadline: Option<Instant>,
}

impl<'a> Settings<'a> {
    /// For a model that is imported as the user wrote it.
    pub fn new(options: &'a Options, imported: &'a Imported<'a>, started: Instant) -> Self {
        let mut priorities =
            vec![0; if options.priorities.is_empty() { 0 } else { imported.problem.width() }];
        options.priorities.iter().for_each(|&(variable, priority)| priorities[variable.index()] = priority);
        let (variables, deadline) = (imported.model.variables().len(), options.deadline(started));
        Self { options, imported, handlers: &[], variables, priorities, started, deadline }
    }
}
