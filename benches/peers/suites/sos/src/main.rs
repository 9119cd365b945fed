//! Special ordered sets and indicator constraints against SCIP, one thread each and at the same gap.
//!
//! The parts are `data` (the set `sos-indicator`), `generated` (seeded models of six kinds) and `written` (SCIP solves
//! the LP and MPS files that we write of the data). Options: `--part NAME`, `--only NAME,NAME`, `--seeds N`,
//! `--first SEED`, `--rounds N` (the best time counts), `--time-limit S` and `--alone` (without SCIP).

mod families;

use std::time::Duration;

use harness::{
    Arguments, Failure, Instance, Python, Value, geometric_mean, instances, json, shifted_mean, table, timed,
};
use optim_core::Random;
use optim_discrete::{BranchAndCut, Check, Format, Model};

const GAP: f64 = 1e-6;
/// SCIP lets rows and zeros miss by 1e-6, which moves its optima by a little more than the gap.
const AGREEMENT: f64 = 1e-5;

/// One solver on one model. A failure is charged the time limit.
#[derive(Clone, Copy)]
struct Run {
    optimum: Option<f64>,
    nodes: usize,
    seconds: f64,
}

struct Race {
    scip: Option<Python>,
    version: String,
    limit: f64,
    rounds: usize,
}

impl Race {
    fn ours(&self, name: &str, model: &Model) -> Result<Run, Failure> {
        let solver =
            BranchAndCut::new().gap_tolerance(GAP).time_limit(Duration::try_from_secs_f64(self.limit)?);
        let (outcome, seconds) = timed(|| solver.solve(model));
        let outcome = outcome?;
        if outcome.best().is_some_and(|best| !Check::feasible(model, best.x()).passed()) {
            return Err(format!("{name}: {outcome}").into());
        }
        let optimum = outcome.objective().filter(|_| outcome.is_optimal());
        Ok(Run {
            optimum,
            nodes: outcome.nodes(),
            seconds: if optimum.is_some() { seconds } else { self.limit },
        })
    }

    /// `file` gives a `path`, or a `text` and its `extension`.
    fn theirs(&mut self, mut file: Value) -> Result<Option<Run>, Failure> {
        let Some(scip) = &mut self.scip else { return Ok(None) };
        (file["gap"], file["limit"]) = (GAP.into(), self.limit.into());
        let answer = scip.ask(&file)?;
        self.version = answer["version"].to_string();
        let is_solved = answer["status"] == "optimal" || answer["status"] == "gaplimit";
        let optimum = answer["objective"].as_f64().filter(|_| is_solved);
        let seconds = optimum.and(answer["seconds"].as_f64()).unwrap_or(self.limit);
        Ok(Some(Run { optimum, nodes: answer["nodes"].as_u64().unwrap_or(0) as usize, seconds }))
    }

    /// Fails if our optimum is not the `known` one or, without that, SCIP's.
    fn run(
        &mut self,
        name: String,
        model: &Model,
        file: Value,
        known: Option<&Instance>,
    ) -> Result<Line, Failure> {
        let (mut ours, mut theirs) = (self.ours(&name, model)?, self.theirs(file.clone())?);
        for _ in 1..self.rounds {
            ours.seconds = ours.seconds.min(self.ours(&name, model)?.seconds);
            if let (Some(best), Some(again)) = (&mut theirs, self.theirs(file.clone())?) {
                best.seconds = best.seconds.min(again.seconds);
            }
        }
        let peer = theirs.and_then(|run| run.optimum);
        let is_right = |found: f64| match known {
            Some(instance) => instance.is_optimum(found),
            None => peer.is_none_or(|peer| (found - peer).abs() <= AGREEMENT * peer.abs().max(1.0)),
        };
        match ours.optimum.filter(|&found| !is_right(found)) {
            Some(found) => Err(format!("{name}: our optimum {found} is wrong; SCIP has {peer:?}").into()),
            None => Ok(Line { name, ours, theirs }),
        }
    }

