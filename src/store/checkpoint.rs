//! Finished work that does not yet fill a part. One that is damaged or lost only costs its time again.

use std::fs;
use std::io::Write;
use std::ops::Range;
use std::path::PathBuf;

use super::atomic;
use super::folder::Folder;
use crate::error::{Error, Result};

/// The rows of some points or, with `runs`, the records of just those runs of them.
#[derive(Clone, Debug, PartialEq)]
pub struct Checkpoint {
    pub points: Range<usize>,
    pub runs: Option<Range<usize>>,
}

impl Checkpoint {
    fn name(&self) -> String {
        let Range { start, end } = self.points;
        match &self.runs {
            None => format!("rows-{start}-{end}"),
            Some(runs) => format!("runs-{start}-{end}-{}-{}", runs.start, runs.end),
        }
    }

    fn parse(name: &str) -> Option<Self> {
        let (kind, numbers) = name.split_once('-')?;
        let numbers: Vec<usize> =
            numbers.split('-').map(|number| number.parse().ok()).collect::<Option<_>>()?;
        match (kind, &numbers[..]) {
            ("rows", &[start, end]) if start < end => Some(Self { points: start..end, runs: None }),
            ("runs", &[start, end, first, last]) if start < end && first < last => {
                Some(Self { points: start..end, runs: Some(first..last) })
            }
            _ => None,
        }
    }
}

impl Folder {
    /// Those that reach furthest come first.
    pub fn checkpoints(&self) -> Vec<Checkpoint> {
        let entries = fs::read_dir(self.work()).into_iter().flatten().flatten();
        let mut found: Vec<_> =
            entries.filter_map(|entry| Checkpoint::parse(entry.file_name().to_str()?)).collect();
        found.sort_by_key(|it| std::cmp::Reverse((it.points.end, it.runs.as_ref().map(|runs| runs.end))));
        found
    }

    fn checkpoint_file(&self, checkpoint: &Checkpoint) -> PathBuf {
        self.work().join(checkpoint.name())
    }

    /// Covers the sweep, the build's numerics and the name too, so that no other's file passes.
    fn checksum(&self, name: &str, pieces: &[&[u8]]) -> [u8; 8] {
        let mut crc = flate2::Crc::new();
        [&self.manifest.hash, &self.manifest.numerics, name]
            .iter()
            .for_each(|text| crc.update(text.as_bytes()));
        pieces.iter().for_each(|piece| crc.update(piece));
        u64::from(crc.sum()).to_le_bytes()
    }

    /// Stores `pieces` one after another, then their checksum.
    pub fn save_bytes(&self, name: &str, pieces: &[&[u8]]) -> Result<()> {
        let write = || {
            let mut file = atomic::temporary(&self.work())?;
            pieces.iter().try_for_each(|piece| file.write_all(piece))?;
            file.write_all(&self.checksum(name, pieces))?;
            atomic::publish(file, &self.work().join(name))
        };
        match write() {
            // Another process finished the sweep and cleared the checkpoints away.
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => Ok(()),
            outcome => outcome.map_err(Error::io("write to", &self.path)),
        }
    }

    pub fn load_bytes(&self, name: &str) -> Option<Vec<u8>> {
        let mut bytes = fs::read(self.work().join(name)).ok()?;
        let checksum = bytes.split_off(bytes.len().checked_sub(8)?);
        (checksum == self.checksum(name, &[&bytes])).then_some(bytes)
    }

    pub fn save(&self, checkpoint: &Checkpoint, sections: &[&[f64]]) -> Result<()> {
        self.save_bytes(
            &checkpoint.name(),
            &sections.iter().map(|it| bytemuck::cast_slice(it)).collect::<Vec<_>>(),
        )
    }

    /// The sections, joined.
    pub fn load(&self, checkpoint: &Checkpoint) -> Option<Vec<f64>> {
        Some(
            self.load_bytes(&checkpoint.name())?
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| f64::from_ne_bytes(bytes))
                .collect(),
        )
    }

    pub fn remove_checkpoints(&self, is_spent: impl Fn(&Checkpoint) -> bool) {
        for checkpoint in self.checkpoints().into_iter().filter(is_spent) {
            let _ = fs::remove_file(self.checkpoint_file(&checkpoint));
        }
    }
}
