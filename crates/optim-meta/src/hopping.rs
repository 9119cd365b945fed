//! Basin hopping.

use optim_core::plumbing::check_positive;
use optim_core::{Error, Sense, Status};

use crate::local::settle;
use crate::search::{Engine, Options, Score, real_methods};
use crate::space::{Candidate, Probe, Region, launch};

/// Basin hopping: jump at random, descend to the nearest minimum, and move there by the Metropolis rule
/// (Wales and Doye, *Global optimization by basin-hopping*, 1997). It suits a smooth function with many minima
/// that slope toward the best.
///
/// The descent is quasi-Newton on differences, and goes on by CMA-ES where constraints or integers stop it.
/// An iteration is one batch of evaluations, such as a gradient's. To use a local solver of your choice, or
/// exact derivatives, see [`Restarts`](crate::Restarts).
///
/// ```
/// use optim_meta::{BasinHopping, Bounds, test_functions::rastrigin};
///
/// let search = BasinHopping::new(Bounds::uniform(3, -5.0..=5.0)).guess(&[4.0, -3.0, 2.0]);
/// assert!(search.minimize(rastrigin)?.objective() < 1e-8);
/// # Ok::<(), optim_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct BasinHopping {
    options: Options<[f64]>,
    region: Region,
    step_size: Option<f64>,
    temperature: Option<f64>,
}

impl BasinHopping {
    real_methods!();

    /// Jumps by a uniform amount within ±`reach` in every variable. By default each jump draws how many
    /// variables move and how far.
    #[must_use]
    pub fn step_size(mut self, reach: f64) -> Self {
        self.step_size = Some(reach);
        self
    }

    /// A minimum worse by Δ is accepted with probability exp(−Δ/`temperature`). By default it is tuned so that
    /// one such minimum in twenty is.
    #[must_use]
    pub fn temperature(mut self, temperature: f64) -> Self {
        self.temperature = Some(temperature);
        self
    }

    fn over_region(region: Region) -> Self {
        Self { options: Options::default(), region, step_size: None, temperature: None }
    }

    fn engine(&self, sense: Sense) -> Result<Engine<[f64]>, Error> {
        let Self { step_size, temperature, .. } = *self;
        step_size.map_or(Ok(()), |reach| check_positive("step_size", reach))?;
        temperature.map_or(Ok(()), |temperature| check_positive("temperature", temperature))?;
        launch(("basin hopping", &[]), &self.options, self.region.space()?, sense, |probe| {
            search(probe, step_size, temperature)
        })
    }
}

async fn search(mut probe: Probe, reach: Option<f64>, fixed_temperature: Option<f64>) -> Status {
    let allowance = 1000 * probe.space.len();
    let start = probe.start().await;
    let mut current = settle(&mut probe, start, Score::WORST, allowance).await;
    let mut temperature = fixed_temperature;
    loop {
        // Drawing the threshold first lets a descent that cannot meet it be cut short.
        let tolerance = -temperature.unwrap_or(0.0) * (1.0 - probe.random.unit()).ln();
        let threshold = Score { value: current.score.value + tolerance, ..current.score };
        let landing = jump(&mut probe, &current, reach).await;
        let found = settle(&mut probe, landing, threshold, allowance).await;
        let (accepted, rise) =
            (!threshold.beats(found.score), found.score.barrier() - current.score.barrier());
        if fixed_temperature.is_none()
            && rise.is_finite()
            && rise > 0.0
            && !probe.channel.variation().are_near(found.score, current.score, 1e-6)
        {
            temperature = Some(temperature.map_or(0.1 * rise, |t| t * if accepted { 0.68 } else { 1.02 }));
        }
        if accepted {
            current = found;
        }
    }
}

/// Evaluates a random jump from a minimum.
pub(crate) async fn jump(probe: &mut Probe, from: &Candidate, reach: Option<f64>) -> Candidate {
    let (n, random) = (probe.space.len(), &mut probe.random);
    // Both on a logarithmic scale, since neither the size of a basin nor the variables' coupling is known.
    let (share, density) = (0.03_f64.powf(random.unit()), (n as f64).powf(-random.unit().sqrt()));
    let (mut x, forced) = (from.x.clone(), random.below(n));
    for (j, axis) in probe.space.axes.iter().enumerate() {
        if reach.is_some() || j == forced || random.chance(density - 1.0 / n as f64) {
            let reach = reach.unwrap_or((share * axis.width()).max(f64::from(axis.integer)));
            x[j] = axis.reflect(x[j] + random.between(-reach, reach));
        }
    }
    Candidate { score: probe.score(&x).await, x }
}
