//! Writing a file so that a failure leaves the old one whole.

use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU64, Ordering};

/// As many links as Linux follows.
const MOST_LINKS: usize = 40;

/// Writes a new file beside the old one and renames it, or where that would change more than the contents, writes
/// in place.
pub(super) fn save(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // A rename asks only for the folder's permission, so this is what protects a read-only file.
    let mut old = match File::options().write(true).open(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            return match replace(&destination(path).ok_or(error)?, None, bytes) {
                Err(error) if forbids_replacing(&error) => fs::write(path, bytes),
                outcome => outcome,
            };
        }
        opened => opened?,
    };
    let metadata = old.metadata()?;
    if !metadata.is_file() {
        return old.write_all(bytes);
    }
    match destination(path)
        .filter(|_| !has_other_names(&metadata))
        .map(|path| replace(&path, Some(&metadata), bytes))
    {
        Some(Err(error)) if forbids_replacing(&error) => overwrite(old, path, bytes),
        None => overwrite(old, path, bytes),
        Some(outcome) => outcome,
    }
}

/// Where any symbolic links lead, whether or not a file is there. `None` for the likes of `/dev/stdout`, which
/// stand for a file that is open, and not for its name.
fn destination(path: &Path) -> Option<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = path.read_link() else { return Some(path) };
        if path.starts_with("/proc") || path.starts_with("/dev/fd") {
            return None;
        }
        path = path.parent()?.join(target);
    }
    None
}

/// The folder is not ours to change, the owner is someone else, the file is a mount point, or the file system
/// cannot rename.
fn forbids_replacing(error: &io::Error) -> bool {
    use ErrorKind::{
        CrossesDevices, InvalidInput, PermissionDenied, ReadOnlyFilesystem, ResourceBusy, Unsupported,
    };
    matches!(
        error.kind(),
        PermissionDenied | ReadOnlyFilesystem | ResourceBusy | CrossesDevices | InvalidInput | Unsupported
    )
}

fn replace(path: &Path, old: Option<&Metadata>, bytes: &[u8]) -> io::Result<()> {
    let (mut file, temporary) = create_beside(path, old)?;
    let mut fill = || {
        let Some(old) = old else { return file.write_all(bytes) };
        keep_owner(&file, old)?;
        file.set_permissions(old.permissions())?;
        file.write_all(bytes)?;
        // Otherwise a power cut could keep the rename and lose the contents.
        file.sync_all()
    };
    let filled = fill();
    drop(file);
    filled.and_then(|()| fs::rename(&temporary, path)).inspect_err(|_| drop(fs::remove_file(&temporary)))
}

fn create_beside(path: &Path, old: Option<&Metadata>) -> io::Result<(File, PathBuf)> {
    static COUNT: AtomicU64 = AtomicU64::new(0);
    let mut options = File::options();
    options.write(true).create_new(true);
    if old.is_some() {
        // The old file may be private.
        #[cfg(unix)]
        std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    }
    loop {
        let name = format!(".optim-{}-{}.tmp", std::process::id(), COUNT.fetch_add(1, Ordering::Relaxed));
        let temporary = path.with_file_name(name);
        match options.open(&temporary) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
            opened => return Ok((opened?, temporary)),
        }
    }
}

/// After a failure it puts back the bytes that it wrote over. Those still have their room on the disk.
fn overwrite(mut file: File, path: &Path, bytes: &[u8]) -> io::Result<()> {
    let (length, mut covered) = (file.metadata()?.len(), Vec::new());
    // A file that may be written but not read cannot be put back.
    if let Ok(old) = File::open(path) {
        old.take(bytes.len() as u64).read_to_end(&mut covered)?;
    }
    file.write_all(bytes).and_then(|()| file.set_len(bytes.len() as u64)).inspect_err(|_| {
        let _ = file.set_len(length);
        let _ = file.rewind().and_then(|()| file.write_all(&covered));
    })
}

#[cfg(unix)]
fn has_other_names(metadata: &Metadata) -> bool {
    std::os::unix::fs::MetadataExt::nlink(metadata) > 1
}

#[cfg(unix)]
fn keep_owner(file: &File, old: &Metadata) -> io::Result<()> {
    use std::os::unix::fs::{MetadataExt, fchown};
    fchown(file, Some(old.uid()), Some(old.gid()))
}

#[cfg(not(unix))]
fn has_other_names(_: &Metadata) -> bool {
    false
}

#[cfg(not(unix))]
fn keep_owner(_: &File, _: &Metadata) -> io::Result<()> {
    Ok(())
}
