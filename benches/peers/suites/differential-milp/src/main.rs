//! Solves seeded integer programs here and in HiGHS, and settles each disagreement by branch and bound in
//! exact fractions. Fails if we are ever the wrong one.
//!
//! Options: `--count N` (5,000), `--first SEED`, `--show` (print each disputed model).

mod generate;

use std::time::Duration;

use generate::{FAMILIES, generate};
use harness::{Arguments, Failure, Python, json, table};
use optim_discrete::textbook::{LpBranchAndBound, NodeOrder};
use optim_discrete::{BranchAndCut, Format, Model, Status};

/// Seconds for one solve.
const LIMIT: f64 = 10.0;

#[derive(Clone, Copy, Debug)]
enum Answer {
    Optimal(f64),
    Infeasible,
    Unbounded,
    /// HiGHS may leave open which of the two.
    InfeasibleOrUnbounded,
    None,
}

impl Answer {
    fn new(status: Status, objective: Option<f64>) -> Self {
        match (status, objective) {
            (Status::Optimal, Some(objective)) => Self::Optimal(objective),
            (Status::Infeasible, _) => Self::Infeasible,
            (Status::Unbounded, _) => Self::Unbounded,
            _ => Self::None,
        }
    }

    /// To the gap that both solvers are given.
    fn agrees(self, other: Self) -> bool {
        match (self, other) {
            (Self::Optimal(a), Self::Optimal(b)) => (a - b).abs() <= 1e-6 * b.abs().max(1.0),
            (Self::Infeasible, Self::Infeasible) | (Self::Unbounded, Self::Unbounded) => true,
            _ => false,
        }
    }
}

fn ask_highs(highs: &mut Python, model: &Model) -> Result<Answer, Failure> {
    let answer = highs.ask(&json!({ "mps": model.to_text(Format::Mps)?, "gap": 1e-6, "limit": LIMIT }))?;
    Ok(match (answer["status"].as_str(), answer["objective"].as_f64()) {
        (Some("Optimal"), Some(objective)) => Answer::Optimal(objective),
        (Some("Infeasible"), _) => Answer::Infeasible,
        (Some("Unbounded"), _) => Answer::Unbounded,
        (Some("Primal infeasible or unbounded"), _) => Answer::InfeasibleOrUnbounded,
        _ => Answer::None,
    })
}

/// As [`ask_highs`], with a second solve without the objective where it leaves the status open.
fn solve_in_highs(highs: &mut Python, model: &Model) -> Result<Answer, Failure> {
    let answer = ask_highs(highs, model)?;
    if !matches!(answer, Answer::InfeasibleOrUnbounded) {
        return Ok(answer);
    }
    let mut aimless = model.clone();
    aimless.minimize(0.0);
    Ok(match ask_highs(highs, &aimless)? {
        Answer::Optimal(_) => Answer::Unbounded,
        other => other,
    })
}

/// The columns of the report, after the family.
#[derive(Clone, Copy, PartialEq)]
enum Verdict {
    Agreed,
    HighsWrong,
    HighsGaveUp,
    WeGaveUp,
    WeAreWrong,
    Unsettled,
}

fn settle(model: &Model, ours: Answer, theirs: Answer) -> Result<(Verdict, Answer), Failure> {
    // A solver that ends without an answer has claimed nothing.
    match (ours, theirs) {
        (Answer::None, _) => return Ok((Verdict::WeGaveUp, Answer::None)),
        (_, Answer::None) => return Ok((Verdict::HighsGaveUp, Answer::None)),
        _ => {}
    }
    let exact = LpBranchAndBound::new()
        .order(NodeOrder::BestFirst)
        .max_nodes(200_000)
        .time_limit(Duration::from_secs(120))
        .solve(model)?;
    let truth = Answer::new(exact.status(), exact.objective().map(|objective| objective.to_f64()));
    let verdict = match truth {
        Answer::None => Verdict::Unsettled,
        _ if !ours.agrees(truth) => Verdict::WeAreWrong,
        _ if theirs.agrees(truth) => Verdict::Agreed,
        _ => Verdict::HighsWrong,
    };
    Ok((verdict, truth))
}

fn main() -> Result<(), Failure> {
    let arguments = Arguments::from_env();
    let (first, count) =
        (arguments.value("first")?.unwrap_or(0u64), arguments.value("count")?.unwrap_or(5000u64));
    let mut highs = Python::start(&["highspy"], concat!(env!("CARGO_MANIFEST_DIR"), "/../milp/highs.py"))?;
    let mut counts = [[0usize; 6]; FAMILIES.len()];
    for seed in first..first + count {
        let family = seed as usize % FAMILIES.len();
        let model = generate(FAMILIES[family], seed);
        let theirs = solve_in_highs(&mut highs, &model)?;
        // The defaults, and then one of the seven ways to turn parts of the solver off.
        for off in [0, 1 + seed % 7] {
            let solver =
                BranchAndCut::new().presolve(off & 1 == 0).cuts(off & 2 == 0).heuristics(off & 4 == 0);
            let outcome = solver.time_limit(Duration::from_secs_f64(LIMIT)).solve(&model)?;
            let (ours, mut verdict) = (Answer::new(outcome.status(), outcome.objective()), Verdict::Agreed);
            if !ours.agrees(theirs) {
                let truth;
                (verdict, truth) = settle(&model, ours, theirs)?;
                println!(
                    "seed {seed}, {:?}, off {off}: ours {ours:?}, HiGHS {theirs:?}, exact {truth:?} ({})",
                    FAMILIES[family],
                    outcome.status()
                );
                if arguments.flag("show") {
                    println!("{}\n{outcome}", model.to_text(Format::Lp)?);
                }
            }
            if off != 0 || !matches!(verdict, Verdict::Agreed | Verdict::HighsWrong) {
                counts[family][verdict as usize] += 1;
                break;
            }
        }
    }
    let row = |(family, counts): (_, &[usize; 6])| {
        [vec![format!("{family:?}").into()], counts.map(Into::into).into()].concat()
    };
    let headers =
        ["family", "agreed", "HiGHS wrong", "HiGHS gave up", "we gave up", "we are wrong", "unsettled"];
    println!("{}", table(headers, FAMILIES.iter().zip(&counts).map(row)));
    let failures: usize = counts
        .iter()
        .map(|counts| counts[Verdict::WeAreWrong as usize] + counts[Verdict::Unsettled as usize])
        .sum();
    if failures == 0 { Ok(()) } else { Err(format!("{failures} answers are wrong or unsettled").into()) }
}
