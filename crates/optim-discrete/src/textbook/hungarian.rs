//! The Hungarian method on the matrix itself, as it is done by hand.

use std::sync::Arc;
use std::time::Instant;

use optim_core::plumbing::{number, too_large};
use optim_core::{Error, Matrix, Sense};

use super::HungarianStep;
use crate::assignment::{Found, NONE, check_cost, conclude};
use crate::{Assignment, AssignmentOutcome};

/// Over all the steps kept: 200 MB.
const MOST_CELLS: usize = 25_000_000;
const MOST_LINES: usize = 500;

/// What [`hungarian`] found, and how.
#[derive(Clone, Debug)]
pub struct Hungarian {
    outcome: AssignmentOutcome,
    steps: Vec<HungarianStep>,
}

impl Hungarian {
    /// The matching with its potentials, or the proof that there is none.
    pub fn outcome(&self) -> &AssignmentOutcome {
        &self.outcome
    }

    /// The matrix at the start and after each step.
    pub fn steps(&self) -> &[HungarianStep] {
        &self.steps
    }
}

/// Reduces the rows and the columns, then covers the zeros with the fewest lines and makes more of them
/// until each row can have its own (Kuhn, *The Hungarian method for the assignment problem*, 1955).
///
/// A matrix that is not square is filled up with zeros. Every step is kept, so it takes at most 500 rows or
/// columns, and 25 million cells over all steps.
///
/// ```
/// use optim_discrete::{Assignment, Sense, textbook::hungarian};
///
/// let problem = Assignment::from_rows(&[[4.0, 1.0, 3.0], [2.0, 0.0, 5.0], [3.0, 2.0, 2.0]])?;
/// let solved = hungarian(&problem, Sense::Minimize)?;
/// solved.steps().iter().for_each(|step| println!("{step}"));
/// assert_eq!(solved.outcome().objective(), Some(5.0));
/// # Ok::<(), optim_discrete::Error>(())
/// ```
pub fn hungarian(problem: &Assignment, sense: Sense) -> Result<Hungarian, Error> {
    let (started, n) = (Instant::now(), problem.rows().max(problem.columns()));
    let refusal = || {
        too_large(format_args!(
            "the Hungarian method keeps at most {MOST_LINES} rows or columns, and {MOST_CELLS} cells over all steps; use Assignment::minimize"
        ))
    };
    if n > MOST_LINES {
        return Err(refusal());
    }
    let mut work = Work::new(problem, sense)?;
    work.record(if sense == Sense::Minimize { "The costs" } else { "The values, negated to be minimized" });
    work.reduce(ROWS);
    work.record("Subtract each row's minimum");
    work.reduce(COLUMNS);
    work.record("Subtract each column's minimum");
    let found = loop {
        let lines = work.cover();
        if lines == n {
            work.now.covered = Default::default();
            work.record("Each row has a zero in a column of its own");
            break work.matching(problem);
        }
        work.record(format!("The fewest lines that cover all zeros: {lines} of {n}"));
        let Some(least) = work.adjust() else {
            let side = if problem.is_tall() { COLUMNS } else { ROWS };
            break Found::Crowded((0..n).filter(|k| !work.now.covered[side].contains(k)).collect());
        };
        work.record(format!(
            "Subtract {} where no line passes, and add it where two cross",
            number(least, 6)
        ));
        if work.steps.len() * n * n > MOST_CELLS {
            return Err(refusal());
        }
    };
    Ok(Hungarian { outcome: conclude(problem, sense, found, started)?, steps: work.steps })
}

const ROWS: usize = 0;
const COLUMNS: usize = 1;

struct Work {
    now: HungarianStep,
    /// What has been subtracted from each row, and from each column.
    potentials: [Vec<f64>; 2],
    steps: Vec<HungarianStep>,
}

impl Work {
    fn new(problem: &Assignment, sense: Sense) -> Result<Self, Error> {
        let n = problem.rows().max(problem.columns());
        let mut costs = Matrix::zeros(n, n);
        for (i, j) in (0..problem.rows()).flat_map(|i| (0..problem.columns()).map(move |j| (i, j))) {
            costs.row_mut(i)[j] =
                check_cost(problem.entry(i, j).unwrap_or(f64::INFINITY), sense, i, j)? + 0.0;
        }
        let name = |k: usize, count: usize, label: Option<&str>| match label {
            Some(label) => label.to_owned(),
            None if k < count => k.to_string(),
            None => "(none)".to_owned(),
        };
        let names = Arc::new([
            (0..n).map(|i| name(i, problem.rows(), problem.row_label(i))).collect(),
            (0..n).map(|j| name(j, problem.columns(), problem.column_label(j))).collect(),
        ]);
        let now = HungarianStep {
            action: String::new(),
            costs,
            chosen: vec![None; n],
            covered: Default::default(),
            names,
        };
        Ok(Self { now, potentials: [vec![0.0; n], vec![0.0; n]], steps: Vec::new() })
    }

