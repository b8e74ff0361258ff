//! `adpetc init`.

use std::path::PathBuf;

use super::{print, row};
use crate::error::Result;
use crate::format::{aligned, shell_path};
use crate::spec::examples;
use crate::store::OutputFile;

/// Write a commented sweep file from a built-in example
#[derive(clap::Args)]
#[command(after_help = "Example:\n  adpetc init two-state --out my-plant.toml")]
pub struct Arguments {
    /// The example; --list names them
    #[arg(default_value = examples::DEFAULT)]
    example: String,
    /// Where to write it, or - for standard output [default: EXAMPLE.toml]
    #[arg(long, short, value_name = "FILE")]
    out: Option<PathBuf>,
    /// Replace a file that is there
    #[arg(long)]
    overwrite: bool,
    /// List the examples
    #[arg(long)]
    list: bool,
}

/// Each with the first line of its file.
fn list_examples() -> Result<()> {
    let mut rows = Vec::new();
    for (name, text) in examples::ALL {
        let first_line = text.lines().next().unwrap_or_default();
        rows.push(row![name, first_line.trim_start_matches("# ")]);
    }
    print(aligned(&rows))
}

impl Arguments {
    pub fn execute(self) -> Result<()> {
        if self.list {
            return list_examples();
        }

        let text = examples::text(&self.example)?;
        let path = self
            .out
            .unwrap_or_else(|| PathBuf::from(&self.example).with_extension("toml"));
        if path.as_os_str() == "-" {
            return print(text);
        }
        let fix = ". Choose another --out, or replace it with --overwrite";
        let file = OutputFile::new(&path, |_| self.overwrite, fix)?;
        file.write(text.as_bytes())?;
        if file.is_stream() {
            return Ok(());
        }
        print(format!(
            "Wrote {}. Next: adpetc check {}",
            path.display(),
            shell_path(&path)
        ))
    }
}
