//! Turns signals, and the end of a program that called this one, into a request to stop.

use std::os::unix::process::parent_id;
use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Duration;

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use signal_hook::flag;

use crate::error::{Error, Result};

const PARENT_POLL: Duration = Duration::from_millis(200);
const WATCHER_STACK_BYTES: usize = 64 << 10;

fn terminate_after(wait: impl FnOnce() + Send + 'static) {
    let watcher = std::thread::Builder::new().stack_size(WATCHER_STACK_BYTES);
    let _ = watcher.spawn(|| {
        wait();
        signal_hook::low_level::raise(SIGTERM)
    });
}

/// With `ADPETC_STOP_WITH_CALLER=1`, the caller holds standard input open, and its end acts as SIGTERM.
///
/// Each of the two signs can fail alone. A fork of the caller keeps the pipe open, and a wrapper script stays the parent.
pub fn stop_with_caller_if_asked() {
    if !std::env::var("ADPETC_STOP_WITH_CALLER").is_ok_and(|value| value == "1") {
        return;
    }
    terminate_after(|| {
        let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
    });

    let caller = parent_id();
    terminate_after(move || {
        while parent_id() == caller {
            std::thread::sleep(PARENT_POLL);
        }
    });
}

#[derive(Default)]
pub struct StopSignals {
    pub stop: Arc<AtomicBool>,
    last_signal: Arc<AtomicUsize>,
}

impl StopSignals {
    pub fn start() -> Result<Self> {
        let signals = Self::default();
        signals
            .register()
            .map_err(Error::io("listen for", Path::new("signals")))?;
        Ok(signals)
    }

    fn register(&self) -> std::io::Result<()> {
        // With a handler, passing a limit on file size is an error to report and not the end of the process.
        flag::register(SIGXFSZ, Arc::default())?;

        for signal in [SIGINT, SIGTERM, SIGUSR1] {
            flag::register_usize(signal, self.last_signal.clone(), signal as usize)?;
            flag::register(signal, self.stop.clone())?;
        }
        Ok(())
    }

    /// Slurm's notice that the time limit is near.
    pub fn was_warned_of_time_limit(&self) -> bool {
        self.last_signal.load(Ordering::Relaxed) == SIGUSR1 as usize
    }

    pub fn exit_code(&self) -> ExitCode {
        ExitCode::from(128 + self.last_signal.load(Ordering::Relaxed) as u8)
    }
}
