//! `solve` and `corpus` as a user runs them.

mod nl_files;
mod nl_models;
mod nl_text;

use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::{Value, json};

const LP: &str = "max 3x + 2y\nst\n x + y <= 4\n 2x + y <= 6\nend";
const INTEGER: &str = "max 8t + 5c\nst\n t + c <= 6\n 9t + 5c <= 45\ngen\n t c\nend";
const KNAPSACK: &str = "3 10\n9007199254740993 6\n5 5\n6 5\n";
const COSTS: &str = ",paint,sand\nAnn,4,1\nBo,2,5\n";

fn file(name: &str, contents: &str) -> PathBuf {
    let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("commands").join(name);
    std::fs::create_dir_all(path.parent().unwrap()).unwrap();
    std::fs::write(&path, contents).unwrap();
    path
}

fn command(task: &str, path: impl Into<PathBuf>, options: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_xtask-solve"));
    command.arg(task).arg(path.into()).args(options);
    command
}

/// The exit code, standard output and standard error.
fn parts(output: Output) -> (i32, String, String) {
    let text = |bytes| String::from_utf8(bytes).unwrap();
    (output.status.code().unwrap(), text(output.stdout), text(output.stderr))
}

fn solve(name: &str, contents: &str, options: &[&str]) -> (i32, String, String) {
    parts(command("solve", file(name, contents), options).output().unwrap())
}

/// The JSON answer without its time.
fn answer(name: &str, contents: &str, options: &[&str]) -> Value {
    let (code, output, errors) = solve(name, contents, &[&["--json"], options].concat());
    assert_eq!(code, 0, "{errors}");
    let mut answer: Value = serde_json::from_str(&output).unwrap();
    assert!(answer.as_object_mut().unwrap().remove("seconds").unwrap().is_f64());
    answer
}

fn optimal(objective: Value, values: Value) -> Value {
    json!({"status": "optimal", "objective": objective, "bound": objective, "values": values})
}

#[test]
fn every_kind_of_file_is_solved() {
    assert_eq!(answer("a.LP", LP, &[]), optimal(json!(10.0), json!({"x": 2.0, "y": 2.0})));
    assert_eq!(answer("b.lp", INTEGER, &[]), optimal(json!(40.0), json!({"t": 5.0, "c": 0.0})));
    let packed = json!({"x1": 1.0, "x2": 0.0, "x3": 0.0});
    assert_eq!(answer("c.kp", KNAPSACK, &[]), optimal(json!(9007199254740993u64), packed));
    assert_eq!(
        answer("d.csv", COSTS, &[]),
        optimal(json!(3.0), json!({"Ann -> sand": 1.0, "Bo -> paint": 1.0}))
    );
}

#[test]
fn a_quadratic_model_needs_the_feature() {
    let (code, output, errors) = solve("q.lp", "min -4x + [2 x^2]/2\nend", &[]);
    if cfg!(feature = "qp") {
        assert!(code == 0 && output.starts_with("optimal: objective -4\n"), "{output}{errors}");
        assert_eq!(
            answer("interior.lp", LP, &["--interior-point"])["objective"].as_f64().map(f64::round),
            Some(10.0)
        );
    } else {
        assert!(code == 2 && errors.contains("`qp`"), "{errors}");
    }
}

#[test]
fn any_status_exits_with_zero() {
    let bare = |status| json!({"status": status, "objective": null, "bound": null, "values": {}});
    assert_eq!(answer("i.lp", "min x\nst\nx <= -1\nend", &[]), bare("infeasible"));
    assert_eq!(answer("i.csv", "1,inf\n2,inf\n", &[]), bare("infeasible"));
    assert_eq!(answer("u.lp", "max x\nend", &[]), bare("unbounded"));
    assert_eq!(answer("l.lp", &market_split(), &["--time-limit", "0"])["status"], "limit");
}

#[test]
fn a_bad_file_exits_with_two_and_names_the_line() {
    for (name, contents) in
        [("bad.lp", "min x\nst x >= nan\nend"), ("bad.kp", "1 5\n2x5 1\n"), ("bad.mps", "ROWS\n Q r")]
    {
        let (code, output, errors) = solve(name, contents, &["--json"]);
        assert!(code == 2 && output.is_empty() && errors.contains(&format!("{name}, line 2")), "{errors}");
    }
    assert_eq!(solve("limit.lp", LP, &["--time-limit", "-1"]).0, 2);
}

#[test]
fn warnings_and_work_leave_the_json_whole_and_names_stay_text() {
    let text = "*SENSE:Maximize\nROWS\n N c\nCOLUMNS\n \"a\\|ż c 1\nBOUNDS\n UP b \"a\\|ż 2\nENDATA";
    assert_eq!(answer("w.mps", text, &["--show-work"]), optimal(json!(2.0), json!({"\"a\\|ż": 2.0})));
    assert!(solve("w.mps", text, &[]).2.contains("w.mps, line 1: maximizing"));
}

