//! The correct designs against each other: the same answers, the same records folded and, where
//! they share a fold policy, the same index after every write.

#![no_main]

use cascade_fuzz::design;
use cascade_oracle::Lockstep;

const PAIRS: [[&str; 2]; 4] = [
    ["cascade-paper", "treap"],
    ["cascade", "cascade-paper"],
    ["cascade", "persistent-map"],
    ["cascade", "hash-spine"],
];

fn check(bytes: &[u8]) {
    for [subject, twin] in PAIRS {
        cascade_oracle::fuzz::check(&mut Lockstep::new(design(subject), design(twin)), bytes);
    }
}

cascade_fuzz::target!(cascade_oracle::fuzz::Mutator::handles(), check);
