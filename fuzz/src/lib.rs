//! What the fuzz targets share.

use cascade_oracle::fuzz::{self, Mutator};
use cascade_oracle::{Canary, Design, Form, Subject};
use std::sync::LazyLock;

/// A fresh subject of the named design.
pub fn design(name: &str) -> Box<dyn Subject> {
    Design::named(name).expect("the design exists").build()
}

/// A fresh built-in subject, by its name on the command line.
fn subject(name: &str) -> Box<dyn Subject> {
    let canary = || name.strip_prefix("canary:").and_then(Canary::named);
    (Form::named(name).map(|form| form.build()))
        .or_else(|| canary().map(|canary| canary.build()))
        .or_else(|| Design::named(name).map(|design| design.build_with_twin()))
        .unwrap_or_else(|| {
            eprintln!("FUZZ_SUBJECT: no subject is named {name:?}");
            std::process::abort()
        })
}

static CHOSEN: LazyLock<Option<&str>> =
    LazyLock::new(|| std::env::var("FUZZ_SUBJECT").ok().map(|name| &*name.leak()));

/// The subjects that a target takes in turn, unless `FUZZ_SUBJECT` names another.
pub struct Subjects<'a>(pub &'a [&'a str]);

impl<'a> Subjects<'a> {
    fn names(&self) -> &'a [&'a str] {
        if CHOSEN.is_some() { CHOSEN.as_slice() } else { self.0 }
    }

    /// Checks the subject that the input names, or all of them if it names none of these.
    pub fn check(&self, bytes: &[u8]) {
        let mut names = self.names().to_vec();
        match fuzz::subject_name(bytes).filter(|name| names.contains(name)) {
            Some(name) => names = vec![name],
            None => names.dedup(),
        }
        names.into_iter().for_each(|name| fuzz::check(&mut *subject(name), bytes));
    }

    /// `mutator`, naming these subjects.
    pub fn aim(&self, mutator: Mutator<'a>) -> Mutator<'a> {
        mutator.for_subjects(self.names())
    }
}

/// Installs a [`Mutator`].
#[macro_export]
macro_rules! mutate_with {
    ($mutator:expr) => {
        libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
            $mutator.mutate(data, size, most, seed)
        });
    };
}

/// The address sanitizer's defaults spend most of a run recording where each allocation was made.
/// `ASAN_OPTIONS=malloc_context_size=30` brings those stacks back, for one crash file.
// SAFETY: the sanitizer's runtime declares this name weakly, with this signature, to be overridden.
#[unsafe(no_mangle)]
extern "C" fn __asan_default_options() -> *const std::ffi::c_char {
    c"malloc_context_size=0:quarantine_size_mb=16".as_ptr()
}
