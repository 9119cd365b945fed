//! The journal: its format, its refusals, and resuming after a kill.

use std::collections::HashSet;
use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use optim_meta::test_functions::{rastrigin, sphere};
use optim_meta::*;

use crate::subject::{Setup, outcome, within};

/// A file that is removed afterwards.
pub struct Scratch(pub PathBuf);

impl Scratch {
    pub fn new(name: &str) -> Self {
        Self(Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("journal-{name}-{}", std::process::id())))
    }

    pub fn text(&self) -> String {
        fs::read_to_string(&self.0).unwrap()
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

const HEADER: &str = "optim-journal 1\ntag \"wing\"\ndimension 2\nconstraints 0\n";
const RECORD: &str = "0.5 -1e-7 = 42.0 0.0 ;\n";

/// Evaluates only the point of `RECORD`, where the objective is 7 unless the journal knows better.
fn look_up(file: &Scratch, content: impl AsRef<[u8]>) -> Result<f64, Error> {
    fs::write(&file.0, content).unwrap();
    let search = Cmaes::around(&[0.5, -1e-7], 1.0).max_evaluations(1).journal(&file.0, "wing");
    Ok(search.minimize(|_: &[f64]| 7.0)?.objective())
}

#[test]
fn version_1_is_written_and_read_as_documented() {
    let file = Scratch::new("format");
    assert_eq!(look_up(&file, "").unwrap(), 7.0);
    assert_eq!(file.text(), format!("{HEADER}0.5 -1e-7 = 7.0 0.0 ;\n"));
    let clean = format!("{HEADER}{RECORD}");
    for edited in [
        clean.clone(),
        clean.replace('\n', "\r\n"),
        clean.replace(' ', " \t "),
        clean.replace('\n', "\n\n# a note\n"),
        format!("\u{feff}{clean}"),
        clean.trim_end().to_owned(),
        format!("{clean}0.5 -1e-7 = 1.0 0.0 ;\n"),
    ] {
        assert_eq!(look_up(&file, &edited).unwrap(), 42.0, "{edited:?}");
    }
}

/// `released.journal` is as version 0.1.0 wrote it. It is never to be written again.
#[test]
fn a_journal_of_the_first_release_opens_whole() {
    let (file, released) = (Scratch::new("released"), include_str!("released.journal"));
    fs::write(&file.0, released).unwrap();
    let records: Vec<Vec<f64>> = released
        .lines()
        .skip(4)
        .map(|line| line.split(' ').filter_map(|word| word.parse().ok()).collect())
        .collect();
    assert_eq!(records.len(), 12);
    for record in records {
        let (x, value, violation) = (&record[..3], record[3], record[4]);
        let search = Cmaes::around(x, 1.0).constraint(|_| 0.0).max_evaluations(1);
        let search = search.journal(&file.0, "żagiel \"v3\"").start().unwrap();
        assert!(search.ask().is_none(), "{record:?}");
        if value.is_finite() {
            assert_eq!((search.violation(), search.into_solution().objective()), (violation, value));
        }
    }
    assert_eq!(file.text(), released);
}

#[test]
fn a_file_cut_at_any_byte_is_mended() {
    let (file, whole) = (Scratch::new("torn"), format!("{HEADER}{RECORD}"));
    for kept in [&whole[..], whole.trim_end(), &format!("{whole}0.25 ")] {
        assert_eq!(look_up(&file, format!("{kept}\0\0\0")).unwrap(), 42.0);
        assert_eq!(file.text(), whole);
    }
    for cut in 0..whole.len() {
        let finished = whole[..cut].ends_with(';');
        assert_eq!(look_up(&file, &whole[..cut]).unwrap(), if finished { 42.0 } else { 7.0 });
        assert_eq!(file.text(), if finished { whole.clone() } else { whole.replace("42", "7") });
    }
}

#[test]
fn another_problem_or_a_damaged_file_is_refused_and_left_alone() {
    let file = Scratch::new("refused");
    for (content, line, cause) in [
        (HEADER.replace("wing", "tail"), 2, "tag \"tail\""),
        (HEADER.replace("dimension 2", "dimension 3"), 3, "dimension 3"),
        (HEADER.replace("constraints 0", "constraints 1"), 4, "constraints 1"),
        (HEADER.replace("journal 1", "journal 2"), 1, "version 2"),
        (HEADER.replace('\n', "\r"), 1, "CR alone"),
        (format!("{HEADER}0 1 = 2 0 ; best so far\n"), 5, "text after"),
        ("my thesis".to_owned(), 1, "not a journal"),
        ("# my notes\n".to_owned(), 2, "header"),
        (format!("{HEADER}0.5 1\n{RECORD}"), 5, "`;`"),
        (format!("{HEADER}0,5 1 = 2 0 ;\n"), 5, "`0,5`"),
        (format!("{HEADER}{RECORD}1 = 2 0 ;\n"), 6, "1 coordinates"),
        (format!("{HEADER}{}", "1".repeat(2 << 20)), 5, "too long"),
    ] {
        let error = look_up(&file, &content).unwrap_err();
        assert!(error.line() == Some(line) && error.to_string().contains(cause), "{error}");
        assert!(file.text() == content);
    }
}

#[test]
fn any_tag_stays_text_and_one_run_holds_the_file() {
    let file = Scratch::new("tag");
    let search = Cmaes::new([0.0..=1.0]).max_evaluations(9).journal(&file.0, " żółw \"1%\"\n");
    let held = search.start().unwrap();
    assert!(search.minimize(sphere).unwrap_err().to_string().contains("another run"));
    drop(held);
    search.minimize(sphere).unwrap();
    assert_eq!(file.text().lines().nth(1), Some("tag \" %C5%BC%C3%B3%C5%82w %221%25%22%0A\""));
}

#[test]
fn every_method_resumes_without_repeating_an_evaluation() {
    let f = |x: &[f64]| if x[0] > 5.0 { f64::NAN } else { rastrigin(x) };
    let plain = Setup {
        integers: vec![1],
        constraints: vec![|x| 0.5 - x[0]],
        ..within([-4.0..=6.0, -4.0..=6.0], 500)
    };
    let file = Scratch::new("resume");
    let journalled = Setup { journal: Some((file.0.clone(), "bumps")), ..plain.clone() };
    for (reference, method) in plain.methods().iter().zip(journalled.methods()) {
        let _ = fs::remove_file(&file.0);
        let mut seen = HashSet::new();
        let resumed = loop {
            let stop = seen.len() + 77;
            let result = method.try_minimize(&mut |x| {
                if seen.len() == stop {
                    return Err(std::fmt::Error);
                }
                assert!(seen.insert([x[0].to_bits(), x[1].to_bits()]));
                Ok(f(x))
            });
            match result {
                Ok(best) => break best,
                Err(error) => assert_eq!(error.kind(), ErrorKind::Objective),
            }
        };
        assert_eq!(outcome(&resumed), outcome(&reference.minimum(&mut { f })));
        let replayed = method.search().unwrap();
        assert!(replayed.ask().is_none());
        assert_eq!(outcome(&resumed), outcome(&replayed.into_solution()));
    }
}

#[test]
fn a_discrete_search_is_journalled_too() {
    let file = Scratch::new("bits");
    let search = DiscreteGenetic::new(Bits::new(3)).max_evaluations(500).journal(&file.0, "bits");
    let first = search.minimize(|bits| f64::from(bits[0])).unwrap();
    assert_eq!(file.text().lines().count(), 4 + 8);
    assert_eq!(search.minimize(|_| Err::<f64, _>("called again")).unwrap().x(), first.x());
}

const VICTIM: &str = "OPTIM_TEST_JOURNAL";

fn long_search() -> Portfolio {
    Portfolio::new(Bounds::uniform(4, -4.0..=6.0)).max_evaluations(2000)
}

/// The process that the next test kills. It announces each evaluation, and never ends by itself.
#[test]
#[ignore = "run by a_run_killed_twenty_times_ends_as_if_it_never_was"]
fn victim() {
    let Some(path) = std::env::var_os(VICTIM) else { return };
    let announced = |x: &[f64]| {
        println!("evaluating");
        std::thread::sleep(std::time::Duration::from_micros(100));
        rastrigin(x)
    };
    long_search().journal(path, "victim").par_minimize(announced).unwrap();
    let _ = std::io::stdin().read_line(&mut String::new());
}

#[test]
fn a_run_killed_twenty_times_ends_as_if_it_never_was() {
    let file = Scratch::new("killed");
    let expected = outcome(&long_search().minimize(rastrigin).unwrap());
    let (mut random, mut interrupted) = (Random::new(5), 0);
    for _ in 0..20 {
        let _ = fs::remove_file(&file.0);
        let mut command = Command::new(std::env::current_exe().unwrap());
        command.args(["journal::victim", "--exact", "--ignored", "--nocapture"]).env(VICTIM, &file.0);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        lines
            .by_ref()
            .filter(|line| line.as_ref().unwrap().contains("evaluating"))
            .nth(random.below(1000))
            .unwrap()
            .unwrap();
        child.kill().unwrap();
        child.wait().unwrap();

        let finished = file.text();
        let mut calls = 0;
        let fresh = |x: &[f64]| {
            calls += 1;
            rastrigin(x)
        };
        assert_eq!(outcome(&long_search().journal(&file.0, "victim").minimize(fresh).unwrap()), expected);
        // Each call added a point that was not there before.
        let points =
            |text: &str| text.lines().filter(|line| line.ends_with(';')).collect::<HashSet<_>>().len();
        assert_eq!(points(&finished) + calls, points(&file.text()));
        interrupted += usize::from(calls > 0);
    }
    assert!(interrupted > 0);
}
