//! Branch and cut against HiGHS on MIPLIB 3, one thread each and at the same gap; then two threads against one.
//!
//! Options: `--time-limit S`, `--only NAME,NAME`, `--shuffle SEED` (rows and columns, for both solvers),
//! `--alone` (without HiGHS), `--threads-only` and `--no-threads`.

mod shuffle;
mod threads;

use std::time::Duration;

use harness::{Arguments, Failure, Instance, Python, instances, json, shifted_mean, table, timed};
use optim_discrete::{BranchAndCut, Check, Format, IntegerOutcome, Model};

const GAP: f64 = 1e-6;

/// One solver on one instance. A failure is charged the time limit.
#[derive(Clone, Copy)]
struct Run {
    is_solved: bool,
    seconds: f64,
    nodes: usize,
}

impl Run {
    fn new(is_solved: bool, seconds: f64, nodes: usize, limit: f64) -> Self {
        Self { is_solved, seconds: if is_solved { seconds } else { limit }, nodes }
    }
}

/// Fails on a wrong optimum, a wrong bound or an infeasible point.
fn judge(instance: &Instance, model: &Model, outcome: &IntegerOutcome) -> Result<(), Failure> {
    let (known, sign) = (instance.objective.parse::<f64>()?, model.sense().sign());
    let is_beyond = |a: f64, b: f64| sign * (a - b) > 1e-6 * known.abs().max(1.0);
    let is_wrong = is_beyond(outcome.bound(), known)
        || outcome.objective().is_some_and(|found| is_beyond(known, found))
        || outcome.best().is_some_and(|best| !Check::feasible(model, best.x()).passed())
        || (outcome.is_optimal() && !outcome.objective().is_some_and(|found| instance.is_optimum(found)));
    if is_wrong {
        Err(format!("{}: the optimum is {known}, but {outcome}", instance.name).into())
    } else {
        Ok(())
    }
}

fn run_highs(
    highs: &mut Python,
    instance: &Instance,
    model: &Model,
    limit: f64,
) -> Result<(Run, String), Failure> {
    let answer = highs.ask(&json!({ "mps": model.to_text(Format::Mps)?, "gap": GAP, "limit": limit }))?;
    let is_solved = answer["status"] == "Optimal"
        && answer["objective"].as_f64().is_some_and(|found| instance.is_optimum(found));
    let (seconds, nodes) =
        (answer["seconds"].as_f64().ok_or("no time from HiGHS")?, answer["nodes"].as_u64().unwrap_or(0));
    Ok((Run::new(is_solved, seconds, nodes as usize, limit), answer["version"].as_str().unwrap_or("").into()))
}

fn summarize(name: &str, runs: &[Run]) -> f64 {
    let (solved, total) =
        (runs.iter().filter(|run| run.is_solved).count(), runs.iter().map(|run| run.seconds).sum::<f64>());
    let mean = shifted_mean(runs.iter().map(|run| run.seconds));
    println!(
        "{name}: {solved} of {} solved, {total:.2} s in all, shifted geometric mean {mean:.4} s",
        runs.len()
    );
    mean
}

/// Returns the models that needed a tree.
fn race(arguments: &Arguments, solver: &BranchAndCut, limit: f64) -> Result<Vec<(String, Model)>, Failure> {
    let (only, seed) = (arguments.value::<String>("only")?, arguments.value::<u64>("shuffle")?);
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/highs.py");
    let mut highs = (!arguments.flag("alone")).then(|| Python::start(&["highspy"], script)).transpose()?;
    let (mut ours, mut theirs, mut rows, mut branched, mut version) =
        (vec![], vec![], vec![], vec![], String::new());
    for instance in instances(&arguments.data("miplib3")?)? {
        if only.as_ref().is_some_and(|only| !only.split(',').any(|name| name == instance.name)) {
            continue;
        }
        let mut model = Model::read(&instance.path)?;
        if let Some(seed) = seed {
            model = shuffle::shuffled(&model, seed).ok_or("cannot shuffle the model")?;
        }
        let (outcome, seconds) = timed(|| solver.solve(&model));
        let outcome = outcome?;
        judge(&instance, &model, &outcome)?;
        let run = Run::new(outcome.is_optimal(), seconds, outcome.nodes(), limit);
        let mut row = vec![
            (&instance.name).into(),
            outcome.status().to_string().into(),
            run.nodes.into(),
            run.seconds.into(),
        ];
        if let Some(highs) = &mut highs {
            let peer;
            (peer, version) = run_highs(highs, &instance, &model, limit)?;
            row.extend([peer.nodes.into(), peer.seconds.into(), (run.seconds / peer.seconds).into()]);
            theirs.push(peer);
        }
        branched.extend((run.nodes > 1).then_some((instance.name, model)));
        ours.push(run);
        rows.push(row);
    }
    let headers = ["instance", "status", "nodes", "seconds", "HiGHS nodes", "HiGHS seconds", "ratio"];
    println!("{}", table(headers.into_iter().take(if highs.is_some() { 7 } else { 4 }), rows).digits(3));
    let mean = summarize("optim", &ours);
    if highs.is_some() {
        println!(
            "ratio of the means, optim / HiGHS: {:.3}",
            mean / summarize(&format!("HiGHS {version}"), &theirs)
        );
    }
    Ok(branched)
}

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    let limit = arguments.value("time-limit")?.unwrap_or(60.0);
    let solver = BranchAndCut::new().gap_tolerance(GAP).time_limit(Duration::try_from_secs_f64(limit)?);
    let branched =
        if arguments.flag("threads-only") { Vec::new() } else { race(&arguments, &solver, limit)? };
    if arguments.flag("no-threads") { Ok(()) } else { threads::compare(&solver, branched) }
}
