//! Arguments that several commands take.

use std::path::{Path, PathBuf};

use crate::analysis::{Cost, Criteria, Filter, Objective};
use crate::error::{Error, Result};
use crate::format::count;
use crate::model::Design;
use crate::spec::examples;
use crate::store::Manifest;
use crate::sweep::{Results, Sweep, SweepBuilder};

#[derive(clap::Args)]
pub struct Source {
    /// A sweep file, or an output folder for the sweep that it holds [default: the built-in batch reactor]
    pub sweep: Option<PathBuf>,
    /// Change a key of the sweep, to a TOML value
    #[arg(long, value_name = "KEY=VALUE")]
    pub set: Vec<String>,
}

impl Source {
    pub fn folder(&self) -> Option<&Path> {
        self.sweep.as_deref().filter(|path| path.is_dir())
    }

    pub fn load(&self) -> Result<Sweep> {
        let mut builder = match &self.sweep {
            None => SweepBuilder::example(examples::DEFAULT)?,
            Some(folder) if folder.is_dir() => {
                let (manifest, _) = Manifest::read(folder)?;
                SweepBuilder { document: manifest.document()?, name: manifest.name }
            }
            Some(path) => match path.to_str().filter(|name| !path.exists() && examples::text(name).is_ok()) {
                Some(name) => {
                    return Err(Error::input(
                        name,
                        format!("no such file. `adpetc init {name}` writes the example of that name"),
                    ));
                }
                None => SweepBuilder::from_file(path)?,
            },
        };
        for assignment in &self.set {
            let (key, value) = assignment.split_once('=').unwrap_or_default();
            builder = builder.set(key, value)?;
        }
        builder.build()
    }

    /// `--out`, or the folder that the sweep came from, or `results/<name>`.
    pub fn out(&self, out: Option<&Path>, sweep: &Sweep) -> PathBuf {
        out.or(self.folder()).map_or_else(|| Path::new("results").join(&sweep.name), Path::to_owned)
    }
}

#[derive(clap::Args)]
pub struct Pick {
    /// The design, on the grid or off it. An axis with one value may be left out; theta is a list, or its number in the grid
    #[arg(long, value_name = "h=…,varrho=…,mu=…,eta_min=…,theta=[…]")]
    pub at: Vec<String>,
    /// The design with this number in the `point` column
    #[arg(long, value_name = "N", conflicts_with = "at")]
    pub point: Option<usize>,
}

impl Pick {
    pub fn design(&self, sweep: &Sweep) -> Result<Design> {
        let Some(point) = self.point else { return sweep.design_at(&self.at.join(",")) };
        sweep.design(point).ok_or_else(|| {
            Error::input("--point", format!("must be from 0 to {}", count(sweep.point_count() - 1)))
        })
    }
}

#[derive(clap::Args)]
pub struct Selection {
    /// An output folder, finished or not
    #[arg(value_name = "DIR")]
    pub folder: PathBuf,
    /// Consider only points that meet a condition on a column, such as 'z_ratio_mean<=1.05'. May be repeated
    #[arg(long = "where", value_name = "CONDITION")]
    filters: Vec<String>,
    /// What the best design has least of
    #[arg(long, value_enum, default_value_t)]
    objective: Objective,
    /// What counts as control cost
    #[arg(long, value_enum, default_value_t)]
    cost: Cost,
}

impl Selection {
    pub fn open(&self) -> Result<(Results, Criteria)> {
        let results = Results::open(&self.folder)?;
        let filters = self.filters.iter().map(|text| Filter::parse(text, &results)).collect::<Result<_>>()?;
        Ok((results, Criteria { objective: self.objective, cost: self.cost, filters }))
    }
}
