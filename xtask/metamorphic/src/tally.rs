//! Counts of how runs ended, and the shares that are required.

use optim_core::Table;
use optim_core::plumbing::{Cell, table};

use crate::Range;

/// What a run came to, judged in the natural units.
#[derive(Clone, Debug)]
pub enum Verdict {
    /// It claimed the right answer.
    Solved,
    /// It claimed nothing. The text says how to find the run again.
    Undecided(String),
    /// It claimed a wrong answer. The text says how to find the run again.
    Wrong(String),
}

/// The share of moderate runs that a first-choice solver must solve from a model or a formula.
pub const MODELS: f64 = 0.99;
/// The same from a closure.
pub const CLOSURES: f64 = 0.95;
/// For a solver that only has to be honest.
pub const HONEST: f64 = 0.0;

#[derive(Debug)]
struct Row {
    solver: String,
    range: Range,
    required: f64,
    solved: usize,
    undecided: Vec<String>,
    wrong: Vec<String>,
}

impl Row {
    fn runs(&self) -> usize {
        self.solved + self.undecided.len() + self.wrong.len()
    }

    fn share(&self) -> f64 {
        self.solved as f64 / self.runs() as f64
    }
}

/// The outcomes for each solver and range.
#[derive(Debug, Default)]
pub struct Tally(Vec<Row>);

impl Tally {
    /// Counts a run. `required` is the share of its moderate runs that `solver` must solve.
    pub fn record(&mut self, solver: &str, range: Range, required: f64, verdict: Verdict) {
        let known = self.0.iter().position(|row| row.solver == solver && row.range == range);
        let index = known.unwrap_or_else(|| {
            let required = if range == Range::Moderate { required } else { HONEST };
            let solver = solver.to_owned();
            self.0.push(Row { solver, range, required, solved: 0, undecided: vec![], wrong: vec![] });
            self.0.len() - 1
        });
        match verdict {
            Verdict::Solved => self.0[index].solved += 1,
            Verdict::Undecided(run) => self.0[index].undecided.push(run),
            Verdict::Wrong(run) => self.0[index].wrong.push(run),
        }
    }

    /// Every wrong claim, and every share that falls short.
    pub fn failures(&self) -> Vec<String> {
        let mut failures = Vec::new();
        if self.0.is_empty() {
            failures.push("nothing was run".to_owned());
        }
        for row in &self.0 {
            let name = format!("{}, {:?}", row.solver, row.range);
            failures.extend(row.wrong.iter().map(|run| format!("{name}: wrong on {run}")));
            if row.share() < row.required {
                failures.push(format!("{name}: solved only {} of {}", row.solved, row.runs()));
            }
        }
        failures
    }

    /// The runs that claimed nothing.
    pub fn undecided(&self) -> impl Iterator<Item = String> {
        self.0.iter().flat_map(|row| {
            row.undecided
                .iter()
                .map(move |run| format!("{}, {:?}: undecided on {run}", row.solver, row.range))
        })
    }

    /// A line for each solver and range.
    pub fn table(&self) -> Table {
        let rows = self.0.iter().map(|row| {
            vec![
                Cell::from(&row.solver),
                format!("1e{}", row.range.digits()).into(),
                row.runs().into(),
                format!("{:.2}%", 100.0 * row.share()).into(),
                row.undecided.len().into(),
                row.wrong.len().into(),
            ]
        });
        table(["solver", "range", "runs", "solved", "undecided", "wrong"], rows)
    }
}
