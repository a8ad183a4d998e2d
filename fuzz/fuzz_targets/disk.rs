//! The disk tier alone, on a device in memory, across reopens, against its exact model.

#![no_main]

use cascade_fuzz::Subjects;
use cascade_oracle::fuzz::Mutator;

const FORMS: Subjects = Subjects(&["disk", "disk-lossless"]);

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| FORMS.check(bytes));
cascade_fuzz::mutate_with!(FORMS.aim(Mutator::handles()));
