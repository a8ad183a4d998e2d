//! Turns a subject's panic into a finding, without the noise on standard error.

use crate::{Class, Error};
use std::cell::{Cell, RefCell};
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static CATCHING: Cell<bool> = const { Cell::new(false) };
    static LAST: RefCell<Option<String>> = const { RefCell::new(None) };
}

/// Runs `work`, and returns its panic, if any, with the message and the place. Panics anywhere
/// else still reach whatever hook was there before.
pub(crate) fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Error> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let previous = panic::take_hook();
        panic::set_hook(Box::new(move |info| match CATCHING.get() {
            true => LAST.set(Some(info.to_string().replace('\n', " "))),
            false => previous(info),
        }));
    });
    let outer = CATCHING.replace(true);
    let result = panic::catch_unwind(AssertUnwindSafe(work));
    CATCHING.set(outer);
    result.map_err(|_| Error::of(Class::Panic, LAST.take().as_deref().unwrap_or("a panic")))
}
