//! What `Model::write` does to whatever is at its path.

use std::fs;
use std::io::Read;
use std::os::unix::fs::{FileTypeExt, MetadataExt, PermissionsExt, symlink};
use std::path::{Path, PathBuf};
use std::process::Command;

use optim_lp::{ErrorKind, Format, Model};

/// Several kilobytes, gzipped too.
fn model() -> Model {
    let mut model = Model::new();
    for j in 0..1000 {
        model.variable("", 0.0..=f64::from(j).sqrt());
    }
    model
}

fn text() -> String {
    model().to_text(Format::Lp).unwrap()
}

fn folder(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join(format!("saving-{name}"));
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir(&folder).unwrap();
    folder
}

const ALONE: &str = "OPTIM_TEST_SAVING";

/// Runs one test in a process of its own, after some shell commands.
fn run_alone(test: &str, setup: &str) {
    let mut command = Command::new("sh");
    command.args(["-c", &format!("{setup}; exec \"$0\" saving::{test} --exact")]);
    let output = command.arg(std::env::current_exe().unwrap()).env(ALONE, "1").output().unwrap();
    let output = String::from_utf8(output.stdout).unwrap();
    assert!(output.contains("1 passed"), "{output}");
}

#[test]
fn a_failed_write_leaves_the_old_file_whole() {
    let names = ["plain.lp", "plain.mps.gz", "link.lp", "target", "shared.lp", "twin"];
    let place = Path::new(env!("CARGO_TARGET_TMPDIR")).join("saving-failed");
    if std::env::var_os(ALONE).is_some() {
        for name in ["plain.lp", "plain.mps.gz", "link.lp", "shared.lp", "new.lp"] {
            assert_eq!(model().write(place.join(name)).unwrap_err().kind(), ErrorKind::Io);
        }
        return;
    }
    for old in ["old".to_owned(), "old".repeat(50_000)] {
        folder("failed");
        symlink("target", place.join("link.lp")).unwrap();
        names[..5].iter().for_each(|name| fs::write(place.join(name), &old).unwrap());
        fs::hard_link(place.join("shared.lp"), place.join("twin")).unwrap();
        run_alone("a_failed_write_leaves_the_old_file_whole", "trap '' XFSZ; ulimit -f 1");
        assert!(names.iter().all(|name| fs::read_to_string(place.join(name)).unwrap() == old));
        assert_eq!(fs::read_dir(&place).unwrap().count(), names.len());
    }
}

#[test]
fn links_and_permissions_are_kept() {
    let folder = folder("links");
    let (old, at) = ("old".repeat(50_000), |name| folder.join(name));
    for name in ["private", "shared.lp"] {
        fs::write(at(name), &old).unwrap();
    }
    fs::set_permissions(at("private"), fs::Permissions::from_mode(0o640)).unwrap();
    fs::hard_link(at("shared.lp"), at("twin")).unwrap();
    for (link, target) in
        [("link.lp", "hop"), ("hop", "private"), ("dangling.lp", "new"), ("loop.lp", "loop.lp")]
    {
        symlink(target, at(link)).unwrap();
    }
    for (written, read) in [("link.lp", "private"), ("dangling.lp", "new"), ("shared.lp", "twin")] {
        model().write(at(written)).unwrap();
        assert!(fs::read_to_string(at(read)).unwrap() == text(), "{written}");
    }
    assert!(at("link.lp").is_symlink() && at("private").metadata().unwrap().mode() & 0o777 == 0o640);
    assert_eq!(at("new").metadata().unwrap().mode(), at("twin").metadata().unwrap().mode());
    assert!(model().write(at("loop.lp")).is_err() && model().write(at("no/folder.lp")).is_err());

    // The superuser may write a read-only file, and nobody else.
    fs::set_permissions(at("private"), fs::Permissions::from_mode(0o440)).unwrap();
    assert_eq!(model().write(at("link.lp")).is_ok(), fs::write(at("private"), "").is_ok());
}

#[test]
fn pipes_and_open_files_are_written_and_not_replaced() {
    let folder = folder("pipes");
    let pipe = folder.join("pipe.lp");
    assert!(Command::new("mkfifo").arg(&pipe).status().unwrap().success());
    std::thread::scope(|scope| {
        let reader = scope.spawn(|| fs::read_to_string(&pipe).unwrap());
        model().write(&pipe).unwrap();
        assert!(reader.join().unwrap() == text());
    });
    assert!(pipe.metadata().unwrap().file_type().is_fifo());

    // As `/dev/stdout` is, when the output goes to a file.
    let (mut open, mut seen) = (fs::File::create_new(folder.join("output")).unwrap(), String::new());
    symlink(format!("/dev/fd/{}", std::os::fd::AsRawFd::as_raw_fd(&open)), folder.join("out.lp")).unwrap();
    model().write(folder.join("out.lp")).unwrap();
    open.read_to_string(&mut seen).unwrap();
    assert!(seen == text());
}
