//! Values along the directions in which the Gauss-Newton model cannot be trusted to show a way down.
//!
//! It is blind along a null vector, and along a variable that a symmetric start has kept from moving. Where
//! the Jacobian is nearly singular and the residuals stay large, it promises a gain that their curvature
//! takes back.

use optim_core::plumbing::Halt;

use super::Search;
use super::linearize::POORLY_KNOWN;
use crate::least_squares::residuals::Residuals;
use crate::termination::{self, Finding, Line, spacing};

/// A fall by less than this share of the merit is not worth a new search: the objective has ten digits.
const WORTHWHILE: f64 = 1e-10;

/// A line is followed until its variables, each alone, would change the residuals by this many times their
/// length. Beyond that, rounding hides what their effects add up to.
const FARTHEST: f64 = 1e13;

/// The first step along a line should raise the merit by the square of this times a negligible gain.
pub(super) const FIRST_STEP: f64 = 30.0;

/// Once a minimum is ruled out, a sparse problem gets this many more lines on which to find a way down.
const FURTHER_LINES: usize = 20;

/// A variable without a slope has no scale at all. It is tried between these multiples of a guess at one.
const FIRST_GUESS: f64 = 1e-5;
const FARTHEST_GUESS: f64 = 1e20;

/// Terms of a slope that add up to this share of their sizes have cancelled.
const CANCELLED: f64 = 1e-6;

/// A step that lowers the merit is stretched by this factor for as long as that lowers it further.
const STRETCH: f64 = 4.0;

/// What a poll found, from the best news for a minimum to the worst.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Outlook {
    Rises,
    /// Nothing is lower, but not for a reason that makes this a minimum: a kink, or a valley too narrow.
    Unexplained,
    /// Some variable has no effect, at least on one side.
    Flat,
    /// A lower point was found, and is now the current one.
    Falls,
}

/// The worst news so far, and how many lines may still be polled.
struct Findings {
    outlook: Outlook,
    lines_left: usize,
}

impl Findings {
    /// Says whether the poll is over.
    fn add(&mut self, found: Outlook) -> bool {
        self.outlook = self.outlook.max(found);
        self.lines_left -= usize::from(self.outlook > Outlook::Rises);
        self.outlook == Outlook::Falls || self.lines_left == 0
    }
}

impl Search {
    /// A fall of the merit that is not worth a new search.
    pub(super) fn negligible_gain(&self) -> f64 {
        self.noise.merit + WORTHWHILE * self.here.merit
    }

    /// Polls where the model is blind, and where it promises more than `gain`.
    pub(super) fn poll(&mut self, f: &mut Residuals, gain: f64) -> Result<Outlook, Halt> {
        let is_sparse = self.model.jacobian.is_sparse();
        let lines_left = if is_sparse { FURTHER_LINES } else { usize::MAX };
        let (mut findings, mut unmoved) = (Findings { outlook: Outlook::Rises, lines_left }, Vec::new());
        if is_sparse && self.poll_idle_variables(f)? {
            return Ok(Outlook::Falls);
        }
        for j in 0..self.here.x.len() {
            let (norm, pinned) = (self.model.columns.norms[j], self.is_pinned(j));
            let must_rise = norm == 0.0 || !pinned && self.model.slopes()[j].powi(2) > gain * norm * norm;
            if !(must_rise || !pinned && self.here.x[j] == self.start[j]) || self.room(j) == [0.0; 2] {
                continue;
            } else if is_sparse && !must_rise {
                unmoved.push(j);
            } else if findings.add(self.poll_variable(f, j, must_rise)?) {
                return Ok(findings.outlook);
            }
        }
        for j in self.screen(f, &unmoved)? {
            if findings.add(self.poll_variable(f, j, false)?) {
                return Ok(findings.outlook);
            }
        }
        if self.poll_diagonals(f)? {
            return Ok(Outlook::Falls);
        }
        for direction in self.stepper.doubtful_directions(&mut self.model, gain) {
            // Parameters that only make up for each other leave a minimum a minimum.
            let must_rise = !self.stepper.aim_along(direction) || self.may_have_slope();
            let found = self.poll_line(f, must_rise)?;
            if findings.add(if found == Outlook::Flat { Outlook::Unexplained } else { found }) {
                break;
            }
        }
        Ok(findings.outlook)
    }

