//! What the program says on standard error: text for a person, or one event a line for a program.
//!
//! With `ADPETC_MESSAGES=json`, each line is an object whose `event` key gives its kind. `docs/json.md` lists them.

use std::fmt::Display;
use std::io::Write;
use std::path::Path;
use std::process::ExitCode;

use serde_json::{Value, json};

use crate::completion::Choice;
use crate::error::{Error, Notices};
use crate::format::{merge, printable};

pub fn are_events() -> bool {
    std::env::var("ADPETC_MESSAGES").is_ok_and(|value| value == "json")
}

/// Standard error may be a log on a full disk, which must not end the work.
pub fn write_line(line: impl Display) {
    let _ = std::io::stderr().write_all(format!("{line}\n").as_bytes());
}

fn send(event: &str, prefix: &str, text: impl Display, details: Value) {
    if !are_events() {
        return write_line(printable(&format!("{prefix}{text}")));
    }
    let mut all = json!({ "event": event, "text": text.to_string() });
    merge(&mut all, details);
    write_line(all);
}

/// What only a person at a terminal needs, such as the next command.
pub fn note(text: impl Display) {
    send("note", "", text, Value::Null);
}

/// A line for each value that was chosen for the sweep.
pub fn choices(choices: &[Choice]) {
    for choice in choices {
        send("choice", "chosen: ", choice, json!(choice));
    }
}

pub fn warn(text: impl Display) {
    send("warning", "warning: ", text, Value::Null);
}

/// Gives the exit status of a command that fails on an alarm.
pub fn notices(notices: &Notices) -> ExitCode {
    notices.warnings.iter().for_each(warn);
    for hint in &notices.hints {
        send("hint", "", hint, Value::Null);
    }
    for alarm in &notices.alarms {
        send("alarm", "ERROR: ", alarm, Value::Null);
    }
    ExitCode::from(u8::from(!notices.alarms.is_empty()))
}

pub fn progress(share: f64, text: &str) {
    send("progress", "", text, json!({ "share": share }));
}

/// Tells a program which folder was chosen for the output. A person reads that on standard output.
pub fn folder(path: &Path) {
    if are_events() {
        send("folder", "", path.display(), Value::Null);
    }
}

pub fn error(error: &Error) {
    let details = match error {
        Error::Input(input) => json!({ "key": input.key, "cause": input.cause }),
        _ => Value::Null,
    };
    send("error", "error: ", error, details);
}

/// For arguments that clap refused. Its text also has the usage, which a program does not need.
pub fn usage_error(error: &clap::Error) {
    let text = error.to_string();
    let first_paragraph = text.split("\n\n").next().unwrap_or_default();
    let cause = first_paragraph.trim_start_matches("error: ");
    send("error", "error: ", cause, Value::Null);
}
