//! A sparse Jacobian by differences, in which one evaluation moves a whole group of variables.
//!
//! Variables of a group share no result, so each can take its own steps, chosen just as for a dense Jacobian. That
//! choice asks for one sample after another. It is run on the samples that there are until it asks for a new one,
//! the group's requests are evaluated together, and it is run again from the start.

use optim_core::{Error, SparseMatrix};

use super::Differences;
use super::calibration::Search;
use super::colouring;
use super::fit::SAMPLES;
use super::profile::Profile;
use super::stencil::{Function, Line, Scheme};
use super::variable::{Column, Variable};

/// As [`Differences`], for a Jacobian whose pattern is known.
#[derive(Clone, Debug)]
pub struct GroupedDifferences {
    /// The bounds and the options.
    options: Differences,
    jacobian: SparseMatrix,
    /// The entries by column: where each column starts, their rows, and their places in `jacobian`.
    starts: Vec<usize>,
    rows: Vec<usize>,
    places: Vec<usize>,
    groups: Vec<Vec<usize>>,
    variables: Vec<Variable>,
    /// One for each entry of `jacobian`.
    profiles: Vec<Profile>,
    noise: Vec<f64>,
    samples: Samples,
    trial: Trial,
    /// The variables that wait for a sample, each with the value that it wants.
    requests: Vec<(usize, f64)>,
}

/// A group's evaluations so far.
#[derive(Clone, Debug, Default)]
struct Samples {
    /// All results, round after round.
    log: Vec<f64>,
    point: Vec<f64>,
    results: Vec<f64>,
    /// The function has been seen to fail in some results and not in others.
    fails_by_row: bool,
}

/// One variable's work, which counts only once it has had all its samples.
#[derive(Clone, Debug, Default)]
struct Trial {
    centre: Vec<f64>,
    profiles: Vec<Profile>,
    searches: Vec<Search>,
    scratch: Vec<f64>,
}

impl GroupedDifferences {
    /// For `m` results of `n` variables, with each `(result, variable)` that can have a derivative.
    pub fn new(m: usize, n: usize, pattern: &[(usize, usize)]) -> Result<Self, Error> {
        Self::with_options(Differences::new(), m, n, pattern)
    }

    pub(super) fn with_options(
        options: Differences,
        m: usize,
        n: usize,
        pattern: &[(usize, usize)],
    ) -> Result<Self, Error> {
        let jacobian = SparseMatrix::from_entries(m, n, pattern.iter().map(|&(i, j)| (i, j, 0.0)))?;
        let columns = jacobian.column_indices();
        let mut places: Vec<usize> = (0..columns.len()).collect();
        places.sort_by_key(|&place| columns[place]);
        let rows: Vec<usize> = places.iter().map(|&place| jacobian.row_indices()[place]).collect();
        let starts: Vec<usize> =
            (0..=n).map(|j| places.partition_point(|&place| columns[place] < j)).collect();
        Ok(Self {
            options,
            groups: colouring::groups(m, n, |j| &rows[starts[j]..starts[j + 1]]),
            variables: vec![Variable::default(); n],
            profiles: vec![Profile::default(); places.len()],
            noise: vec![0.0; m],
            jacobian,
            starts,
            rows,
            places,
            samples: Samples::default(),
            trial: Trial::default(),
            requests: Vec::new(),
        })
    }

    /// As [`Differences::set_bounds`].
    pub fn set_bounds(&mut self, lower: &[f64], upper: &[f64]) {
        self.options.set_bounds(lower, upper);
    }

    /// As [`Differences::set_common_units`].
    pub fn set_common_units(&mut self) {
        self.options.set_common_units();
    }

    /// As [`Differences::recalibrate`].
    pub fn recalibrate(&mut self) {
        self.variables.iter_mut().for_each(|variable| variable.is_calibrated = false);
    }

    /// The number of groups, which is about the evaluations in a forward difference once it is calibrated.
    pub fn groups(&self) -> usize {
        self.groups.len()
    }

    /// As [`Differences::noise`].
    pub fn noise(&self, row: usize) -> f64 {
        self.noise.get(row).copied().unwrap_or(0.0)
    }

    /// A bound on the error of the entry with this place in the Jacobian's values.
    pub fn error(&self, entry: usize) -> f64 {
        self.profiles.get(entry).map_or(0.0, |profile| profile.error)
    }

    /// As [`Differences::scale`].
    pub fn scale(&self, i: usize, x: f64) -> f64 {
        self.variables.get(i).and_then(Variable::scale).unwrap_or(x.abs().max(1.0))
    }

    /// As [`Differences::step`].
    pub fn step(&self, i: usize) -> f64 {
        self.variables.get(i).map_or(0.0, |variable| variable.step)
    }

