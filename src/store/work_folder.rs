//! The work folder: temporary files, and files with a checksum that keep work for a later run.
//!
//! If one of those is damaged or lost, its work is done again.

use std::fs;
use std::io::{self, Write};
use std::path::PathBuf;

use super::atomic;
use super::folder::Folder;
use super::own_files::{is_certificate, is_work_file, scenario_stem, without_scenario};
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

    /// A checkpoint is its scenario's own, and the scenarios share their certificates.
    fn stored_name(&self, name: &str) -> String {
        if self.study.scenario_count() == 1 || is_certificate(name) {
            return name.into();
        }
        format!(
            "{}.{name}",
            scenario_stem(self.study.places_in_view().start)
        )
    }

    fn stored_names(&self) -> impl Iterator<Item = String> {
        let entries = fs::read_dir(self.work()).into_iter().flatten().flatten();
        entries
            .filter_map(|entry| entry.file_name().into_string().ok())
            .filter(|name| is_work_file(name))
    }

    pub(super) fn work_file(&self, name: &str) -> PathBuf {
        self.work().join(self.stored_name(name))
    }

    /// The names of the files in it that adpetc wrote, apart from those of other scenarios.
    pub fn work_files(&self) -> Vec<String> {
        let own = self
            .stored_names()
            .filter(|stored| self.stored_name(without_scenario(stored)) == *stored);
        own.map(|stored| without_scenario(&stored).into()).collect()
    }

    /// Covers the sweep, the build's numerics and the name too, so that no other's file passes.
    fn checksum(&self, name: &str, sections: &[&[u8]]) -> [u8; 8] {
        let mut crc = flate2::Crc::new();
        for text in [
            &self.manifest.hash,
            &self.manifest.numerics,
            &self.stored_name(name),
        ] {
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
            atomic::publish(file, &self.work_file(name))
        };

        match write() {
            // Another process finished the sweep and cleared the checkpoints away.
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(()),
            outcome => outcome.map_err(Error::io("write to", &self.path)),
        }
    }

    pub fn read_checksummed(&self, name: &str) -> Option<Vec<u8>> {
        let mut bytes = fs::read(self.work_file(name)).ok()?;
        let checksum = bytes.split_off(bytes.len().checked_sub(8)?);
        (checksum == self.checksum(name, &[&bytes])).then_some(bytes)
    }

    /// It stays if it holds a file of another program.
    pub fn remove_work_folder(&self) {
        for stored in self.stored_names() {
            let _ = fs::remove_file(self.work().join(stored));
        }
        let _ = fs::remove_dir(self.work());
    }

    pub fn remove_work_file(&self, name: &str) {
        let _ = fs::remove_file(self.work_file(name));
    }
}
