//! Directions made of gradients alone.

use optim_core::plumbing::{Evaluator, Halt};

use super::{Direction, Proposal, first_step};
use crate::descent::{Point, Walk};
use crate::kernels::{dot, scale_into};

/// −∇f, or that divided by its norm.
pub(crate) struct Antigradient {
    normalized: bool,
    /// The decrease that the slope promised for the last step, from which a search guesses the next.
    promised: f64,
}

impl Antigradient {
    pub(crate) fn new(normalized: bool) -> Self {
        Self { normalized, promised: 0.0 }
    }
}

impl Direction for Antigradient {
    const ASSISTED: bool = false;

    fn propose(&mut self, _f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt> {
        let norm = walk.here.norm;
        let factor = if self.normalized { norm.recip() } else { 1.0 };
        scale_into(&mut walk.direction, -factor, &walk.here.gradient);
        let slope = -factor * norm * norm;
        let step = if self.promised > 0.0 { -self.promised / slope } else { first_step(&walk.here) };
        Ok(Proposal::new(slope, step))
    }

    fn learn(&mut self, from: &Point, to: &Point) {
        self.promised = 2.0 * (from.value - to.value);
    }

    fn forget(&mut self) {
        self.promised = 0.0;
    }
}

/// The antigradient with the step |s · y| / (y · y) of Barzilai and Borwein.
pub(crate) struct Spectral {
    /// The user's point before the start, until it has been used.
    previous: Option<Vec<f64>>,
    step: f64,
}

impl Spectral {
    pub(crate) fn new(previous: Option<Vec<f64>>) -> Self {
        Self { previous, step: f64::NAN }
    }
}

impl Direction for Spectral {
    fn propose(&mut self, f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt> {
        if let Some(previous) = self.previous.take() {
            walk.trial.x = previous;
            walk.oracle.probe(f, &mut walk.trial)?;
            walk.oracle.gradient(f, &mut walk.trial)?;
            if walk.trial.is_finite() {
                self.learn(&walk.trial, &walk.here);
            }
        }
        scale_into(&mut walk.direction, -1.0, &walk.here.gradient);
        let step = if self.step.is_normal() { self.step } else { first_step(&walk.here) };
        Ok(Proposal::new(-walk.here.norm.powi(2), step))
    }

    fn learn(&mut self, from: &Point, to: &Point) {
        let (mut sy, mut yy) = (0.0, 0.0);
        for i in 0..to.x.len() {
            let y = to.gradient[i] - from.gradient[i];
            (sy, yy) = (sy + (to.x[i] - from.x[i]) * y, yy + y * y);
        }
        self.step = f64::abs(sy / yy);
    }

    fn forget(&mut self) {
        self.step = f64::NAN;
    }
}

/// A decaying sum of antigradients.
pub(crate) struct HeavyBall {
    pub decay: f64,
    pub nesterov: bool,
    pub velocity: Vec<f64>,
}

impl Direction for HeavyBall {
    const ASSISTED: bool = false;

    fn propose(&mut self, _f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt> {
        for ((direction, velocity), slope) in
            walk.direction.iter_mut().zip(&mut self.velocity).zip(&walk.here.gradient)
        {
            *velocity = self.decay * *velocity - slope;
            *direction = if self.nesterov { self.decay * *velocity - slope } else { *velocity };
        }
        Ok(Proposal::new(dot(&walk.direction, &walk.here.gradient), 1.0))
    }
}

/// Adam's running mean of antigradients, divided by their root mean square.
pub(crate) struct Moments {
    decays: [f64; 2],
    epsilon: f64,
    /// The decays to the power of the number of steps, which correct the bias of starting from zero.
    powers: [f64; 2],
    means: Vec<f64>,
    squares: Vec<f64>,
}

impl Moments {
    pub(crate) fn new(n: usize, decays: [f64; 2], epsilon: f64) -> Self {
        Self { decays, epsilon, powers: [1.0; 2], means: vec![0.0; n], squares: vec![0.0; n] }
    }
}

impl Direction for Moments {
    const ASSISTED: bool = false;

    fn propose(&mut self, _f: &mut Evaluator, walk: &mut Walk) -> Result<Proposal, Halt> {
        let [first, second] = self.decays;
        // Powers are cut off before they turn subnormal, which is slow.
        self.powers = [self.powers[0] * first, self.powers[1] * second]
            .map(|power| if power < 1e-20 { 0.0 } else { power });
        let [unbias_mean, unbias_square] = self.powers.map(|power| (1.0 - power).recip());
        let moments = self.means.iter_mut().zip(&mut self.squares);
        for ((direction, slope), (mean, square)) in
            walk.direction.iter_mut().zip(&walk.here.gradient).zip(moments)
        {
            *mean = first * *mean + (1.0 - first) * slope;
            *square = second * *square + (1.0 - second) * slope * slope;
            *direction = -unbias_mean * *mean / ((unbias_square * *square).sqrt() + self.epsilon);
        }
        Ok(Proposal::new(dot(&walk.direction, &walk.here.gradient), 1.0))
    }
}
