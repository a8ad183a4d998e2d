//! The disk tier on a device in memory, across reopens, in lockstep with the in-memory log.

#![no_main]

use cascade_fuzz::design;
use cascade_oracle::Lockstep;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    cascade_sim::fuzz::check(&mut Lockstep::new(design("disk"), design("cascade")), bytes);
});
