//! Sparse Levenberg-Marquardt against Ceres and factrs, on pose graphs with the same residuals.
//!
//! All stop at the same sum of squares, a little above the least. `--rounds N` sets the repetitions, `--only
//! TEXT` takes just the graphs with that in their name, and `--alone` leaves out the peers.

mod graph;
mod ours;
mod peers;

use std::path::Path;

use graph::Graph;
use harness::{Arguments, Cell, Failure, geometric_mean, table, timed};
use optim_local::{LevenbergMarquardt, Solution, release_tapes};
use peers::{Outcome, Peer};

const GRAPHS: [&str; 3] = ["M3500", "sphere2500", "parking-garage"];

/// The races end at these shares above the least sum of squares. The first is both peers' default tolerance.
const GAPS: [f64; 2] = [1e-6, 1e-10];

/// The quicker of two runs, as for a peer. Each records the formula anew.
fn run(solver: &LevenbergMarquardt, graph: &Graph) -> Result<(Solution, f64), Failure> {
    let [(_, first), (solution, second)] = [(); 2].map(|()| {
        release_tapes();
        timed(|| ours::solve(solver, graph))
    });
    Ok((solution?, first.min(second)))
}

/// Our iterations and seconds, and each peer's outcome, in interleaved rounds.
struct Race<'a> {
    iterations: usize,
    seconds: f64,
    peers: Vec<(&'a Peer, Outcome)>,
}

impl<'a> Race<'a> {
    /// To the `target`, or if that is 0 to each library's own default end.
    fn new(
        graph: &Graph,
        file: &Path,
        peers: &'a [Peer],
        target: f64,
        rounds: usize,
    ) -> Result<Self, Failure> {
        let solver = LevenbergMarquardt::new().target(target);
        let mut race = Self { iterations: 0, seconds: f64::INFINITY, peers: Vec::new() };
        for peer in peers {
            race.peers.push((peer, peer.solve(file, target, 1)?));
        }
        race.peers.retain(|(_, outcome)| target == 0.0 || outcome.last <= target);
        for _ in 0..rounds {
            let (solution, seconds) = run(&solver, graph)?;
            (race.iterations, race.seconds) = (solution.iterations(), race.seconds.min(seconds));
            race.peers.sort_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds));
            let leaders = ["Ceres", "factrs"]
                .map(|library| race.fastest(library).map_or(0.0, |(_, best)| best.seconds));
            for (peer, outcome) in &mut race.peers {
                // A configuration that is far behind its library's best needs no exact time.
                if outcome.seconds <= 1.5 * leaders[usize::from(peer.library == "factrs")] {
                    outcome.seconds = outcome.seconds.min(peer.solve(file, target, 2)?.seconds);
                }
            }
        }
        Ok(race)
    }

    fn fastest(&self, library: &str) -> Option<(&'a Peer, Outcome)> {
        let own = self.peers.iter().copied().filter(|(peer, _)| peer.library == library);
        own.min_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds))
    }

    fn ratio(&self) -> f64 {
        self.seconds / self.peers.iter().map(|(_, outcome)| outcome.seconds).fold(f64::NAN, f64::min)
    }

    fn row(&self, name: &str, least: f64) -> Vec<Cell> {
        let mut row = vec![name.into(), (1e3 * self.seconds).into(), self.iterations.into()];
        for library in ["Ceres", "factrs"] {
            row.extend(match self.fastest(library) {
                Some((peer, Outcome { seconds, last, iterations, .. })) => {
                    let above = last / least - 1.0;
                    [(1e3 * seconds).into(), format!("{iterations}, {}, {above:+.0e}", peer.method).into()]
                }
                None => ["none".into(), "".into()],
            });
        }
        row.push(self.ratio().into());
        row
    }
}

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    let (folder, rounds) = (arguments.data("pose-graphs")?, arguments.value("rounds")?.unwrap_or(3));
    let only: String = arguments.value("only")?.unwrap_or_default();
    let peers = if arguments.flag("alone") { Vec::new() } else { peers::build()? };
    let mut results = [(); GAPS.len() + 1].map(|()| (Vec::new(), Vec::new()));
    for name in GRAPHS.into_iter().filter(|name| name.contains(&only)) {
        let graph = Graph::read(&folder.join(format!("{name}.g2o.gz")))?;
        let first = ours::solve(&LevenbergMarquardt::new().max_iterations(0), &graph)?.objective();
        let best = ours::solve(&LevenbergMarquardt::new(), &graph)?;
        let (least, variables, evaluations) = (best.objective(), best.x().len(), best.evaluations());
        println!(
            "{name}: {variables} variables, from {first:.6e} to {least:.12e} in {evaluations} evaluations"
        );
        if !best.converged() {
            return Err(format!("{name} is not solved: {best}").into());
        }
        let file = peers::folder().join(format!("{name}.txt"));
        if !peers.is_empty() {
            std::fs::write(&file, graph.to_text())?;
        }
        let targets = GAPS.iter().map(|gap| least * (1.0 + gap)).chain([0.0]);
        for (target, (rows, ratios)) in targets.zip(&mut results) {
            let race = Race::new(&graph, &file, &peers, target, rounds)?;
            for (peer, outcome) in &race.peers {
                if (outcome.first / first - 1.0).abs() > 1e-9 || outcome.last < least * (1.0 - 1e-9) {
                    let Outcome { first, last, .. } = outcome;
                    return Err(format!("on {name}, {} goes from {first} to {last}", peer.library).into());
                }
            }
            rows.push(race.row(name, least));
            ratios.push(race.ratio());
        }
    }
    let titles = GAPS.iter().map(|gap| format!("To {gap:e} above the least sum of squares"));
    let own_ends = "With default stopping rules, of which ours alone tests for a minimum".to_owned();
    for (title, (rows, ratios)) in titles.chain([own_ends]).zip(results) {
        let details = "iterations, method, gap";
        let headers =
            ["graph", "optim, ms", "iterations", "Ceres, ms", details, "factrs, ms", details, "ratio"];
        println!("\n{title}:\n\n{}", table(headers, rows).digits(3));
        println!("\nThe geometric mean of the ratios to the faster peer is {:.2}.", geometric_mean(ratios));
    }
    Ok(())
}
