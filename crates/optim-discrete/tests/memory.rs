//! Every reader takes memory in proportion to the file, and refuses a file for which there is too little.
//!
//! The files are as dense as their formats allow. A failed allocation that is not handled aborts this program.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use optim_discrete::{Assignment, Error, ErrorKind, Knapsack, Model};

thread_local! {
    /// The bytes that this thread may still allocate.
    static ROOM: Cell<isize> = const { Cell::new(isize::MAX / 2) };
}

/// A cap on memory, as `ulimit -v` sets.
struct Capped;

fn take(bytes: isize) -> bool {
    let fits = bytes <= ROOM.get() || std::thread::panicking();
    ROOM.set(ROOM.get() - if fits { bytes } else { 0 });
    fits
}

// SAFETY: each call either fails, or is passed on unchanged to the system's allocator.
unsafe impl GlobalAlloc for Capped {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's guarantees are those that `System` needs.
        if take(layout.size() as isize) { unsafe { System.alloc(layout) } } else { std::ptr::null_mut() }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        if !take(size as isize - layout.size() as isize) {
            return std::ptr::null_mut();
        }
        // SAFETY: as above.
        unsafe { System.realloc(pointer, layout, size) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        take(-(layout.size() as isize));
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Capped = Capped;

/// Just past a power of two, where a collection that doubles wastes most.
const COUNT: usize = 66_000;

fn each(piece: impl Fn(usize) -> String) -> String {
    (0..COUNT).map(piece).collect()
}

/// Raises the cap until the file is read, which it must be within `factor` times its size, and 1 MB.
#[track_caller]
fn fits(read: fn(&[u8]) -> Result<(), Error>, file: impl AsRef<[u8]>, factor: usize) {
    let (file, mut refusals) = (file.as_ref(), 0);
    let mut cap = file.len() / 2;
    loop {
        let usual = ROOM.replace(cap as isize);
        let outcome = read(file);
        ROOM.set(usual);
        let Err(error) = outcome else { break };
        assert!(error.kind() == ErrorKind::TooLarge && error.to_string().contains("memory"), "{error}");
        (cap, refusals) = (cap + cap / 4, refusals + 1);
    }
    assert!(
        refusals > 0 && cap <= factor * file.len() + 1_000_000,
        "it took {} times its size",
        cap / file.len()
    );
}

#[test]
fn cost_matrices() {
    let read = |file: &[u8]| Assignment::parse(file).map(drop);
    fits(read, "1\n".repeat(COUNT), 14);
    fits(read, "a,1\r\n".repeat(COUNT), 14);
    fits(read, format!("{}1\n", "1,".repeat(COUNT)), 14);
    fits(read, format!("1{}1\n", ";".repeat(2 * COUNT)), 14);
    fits(read, format!("{}a\n{}1\n", "a ".repeat(COUNT), "1 ".repeat(COUNT)), 14);
    fits(read, format!("\"{}\",1\nb,2\n", "a\n".repeat(COUNT)), 14);
    fits(read, b"\x80,1\n".repeat(COUNT), 14);
    fits(read, b"1\0\n\0".repeat(COUNT), 14);
}

/// Solving it takes more than reading it.
#[test]
fn a_matrix_of_one_column_is_solved_or_refused() {
    fits(|file| Assignment::parse(file)?.minimize()?.optimal().map(drop), "1\n".repeat(COUNT), 40);
}

#[test]
fn knapsacks() {
    fits(|file| Knapsack::parse(file).map(drop), format!("{COUNT} 1\n{}", "1 1\n".repeat(COUNT)), 7);
}

fn read_model(file: &[u8]) -> Result<(), Error> {
    Model::parse(file).map(drop)
}

#[test]
fn lp_files() {
    for body in [
        each(|j| format!("+x{j:x}")),
        "+x".repeat(COUNT),
        format!("[{}]/2", "+x*y".repeat(COUNT)),
        format!("x\nst\n{}", "x>1\n".repeat(COUNT)),
        format!("x\nst\n{}", each(|i| format!("{i:x}:x>1\n"))),
        format!("x\nst\n{}", "a+b+c+d+e+f+g+h+i+j+k>1\n".repeat(COUNT / 11)),
        format!("x\nbin\n{}", each(|j| format!("x{j:x} "))),
        format!("x\nst\n{}bin z", "z=1->x>1\n".repeat(COUNT)),
        format!("x\nsos\n{}", "S1:: x:1 y:2\n".repeat(COUNT / 2)),
    ] {
        fits(read_model, format!("min {body}\nend"), 70);
    }
}

#[test]
fn mps_files() {
    let (rows, columns): (String, String) =
        (0..257).map(|k| (format!(" L {k}\n"), format!(" {k} c 1\n"))).unzip();
    for body in [
        each(|i| format!(" L r{i:x}\n")),
        format!("COLUMNS\n{}", each(|j| format!(" {j:x} c 1\n"))),
        format!("{rows}COLUMNS\n{}", each(|k| format!(" {} {} 1\n", k / 257, k % 257))),
        format!("{rows}COLUMNS\n{}", each(|k| format!(" {} {} 1\n", k % 257, k / 257))),
        format!("{rows}COLUMNS\n{} 0 c 1\n", each(|k| format!(" {} {} 1\n", k / 257, k % 257))),
        format!("COLUMNS\n{columns}SOS\n{}", each(|k| format!(" S1 {k:x}\n 1 1\n 2 2\n"))),
        format!("COLUMNS\n{columns}QMATRIX\n{}", each(|k| format!(" {} {} 1\n", k / 257, k % 257))),
    ] {
        fits(read_model, format!("ROWS\n N c\n{body}ENDATA"), 70);
    }
}
