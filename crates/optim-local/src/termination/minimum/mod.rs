//! The termination test of the minimizers.
//!
//! A method's own model cannot judge it: a quasi-Newton matrix takes tiny steps along a valley that it has not
//! yet explored. So a review measures the curvature afresh ([`Model`]), follows the Newton step until the gain
//! left is within the [`NoiseFloor`], and then checks the model against the function.

mod axes;
mod coarse;
mod dense;
mod examination;
mod floor;
mod krylov;
mod model;
mod moves;
mod site;
mod travel;

use optim_core::plumbing::{Evaluator, Halt};

use crate::descent::Walk;
pub(crate) use axes::SHORTEST;
use coarse::Scales;
use examination::Examination;
use floor::NoiseFloor;
use model::Model;
pub(crate) use model::is_small;
use site::Site;
use travel::Travel;

/// The models that one review may measure before the method gets its turn again.
const MAX_MODELS: usize = 8;
/// A fresh model is worth its cost if the step left at most this share. At a quartic minimum it leaves 0.09.
const PROMISING: f64 = 0.3;
/// A line search can miss a gain of this many times the noise.
const MARGIN: f64 = 30.0;

/// The share of its way that a variable may have left at a minimum of 0, for a textbook method that is stuck or
/// has taken this many iterations. A quicker one soon reaches the rounding of the variables.
const TEXTBOOK_TOLERANCE: f64 = 1e-8;
const SLOW: usize = 10;

const EDGE: &str = "the objective is not finite next to this point; state its domain as bounds";

/// What a review comes to.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Verdict {
    Converged,
    /// There is more to gain, and the method should go on.
    Unfinished,
    /// The model promises a gain that no step delivers, or it does not describe the function.
    Mismatch(Option<&'static str>),
    /// No method can do better here.
    Stalled(&'static str),
}

/// What the test may do besides looking.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Role {
    /// It never moves the point, so that the method's path is that of the textbook.
    Observe,
    /// It takes the steps that it finds.
    Assist,
    /// It takes them for as long as the gradient shrinks, for the sake of a gradient tolerance.
    Exhaust,
}

/// The test, and what it remembers between reviews.
pub(crate) struct MinimumTest {
    role: Role,
    pub scales: Scales,
    pub travel: Travel,
    pub floor: NoiseFloor,
    model: Option<Box<dyn Model>>,
    /// The gain that the last model predicted, and the most that would have passed.
    pub gain: f64,
    pub goal: f64,
    /// The length of the last review's moves.
    pub moved: f64,
}

impl MinimumTest {
    pub(crate) fn new(role: Role) -> Self {
        Self {
            role,
            scales: Scales::default(),
            travel: Travel::default(),
            floor: NoiseFloor::default(),
            model: None,
            gain: f64::NAN,
            goal: f64::NAN,
            moved: 0.0,
        }
    }

    /// `tracked` says that [`Travel::visit`] will be called along the way.
    pub(crate) fn begin(&mut self, start: &[f64], value: f64, tracked: bool) {
        self.floor = NoiseFloor::new(value);
        if self.role != Role::Exhaust {
            self.travel = Travel::new(start, tracked);
        }
    }

    /// Reviews `walk.here`, and may move it. `stuck` says that the method has no step left.
    ///
    /// The rest of the walk is scratch. Where the gradient comes from differences, it is current only after
    /// [`Verdict::Converged`] or if the point has not moved.
    pub(crate) fn review(
        &mut self,
        f: &mut Evaluator,
        walk: &mut Walk,
        stuck: bool,
    ) -> Result<Verdict, Halt> {
        if self.scales.is_empty() {
            self.scales = Scales::guess(walk, self.floor.depth(walk.here.value), stuck);
        }
        self.floor.forget();
        self.moved = 0.0;
        let mut model = model::choose(self.model.take(), f, walk);
        let mut verdict = None;
        for left in (0..MAX_MODELS.min(model.affordable())).rev() {
            verdict = self.examine(f, walk, &mut *model, stuck, left == 0)?;
            if verdict.is_some() {
                break;
            }
        }
        self.model = Some(model);
        Ok(verdict.unwrap_or(Verdict::Unfinished))
    }

    /// Measures a model, follows it and checks it. `None` asks for another.
    fn examine(
        &mut self,
        f: &mut Evaluator,
        walk: &mut Walk,
        model: &mut dyn Model,
        stuck: bool,
        last: bool,
    ) -> Result<Option<Verdict>, Halt> {
        let Self { role, scales, travel, floor, moved, gain, goal, .. } = self;
        let mut site = Site { f, walk, scales, floor, travel, moved };
        if !model.measure(&mut site)? {
            return Ok(Some(if stuck { Verdict::Stalled(EDGE) } else { Verdict::Unfinished }));
        }
        let tolerance = match *role {
            Role::Observe if stuck || site.f.driver.iterations() >= SLOW => TEXTBOOK_TOLERANCE,
            _ => model.tolerance(),
        };
        Examination { site, model, role: *role, stuck, tolerance, gain, goal }.run(last)
    }
}
