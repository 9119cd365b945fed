//! Particle swarm optimization.

use optim_core::plumbing::check_non_negative;
use optim_core::{Error, Random, Sense, Status};

use crate::search::{Engine, Options, Score, best_index, check_population, check_probability, real_methods};
use crate::space::{Candidate, Probe, Region, Space, launch};

/// Whose best points a particle of a [`ParticleSwarm`] knows.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topology {
    /// Three others', drawn again whenever a generation brings no improvement.
    #[default]
    Random,
    /// Its two neighbours' in a ring: the slowest to converge, and the hardest to trap.
    Ring,
    /// Everyone's: the fastest, and the easiest to trap.
    Global,
}

/// A swarm of particles, each pulled toward its own best point and the best that it has heard of, with the
/// constriction of Clerc and Kennedy (*The particle swarm: explosion, stability, and convergence in a
/// multidimensional complex space*, 2002).
///
/// A swarm that has come to rest is scattered again.
///
/// ```
/// use optim_meta::{ParticleSwarm, test_functions::himmelblau};
///
/// let best = ParticleSwarm::new([0.0..=5.0, 0.0..=5.0]).seed(7).minimize(himmelblau)?;
/// assert!((best.x()[0] - 3.0).abs() < 1e-6 && (best.x()[1] - 2.0).abs() < 1e-6);
/// # Ok::<(), optim_meta::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ParticleSwarm {
    options: Options<[f64]>,
    region: Region,
    flight: Flight,
}

#[derive(Clone, Copy, Debug)]
struct Flight {
    population: usize,
    inertia: f64,
    cognitive: f64,
    social: f64,
    topology: Topology,
}

impl ParticleSwarm {
    real_methods!();

    /// The number of particles, at least 2; 40 by default.
    #[must_use]
    pub fn population(mut self, size: usize) -> Self {
        self.flight.population = size;
        self
    }

    /// The share of its velocity that a particle keeps; 0.7298 by default.
    #[must_use]
    pub fn inertia(mut self, share: f64) -> Self {
        self.flight.inertia = share;
        self
    }

    /// The greatest pulls toward a particle's own best point and toward its neighbours'; 1.4962 by default.
    #[must_use]
    pub fn attraction(mut self, cognitive: f64, social: f64) -> Self {
        (self.flight.cognitive, self.flight.social) = (cognitive, social);
        self
    }

    /// Who informs whom; [`Topology::Random`] by default.
    #[must_use]
    pub fn topology(mut self, topology: Topology) -> Self {
        self.flight.topology = topology;
        self
    }

    fn over_region(region: Region) -> Self {
        let flight = Flight {
            population: 40,
            inertia: 0.7298,
            cognitive: 1.4962,
            social: 1.4962,
            topology: Topology::Random,
        };
        Self { options: Options::default(), region, flight }
    }

    fn engine(&self, sense: Sense) -> Result<Engine<[f64]>, Error> {
        let (space, flight) = (self.region.space()?, self.flight);
        check_population("population", flight.population, 2, space.len())?;
        check_probability("inertia", flight.inertia)?;
        check_non_negative("the cognitive attraction", flight.cognitive)?;
        check_non_negative("the social attraction", flight.social)?;
        launch(("particle swarm", &[]), &self.options, space, sense, |probe| flight.search(probe))
    }
}

struct Particle {
    x: Vec<f64>,
    velocity: Vec<f64>,
    informants: [usize; 3],
}

impl Flight {
    async fn search(self, mut probe: Probe) -> Status {
        loop {
            self.fly(&mut probe).await;
        }
    }

    /// One swarm, until it has stopped improving.
    async fn fly(self, probe: &mut Probe) {
        let mut memories = probe.populate(self.population).await;
        let launch = |memory: &Candidate| {
            let mut velocity = probe.space.sample(&mut probe.random);
            velocity.iter_mut().zip(&memory.x).for_each(|(aim, x)| *aim = 0.5 * (*aim - x));
            Particle { x: memory.x.clone(), velocity, informants: [0; 3] }
        };
        let mut particles: Vec<Particle> = memories.iter().map(launch).collect();
        let mut scores: Vec<Score> = memories.iter().map(|memory| memory.score).collect();
        let (mut record, mut idle) = (scores[best_index(&scores)], 1);
        while idle < 100 + 10 * probe.space.len() {
            let leader = best_index(&scores);
            for (i, particle) in particles.iter_mut().enumerate() {
                match self.topology {
                    Topology::Random if idle == 0 => {}
                    Topology::Random => particle.informants.fill_with(|| probe.random.below(self.population)),
                    Topology::Ring => {
                        particle.informants = [i, i + 1, i + self.population - 1].map(|k| k % self.population)
                    }
                    Topology::Global => particle.informants = [leader; 3],
                }
                let heard = particle
                    .informants
                    .iter()
                    .fold(i, |a, &b| if scores[b].beats(scores[a]) { b } else { a });
                self.advance(particle, &memories[i].x, &memories[heard].x, &probe.space, &mut probe.random);
                probe.push(&particle.x);
            }
            for (i, &score) in probe.evaluate().await.iter().enumerate() {
                if memories[i].offer(&particles[i].x, score) {
                    scores[i] = score;
                }
            }
            let best = scores[best_index(&scores)];
            (record, idle) =
                if best.is_near(record, Score::ROUNDING) { (record, idle + 1) } else { (best, 0) };
        }
    }

    fn advance(
        self,
        particle: &mut Particle,
        own: &[f64],
        heard: &[f64],
        space: &Space,
        random: &mut Random,
    ) {
        for (j, axis) in space.axes.iter().enumerate() {
            let (x, velocity) = (&mut particle.x[j], &mut particle.velocity[j]);
            *velocity = self.inertia * *velocity
                + self.cognitive * random.unit() * (own[j] - *x)
                + self.social * random.unit() * (heard[j] - *x);
            let free = *x + *velocity;
            *x = axis.clamp(free);
            if *x != free {
                // Bouncing back keeps the swarm from sticking to a bound.
                *velocity *= -0.5;
            }
        }
    }
}