#[test]
fn awkward_labels_are_whole_json_keys() {
    for name in ["pine tables", "the \"best\"", "a|b", "a\\b\\", "=SUM(A1)", "łódź 東京"] {
        let text = format!(",wash\n\"{}\",2\n", name.replace('"', "\"\""));
        assert_eq!(answer("n.csv", &text, &[])["values"], json!({format!("{name} -> wash"): 1.0}));
    }
}

#[test]
fn work_comes_before_the_answer() {
    for (name, contents) in [("s.lp", LP), ("t.lp", INTEGER), ("s.kp", KNAPSACK), ("s.csv", COSTS)] {
        let ((_, plain, _), (_, shown, errors)) =
            (solve(name, contents, &[]), solve(name, contents, &["--show-work"]));
        assert!(
            !errors.contains("no work") && shown.lines().count() > plain.lines().count() + 4,
            "{shown}{errors}"
        );
    }
    let (code, output, errors) = solve("large.lp", &market_split(), &["--show-work", "--time-limit", "0"]);
    assert!(code == 0 && !output.is_empty() && errors.contains("no work is shown"), "{errors}");
}

#[test]
fn a_corpus_fails_only_on_a_wrong_answer() {
    for (name, contents) in [("a.lp", LP), ("c.kp", KNAPSACK), ("hard.lp", &market_split())] {
        file(&format!("set/{name}"), contents);
    }
    let corpus = |lines: &str| {
        let optima = file("set/optima.csv", &format!("file,status,objective,source\n{lines}\n"));
        parts(command("corpus", optima.parent().unwrap(), &["--time-limit", "1"]).output().unwrap())
    };
    let (code, output, _) =
        corpus("a.lp,optimal,10.000001,x\nc.kp,optimal,9007199254740993,x\nhard.lp,optimal,0,x");
    assert!(
        code == 0 && output.contains("2 of 3 right") && output.contains("1 unfinished: hard.lp"),
        "{output}"
    );
    for line in [
        "a.lp,optimal,10.001",
        "a.lp,optimal,9.999",
        "a.lp,infeasible,",
        "c.kp,optimal,9007199254740992",
        "no.lp,optimal,1",
    ] {
        let (code, output, _) = corpus(line);
        assert!(code == 1 && output.contains("WRONG"), "{output}");
    }
    assert!(corpus("a.lp,optimal,ten").2.contains("line 2"));
}

#[cfg(target_os = "linux")]
#[test]
fn ctrl_c_prints_the_best_answer_so_far() {
    use std::process::Stdio;
    use std::time::Duration;

    let mut command = command("solve", file("long.lp", &market_split()), &["--json", "--time-limit", "600"]);
    let child = command.stdout(Stdio::piped()).spawn().unwrap();
    // Half a second of the child's own CPU time, however busy the machine is.
    let ticks = || -> u32 {
        let stat = std::fs::read_to_string(format!("/proc/{}/stat", child.id())).unwrap();
        stat.rsplit(") ").next().unwrap().split(' ').nth(11).unwrap().parse().unwrap()
    };
    let started = std::time::Instant::now();
    while ticks() < 50 && started.elapsed() < Duration::from_secs(120) {
        std::thread::sleep(Duration::from_millis(20));
    }
    assert!(
        Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success()
    );
    let (code, output, _) = parts(child.wait_with_output().unwrap());
    let answer: Value = serde_json::from_str(&output).unwrap();
    assert!(code == 0 && answer["status"] == "limit" && answer["seconds"].as_f64() < Some(500.0), "{output}");
    assert!(
        answer["objective"].as_f64() > answer["bound"].as_f64() && answer["values"]["x0"].is_f64(),
        "{output}"
    );
}

/// Cornuéjols and Dawande's market split with optimum 0: any point is feasible, and the best is very hard to find.
fn market_split() -> String {
    let mut random = optim_core::Random::new(1);
    let (mut objective, mut rows) = (String::new(), String::new());
    for i in 0..7 {
        let weights: Vec<_> = (0..60).map(|_| random.below(100)).collect();
        objective += &format!(" + over{i} + under{i}");
        weights.iter().enumerate().for_each(|(j, weight)| rows += &format!(" + {weight} x{j}"));
        rows += &format!(" - over{i} + under{i} = {}\n", weights.iter().step_by(2).sum::<usize>());
    }
    let binaries: Vec<_> = (0..60).map(|j| format!("x{j}")).collect();
    format!("min{objective}\nst\n{rows}bin\n{}\nend", binaries.join(" "))
}
