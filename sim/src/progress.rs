//! A line on standard error that shows how far a slow tool has got.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError::Timeout};
use std::thread;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

/// Quicker work would only make the line flicker.
const DELAY: Duration = Duration::from_millis(400);
const TICK: Duration = Duration::from_millis(120);

/// A program that calls the library keeps its terminal to itself.
static IS_SHOWN: AtomicBool = AtomicBool::new(false);

/// Shows progress from now on, if standard error is a terminal.
pub fn allow() {
    IS_SHOWN.store(io::stderr().is_terminal(), Relaxed);
}

/// For `work` whose extent is not known.
pub(crate) fn during<T>(doing: &str, work: impl FnOnce() -> T) -> T {
    counting(doing, 0, || 0, work)
}

/// `done` is asked, from another thread, how many of `total` parts are finished.
pub(crate) fn counting<T>(
    doing: &str,
    total: usize,
    mut done: impl FnMut() -> usize + Send,
    work: impl FnOnce() -> T,
) -> T {
    if !IS_SHOWN.load(Relaxed) {
        return work();
    }
    let count = if total == 0 { "" } else { " [{bar:20}] {pos}/{len}" };
    let style = ProgressStyle::with_template(&format!("{{spinner}} {{msg}}{count} {{elapsed}}"));
    let style = style.expect("the template is fixed").tick_chars("-\\|/ ").progress_chars("=> ");
    let bar = ProgressBar::new(total as u64).with_style(style).with_message(doing.to_owned());
    thread::scope(|scope| {
        // Dropping the sender ends the wait at once.
        let (_working, wait) = mpsc::channel::<()>();
        scope.spawn(move || {
            let mut pause = DELAY;
            while wait.recv_timeout(pause) == Err(Timeout) {
                bar.set_position(done().min(total) as u64);
                bar.tick();
                pause = TICK;
            }
        });
        work()
    })
}

/// Counts the lines of a file that a tool is about to write, reading each byte once.
pub(crate) fn lines_of(path: PathBuf) -> impl FnMut() -> usize + Send {
    // What an earlier run left would count as done.
    std::fs::remove_file(&path).ok();
    let (mut file, mut lines) = (None, 0);
    move || {
        file = file.take().or_else(|| File::open(&path).ok());
        let mut added = Vec::new();
        if let Some(file) = &mut file {
            file.read_to_end(&mut added).ok();
        }
        lines += added.iter().filter(|&&byte| byte == b'\n').count();
        lines
    }
}
