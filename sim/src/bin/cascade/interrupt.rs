//! Signals: the first asks the work to stop and report, and the second ends the process.
//!
//! Ctrl-C means that the user chose to stop, so a run with `--duration` may still pass. SIGTERM and
//! SIGHUP come from a scheduler or a lost terminal, so a run that they end never passes.

use crate::output::Status;
use signal_hook::consts::{SIGINT, SIGTERM};
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::{Arc, LazyLock};
use std::time::Duration;

/// Wrappers such as `timeout` send one signal twice within this time, which counts as once.
const REPEAT_WINDOW: Duration = Duration::from_millis(200);
const POLL: Duration = Duration::from_millis(20);

#[derive(Default)]
struct Flags {
    stop: Arc<AtomicBool>,
    terminated: Arc<AtomicBool>,
    /// Whether the next signal ends the process.
    exit_on_next: Arc<AtomicBool>,
}

static FLAGS: LazyLock<Flags> = LazyLock::new(|| {
    use signal_hook::flag::{register, register_conditional_shutdown};

    let flags = Flags::default();
    // Errors are ignored: without a handler a signal ends the process, which is acceptable.
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up()) {
        let status = Status::Interrupted as i32;
        let _ = register_conditional_shutdown(signal, status, Arc::clone(&flags.exit_on_next));
        if signal != SIGINT {
            let _ = register(signal, Arc::clone(&flags.terminated));
        }
        let _ = register(signal, Arc::clone(&flags.stop));
    }
    let exit_on_next = Arc::clone(&flags.exit_on_next);
    once_set(Arc::clone(&flags.stop), move || {
        std::thread::sleep(REPEAT_WINDOW);
        exit_on_next.store(true, SeqCst);
    });
    flags
});

/// SIGHUP, unless it is being ignored, as under `nohup`. Without unsafe code, only Linux's `/proc`
/// can tell us that.
#[cfg(unix)]
fn hang_up() -> Option<i32> {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"));
    let ignored = mask.and_then(|mask| u64::from_str_radix(mask.trim(), 16).ok()).unwrap_or(0);
    Some(signal_hook::consts::SIGHUP).filter(|signal| ignored >> (signal - 1) & 1 == 0)
}

#[cfg(not(unix))]
fn hang_up() -> Option<i32> {
    None
}

fn once_set(flag: Arc<AtomicBool>, then: impl FnOnce() + Send + 'static) {
    let _ = std::thread::Builder::new().spawn(move || {
        while !flag.load(SeqCst) {
            std::thread::sleep(POLL);
        }
        then();
    });
}

/// The flag that SIGINT, SIGTERM and SIGHUP set, from the first call of this on.
pub(crate) fn flag() -> Arc<AtomicBool> {
    Arc::clone(&FLAGS.stop)
}

/// Whether SIGTERM or SIGHUP has arrived.
pub(crate) fn was_terminated() -> bool {
    FLAGS.terminated.load(SeqCst)
}

/// Calls `then`, on another thread, when the first SIGINT, SIGTERM or SIGHUP arrives.
pub(crate) fn on_signal(then: impl FnOnce() + Send + 'static) {
    once_set(flag(), then);
}
