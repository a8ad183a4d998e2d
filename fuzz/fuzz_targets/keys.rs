//! A store of keys: deletes, batches, lists, cursors, transactions and reopens.
//!
//! It checks the canaries' store with no bug planted, and so the checker too. `FUZZ_SUBJECT=NAME`
//! aims it at a planted bug. For your own store, copy this file and give `fuzz::check` your subject.

#![no_main]

use cascade_fuzz::Subjects;
use cascade_oracle::fuzz::Mutator;

const STORE: Subjects = Subjects(&["canary:healthy-keys"]);

cascade_fuzz::target!(STORE.aim(Mutator::keys()), |bytes| STORE.check(bytes));