    /// The Jacobian at `x`, where the results are `fx`. Their lengths are those given to [`new`](Self::new).
    pub fn jacobian<E>(
        &mut self,
        scheme: Scheme,
        mut f: impl FnMut(&[f64], &mut [f64]) -> Result<(), E>,
        x: &[f64],
        fx: &[f64],
        jacobian: &mut SparseMatrix,
    ) -> Result<(), E> {
        x.clone_into(&mut self.samples.point);
        self.samples.results.resize(fx.len(), 0.0);
        self.noise.iter_mut().zip(fx).for_each(|(noise, value)| *noise = f64::EPSILON * value.abs());
        for group in 0..self.groups.len() {
            self.samples.log.clear();
            self.requests.clear();
            self.requests.extend(self.groups[group].iter().map(|&j| (j, x[j])));
            while self.advance(scheme, x, fx) {
                self.samples.log.resize(self.samples.log.len() + fx.len(), 0.0);
                let rows_of = |j: usize| &self.rows[self.starts[j]..self.starts[j + 1]];
                self.samples.take(&mut f, x, &self.requests, &rows_of)?;
            }
        }
        jacobian.clone_from(&self.jacobian);
        Ok(())
    }

    /// Takes each waiting variable as far as the samples go, and says whether any still waits.
    fn advance(&mut self, scheme: Scheme, x: &[f64], fx: &[f64]) -> bool {
        let mut requests = std::mem::take(&mut self.requests);
        requests.retain_mut(|(j, wanted)| {
            self.attempt(scheme, *j, x[*j], fx).map_err(|next| *wanted = next).is_err()
        });
        self.requests = requests;
        !self.requests.is_empty()
    }

    /// Fills in column `j`, or else gives the value of its variable at which the next sample is needed.
    fn attempt(&mut self, scheme: Scheme, j: usize, x: f64, fx: &[f64]) -> Result<(), f64> {
        let entries = self.starts[j]..self.starts[j + 1];
        let (rows, places) = (&self.rows[entries.clone()], &self.places[entries]);
        let Trial { centre, profiles, searches, scratch } = &mut self.trial;
        centre.clear();
        centre.extend(rows.iter().map(|&i| fx[i]));
        profiles.clear();
        profiles.extend(places.iter().map(|&place| self.profiles[place]));
        searches.resize(rows.len(), Search::new());
        scratch.resize((1 + SAMPLES) * rows.len(), 0.0);
        let (slopes, samples) = scratch.split_at_mut(rows.len());
        let mut rounds = self.samples.log.chunks_exact(fx.len());
        let function = &mut |moved: &[f64], out: &mut [f64]| {
            let round = rounds.next().ok_or(moved[0])?;
            out.iter_mut().zip(rows).for_each(|(value, &i)| *value = round[i]);
            Ok::<(), f64>(())
        };
        let (options, mut variable) = (&self.options, self.variables[j]);
        let ((lower, upper), nominal) = (options.interval(j), options.step.is_some());
        let line = Line { function, point: &mut [x], index: 0, lower, upper, centre, samples, nominal };
        let common_units = options.common_units;
        Column { line, variable: &mut variable, profiles, slopes, searches, common_units }.estimate(
            scheme,
            options.step,
            options.single_point,
        )?;
        self.variables[j] = variable;
        for (k, (&i, &place)) in rows.iter().zip(places).enumerate() {
            (self.jacobian.values_mut()[place], self.profiles[place]) = (slopes[k], profiles[k]);
            self.noise[i] = self.noise[i].max(profiles[k].noise);
        }
        Ok(())
    }
}

impl Samples {
    /// Evaluates with the variables moved as requested, and writes their results into the last round.
    fn take<'a, E>(
        &mut self,
        function: Function<E>,
        x: &[f64],
        requests: &[(usize, f64)],
        rows_of: &impl Fn(usize) -> &'a [usize],
    ) -> Result<(), E> {
        requests.iter().for_each(|&(j, moved)| self.point[j] = moved);
        function(&self.point, &mut self.results)?;
        requests.iter().for_each(|&(j, _)| self.point[j] = x[j]);
        let failed = self.results.iter().filter(|result| !result.is_finite()).count();
        self.fails_by_row |= (1..self.results.len()).contains(&failed);
        // A function that rejects the whole point does not say which variable has left its domain.
        if failed > 0 && !self.fails_by_row && requests.len() > 1 {
            let (one, other) = requests.split_at(requests.len() / 2);
            self.take(function, x, one, rows_of)?;
            return self.take(function, x, other, rows_of);
        }
        let start = self.log.len() - self.results.len();
        for &i in requests.iter().flat_map(|&(j, _)| rows_of(j)) {
            self.log[start + i] = self.results[i];
        }
        Ok(())
    }
}