    fn report(&self, part: &str, lines: &[Line]) {
        let cells = |Line { name, ours, theirs }: &Line| {
            let mut cells = vec![name.into(), ours.nodes.into(), ours.seconds.into()];
            if let Some(theirs) = theirs {
                cells.extend([
                    theirs.nodes.into(),
                    theirs.seconds.into(),
                    (ours.seconds / theirs.seconds).into(),
                ]);
            }
            cells
        };
        let headers = ["model", "nodes", "seconds", "SCIP nodes", "SCIP seconds", "ratio"];
        let headers = headers.into_iter().take(if self.scip.is_some() { 6 } else { 3 });
        println!("{}", table(headers, lines.iter().map(cells)).digits(3));
        let mean = summarize(&format!("{part}, optim"), lines.iter().map(|line| line.ours).collect());
        if self.scip.is_some() {
            let runs = lines.iter().filter_map(|line| line.theirs).collect();
            let peer_mean = summarize(&format!("{part}, SCIP {}", self.version), runs);
            let ratios = lines.iter().filter_map(|line| Some(line.ours.seconds / line.theirs?.seconds));
            let (of_means, mean_ratio) = (mean / peer_mean, geometric_mean(ratios));
            println!(
                "{part}, optim / SCIP: {of_means:.3} for the means, {mean_ratio:.3} as a geometric mean of ratios\n"
            );
        }
    }
}

struct Line {
    name: String,
    ours: Run,
    theirs: Option<Run>,
}

fn summarize(name: &str, runs: Vec<Run>) -> f64 {
    let solved = runs.iter().filter(|run| run.optimum.is_some()).count();
    let seconds = || runs.iter().map(|run| run.seconds);
    let (total, mean) = (seconds().sum::<f64>(), shifted_mean(seconds()));
    println!(
        "{name}: {solved} of {} solved, {total:.2} s in all, shifted geometric mean {mean:.4} s",
        runs.len()
    );
    mean
}

fn text_of(model: &Model, format: Format) -> Result<Value, Failure> {
    Ok(
        json!({ "text": model.to_text(format)?, "extension": if format == Format::Lp { "lp" } else { "mps" } }),
    )
}

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    let (part, only) = (arguments.value::<String>("part")?, arguments.value::<String>("only")?);
    let runs = |name: &str| part.as_ref().is_none_or(|part| part == name);
    let is_chosen =
        |name: &str| only.as_ref().is_none_or(|only| only.split(',').any(|chosen| chosen == name));
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/scip.py");
    let mut race = Race {
        scip: (!arguments.flag("alone")).then(|| Python::start(&["pyscipopt"], script)).transpose()?,
        version: String::new(),
        limit: arguments.value("time-limit")?.unwrap_or(60.0),
        rounds: arguments.value("rounds")?.unwrap_or(1),
    };
    let mut data = if runs("data") || runs("written") {
        instances(&arguments.data("sos-indicator")?)?
    } else {
        Vec::new()
    };
    data.retain(|instance| is_chosen(&instance.name));
    if runs("data") && !data.is_empty() {
        let mut lines = Vec::new();
        for instance in &data {
            let (model, file) = (Model::read(&instance.path)?, json!({ "path": instance.path }));
            lines.push(race.run(instance.name.clone(), &model, file, Some(instance))?);
        }
        race.report("data", &lines);
    }
    if runs("generated") {
        let (first, count) =
            (arguments.value("first")?.unwrap_or(0u64), arguments.value("seeds")?.unwrap_or(3u64));
        let mut lines = Vec::new();
        for (name, family) in families::FAMILIES.into_iter().filter(|family| is_chosen(family.0)) {
            for seed in first..first + count {
                let model = family(&mut Random::new(seed));
                lines.push(race.run(format!("{name} {seed}"), &model, text_of(&model, Format::Lp)?, None)?);
            }
        }
        if !lines.is_empty() {
            race.report("generated", &lines);
        }
    }
    if runs("written") && race.scip.is_some() {
        for (instance, format) in
            data.iter().flat_map(|instance| [(instance, Format::Lp), (instance, Format::Mps)])
        {
            let found =
                race.theirs(text_of(&Model::read(&instance.path)?, format)?)?.and_then(|run| run.optimum);
            if !found.is_some_and(|found| instance.is_optimum(found)) {
                return Err(format!("{}: SCIP solves our {format:?} file to {found:?}", instance.name).into());
            }
        }
        println!("written: SCIP solves all {} of our files to the known optimum", 2 * data.len());
    }
    Ok(())
}
