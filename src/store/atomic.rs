//! Files that appear whole or not at all: a unique temporary name, fsync, then rename. No locks, since Lustre
//! and NFS may have none.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use tempfile::NamedTempFile;

use crate::error::{Error, Result};

pub fn temporary(folder: &Path) -> io::Result<NamedTempFile> {
    fs::create_dir_all(folder)?;
    let mut builder = tempfile::Builder::new();
    // The default is private. Results are shared, so the umask decides.
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o666));
    builder.prefix(".adpetc-").tempfile_in(folder)
}

pub fn publish(file: NamedTempFile, target: &Path) -> io::Result<()> {
    file.as_file().sync_all()?;
    target.parent().map_or(Ok(()), fs::create_dir_all)?;
    let size = file.as_file().metadata()?.len();
    match file.persist(target) {
        // On NFS a rename can report failure after succeeding.
        Err(failure)
            if failure.file.path().exists() || !fs::metadata(target).is_ok_and(|it| it.len() == size) =>
        {
            Err(failure.error)
        }
        _ => Ok(()),
    }
}

/// Leaves a file that is already there, even one that appears at the same moment.
pub fn publish_if_absent(file: NamedTempFile, target: &Path) -> io::Result<()> {
    file.as_file().sync_all()?;
    match file.persist_noclobber(target) {
        // Some file systems have neither hard links nor an exclusive rename.
        Err(failure) if !target.exists() => publish(failure.file, target),
        _ => Ok(()),
    }
}

/// Writes a file outside the tables, by way of a temporary one beside it.
pub fn write_file(target: &Path, content: &[u8]) -> Result<()> {
    let write = || {
        let mut file = temporary(target.parent().unwrap_or(Path::new(".")))?;
        file.write_all(content)?;
        publish(file, target)
    };
    write().map_err(Error::io("write", target))
}
