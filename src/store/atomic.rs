//! Files that appear whole or not at all: a unique temporary name, fsync, then rename. No locks, since Lustre
//! and NFS may have none.

use std::fs::{self, File};
use std::io::{self};
use std::path::Path;

use tempfile::NamedTempFile;

/// Every temporary file's name starts with this.
pub const TEMPORARY_PREFIX: &str = ".adpetc-";

pub fn temporary(folder: &Path) -> io::Result<NamedTempFile> {
    fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    // The default is private. Results are shared, so the umask decides.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(TEMPORARY_PREFIX).tempfile_in(folder)
}

fn folder_of(file: &Path) -> &Path {
    let parent = file
        .parent()
        .filter(|parent| !parent.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

pub fn temporary_beside(target: &Path) -> io::Result<NamedTempFile> {
    temporary(folder_of(target))
}

/// A rename outlasts a loss of power only once its folder is synced. Some file systems cannot do that.
pub fn sync_folder(folder: &Path) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, NotFound, PermissionDenied, Unsupported};

    match File::open(folder).and_then(|handle| handle.sync_all()) {
        Err(error)
            if matches!(
                error.kind(),
                InvalidInput | Unsupported | PermissionDenied | NotFound
            ) =>
        {
            Ok(())
        }
        outcome => outcome,
    }
}

pub fn publish(file: NamedTempFile, target: &Path) -> io::Result<()> {
    file.as_file().sync_all()?;
    let size = file.as_file().metadata()?.len();
    fs::create_dir_all(folder_of(target))?;

    if let Err(failure) = file.persist(target) {
        // On NFS a rename can report failure after succeeding.
        let has_moved = !failure.file.path().exists()
            && fs::metadata(target).is_ok_and(|found| found.len() == size);
        if !has_moved {
            return Err(failure.error);
        }
    }
    sync_folder(folder_of(target))
}

/// Leaves a file that is already there, even one that appears at the same moment.
pub fn publish_if_absent(file: NamedTempFile, target: &Path) -> io::Result<()> {
    file.as_file().sync_all()?;
    match file.persist_noclobber(target) {
        Err(failure) if failure.error.kind() == io::ErrorKind::AlreadyExists => Ok(()),
        // Some file systems have neither hard links nor an exclusive rename.
        Err(failure) if !target.exists() => publish(failure.file, target),
        _ => sync_folder(folder_of(target)),
    }
}

/// Whether the file, or a folder on the way to it, does not exist.
pub fn is_absent(error: &io::Error) -> bool {
    [io::ErrorKind::NotFound, io::ErrorKind::NotADirectory].contains(&error.kind())
}
