//! The temperature, its schedules, and the Metropolis rule.

use optim_core::plumbing::{check_positive, invalid};
use optim_core::{Error, Random};

use crate::search::Score;

/// How annealing lowers its temperature t₀ over the steps k.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Cooling {
    /// Fitted to the budget and to the objective, whatever its scale.
    #[default]
    Automatic,
    /// t₀αᵏ for this α in (0, 1] (Kirkpatrick, Gelatt and Vecchi, 1983).
    #[non_exhaustive]
    Geometric {
        /// α.
        rate: f64,
    },
    /// In a straight line to 0 at the end of the budget.
    Linear,
    /// t₀ / ln(k + e) (Geman and Geman, 1984).
    Logarithmic,
    /// t₀ / (k + 1) (Szu and Hartley, 1987).
    Fast,
}

impl Cooling {
    /// Makes [`Geometric`](Self::Geometric).
    pub const fn geometric(rate: f64) -> Self {
        Self::Geometric { rate }
    }
}

/// The options that both kinds of annealing have.
#[derive(Clone, Copy, Debug)]
pub(super) struct Schedule {
    pub temperature: Option<f64>,
    pub cooling: Cooling,
    pub chains: usize,
}

impl Schedule {
    pub const DEFAULT: Self = Self { temperature: None, cooling: Cooling::Automatic, chains: 1 };

    pub fn check(&self) -> Result<(), Error> {
        if let Cooling::Geometric { rate } = self.cooling
            && !(rate > 0.0 && rate <= 1.0)
        {
            return Err(invalid(format_args!(
                "the cooling rate is {rate}; it must be above 0 and at most 1"
            )));
        }
        self.temperature.map_or(Ok(()), |temperature| check_positive("temperature", temperature))
    }
}

/// The builders of the field `schedule`.
macro_rules! schedule_methods {
    () => {
        /// The first temperature, in the objective's units. By default the mean of the first few worsenings.
        #[must_use]
        pub fn temperature(mut self, first: f64) -> Self {
            self.schedule.temperature = Some(first);
            self
        }

        /// How the temperature falls; [`Cooling::Automatic`] by default.
        #[must_use]
        pub fn cooling(mut self, cooling: Cooling) -> Self {
            self.schedule.cooling = cooling;
            self
        }

        /// Runs this many independent chains side by side, sharing the budget; 1 by default. Each gives a
        /// generation one point, so threads or ranks help only up to this number. The trace follows the first.
        #[must_use]
        pub fn chains(mut self, count: usize) -> Self {
            self.schedule.chains = count;
            self
        }
    };
}
pub(super) use schedule_methods;

pub(super) const COLUMNS: &[&str] = &["temperature", "acceptance"];

/// The share of worsenings that automatic cooling accepts at first, and how many it would accept over the
/// whole budget at its last rate.
const FIRST_RATE: f64 = 0.2;
const LAST_COUNT: f64 = 100.0;

#[derive(Clone)]
pub(super) struct Thermostat {
    cooling: Cooling,
    pub temperature: f64,
    /// The probability with which the last move was accepted.
    pub acceptance: f64,
    first: f64,
    /// Worsenings seen, and wanted, to set `first`.
    seen: usize,
    wanted: usize,
    step: usize,
    horizon: usize,
    /// The moves shrink to keep being accepted, so the rate of acceptance says nothing of the temperature.
    tuned_moves: bool,
    /// The share of worsenings that should be accepted now, and its factor at each step.
    rate: f64,
    rate_decay: f64,
}

impl Thermostat {
    pub fn new(schedule: &Schedule, horizon: usize, tuned_moves: bool) -> Self {
        let (first, horizon) = (schedule.temperature.unwrap_or(f64::NAN), horizon.max(1));
        let last_rate = (LAST_COUNT / horizon as f64).min(0.005);
        Self {
            cooling: schedule.cooling,
            temperature: first,
            acceptance: f64::NAN,
            first,
            seen: 0,
            wanted: if schedule.temperature.is_some() { 0 } else { (horizon / 50).clamp(1, 50) },
            step: 0,
            horizon,
            tuned_moves,
            rate: FIRST_RATE,
            rate_decay: (last_rate / FIRST_RATE).powf(1.0 / horizon as f64),
        }
    }

    /// Decides on a move, and cools. A move toward feasibility is always made, and one away from it never.
    #[inline]
    pub fn accepts(&mut self, current: Score, trial: Score, random: &mut Random) -> bool {
        self.acceptance = if !current.beats(trial) {
            1.0
        } else if current.violation == trial.violation && trial.is_defined() {
            self.probability(trial.value - current.value, current.value)
        } else {
            0.0
        };
        self.cool();
        self.acceptance >= 1.0 || (self.acceptance > 0.0 && random.chance(self.acceptance))
    }

    #[inline]
    fn probability(&mut self, rise: f64, value: f64) -> f64 {
        // A rise within rounding is a move that changes nothing, and must not steer the temperature.
        let real = rise > 1e-13 * value.abs() && rise.is_finite();
        if real && self.seen < self.wanted {
            self.seen += 1;
            self.first =
                if self.seen == 1 { rise } else { self.first + (rise - self.first) / self.seen as f64 };
            self.temperature = self.first;
        }
        let exponent = rise / self.temperature;
        let probability = if exponent < 700.0 { (-exponent).exp() } else { 0.0 };
        if real && self.cooling == Cooling::Automatic && !self.tuned_moves {
            let gain = (500.0 / self.horizon as f64).clamp(0.02, 0.5);
            self.temperature *= 1.0 + gain * (self.rate - probability);
        }
        probability
    }

    #[inline]
    fn cool(&mut self) {
        self.step += 1;
        let spent = || (self.step % self.horizon) as f64 / self.horizon as f64;
        match self.cooling {
            Cooling::Geometric { rate } => self.temperature *= rate,
            Cooling::Linear => self.temperature = self.first * (1.0 - spent()),
            Cooling::Logarithmic => {
                self.temperature = self.first / (self.step as f64 + std::f64::consts::E).ln()
            }
            Cooling::Fast => self.temperature = self.first / (self.step as f64 + 1.0),
            // Four decades in the first 70% choose the basin, and many more in the rest find its floor.
            Cooling::Automatic if self.tuned_moves => {
                self.temperature = self.first * (-13.0 * spent() - 120.0 * (spent() - 0.7).max(0.0)).exp();
            }
            Cooling::Automatic if self.step == self.horizon => (self.step, self.rate) = (0, FIRST_RATE),
            Cooling::Automatic => self.rate *= self.rate_decay,
        }
    }
}
