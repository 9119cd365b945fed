//! Every method over real variables behind one interface, so that a test is written once for all.

use std::ops::{ControlFlow, RangeInclusive};
use std::path::PathBuf;
use std::time::Duration;

use optim_meta::*;

pub type Function<'a> = &'a mut dyn FnMut(&[f64]) -> Result<f64, std::fmt::Error>;
pub type Plain = fn(&[f64]) -> f64;

/// A problem and the options that all methods share.
#[derive(Clone, Default)]
pub struct Setup {
    pub bounds: Vec<RangeInclusive<f64>>,
    pub around: Option<(Vec<f64>, f64)>,
    pub guess: Option<Vec<f64>>,
    pub integers: Vec<usize>,
    pub constraints: Vec<Plain>,
    pub evaluations: Option<usize>,
    pub iterations: Option<usize>,
    pub time: Option<Duration>,
    pub target: Option<f64>,
    pub journal: Option<(PathBuf, &'static str)>,
    pub seed: u64,
}

pub fn within(bounds: impl IntoIterator<Item = RangeInclusive<f64>>, evaluations: usize) -> Setup {
    Setup { bounds: bounds.into_iter().collect(), evaluations: Some(evaluations), ..Setup::default() }
}

pub trait Subject: std::fmt::Debug + Sync {
    fn try_minimize(&self, f: Function) -> Result<Solution, Error>;
    fn maximum(&self, f: Plain) -> Solution;
    fn parallel(
        &self,
        f: &(dyn Fn(&[f64]) -> Result<f64, std::fmt::Error> + Sync),
    ) -> Result<Solution, Error>;
    fn observed(&self, f: Plain, observer: &mut dyn FnMut(&Progress) -> ControlFlow<()>) -> Solution;
    fn search(&self) -> Result<Search, Error>;

    fn minimum(&self, f: &mut dyn FnMut(&[f64]) -> f64) -> Solution {
        self.try_minimize(&mut |x| Ok(f(x))).unwrap()
    }
}

macro_rules! subjects {
    ($($method:ident),+) => {$(
        impl Subject for $method {
            fn try_minimize(&self, f: Function) -> Result<Solution, Error> {
                self.minimize(f)
            }
            fn maximum(&self, f: Plain) -> Solution {
                self.maximize(f).unwrap()
            }
            fn parallel(&self, f: &(dyn Fn(&[f64]) -> Result<f64, std::fmt::Error> + Sync)) -> Result<Solution, Error> {
                self.par_minimize(f)
            }
            fn observed(&self, f: Plain, observer: &mut dyn FnMut(&Progress) -> ControlFlow<()>) -> Solution {
                self.minimize_with(f, observer).unwrap()
            }
            fn search(&self) -> Result<Search, Error> {
                self.start()
            }
        }
    )+};
}
subjects!(
    Annealing,
    BasinHopping,
    Cmaes,
    DifferentialEvolution,
    EvolutionStrategy,
    Genetic,
    ParticleSwarm,
    Portfolio
);

macro_rules! build {
    ($method:ident, $setup:ident) => {{
        let mut method = match &$setup.around {
            Some((guess, spread)) => $method::around(guess, *spread),
            None => $method::new($setup.bounds.clone()),
        };
        method = method.seed($setup.seed).integers($setup.integers.clone());
        method = $setup.constraints.iter().fold(method, |method, &excess| method.constraint(excess));
        method = $setup.guess.iter().fold(method, |method, guess| method.guess(guess));
        method = $setup.evaluations.into_iter().fold(method, $method::max_evaluations);
        method = $setup.iterations.into_iter().fold(method, $method::max_iterations);
        method = $setup.time.into_iter().fold(method, $method::time_limit);
        method = $setup.target.into_iter().fold(method, $method::target);
        $setup.journal.iter().fold(method, |method, (path, tag)| method.journal(path, *tag))
    }};
}

impl Setup {
    pub fn methods(&self) -> Vec<Box<dyn Subject>> {
        vec![
            Box::new(build!(Portfolio, self)),
            Box::new(build!(Cmaes, self)),
            Box::new(build!(Cmaes, self).separable(true).restart_rule(RestartRule::Ipop)),
            Box::new(build!(DifferentialEvolution, self)),
            Box::new(build!(Annealing, self)),
            Box::new(build!(Annealing, self).chains(3)),
            Box::new(build!(BasinHopping, self)),
            Box::new(build!(EvolutionStrategy, self)),
            Box::new(build!(EvolutionStrategy, self).plus(4, 12)),
            Box::new(build!(Genetic, self)),
            Box::new(build!(ParticleSwarm, self)),
        ]
    }

    /// Each method's minimum, having checked what must hold of any run.
    pub fn minima(&self, f: impl Fn(&[f64]) -> f64) -> Vec<Solution> {
        let run = |method: Box<dyn Subject>| {
            let mut calls = 0;
            let best = method.minimum(&mut |x| {
                calls += 1;
                assert!(x.iter().all(|x| x.is_finite()), "{method:?} asked for {x:?}");
                assert!(
                    x.iter().zip(&self.bounds).all(|(x, range)| range.contains(x)),
                    "{method:?} asked for {x:?}"
                );
                assert!(self.integers.iter().all(|&i| x[i].fract() == 0.0), "{method:?} asked for {x:?}");
                f(x)
            });
            assert!(best.evaluations() == calls && calls <= self.evaluations.unwrap_or(usize::MAX), "{best}");
            assert!(best.objective().is_nan() || best.objective() == f(best.x()), "{best}");
            assert!(!best.converged() && best.status() != Status::Running, "{best}");
            best
        };
        self.methods().into_iter().map(run).collect()
    }
}

/// All of a result that does not depend on the clock.
pub fn outcome(best: &Solution) -> (Vec<u64>, usize, usize, Status) {
    let bits = best.x().iter().chain([&best.objective()]).map(|x| x.to_bits()).collect();
    (bits, best.evaluations(), best.iterations(), best.status())
}
