//! Ctrl-C: the first asks the work to stop and report, and the second ends the process.

use crate::output::Status;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, LazyLock};

/// The flag that SIGINT, SIGTERM and SIGHUP set, from the first call of this on.
pub(crate) fn flag() -> Arc<AtomicBool> {
    static FLAG: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
        let flag = Arc::new(AtomicBool::new(false));
        let theirs = Arc::clone(&flag);
        let mut first = None;
        // Without a handler the signal simply ends the process, which is no reason not to start.
        let _ = ctrlc::set_handler(move || {
            theirs.store(true, Relaxed);
            // Wrappers such as `timeout` deliver one signal twice, in quick succession.
            if first.get_or_insert_with(std::time::Instant::now).elapsed().as_millis() > 200 {
                std::process::exit(Status::Interrupted as i32);
            }
        });
        flag
    });
    Arc::clone(&FLAG)
}
