//! Lets Ctrl-C wait for the few milliseconds in which a build's files are put in place.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};

use signal_hook::consts::TERM_SIGNALS;
use signal_hook::{flag, low_level};

/// A program that calls the library keeps its own signals.
static OWNS_PROCESS: AtomicBool = AtomicBool::new(false);

pub fn own_process() {
    OWNS_PROCESS.store(true, SeqCst);
}

/// Does `work`, and only then ends the process if it was asked to meanwhile. Once in a process.
pub fn deferred<T>(work: impl FnOnce() -> T) -> T {
    if !OWNS_PROCESS.load(SeqCst) {
        return work();
    }
    let (is_done, caught) = (Arc::new(AtomicBool::new(false)), Arc::new(AtomicUsize::new(0)));
    for &signal in TERM_SIGNALS {
        // Without a handler the signal acts at once, which is no reason not to build.
        flag::register_conditional_default(signal, is_done.clone())
            .and_then(|_| flag::register_usize(signal, caught.clone(), signal as usize))
            .ok();
    }
    let result = work();
    is_done.store(true, SeqCst);
    if let signal @ 1.. = caught.load(SeqCst) {
        low_level::emulate_default_handler(signal as c_int).ok();
    }
    result
}
