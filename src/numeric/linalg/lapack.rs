//! Calls into OpenBLAS, kept within what it tolerates.

use std::cell::Cell;
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::{Condvar, Mutex, OnceLock, PoisonError};

use ndarray_linalg::{EigVals, Inverse, c64};

use super::{Matrix, Real};
use crate::error::{Error, Result};

/// Small calls stop scaling near 8 threads (OpenBLAS #5589), and very many callers abort it (#2225).
const MAX_CALLERS: usize = 8;
/// Each concurrent caller makes OpenBLAS map a buffer of up to 128 MiB. If that fails, it tries again for ever.
const BUFFER_BYTES: usize = 136 << 20;
/// What the rest of the program needs to get going.
const OTHER_BYTES: usize = 96 << 20;

unsafe extern "C" {
    // SAFETY: this is the function's C signature, and it accepts any value.
    safe fn openblas_set_num_threads(count: c_int);
}

/// What `ulimit -v` or `ulimit -d` allows, in bytes, where Linux says so.
pub fn memory_limit() -> Option<usize> {
    static LIMIT: OnceLock<Option<usize>> = OnceLock::new();
    *LIMIT.get_or_init(|| {
        let limits = std::fs::read_to_string("/proc/self/limits").ok()?;
        let soft_limit = |name: &str| {
            limits
                .split_once(name)?
                .1
                .split_whitespace()
                .next()?
                .parse()
                .ok()
        };
        ["Max address space", "Max data size"]
            .into_iter()
            .filter_map(soft_limit)
            .min()
    })
}

/// Under a limit on memory, has OpenBLAS take its one buffer now, while there is room. It fails if there is none.
pub fn prepare() -> Result<()> {
    static HAS_BUFFER: OnceLock<bool> = OnceLock::new();
    let Some(limit) = memory_limit() else {
        return Ok(());
    };

    let take_buffer = || {
        let mut trial = Vec::<u8>::new();
        let has_room = trial.try_reserve_exact(BUFFER_BYTES + OTHER_BYTES).is_ok();
        drop(std::hint::black_box(trial));
        has_room && admitted(|| Matrix::eye(64).inv()).is_some()
    };
    if *HAS_BUFFER.get_or_init(take_buffer) {
        return Ok(());
    }

    let cause = format!(
        "the limit on virtual memory, {} MB, leaves too little for its buffer. Raise `ulimit -v` to 1 GB or more",
        limit / 1_000_000
    );
    Err(Error::io("start", Path::new("OpenBLAS"))(
        std::io::Error::new(std::io::ErrorKind::OutOfMemory, cause),
    ))
}

fn admitted<T>(work: impl FnOnce() -> T) -> Option<T> {
    static CALLERS: Mutex<usize> = Mutex::new(0);
    static VACANCY: Condvar = Condvar::new();
    thread_local!(static IS_SINGLE_THREADED: Cell<bool> = const { Cell::new(false) });

    let callers = || CALLERS.lock().unwrap_or_else(PoisonError::into_inner);
    let most = if memory_limit().is_some() {
        1
    } else {
        MAX_CALLERS
    };
    let waited = VACANCY.wait_while(callers(), |count| *count >= most);
    let mut count = waited.unwrap_or_else(PoisonError::into_inner);
    *count += 1;

    // An OpenMP build takes its thread count from each calling thread.
    if !IS_SINGLE_THREADED.replace(true) {
        openblas_set_num_threads(1);
    }
    drop(count);

    let outcome = catch_unwind(AssertUnwindSafe(work));
    *callers() -= 1;
    VACANCY.notify_one();
    outcome.ok()
}

/// Runs `work` with OpenBLAS on the calling thread alone. A panic, or a lack of memory, gives `None`.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    prepare().ok()?;
    admitted(work)
}

pub fn eigenvalues(a: &Matrix) -> Option<Vec<c64>> {
    if !a.all_finite() {
        return None;
    }
    let by_rows = a.as_standard_layout().into_owned();
    Some(guarded(|| by_rows.eigvals())?.ok()?.to_vec())
}

pub fn spectral_radius(a: &Matrix) -> Option<f64> {
    Some(
        eigenvalues(a)?
            .iter()
            .map(|value| value.norm())
            .fold(0.0, f64::max),
    )
}
