//! The library's errors name its options. On the command line they name flags instead.

use crate::error::Error;

/// Each option, and its flag.
const FLAGS: [(&str, &str); 5] = [
    ("condition", "--where"),
    ("design", "--point"),
    ("design_at", "--at"),
    ("fix_theta", "--fix"),
    ("keep_runs", "--keep-runs"),
];
const OPTIONS_NAMED_AS_THEIR_FLAGS: &str =
    "certificate cost kernel objective overwrite reuse run scheme seed set shard steps threads";

/// The advice that differs by more than a name.
const PHRASES: [(&str, &str); 6] = [
    ("another output folder", "another --out"),
    ("Give a new output folder", "Give --out a new folder"),
    ("Give the path of a folder", "Give --out a folder"),
    (
        "Give one condition at a time",
        "Quote it, and repeat --where for each condition",
    ),
    ("give the number of its point", "give --point or --rival"),
    ("its conditions are", "its conditions (--where) are"),
];

fn flags() -> impl Iterator<Item = (&'static str, String)> {
    let alike = OPTIONS_NAMED_AS_THEIR_FLAGS
        .split(' ')
        .map(|name| (name, format!("--{name}")));
    alike.chain(FLAGS.map(|(option, flag)| (option, flag.into())))
}

fn reword(text: &mut String) {
    for (option, flag) in flags() {
        for pattern in ["the `_` option", "`_` option", "`_` with"] {
            *text = text.replace(&pattern.replace('_', option), &flag);
        }
    }
    for (ours, theirs) in PHRASES {
        *text = text.replace(ours, theirs);
    }
}

pub fn with_flag_names(mut error: Error) -> Error {
    match &mut error {
        Error::Input(input) => {
            reword(&mut input.cause);
            let head = input.key.split('.').next();
            if let Some((option, flag)) =
                flags().find(|(option, _)| input.is_option && head == Some(option))
            {
                input.key = input.key.replacen(option, &flag, 1);
            }
            if let Some((place, _)) = input.place.as_mut().filter(|(place, _)| place == "set") {
                *place = "--set".into();
            }
        }
        Error::Folder { reason, .. } => reword(reason),
        Error::Io { .. } => {}
    }
    error
}