    fn record(&mut self, action: impl Into<String>) {
        self.steps.push(HungarianStep { action: action.into(), ..self.now.clone() });
    }

    fn reduce(&mut self, side: usize) {
        let n = self.now.costs.rows();
        let costs = self.now.costs.as_mut_slice();
        for line in 0..n {
            let cells = (0..n).map(|k| if side == ROWS { line * n + k } else { k * n + line });
            let least = cells.clone().map(|cell| costs[cell]).fold(f64::INFINITY, f64::min);
            if least.is_finite() {
                cells.for_each(|cell| costs[cell] -= least);
                self.potentials[side][line] = least;
            }
        }
    }

    /// Chooses as many independent zeros as there are, and by König's theorem as many lines that cover all
    /// zeros: the rows that no unmatched row reaches, and the columns that one does.
    fn cover(&mut self) -> usize {
        let n = self.now.costs.rows();
        let mut owners = vec![None; n];
        self.now.chosen.iter().enumerate().for_each(|(i, j)| j.iter().for_each(|&j| owners[j] = Some(i)));
        // After a failure the columns reached stay marked: no later path can get through them either.
        let mut reached = vec![false; n];
        for row in 0..n {
            let mut trial = reached.clone();
            if self.now.chosen[row].is_none() && !self.choose(row, &mut owners, &mut trial) {
                reached = trial;
            }
        }
        let rows = (0..n).filter(|&i| self.now.chosen[i].is_some_and(|j| !reached[j])).collect();
        self.now.covered = [rows, (0..n).filter(|&j| reached[j]).collect()];
        self.now.chosen.iter().flatten().count()
    }

    /// Finds `row` a zero, moving other rows to other zeros if need be.
    fn choose(&mut self, row: usize, owners: &mut [Option<usize>], reached: &mut [bool]) -> bool {
        for j in 0..owners.len() {
            if self.now.costs.row(row)[j] == 0.0
                && !std::mem::replace(&mut reached[j], true)
                && owners[j].is_none_or(|other| self.choose(other, owners, reached))
            {
                (owners[j], self.now.chosen[row]) = (Some(row), Some(j));
                return true;
            }
        }
        false
    }

    /// Makes a new zero from the least uncovered cost, which it returns, unless all of those are forbidden.
    fn adjust(&mut self) -> Option<f64> {
        let n = self.now.costs.rows();
        let [rows, columns] =
            self.now.covered.each_ref().map(|lines| (0..n).map(|k| lines.contains(&k)).collect::<Vec<_>>());
        let lines = |cell: usize| u8::from(rows[cell / n]) + u8::from(columns[cell % n]);
        let costs = self.now.costs.as_mut_slice();
        let least =
            (0..n * n).filter(|&cell| lines(cell) == 0).map(|cell| costs[cell]).fold(f64::INFINITY, f64::min);
        if !least.is_finite() {
            return None;
        }
        (0..n * n).for_each(|cell| costs[cell] += least * (f64::from(lines(cell)) - 1.0));
        for k in 0..n {
            self.potentials[ROWS][k] += if rows[k] { 0.0 } else { least };
            self.potentials[COLUMNS][k] -= if columns[k] { least } else { 0.0 };
        }
        self.now.covered = Default::default();
        Some(least)
    }

    /// Without the filling, and with the shorter side first.
    fn matching(&self, problem: &Assignment) -> Found {
        let (n, short) = (self.now.costs.rows(), problem.rows().min(problem.columns()));
        let mut partners = vec![NONE; short + n];
        for (i, j) in self.now.chosen.iter().enumerate().filter_map(|(i, j)| Some((i, (*j)?))) {
            let (a, b) = if problem.is_tall() { (j, i) } else { (i, j) };
            if a < short {
                (partners[a], partners[short + b]) = (b as u32, a as u32);
            }
        }
        let long = &self.potentials[if problem.is_tall() { ROWS } else { COLUMNS }];
        let top = if short < n { long.iter().copied().fold(f64::NEG_INFINITY, f64::max) } else { 0.0 };
        let potentials =
            std::iter::repeat_n(0.0, short).chain(long.iter().map(|potential| potential - top)).collect();
        Found::Matching { partners, potentials, stopped: None }
    }
}