    fn poll_variable(&mut self, f: &mut Residuals, j: usize, must_rise: bool) -> Result<Outlook, Halt> {
        self.stepper.step.fill(0.0);
        self.stepper.step[j] = 1.0;
        self.poll_line(f, must_rise)
    }

    /// Moves all the variables without a slope together, as there may be too many for a restart each. Says
    /// whether this found a lower point.
    fn poll_idle_variables(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        for j in 0..self.here.x.len() {
            let [down, up] = self.room(j);
            let is_idle = self.model.columns.norms[j] == 0.0 && down.max(up) > 0.0;
            self.stepper.step[j] = f64::from(is_idle) * if up >= down { 1.0 } else { -1.0 };
        }
        let several = self.stepper.step.iter().filter(|&&step| step != 0.0).count() > 1;
        Ok(several && self.poll_line(f, false)? == Outlook::Falls)
    }

    /// A saddle may rise along each variable that has never moved, and fall only when several do. Says whether
    /// this found a lower point.
    fn poll_diagonals(&mut self, f: &mut Residuals) -> Result<bool, Halt> {
        let unmoved = |&j: &usize| self.here.x[j] == self.start[j];
        let variables: Vec<usize> = self.stepper.free.iter().copied().filter(unmoved).collect();
        for sign in [1.0, -1.0].into_iter().filter(|_| variables.len() > 1) {
            self.stepper.step.fill(0.0);
            for (k, &j) in variables.iter().enumerate() {
                self.stepper.step[j] = if k % 2 == 0 { 1.0 } else { sign } / self.model.columns.norms[j];
            }
            if self.poll_line(f, false)? == Outlook::Falls {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether the merit may have a slope along the stepper's step, judged by the terms of each residual. If
    /// that is a null vector, it may only seem one beside larger residuals or their errors.
    fn may_have_slope(&self) -> bool {
        let (mut slope, mut terms, mut errors) = (0.0, 0.0, 0.0);
        for (i, value) in self.here.values.iter().enumerate().filter(|&(i, _)| !self.is_solved(i)) {
            let (row, weight) = (self.model.jacobian.row(i), self.weights.of(i));
            slope += weight * value * row.dot(&self.stepper.step);
            for (j, entry) in row.entries() {
                let d = self.stepper.step[j];
                let error = if self.scheme.is_some() { weight * self.derivatives.error(i, j) } else { 0.0 };
                terms += (weight * value * d * entry).abs();
                errors += (weight * value * d).abs() * error;
            }
        }
        slope.abs() > CANCELLED * terms + errors || errors > POORLY_KNOWN * terms
    }

    /// Looks both ways along the stepper's step. If nothing is lower and the merit `must_rise`, checks how.
    fn poll_line(&mut self, f: &mut Residuals, must_rise: bool) -> Result<Outlook, Halt> {
        let (line, noise) = (self.line(), self.negligible_gain());
        Ok(match termination::poll(|t| self.change_at(f, t), line, noise)? {
            Finding::Lower { step, .. } => self.descend(f, step).map(|()| Outlook::Falls)?,
            _ if !must_rise => Outlook::Rises,
            Finding::Flat => Outlook::Flat,
            Finding::Edge => Outlook::Unexplained,
            Finding::Higher { width } => {
                let mut outlook = Outlook::Rises;
                for (step, room) in [(-width, line.room[0]), (width, line.room[1])] {
                    if width <= room {
                        outlook = outlook.max(self.explain_rise(f, step)?);
                    }
                }
                outlook
            }
        })
    }

    /// How far the variables of the stepper's step, each alone, move the residuals.
    pub(super) fn effect_of_step(&self) -> f64 {
        self.stepper.step.iter().zip(&self.model.columns.norms).map(|(d, norm)| d.abs() * norm).sum()
    }

    fn line(&self) -> Line {
        let (mut shortest, mut guess, mut room) = (f64::INFINITY, f64::INFINITY, [f64::INFINITY; 2]);
        for (j, &d) in self.stepper.step.iter().enumerate().filter(|(_, d)| **d != 0.0) {
            shortest = shortest.min(spacing(self.here.x[j]) / d.abs());
            guess = guess.min(self.here.x[j].abs().max(1.0) / d.abs());
            // A variable at a bound stays there while the others move on.
            for side in 0..2 {
                let own = self.room(j)[side ^ usize::from(d < 0.0)] / d.abs();
                room[side] = if room[side] == f64::INFINITY { own } else { room[side].max(own) };
            }
            if self.room(j) == [f64::INFINITY; 2] {
                room = [f64::MAX; 2];
            }
        }
        let effect = self.effect_of_step();
        let (first, longest) = if effect > 0.0 {
            (self.negligible_gain().sqrt() / effect, FARTHEST * self.here.merit.sqrt() / effect)
        } else {
            (FIRST_GUESS * guess, FARTHEST_GUESS * guess)
        };
        Line { first: FIRST_STEP * first, shortest, longest, room: room.map(|room| room.min(f64::MAX)) }
    }

    /// The change of the merit at `t` times the stepper's step, less what rounding that far out can add.
    fn change_at(&mut self, f: &mut Residuals, t: f64) -> Result<f64, Halt> {
        if !self.probe(f, t)? {
            return Ok(0.0);
        }
        let blur = 4.0 * f64::EPSILON * t.abs() * self.effect_of_step();
        let change = self.trial.merit - self.here.merit;
        let sure = (change.abs() - blur * (2.0 * self.here.merit.sqrt() + blur)).max(0.0).copysign(change);
        if sure < -self.noise.merit {
            f.driver.offer(&self.trial.x, self.trial.objective);
        }
        Ok(sure)
    }

    /// Moves to the lower point at `step`, or to a lower one still beyond it.
    fn descend(&mut self, f: &mut Residuals, mut step: f64) -> Result<(), Halt> {
        let mut change = self.change_at(f, step)?;
        loop {
            std::mem::swap(&mut self.trial, &mut self.spare);
            step *= STRETCH;
            let next = self.change_at(f, step)?;
            if !(next < change - self.noise.merit) {
                break;
            }
            change = next;
        }
        std::mem::swap(&mut self.trial, &mut self.spare);
        self.accept_trial();
        Ok(())
    }

    /// Whether the rise at `t` is that of a minimum, with Newton's decrement along the line negligible.
    ///
    /// With Δr = tJd + b, the merit changes by 2t rᵀJd + ‖tJd‖² + 2rᵀb and terms of higher order. A rise that
    /// comes from ‖b‖² is the wall of a curved valley, whose floor may well go on down.
    fn explain_rise(&mut self, f: &mut Residuals, t: f64) -> Result<Outlook, Halt> {
        let noise = self.negligible_gain();
        if !self.attempt(f, t)? || !self.trial.merit.is_finite() {
            return Ok(Outlook::Unexplained);
        } else if self.trial.merit <= self.here.merit + noise {
            return Ok(Outlook::Flat);
        }
        self.scratch.clear();
        self.scratch.extend(self.trial.x.iter().zip(&self.here.x).map(|(to, from)| to - from));
        let (mut slope, mut bend, mut wall) = (0.0, 0.0, 0.0);
        for (i, (here, there)) in self.here.values.iter().zip(&self.trial.values).enumerate() {
            let (weight, linear) = (self.weights.of(i), self.model.jacobian.row(i).dot(&self.scratch));
            let rest = weight * (there - here) - linear;
            slope += weight * here * linear;
            bend += linear * linear + 2.0 * weight * here * rest;
            wall += rest * rest;
        }
        Ok(if wall <= bend && slope * slope <= 4.0 * noise * bend {
            Outlook::Rises
        } else {
            Outlook::Unexplained
        })
    }
}
