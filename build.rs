//! Records the commit, for the manifest of each output folder.

use std::path::Path;
use std::process::Command;

fn git(arguments: &[&str]) -> Option<String> {
    // Without this, a copy of the source inside some other repository would take that one's commit.
    if !Path::new(".git").exists() {
        return None;
    }

    let output = Command::new("git")
        .args(arguments)
        .output()
        .ok()
        .filter(|output| output.status.success())?;
    Some(String::from_utf8_lossy(&output.stdout).trim().into())
}

/// `cargo package` leaves the commit in this file.
fn packaged() -> Option<String> {
    let info = std::fs::read_to_string(".cargo_vcs_info.json").ok()?;
    let (_, after_key) = info.split_once("\"sha1\"")?;
    let commit = after_key.split('"').nth(1)?;
    Some(commit.get(..12)?.into())
}

fn main() {
    let edited = git(&[
        "status",
        "--porcelain",
        "--",
        "src",
        "Cargo.toml",
        "Cargo.lock",
    ])
    .is_some_and(|changes| !changes.is_empty());
    let commit = packaged()
        .or_else(|| git(&["rev-parse", "--short=12", "HEAD"]))
        .unwrap_or_else(|| "unknown".into());
    println!(
        "cargo::rustc-env=ADPETC_COMMIT={commit}{}",
        if edited { "-edited" } else { "" }
    );
    println!("cargo::rerun-if-changed=src");
    if let Some(log) =
        git(&["rev-parse", "--git-path", "logs/HEAD"]).filter(|log| Path::new(log).exists())
    {
        println!("cargo::rerun-if-changed={log}");
    }
}
