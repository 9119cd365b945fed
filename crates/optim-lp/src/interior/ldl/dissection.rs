//! Nested dissection (George, 1973) by multilevel vertex separators: the graph is coarsened by matching along heavy
//! edges, separated, and the separator refined on the way back.
//!
//! G. Karypis and V. Kumar, SIAM J. Scientific Computing 20 (1998). B. Hendrickson and E. Rothberg, the same volume.

use super::graph::{Graph, NONE};
use super::separator::{Random, SEPARATOR, Separation};
use crate::interior::meter::{Meter, Stopped};

/// Below this depth, or this many vertices, minimum fill does as well as further separators.
const DEEPEST: u8 = 7;
const SMALLEST_PART: usize = 400;
/// Coarsening ends at this many vertices, or when a level keeps this share of them.
const COARSEST: usize = 100;
const STALLED: f64 = 0.9;
/// Separators grown on the coarsest graph.
const TRIALS: usize = 5;

/// A graph whose vertices and edges each stand for several.
struct Level {
    graph: Graph,
    weights: Vec<u32>,
    edge_weights: Vec<u32>,
}

/// The stage at which to eliminate each vertex: the parts at 0, and each separator after those within its parts.
pub(super) fn stages(graph: &Graph, meter: &mut Meter<'_>) -> Result<Vec<u8>, Stopped> {
    let (mut stages, mut random) = (vec![0; graph.len()], Random::new());
    let mut parts = vec![(graph.clone(), (0..graph.len() as u32).collect::<Vec<_>>(), DEEPEST)];
    while let Some((graph, names, stage)) = parts.pop() {
        if graph.len() <= SMALLEST_PART {
            continue;
        }
        let level =
            Level { weights: vec![1; graph.len()], edge_weights: vec![1; graph.adjacent.len()], graph };
        let sides = separate(&level, &mut random, meter)?.sides;
        let on =
            |side: u8| (0..sides.len() as u32).filter(|&v| sides[v as usize] == side).collect::<Vec<_>>();
        let halves = [on(0), on(1)];
        if halves.iter().any(Vec::is_empty) {
            continue;
        }
        on(SEPARATOR).into_iter().for_each(|v| stages[names[v as usize] as usize] = stage);
        for half in halves.iter().filter(|_| stage > 1) {
            parts.push((
                level.graph.induced(half),
                half.iter().map(|&v| names[v as usize]).collect(),
                stage - 1,
            ));
        }
    }
    Ok(stages)
}

fn separate(level: &Level, random: &mut Random, meter: &mut Meter<'_>) -> Result<Separation, Stopped> {
    let Level { graph, weights, .. } = level;
    meter.spend(10 * (graph.adjacent.len() + graph.len()))?;
    if graph.len() > COARSEST {
        let (coarse, image) = level.contracted(&level.matching(random));
        if (coarse.graph.len() as f64) < STALLED * graph.len() as f64 {
            let coarse_sides = separate(&coarse, random, meter)?.sides;
            let sides = image.iter().map(|&v| coarse_sides[v as usize]).collect();
            return Separation::refined(graph, weights, sides, meter);
        }
    }
    let mut best = Separation::grown(graph, weights, random, meter)?;
    for _ in 1..TRIALS {
        let trial = Separation::grown(graph, weights, random, meter)?;
        if trial.cost() < best.cost() {
            best = trial;
        }
    }
    Ok(best)
}

impl Level {
    /// The mate of each vertex, which may be itself.
    fn matching(&self, random: &mut Random) -> Vec<u32> {
        let (graph, n) = (&self.graph, self.graph.len());
        let heaviest = (3 * self.weights.iter().sum::<u32>() as usize / (2 * COARSEST)).max(2) as u32;
        let mut visits: Vec<_> = (0..n).collect();
        // Shuffling only nearby vertices keeps the visits in cache.
        (1..n).for_each(|v| visits.swap(v, v - random.below(v.min(1024) + 1)));
        let (mut mates, mut unmatched) = (vec![NONE; n], Vec::new());
        for v in visits {
            if mates[v] != NONE {
                continue;
            }
            let (mut best, mut strongest) = (v, 0.0);
            for (u, &edge) in graph.neighbours(v).zip(&self.edge_weights[graph.span(v)]) {
                if mates[u] == NONE && self.weights[u] + self.weights[v] <= heaviest {
                    let strength = edge as f32 / self.weights[u] as f32;
                    if strength > strongest {
                        (best, strongest) = (u, strength);
                    }
                }
            }
            (mates[v], mates[best]) = (best as u32, v as u32);
            if best == v && 2 * self.weights[v] <= heaviest {
                unmatched.push(v);
            }
        }
        // The leaves of a star cannot match their centre, so they match each other.
        if 4 * unmatched.len() > n {
            let mut waiting = vec![NONE; n + 1];
            for v in unmatched {
                let centre = graph.neighbours(v).min_by_key(|&u| graph.span(u).len()).unwrap_or(n);
                match std::mem::replace(&mut waiting[centre], NONE) {
                    NONE => waiting[centre] = v as u32,
                    u => (mates[v], mates[u as usize]) = (u, v as u32),
                }
            }
        }
        mates
    }

    /// The level in which mates are one vertex, and where each vertex went.
    fn contracted(&self, mates: &[u32]) -> (Self, Vec<u32>) {
        let pairs = || mates.iter().enumerate().map(|(v, &u)| (v, u as usize)).filter(|(v, u)| v <= u);
        let mut image = vec![0; mates.len()];
        (0..).zip(pairs()).for_each(|(new, (v, u))| (image[v], image[u]) = (new, new));
        let (mut graph, mut weights) = (Graph::new(), Vec::new());
        let mut edge_weights = Vec::with_capacity(self.edge_weights.len());
        graph.adjacent.reserve(self.edge_weights.len());
        // One past where each coarse vertex was last listed.
        let mut listed = vec![0; mates.len()];
        for (v, u) in pairs() {
            let (start, members) = (graph.adjacent.len(), &[v, u][..1 + usize::from(u != v)]);
            for &member in members {
                for (other, &edge) in
                    self.graph.neighbours(member).zip(&self.edge_weights[self.graph.span(member)])
                {
                    let other = image[other];
                    if listed[other as usize] > start {
                        edge_weights[listed[other as usize] - 1] += edge;
                    } else if other != image[v] {
                        graph.adjacent.push(other);
                        edge_weights.push(edge);
                        listed[other as usize] = edge_weights.len();
                    }
                }
            }
            graph.start.push(graph.adjacent.len());
            weights.push(members.iter().map(|&member| self.weights[member]).sum());
        }
        (Self { graph, weights, edge_weights }, image)
    }
}
