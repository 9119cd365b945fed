//! Adding lines to a file so that a kill, a power cut or a full disk can tear only the last.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// A write survives a kill at once, and a power cut once synced. Syncing every cheap evaluation would take
/// longer than making it again.
const SYNC_INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct Appender {
    file: File,
    /// Until it is synced. A new file's name is stored in its folder, and is lost without that.
    folder: Option<PathBuf>,
    /// The bytes that are sound, and whether the file may hold more.
    length: u64,
    torn: bool,
    synced: Instant,
    unsynced: bool,
}

impl Appender {
    /// Goes on after the first `length` bytes of a locked file.
    pub fn new(file: File, path: &Path, length: u64) -> Self {
        let folder = path.canonicalize().ok().and_then(|path| Some(path.parent()?.to_owned()));
        Self { file, folder, length, torn: true, synced: Instant::now(), unsynced: true }
    }

    /// Cuts off what a failed write left, since that and the new line would read as one false record.
    pub fn append(&mut self, text: &str) -> io::Result<()> {
        self.unsynced = true;
        if std::mem::replace(&mut self.torn, true) {
            self.file.set_len(self.length)?;
            self.file.seek(SeekFrom::Start(self.length))?;
        }
        self.file.write_all(text.as_bytes())?;
        (self.length, self.torn) = (self.length + text.len() as u64, false);
        if self.synced.elapsed() >= SYNC_INTERVAL { self.sync() } else { Ok(()) }
    }

    pub fn sync(&mut self) -> io::Result<()> {
        if !std::mem::take(&mut self.unsynced) {
            return Ok(());
        }
        let outcome = self.file.sync_data();
        if let Some(folder) = self.folder.take() {
            // Windows and some file systems cannot open or sync a folder, and a run must work there too.
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        self.synced = Instant::now();
        match outcome {
            Err(error)
                if matches!(error.kind(), io::ErrorKind::Unsupported | io::ErrorKind::InvalidInput) =>
            {
                Ok(())
            }
            outcome => outcome,
        }
    }
}

impl Drop for Appender {
    fn drop(&mut self) {
        let _ = self.sync();
        // Closing is not enough: a child process that is being spawned holds the lock too, for a moment.
        let _ = self.file.unlock();
    }
}
