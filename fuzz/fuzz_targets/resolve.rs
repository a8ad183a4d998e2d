//! Hunts dangling, stale, corrupt and skewed answers under both fold policies.
//!
//! `FUZZ_SUBJECT=NAME` aims it at another built-in subject, such as `canary:next-key`.

#![no_main]

use cascade_sim::{Target, fuzz};
use std::sync::LazyLock;

static TARGETS: LazyLock<Vec<Target>> = LazyLock::new(|| match std::env::var("FUZZ_SUBJECT") {
    Ok(name) => vec![Target::built_in(&name).unwrap_or_else(|error| panic!("{error}"))],
    Err(_) => ["cascade", "cascade-paper"]
        .map(|name| Target::new(name, || cascade_fuzz::design(name)))
        .into(),
});

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    for target in TARGETS.iter() {
        fuzz::check(&mut *target.subject().expect("it runs in this thread"), bytes);
    }
});
