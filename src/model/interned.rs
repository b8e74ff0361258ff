//! The texts of a table live as long as the program, so each distinct list of them is kept once.

use std::collections::BTreeSet;
use std::sync::{Mutex, PoisonError};

pub fn interned(names: &[&str]) -> &'static [&'static str] {
    static KNOWN: Mutex<BTreeSet<&[&str]>> = Mutex::new(BTreeSet::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    if let Some(found) = known.iter().find(|own| **own == names) {
        return found;
    }
    let kept = Vec::from_iter(names.iter().map(|name| &*String::from(*name).leak())).leak();
    known.insert(kept);
    kept
}
