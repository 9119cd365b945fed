//! The calls, successes, work and time of each part of the solver.

use std::time::{Duration, Instant};

use optim_core::Table;
use optim_core::plumbing::table;

/// In the order of the table.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Part {
    Presolve,
    Lp,
    Propagator,
    Separator,
    Heuristic,
    Branching,
    Constraint,
}

impl Part {
    fn name(self) -> &'static str {
        match self {
            Self::Presolve => "presolve",
            Self::Lp => "LP",
            Self::Propagator => "propagator",
            Self::Separator => "separator",
            Self::Heuristic => "heuristic",
            Self::Branching => "branching",
            Self::Constraint => "constraint",
        }
    }
}

#[derive(Clone, Copy, Debug)]
struct Record {
    part: Part,
    name: &'static str,
    calls: u64,
    successes: u64,
    work: u64,
    time: Duration,
}

#[derive(Clone, Debug, Default)]
pub struct Statistics {
    /// In the order of their first calls.
    records: Vec<Record>,
}

impl Statistics {
    /// Counts a call that began at `started` and has just ended.
    pub fn record(&mut self, part: Part, name: &'static str, started: Instant, work: u64, succeeded: bool) {
        self.add(Record { part, name, calls: 1, successes: succeeded.into(), work, time: started.elapsed() });
    }

    pub fn absorb(&mut self, other: &Self) {
        other.records.iter().for_each(|&record| self.add(record));
    }

    fn add(&mut self, new: Record) {
        let Some(old) = self.records.iter_mut().find(|old| old.part == new.part && old.name == new.name)
        else {
            return self.records.push(new);
        };
        old.calls += new.calls;
        old.successes += new.successes;
        old.work += new.work;
        old.time += new.time;
    }

    pub fn table(&self) -> Table {
        let mut records = self.records.clone();
        records.sort_by_key(|record| record.part);
        let line = |Record { part, name, calls, successes, work, time }| {
            let seconds = time.as_secs_f64().into();
            vec![part.name().into(), name.into(), calls.into(), successes.into(), work.into(), seconds]
        };
        table(["part", "name", "calls", "successes", "work", "seconds"], records.into_iter().map(line))
            .digits(3)
    }
}
