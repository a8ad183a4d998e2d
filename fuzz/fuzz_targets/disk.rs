//! The disk tier alone, on a device in memory, across reopens, against its exact model.

#![no_main]

use cascade_fuzz::Subjects;
use cascade_oracle::fuzz::Mutator;

const FORMS: Subjects = Subjects(&["disk", "disk-lossless"]);

cascade_fuzz::target!(FORMS.aim(Mutator::handles()), |bytes| FORMS.check(bytes));
