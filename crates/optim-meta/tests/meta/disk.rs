//! The journal on a disk that fills up or fails, as the system calls of Linux show it.

use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::ffi::{c_int, c_long};
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::process::Command;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use optim_meta::test_functions::sphere;
use optim_meta::*;

use crate::journal::Scratch;

const SYS_FSYNC: c_long = 74;
const EBADF: i32 = 9;
const SIGXFSZ: c_int = 25;
const RLIMIT_FSIZE: c_int = 1;

unsafe extern "C" {
    fn syscall(number: c_long, ...) -> c_long;
    safe fn signal(number: c_int, handler: extern "C" fn(c_int)) -> usize;
    safe fn getrlimit(resource: c_int, limits: &mut [u64; 2]) -> c_int;
    safe fn setrlimit(resource: c_int, limits: &[u64; 2]) -> c_int;
}

thread_local! {
    /// Each file that this thread has synced, and its length then.
    static SYNCED: RefCell<Vec<(PathBuf, u64)>> = const { RefCell::new(Vec::new()) };
    static SYNC_FAILS: Cell<bool> = const { Cell::new(false) };
}

/// The standard library calls this in place of the C library's.
#[unsafe(no_mangle)]
extern "C" fn fsync(descriptor: c_int) -> c_int {
    let link = PathBuf::from(format!("/proc/self/fd/{descriptor}"));
    SYNCED.with_borrow_mut(|all| all.push((link.read_link().unwrap(), link.metadata().unwrap().len())));
    // SAFETY: this system call takes one integer, and touches no memory.
    unsafe { syscall(SYS_FSYNC, c_long::from(if SYNC_FAILS.get() { -1 } else { descriptor })) as c_int }
}

#[unsafe(no_mangle)]
extern "C" fn fdatasync(descriptor: c_int) -> c_int {
    fsync(descriptor)
}

fn search(file: &Scratch) -> Cmaes {
    Cmaes::new([-4.0..=6.0, -4.0..=6.0]).population(20).max_evaluations(60).journal(&file.0, "disk")
}

#[test]
fn the_file_and_its_folder_are_synced_however_a_run_ends() {
    let endings: [fn(Cmaes); 4] = [
        |search| drop(search.minimize(sphere).unwrap()),
        |search| drop(search.minimize_with(sphere, |_| ControlFlow::Break(())).unwrap()),
        |search| drop(search.minimize(|x: &[f64]| if x[0] > 3.0 { Err("no") } else { Ok(0.0) }).unwrap_err()),
        |search| assert_eq!(search.start().unwrap().tell(&[0.0; 20]).unwrap(), Status::Running),
    ];
    for ending in endings {
        let file = Scratch::new("synced");
        ending(search(&file));
        let (path, synced) = (file.0.canonicalize().unwrap(), SYNCED.take());
        assert!(synced.contains(&(path.clone(), file.text().len() as u64)), "{synced:?}");
        assert!(synced.iter().any(|(folder, _)| Some(&**folder) == path.parent()), "{synced:?}");
    }
}

#[test]
fn a_failed_sync_is_an_error_that_keeps_the_best_point() {
    let file = Scratch::new("unsynced");
    SYNC_FAILS.set(true);
    let error = search(&file).minimize(sphere).unwrap_err();
    SYNC_FAILS.set(false);
    assert_eq!(error.downcast_ref::<std::io::Error>().unwrap().raw_os_error(), Some(EBADF));
    assert!(error.kind() == ErrorKind::Io && error.best().is_some());
}

const ALONE: &str = "OPTIM_TEST_FULL_DISK";
static WRITE_FAILED: AtomicBool = AtomicBool::new(false);

extern "C" fn note_failed_write(_: c_int) {
    WRITE_FAILED.store(true, Ordering::SeqCst);
}

/// One thread's write is torn by a limit on the file's size. The other thread then finds room again.
fn fill_the_disk(limit: u64) {
    let (file, evaluated) = (Scratch::new("full"), Mutex::new(Vec::new()));
    let mut usual = [0; 2];
    WRITE_FAILED.store(false, Ordering::SeqCst);
    assert_eq!((getrlimit(RLIMIT_FSIZE, &mut usual), setrlimit(RLIMIT_FSIZE, &[limit, usual[1]])), (0, 0));
    let objective = |x: &[f64]| {
        let call = {
            let mut evaluated = evaluated.lock().unwrap();
            evaluated.push(format!("{:?} {:?} = {:?} 0.0 ;", x[0], x[1], sphere(x)));
            evaluated.len()
        };
        if call == 1 {
            let began = Instant::now();
            while !WRITE_FAILED.load(Ordering::SeqCst) && began.elapsed() < Duration::from_secs(60) {
                std::thread::sleep(Duration::from_micros(100));
            }
            setrlimit(RLIMIT_FSIZE, &usual);
        }
        sphere(x)
    };
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    assert_eq!(pool.install(|| search(&file).par_minimize(objective)).unwrap_err().kind(), ErrorKind::Io);

    let (text, evaluated) = (file.text(), evaluated.into_inner().unwrap());
    let known: HashSet<&str> = evaluated.iter().map(String::as_str).collect();
    assert!(text.lines().skip(4).all(|record| known.contains(record)), "{text}");
    // The slow evaluation is kept. Which thread writes last is up to the scheduler.
    assert!(text.lines().any(|record| record == evaluated[0]), "{text}");
    let resumed = search(&file).minimize(sphere).unwrap();
    assert_eq!(resumed.x(), search(&Scratch::new("roomy")).minimize(sphere).unwrap().x());
}

/// The limit holds for a whole process, so the test starts one for itself.
#[test]
fn a_full_disk_leaves_only_true_records() {
    if std::env::var_os(ALONE).is_some() {
        signal(SIGXFSZ, note_failed_write);
        return (100..170).step_by(7).for_each(fill_the_disk);
    }
    let mut command = Command::new(std::env::current_exe().unwrap());
    command.args(["disk::a_full_disk_leaves_only_true_records", "--exact"]).env(ALONE, "1");
    let output = String::from_utf8(command.output().unwrap().stdout).unwrap();
    assert!(output.contains("1 passed"), "{output}");
}
