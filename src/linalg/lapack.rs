//! Calls into OpenBLAS, kept within what it tolerates.

use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Condvar, Mutex, Once, PoisonError};

use ndarray_linalg::{EigVals, c64};

use super::{Matrix, Real};

/// Small calls stop scaling near 8 threads (OpenBLAS #5589), and very many callers abort it (#2225).
const MAX_CALLERS: usize = 8;

unsafe extern "C" {
    // SAFETY: this is the function's C signature, and it accepts any value.
    safe fn openblas_set_num_threads(count: c_int);
}

/// Runs `work` with OpenBLAS on the calling thread alone. A panic gives `None`.
pub fn guarded<T>(work: impl FnOnce() -> T) -> Option<T> {
    static SINGLE_THREADED: Once = Once::new();
    static CALLERS: Mutex<usize> = Mutex::new(0);
    static VACANCY: Condvar = Condvar::new();
    let callers = || CALLERS.lock().unwrap_or_else(PoisonError::into_inner);

    SINGLE_THREADED.call_once(|| openblas_set_num_threads(1));
    let admitted = VACANCY.wait_while(callers(), |count| *count >= MAX_CALLERS);
    *admitted.unwrap_or_else(PoisonError::into_inner) += 1;
    let outcome = catch_unwind(AssertUnwindSafe(work));
    *callers() -= 1;
    VACANCY.notify_one();
    outcome.ok()
}

pub fn eigenvalues(a: &Matrix) -> Option<Vec<c64>> {
    let a = a.all_finite().then(|| a.as_standard_layout().into_owned())?;
    Some(guarded(|| a.eigvals())?.ok()?.to_vec())
}

pub fn spectral_radius(a: &Matrix) -> Option<f64> {
    Some(eigenvalues(a)?.iter().map(|value| value.norm()).fold(0.0, f64::max))
}
