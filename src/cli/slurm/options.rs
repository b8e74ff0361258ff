//! The options that a user passes on to sbatch after `--`.

use super::command::call;
use crate::error::{Error, Result};

/// The short options of sbatch that take no value, so that another may follow in the same word.
const SWITCH_LETTERS: [char; 5] = ['H', 'O', 's', 'v', 'W'];

pub struct SbatchOptions<'a>(pub &'a [String]);

impl SbatchOptions<'_> {
    /// sbatch takes any start of a long option that is at least as long as `shortest`, and short ones run together.
    fn has(&self, long: &str, shortest: &str, letter: Option<char>) -> bool {
        self.0.iter().any(|word| {
            let name = word.split('=').next().unwrap_or_default();
            let is_long = name.starts_with(shortest) && long.starts_with(name);

            let letters = word
                .strip_prefix('-')
                .map(|rest| rest.trim_start_matches(SWITCH_LETTERS));
            is_long
                || letter
                    .zip(letters)
                    .is_some_and(|(letter, letters)| letters.starts_with(letter))
        })
    }

    /// The value of the last `--clusters` or `-M`.
    fn clusters_option(&self) -> Option<&str> {
        let words = self.0.iter().enumerate();
        words.rev().find_map(|(index, word)| {
            let attached = match word.split_once('=').unwrap_or((word, "")) {
                ("--clusters" | "--cluster", value) => value,
                _ => word
                    .strip_prefix('-')?
                    .trim_start_matches(SWITCH_LETTERS)
                    .strip_prefix('M')?,
            };
            if attached.is_empty() {
                self.0.get(index + 1).map(String::as_str)
            } else {
                Some(attached)
            }
        })
    }

    /// The clusters that sbatch may choose among. Empty if it submits to the local one.
    pub fn clusters(&self) -> Vec<String> {
        let mut variables = ["SLURM_CLUSTERS", "SBATCH_CLUSTERS"].into_iter();
        let mut names = match self.clusters_option() {
            Some(names) => names.to_owned(),
            None => variables
                .find_map(|name| std::env::var(name).ok())
                .unwrap_or_default(),
        };
        if names == "all" {
            let listing = call(&[
                "sacctmgr",
                "--noheader",
                "--parsable2",
                "list",
                "clusters",
                "format=cluster",
            ]);
            names = listing.map(|answer| answer.out).unwrap_or_default();
        }
        let names = names.split([',', '\n']).map(str::trim);
        names
            .filter(|name| !name.is_empty())
            .map(String::from)
            .collect()
    }

    /// Whether sbatch will only say if the job would be accepted.
    pub fn only_tests(&self) -> bool {
        self.has("--test-only", "--te", None)
    }

    /// Refuses those with which `submit` could not tell what is in the queue.
    pub fn check(&self) -> Result<()> {
        let refusals = [
            (
                "--array",
                "--ar",
                Some('a'),
                "submit sets the array itself. Use --shards for its size, and --max-running to limit how many tasks run at once",
            ),
            (
                "--wrap",
                "--wr",
                None,
                "submit writes the script itself. Leave it out",
            ),
            (
                "--quiet",
                "--qu",
                Some('Q'),
                "submit needs the job's number, which this hides. Leave it out",
            ),
        ];
        match refusals
            .into_iter()
            .find(|&(long, shortest, letter, _)| self.has(long, shortest, letter))
        {
            Some((long, .., cause)) => Err(Error::input(long, cause)),
            None => Ok(()),
        }
    }
}
