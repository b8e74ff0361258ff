//! An output folder, and which of its parts are finished.

use std::fs;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::columns::{self, Column};
use super::manifest::Manifest;
use super::part::{Note, Tally};
use super::{atomic, parquet};
use crate::error::{Error, Result};
use crate::format::excerpt;
use crate::model::Study;
use crate::spec::frozen;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Table {
    Points,
    Runs,
}

impl Table {
    pub fn folder(self, root: &Path) -> PathBuf {
        root.join(if self == Self::Points { "points" } else { "runs" })
    }
}

#[derive(Debug)]
pub struct Folder {
    pub path: PathBuf,
    pub manifest: Manifest,
    pub study: Study,
    columns: [Vec<Column>; 2],
}

/// Temporary files and checkpoints, kept out of the tables.
const WORK: &str = "adpetc-work";

fn table_files(root: &Path) -> impl Iterator<Item = PathBuf> {
    let listings = [Table::Points, Table::Runs].map(|table| fs::read_dir(table.folder(root)));
    listings.into_iter().flatten().flatten().flatten().map(|entry| entry.path())
}

impl Folder {
    pub fn open(path: &Path) -> Result<Self> {
        let (manifest, study) = Manifest::read(path)?;
        Ok(Self {
            path: path.into(),
            columns: [columns::of_points(&study), columns::of_runs()],
            manifest,
            study,
        })
    }

    /// The folder as it stands if it holds this sweep, or `None` if the sweep can start there. Writes nothing.
    pub fn inspect(path: &Path, wanted: &Manifest, study: &Study) -> Result<Option<Self>> {
        if path.exists() && !path.is_dir() {
            return Err(Error::folder(path, "is a file. Give --out a folder"));
        }
        // In this order, since another shard may be writing its manifest and then its first part.
        let stray = table_files(path).next();
        if !path.join(Manifest::FILE).exists() {
            return stray.map_or(Ok(None), |stray| {
                Err(Error::folder(
                    path,
                    format!("has no manifest.json, but holds {}. Choose another --out", stray.display()),
                ))
            });
        }
        let folder = Self::open(path)?;
        let differences = frozen::differences(study, &folder.study);
        if !differences.is_empty() {
            let reuse = if differences.iter().all(|key| key.starts_with("grid.")) {
                ", with --reuse to take over the points in common"
            } else {
                ""
            };
            let keys = differences.join(", ");
            return Err(Error::folder(
                path,
                format!(
                    "holds another sweep: it differs in {keys}. Choose another --out{reuse}, or discard it with --overwrite"
                ),
            ));
        }
        folder.check_numerics(&wanted.numerics)?;
        Ok(Some(folder))
    }

    pub fn check_numerics(&self, ours: &str) -> Result<()> {
        if self.manifest.numerics == ours {
            return Ok(());
        }
        let (version, commit) = (excerpt(&self.manifest.tool_version), excerpt(&self.manifest.commit));
        let reason = format!(
            "was made by adpetc {version} ({commit}), whose numbers differ from this build's, so the two cannot be mixed. Use that build, or start afresh in another folder"
        );
        Err(Error::folder(&self.path, reason))
    }

    /// Opens the folder for this sweep, making it if need be. Any number of processes may do so at once.
    pub fn claim(path: &Path, wanted: &Manifest, study: &Study) -> Result<Self> {
        let target = path.join(Manifest::FILE);
        let mut folder = match Self::inspect(path, wanted, study)? {
            Some(folder) => folder,
            None => {
                let create = || {
                    let mut file = atomic::temporary(path)?;
                    file.write_all(&wanted.to_bytes())?;
                    atomic::publish_if_absent(file, &target)
                };
                create().map_err(Error::io("write to", path))?;
                Self::inspect(path, wanted, study)?
                    .ok_or_else(|| Error::folder(path, "was emptied by another program. Run again"))?
            }
        };
        if wanted.keep_runs && !folder.manifest.keep_runs {
            folder.manifest.keep_runs = true;
            atomic::write_file(&target, &folder.manifest.to_bytes())?;
        }
        Ok(folder)
    }

    /// Removes what adpetc wrote, and nothing else. The manifest goes last, so that a kill leaves a valid folder.
    pub fn discard(path: &Path) -> Result<()> {
        let manifest = path.join(Manifest::FILE);
        if fs::read(&manifest).map_or(true, |bytes| Manifest::is_foreign(&bytes)) {
            return Ok(());
        }
        let is_part = |file: &PathBuf| {
            file.file_name()
                .and_then(|it| it.to_str())
                .is_some_and(|it| it.starts_with("part-") && it.ends_with(".parquet"))
        };
        if let Some(stray) = table_files(path).find(|file| !is_part(file)) {
            return Err(Error::folder(
                path,
                format!("holds {}, which adpetc did not write. Move it away", stray.display()),
            ));
        }
        let _ = fs::remove_dir_all(path.join(WORK));
        let mut files =
            table_files(path).chain([path.join("report.html"), manifest]).filter(|file| file.exists());
        files.try_for_each(|file| fs::remove_file(&file).map_err(Error::io("remove", &file)))?;
        let _ = fs::remove_dir(Table::Runs.folder(path));
        Ok(())
    }

    pub fn work(&self) -> PathBuf {
        self.path.join(WORK)
    }

    pub fn columns(&self, table: Table) -> &[Column] {
        &self.columns[table as usize]
    }

    pub fn parts(&self) -> Range<usize> {
        0..self.manifest.boundaries.len() - 1
    }

    pub fn points_of(&self, part: usize) -> Range<usize> {
        self.manifest.boundaries[part]..self.manifest.boundaries[part + 1]
    }

    pub fn part_of(&self, point: usize) -> usize {
        self.manifest.boundaries.partition_point(|&boundary| boundary <= point) - 1
    }

    pub fn file(&self, table: Table, part: usize) -> PathBuf {
        table.folder(&self.path).join(format!("part-{part:05}.parquet"))
    }

    /// What a part holds, if its file in this table is whole and belongs here.
    pub fn tally(&self, table: Table, part: usize) -> Option<Tally> {
        let (rows, note) = parquet::footer(&self.file(table, part))?;
        let note: Note = serde_json::from_str(&note).ok()?;
        let expected_rows = if table == Table::Points { note.points.len() } else { note.tally.runs };
        let belongs = note.hash == self.manifest.hash
            && note.numerics == self.manifest.numerics
            && note.points == self.points_of(part);
        (belongs && rows == expected_rows).then_some(note.tally)
    }

    /// Likewise, in every table that the folder keeps.
    pub fn finished(&self, part: usize) -> Option<Tally> {
        self.tally(Table::Points, part)
            .filter(|_| !self.manifest.keep_runs || self.tally(Table::Runs, part).is_some())
    }

    /// Rows of one part, counted from its first.
    pub fn read(
        &self,
        table: Table,
        part: usize,
        columns: &[Column],
        rows: Range<usize>,
    ) -> Result<Vec<f64>> {
        let file = self.file(table, part);
        parquet::read(&file, columns, rows).map_err(|error| {
            Error::folder(
                &file,
                format!(
                    "cannot be read ({}). Delete it, and `adpetc run` the folder to make it again",
                    excerpt(&error.to_string())
                ),
            )
        })
    }
}
