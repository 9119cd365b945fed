//! A file of finished evaluations, used as a cache keyed by the point.

mod appender;
mod format;

use std::collections::{HashMap, HashSet};
use std::fs::{File, TryLockError};
use std::io::BufReader;
use std::path::PathBuf;

use optim_core::Error;
use optim_core::plumbing::{Headroom, in_file, invalid, io};

use crate::search::{JournalOptions, Reading};
use appender::Appender;
use format::Header;

/// What a record takes in memory beside its coordinates: its slot in a table that doubles, and its key's header.
const RECORD_BYTES: usize = 96;

type Key = Box<[u64]>;

fn key(numbers: &[f64]) -> Key {
    numbers.iter().map(|number| number.to_bits()).collect()
}

pub(crate) struct Journal<X: ?Sized> {
    file: Appender,
    path: PathBuf,
    known: HashMap<Key, Reading>,
    encode: fn(&X, &mut Vec<f64>),
    dimension: usize,
    numbers: Vec<f64>,
    line: String,
}

impl<X: ?Sized> Journal<X> {
    /// Reads or creates the file for points like `example`. A file that is refused is left as it was.
    pub fn open(options: &JournalOptions<X>, example: &X, constraints: usize) -> Result<Self, Error> {
        let mut numbers = Vec::new();
        (options.encode)(example, &mut numbers);
        let header = Header::new(&options.tag, numbers.len(), constraints);
        let (file, known) = load(options, &header).map_err(|error| in_file(error, &options.path))?;
        Ok(Self {
            file,
            path: options.path.clone(),
            known,
            encode: options.encode,
            dimension: numbers.len(),
            numbers,
            line: String::new(),
        })
    }

    fn key_of(&mut self, x: &X) -> Key {
        self.numbers.clear();
        (self.encode)(x, &mut self.numbers);
        key(&self.numbers)
    }

    pub fn get(&mut self, x: &X) -> Option<Reading> {
        let key = self.key_of(x);
        self.known.get(&key).copied()
    }

    /// The indices of the points that need the objective: those not in the file, each only once.
    pub fn unknown<'a>(&mut self, points: impl Iterator<Item = &'a X>) -> impl Iterator<Item = usize>
    where
        X: 'a,
    {
        let mut seen = HashSet::new();
        points.enumerate().filter_map(move |(index, x)| {
            let key = self.key_of(x);
            (!self.known.contains_key(&key) && seen.insert(key)).then_some(index)
        })
    }

    pub fn append(&mut self, x: &X, reading: Reading) -> Result<(), Error> {
        let key = self.key_of(x);
        if key.len() != self.dimension {
            let (found, expected) = (key.len(), self.dimension);
            return Err(invalid(format_args!(
                "a journal needs points of one length, not {expected} and {found}"
            )));
        }
        self.known.insert(key, reading);
        format::write_record(&mut self.line, &self.numbers, reading);
        self.file.append(&self.line).map_err(|error| in_file(unwritable(error), &self.path))
    }

    /// Puts every record on the disk. Dropping does so too, but cannot report a failure.
    pub fn close(mut self) -> Result<(), Error> {
        self.file.sync().map_err(|error| in_file(unwritable(error), &self.path))
    }
}

fn unwritable(error: std::io::Error) -> Error {
    io("cannot write the journal", error)
}

fn load<X: ?Sized>(
    options: &JournalOptions<X>,
    header: &Header,
) -> Result<(Appender, HashMap<Key, Reading>), Error> {
    let opened = File::options().read(true).write(true).create(true).truncate(false).open(&options.path);
    let file = opened.map_err(|error| io("cannot open the journal", error))?;
    // Some file systems have no locks; only a lock that another run holds is a reason to stop.
    if let Err(TryLockError::WouldBlock) = file.try_lock() {
        return Err(invalid("another run is using this journal; wait for it, or use another file"));
    }
    let (mut known, mut headroom) = (HashMap::new(), Headroom::default());
    let outcome = format::read(BufReader::new(&file), header, |x, reading| {
        headroom.add(RECORD_BYTES + size_of_val(x))?;
        known.entry(key(x)).or_insert(reading);
        Ok(())
    });
    let sound = outcome.inspect_err(|_| drop(file.unlock()))?;
    let missing = match sound.bytes {
        0 => header.text(),
        _ if sound.ends_line => String::new(),
        _ => "\n".to_owned(),
    };
    let mut file = Appender::new(file, &options.path, sound.bytes);
    file.append(&missing).map_err(unwritable)?;
    Ok((file, known))
}
