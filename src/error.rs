//! What can go wrong, and whose fault it is.

use std::fmt;
use std::io;
use std::path::{Path, PathBuf};

use crate::format::excerpt;
use crate::option_name::OptionName;

pub(crate) type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call failed. An infeasible point is a result, not an error.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A sweep file, a data file or an argument is wrong. Nothing was written.
    #[error(transparent)]
    Input(#[from] InputError),
    /// An output folder holds something other than what was asked for. It was left as it was.
    #[error("{}: {reason}", path.display())]
    #[non_exhaustive]
    Folder {
        /// The folder.
        path: PathBuf,
        /// What it holds, and what to do.
        reason: String,
    },
    /// The system refused something.
    #[error("cannot {action} {}: {source}{}", path.display(), fix(source))]
    #[non_exhaustive]
    Io {
        /// What was tried.
        action: &'static str,
        /// The file, folder or program.
        path: PathBuf,
        /// The system's answer.
        source: io::Error,
    },
}

fn fix(error: &io::Error) -> &'static str {
    use io::ErrorKind::*;
    match error.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => {
            ". Finished work is kept: free some space and run the same command again"
        }
        PermissionDenied | ReadOnlyFilesystem | NotADirectory => {
            ". Check the path and its permissions"
        }
        _ => "",
    }
}

impl Error {
    pub(crate) fn folder(path: &Path, reason: impl Into<String>) -> Self {
        Self::Folder {
            path: path.into(),
            reason: reason.into(),
        }
    }

    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io {
            action,
            path: path.into(),
            source,
        }
    }

    /// Adds to an error of the input which scenario it is about.
    pub(crate) fn in_scenario(self, label: Option<impl fmt::Display>) -> Self {
        match (self, label) {
            (Self::Input(error), Some(label)) => error.in_scenario(label).into(),
            (other, _) => other,
        }
    }

    pub(crate) fn is_not_found(&self) -> bool {
        matches!(self, Self::Io { source, .. } if source.kind() == io::ErrorKind::NotFound)
    }

    pub(crate) fn input(key: impl Into<String>, cause: impl Into<String>) -> Self {
        InputError::new(key, cause).into()
    }

    /// For a wrong argument of a function, or a wrong option.
    pub(crate) fn option(option: OptionName, cause: impl Into<String>) -> Self {
        InputError::of_option(option, cause).into()
    }
}

/// A mistake in the input, with its place and how to fix it.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub struct InputError {
    /// The key, option or file at fault, such as `grid.mu`.
    pub key: String,
    /// What is wrong, and the fix.
    pub cause: String,
    /// `file:line`, or `set`, and the text found there.
    pub(crate) place: Option<(String, String)>,
    pub(crate) subject: Subject,
    /// The key of `[vary]` or `[[scenario]]` that gave the value, if one did.
    pub(crate) origin: Option<Box<str>>,
}

/// What is at fault, for the code that has to tell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Subject {
    Key,
    Option(OptionName),
    StoredRecording,
}

impl InputError {
    pub(crate) fn new(key: impl Into<String>, cause: impl Into<String>) -> Self {
        Self {
            key: key.into(),
            cause: cause.into(),
            place: None,
            subject: Subject::Key,
            origin: None,
        }
    }

    pub(crate) fn of_option(option: OptionName, cause: impl Into<String>) -> Self {
        Self::new(option.name(), cause).about(Subject::Option(option))
    }

    pub(crate) fn in_scenario(mut self, label: impl fmt::Display) -> Self {
        self.cause = format!("in {label}: {}", self.cause);
        self
    }

    pub(crate) fn about(self, subject: Subject) -> Self {
        Self { subject, ..self }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}: {}", excerpt(&self.key), self.cause)?;
        match &self.place {
            Some((place, text)) => write!(out, "\n  --> {place}\n   | {}", excerpt(text.trim())),
            None => Ok(()),
        }
    }
}

/// What a person should read beside an answer. The program prints these on standard error.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Notices {
    /// Doubts about the input or the result.
    pub warnings: Vec<String>,
    /// Why a result is empty, and what to change.
    pub hints: Vec<String>,
    /// Where a run of a certified design passed a proved bound. Any at all is a fault in adpetc.
    pub alarms: Vec<String>,
}
