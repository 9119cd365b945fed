//! One data set against HiGHS, the two solvers taking turns on each model.

use harness::{Failure, Instance, Python, json, shifted_mean, table, titled};
use optim_lp::{Format, Model};

use crate::{best_times, solve_seconds};

struct Row<'a> {
    name: &'a str,
    ours: f64,
    theirs: f64,
}

pub fn compare(set: &str, instances: &[Instance], each: bool) -> Result<(), Failure> {
    let mut highs = Python::start(&["highspy"], concat!(env!("CARGO_MANIFEST_DIR"), "/highs.py"))?;
    let (mut rows, mut version) = (Vec::new(), String::new());
    for instance in instances {
        let model = Model::read(&instance.path)?;
        let mut load = Some(json!({ "mps": model.to_text(Format::Mps)? }));
        let [ours, theirs] = best_times(|| {
            let answer = highs.ask(&load.take().unwrap_or_else(|| json!({})))?;
            if !answer["objective"].as_f64().is_some_and(|objective| instance.is_optimum(objective)) {
                println!("HiGHS misses the optimum of {}: {answer}", instance.name);
            }
            version = answer["version"].as_str().unwrap_or_default().into();
            Ok([solve_seconds(instance, &model)?, answer["seconds"].as_f64().ok_or("HiGHS gave no time")?])
        })?;
        rows.push(Row { name: &instance.name, ours, theirs });
    }
    rows.sort_by(|a, b| (b.ours / b.theirs).total_cmp(&(a.ours / a.theirs)));
    let (ours, theirs) = (rows.iter().map(|row| row.ours), rows.iter().map(|row| row.theirs));
    let summary = [
        Row { name: "shifted mean", ours: shifted_mean(ours.clone()), theirs: shifted_mean(theirs.clone()) },
        Row { name: "total", ours: ours.sum(), theirs: theirs.sum() },
    ];
    let losses = rows.iter().filter(|row| row.ours > row.theirs).count();
    let shown = summary.iter().chain(rows.iter().take(if each { rows.len() } else { losses.max(5) }));
    let cells = |row: &Row<'_>| {
        vec![
            row.name.into(),
            (1e3 * row.ours).into(),
            (1e3 * row.theirs).into(),
            (row.ours / row.theirs).into(),
        ]
    };
    let title =
        format!("{set}: {} models, HiGHS {version} faster on {losses}; worst ratios first", rows.len());
    println!("{}\n", titled(table(["", "optim ms", "HiGHS ms", "ratio"], shown.map(cells)), title).digits(4));
    Ok(())
}
