//! The work folder: temporary files, and files with a checksum that keep work for a later run.
//!
//! If one of those is damaged or lost, its work is done again.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use super::atomic;
use super::folder::Folder;
use super::own_files::is_work_file;
use crate::error::{Error, Result};

pub const WORK: &str = "adpetc-work";

impl Folder {
    pub fn work(&self) -> PathBuf {
        self.path.join(WORK)
    }

    pub fn check_is_writable(&self) -> Result<()> {
        match atomic::temporary(&self.work()) {
            Err(error) if error.kind() != io::ErrorKind::NotFound => {
                Err(Error::io("write to", &self.path)(error))
            }
            _ => Ok(()),
        }
    }

    /// The names of the files in it that adpetc wrote.
    pub fn work_files(&self) -> Vec<String> {
        let entries = fs::read_dir(self.work()).into_iter().flatten().flatten();
        entries
            .filter_map(|entry| entry.file_name().into_string().ok())
            .filter(|name| is_work_file(name))
            .collect()
    }

    /// Covers the sweep, the build's numerics and the name too, so that no other's file passes.
    fn checksum(&self, name: &str, sections: &[&[u8]]) -> [u8; 8] {
        let mut crc = flate2::Crc::new();
        for text in [&self.manifest.hash, &self.manifest.numerics, name] {
            crc.update(text.as_bytes());
        }
        for section in sections {
            crc.update(section);
        }
        u64::from(crc.sum()).to_le_bytes()
    }

    /// Stores `sections` one after another, then their checksum.
    pub fn write_checksummed(&self, name: &str, sections: &[&[u8]]) -> Result<()> {
        let write = || {
            let mut file = atomic::temporary(&self.work())?;
            let mut buffered = io::BufWriter::new(file.as_file_mut());
            for section in sections {
                buffered.write_all(section)?;
            }
            buffered.write_all(&self.checksum(name, sections))?;
            buffered.flush()?;
            drop(buffered);
            atomic::publish(file, &self.work().join(name))
        };

        match write() {
            // Another process finished the sweep and cleared the checkpoints away.
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            outcome => outcome.map_err(Error::io("write to", &self.path)),
        }
    }

    pub fn read_checksummed(&self, name: &str) -> Option<Vec<u8>> {
        let mut bytes = fs::read(self.work().join(name)).ok()?;
        let checksum = bytes.split_off(bytes.len().checked_sub(8)?);
        (checksum == self.checksum(name, &[&bytes])).then_some(bytes)
    }

    /// It stays if it holds a file of another program.
    pub fn remove_work_folder(&self) {
        for name in self.work_files() {
            self.remove_work_file(&name);
        }
        let _ = fs::remove_dir(self.work());
    }

    pub fn remove_work_file(&self, name: &str) {
        let _ = fs::remove_file(self.work().join(name));
    }
}
