//! A store of keys: deletes, batches, lists, cursors, transactions and reopens, from one client or
//! from several.
//!
//! It checks the canaries' stores with no bug planted, and so the checker too. `FUZZ_SUBJECT=NAME`
//! aims it at a planted bug. For your own store, copy this file and give `fuzz::check` your subject.

#![no_main]

use cascade_fuzz::Subjects;
use cascade_oracle::fuzz::Mutator;
use libfuzzer_sys::{fuzz_mutator, fuzz_target};

const STORES: [&str; 4] = [
    "canary:healthy-keys",
    "canary:healthy-read-committed",
    "canary:healthy-snapshot",
    "canary:healthy-serializable",
];

fuzz_target!(init: cascade_fuzz::tune(), |bytes: &[u8]| Subjects(&STORES).check(bytes));
fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
    let one = Subjects(&STORES[..1]).aim(Mutator::keys());
    let several = Subjects(&STORES[1..]).aim(Mutator::clients());
    one.or(several, &data[..size], seed).mutate(data, size, most, seed)
});
