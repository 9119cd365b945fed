//! All that a method over real variables is given.

use std::pin::Pin;

use optim_core::{Error, Random, Sense, Status};

use super::Space;
use crate::search::{Channel, Engine, Method, Options, Plan, Score, default_budget};

/// A point of the free variables and its score.
#[derive(Debug)]
pub(crate) struct Candidate {
    pub x: Vec<f64>,
    pub score: Score,
}

impl Candidate {
    /// A point that any evaluated one beats.
    pub fn unscored(x: Vec<f64>) -> Self {
        Self { x, score: Score::WORST }
    }

    /// Takes the point if it is better, and says whether it was.
    #[inline]
    pub fn offer(&mut self, x: &[f64], score: Score) -> bool {
        let better = score.beats(self.score);
        if better {
            self.x.copy_from_slice(x);
            self.score = score;
        }
        better
    }
}

/// By hand, since a derived `clone_from` would allocate.
impl Clone for Candidate {
    fn clone(&self) -> Self {
        Self { x: self.x.clone(), score: self.score }
    }

    fn clone_from(&mut self, source: &Self) {
        self.x.clone_from(&source.x);
        self.score = source.score;
    }
}

pub(crate) struct Probe {
    pub space: Space,
    pub random: Random,
    pub channel: Channel<Vec<f64>>,
}

impl Probe {
    /// Adds a point of the free variables to the generation.
    #[inline]
    pub fn push(&mut self, x: &[f64]) {
        self.space.decode(x.iter().copied(), self.channel.push_with(|| self.space.start.clone()));
    }

    /// Evaluates the points pushed since the last call.
    pub async fn evaluate(&mut self) -> &[Score] {
        self.channel.evaluate().await;
        self.channel.scores()
    }

    /// Evaluates one point.
    pub async fn score(&mut self, x: &[f64]) -> Score {
        self.push(x);
        self.evaluate().await[0]
    }

    /// Evaluates the guess, or else the centre.
    pub async fn start(&mut self) -> Candidate {
        let x = self.space.start();
        Candidate { score: self.score(&x).await, x }
    }

    /// Evaluates a population drawn at random. The first of a run includes the guess.
    pub async fn populate(&mut self, size: usize) -> Vec<Candidate> {
        let mut points: Vec<Vec<f64>> = (0..size).map(|_| self.space.sample(&mut self.random)).collect();
        if self.space.guessed && self.channel.used() == 0 {
            points[0] = self.space.start();
        }
        points.iter().for_each(|x| self.push(x));
        points.into_iter().zip(self.evaluate().await).map(|(x, &score)| Candidate { x, score }).collect()
    }

    /// Shows observers and the trace this point in place of each generation's best.
    #[inline]
    pub fn show(&mut self, current: &Candidate) {
        let shown = self.channel.show_with(current.score.value, || self.space.start.clone());
        self.space.decode(current.x.iter().copied(), shown);
    }
}

/// Puts a method over real variables in an engine. The method is given at least one free variable.
pub(crate) fn launch<M: Future<Output = Status> + Send + 'static>(
    (name, columns): (&'static str, &'static [&'static str]),
    options: &Options<[f64]>,
    space: Space,
    sense: Sense,
    method: impl FnOnce(Probe) -> M,
) -> Result<Engine<[f64]>, Error> {
    let start = space.start.clone();
    let default_budget = default_budget(space.len());
    Engine::new(
        options,
        sense,
        Plan { name, columns, start: &start, default_budget },
        |channel| -> Pin<Box<Method>> {
            let mut probe = Probe { space, random: Random::new(options.seed), channel };
            if probe.space.len() > 0 {
                return Box::pin(method(probe));
            }
            Box::pin(async move {
                if probe.start().await.score.is_defined() { Status::Feasible } else { Status::Stalled }
            })
        },
    )
}
