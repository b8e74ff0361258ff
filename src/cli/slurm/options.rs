//! The options that a user passes on to sbatch after `--`.

use crate::error::{Error, Result};

pub struct Passed<'a>(pub &'a [String]);

impl Passed<'_> {
    /// sbatch takes any start of a long option that is at least as long as `shortest`, and short ones in a cluster.
    fn has(&self, long: &str, shortest: &str, letter: Option<char>) -> bool {
        self.0.iter().any(|word| {
            let name = word.split('=').next().unwrap_or_default();
            let is_long = name.starts_with(shortest) && long.starts_with(name);

            // Those letters that take no value may stand before it.
            let letters = word
                .strip_prefix('-')
                .map(|rest| rest.trim_start_matches(['H', 'O', 's', 'v', 'W']));
            is_long
                || letter
                    .zip(letters)
                    .is_some_and(|(letter, letters)| letters.starts_with(letter))
        })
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
