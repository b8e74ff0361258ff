//! Files that stand alone, at a path that the user may choose: a report, a trace, a sweep file or a job script.

use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use super::atomic;
use crate::error::{Error, Result};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;
const OPENING_BYTES: u64 = 1024;

/// A path at which a file can be written without the loss of another.
pub struct OutputFile {
    path: PathBuf,
}

/// The start of a file, by which its maker can be told. It is empty if the file cannot be read.
pub fn opening_of(file: &Path) -> Vec<u8> {
    let mut opening = Vec::new();
    let _ = File::open(file).and_then(|file| file.take(OPENING_BYTES).read_to_end(&mut opening));
    opening
}

/// Whether it is a page that `adpetc report` wrote, in any release.
pub fn is_report(file: &Path) -> bool {
    String::from_utf8_lossy(&opening_of(file)).contains("<title>adpetc report</title>")
}

/// Where a chain of symbolic links ends. That file need not exist.
fn end_of_links(path: &Path) -> PathBuf {
    let mut end = path.to_owned();
    for _ in 0..MOST_LINKS {
        let Ok(target) = fs::read_link(&end) else {
            break;
        };
        end = end.parent().unwrap_or(Path::new("")).join(target);
    }
    end
}

impl OutputFile {
    /// Refuses a path that holds a file, unless that is empty or `may_replace` it. `fix` ends the error.
    pub fn new(path: &Path, may_replace: impl FnOnce(&Path) -> bool, fix: &str) -> Result<Self> {
        let refusal = |cause: String| Err(Error::input(path.display().to_string(), cause));
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => refusal("is a folder. Give the path of a file".into()),
            Ok(found) if found.is_file() && found.len() > 0 && !may_replace(path) => {
                refusal(format!("already exists{fix}"))
            }
            Err(error) if !atomic::is_absent(&error) => Err(Error::io("write", path)(error)),
            _ => Ok(Self { path: path.into() }),
        }
    }

    /// Replaces only a file that `is_ours`, which tells an earlier one of the same `kind`, such as "report".
    pub fn replacing_earlier(
        path: &Path,
        kind: &str,
        is_ours: impl FnOnce(&Path) -> bool,
    ) -> Result<Self> {
        let fix = format!(
            ", and is not a {kind} that adpetc wrote. Move it away, or choose another path"
        );
        Self::new(path, is_ours, &fix)
    }

    /// Whether it is a pipe or a device, which takes the bytes itself.
    pub fn is_stream(&self) -> bool {
        fs::metadata(&self.path).is_ok_and(|found| !found.is_file())
    }

    /// A regular file appears whole or not at all, and a link to it stays a link.
    pub fn write_with(&self, fill: impl FnOnce(&mut File) -> io::Result<()>) -> Result<()> {
        let write = || {
            if self.is_stream() {
                return fill(&mut File::options().write(true).open(&self.path)?);
            }
            let target = end_of_links(&self.path);
            let mut file = atomic::temporary_beside(&target)?;
            if let Ok(earlier) = fs::metadata(&target) {
                // Some file systems have no permissions to set.
                let _ = file.as_file().set_permissions(earlier.permissions());
            }
            fill(file.as_file_mut())?;
            atomic::publish(file, &target)
        };
        write().map_err(Error::io("write", &self.path))
    }

    pub fn write(&self, content: &[u8]) -> Result<()> {
        self.write_with(|file| file.write_all(content))
    }
}
