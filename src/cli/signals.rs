//! Turns signals into a request to stop.

use std::path::Path;
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM, SIGUSR1, SIGXFSZ};
use signal_hook::flag;

use crate::error::{Error, Result};

#[derive(Default)]
pub struct Listener {
    pub stop: Arc<AtomicBool>,
    last_signal: Arc<AtomicUsize>,
}

impl Listener {
    pub fn start() -> Result<Self> {
        let listener = Self::default();
        listener
            .register()
            .map_err(Error::io("listen for", Path::new("signals")))?;
        Ok(listener)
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
