//! Every form of the log against its exact model: all that `cascade verify` checks without threads.
//!
//! `FUZZ_SUBJECT=NAME` aims it at one built-in subject, such as `disk` or `canary:next-key`.

#![no_main]

use cascade_fuzz::Subjects;
use cascade_oracle::Form;
use cascade_oracle::fuzz::Mutator;
use std::iter::repeat_n;
use std::sync::LazyLock;

/// A history costs the disk tier many times what it costs in memory, so it gets fewer.
static FORMS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    let forms = Form::all().iter().filter(|form| form.readers().is_none()).map(Form::name);
    let share = |name: &str| match name {
        "disk-file" => 0,
        _ if name.starts_with("disk") => 1,
        _ => 12,
    };
    forms.flat_map(|name| repeat_n(name, share(name))).collect()
});

cascade_fuzz::target!(Subjects(&FORMS).aim(Mutator::handles()), |bytes| Subjects(&FORMS)
    .check(bytes));
