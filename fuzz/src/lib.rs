//! What the fuzz targets share.

use cascade_oracle::fuzz::{self, Mutator};
use cascade_oracle::{Canary, Design, Form, Subject};
use std::env;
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
    LazyLock::new(|| env::var("FUZZ_SUBJECT").ok().map(|name| &*name.leak()));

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

/// Starts the process again with defaults that suit these targets, since `cargo fuzz run` has no
/// place for any. Flags and `ASAN_OPTIONS` that were given still win.
///
/// libFuzzer's entropic schedule takes time in the product of features and inputs, which here was
/// three quarters of a run. The sanitizer's costliest habits are to record a stack for each
/// allocation and to move stack frames to the heap.
pub fn tune() {
    const FLAGS: [&str; 2] = ["-entropic=0", "-print_funcs=0"];
    const SANITIZER: &str =
        "malloc_context_size=0:detect_stack_use_after_return=0:quarantine_size_mb=16";
    #[cfg(unix)]
    if !env::args_os().any(|argument| argument == FLAGS[0])
        && let Ok(program) = env::current_exe()
    {
        let given = env::var("ASAN_OPTIONS").unwrap_or_default();
        let mut command = std::process::Command::new(program);
        command.args(FLAGS).args(env::args_os().skip(1));
        command.env("ASAN_OPTIONS", format!("{SANITIZER}:{given}"));
        eprintln!("going on untuned: {}", std::os::unix::process::CommandExt::exec(&mut command));
    }
}

/// A target that gives `check` the inputs of a [`Mutator`].
#[macro_export]
macro_rules! target {
    ($mutator:expr, $check:expr) => {
        libfuzzer_sys::fuzz_target!(init: $crate::tune(), |bytes: &[u8]| $check(bytes));
        libfuzzer_sys::fuzz_mutator!(|data: &mut [u8], size: usize, most: usize, seed: u32| {
            $mutator.mutate(data, size, most, seed)
        });
    };
}
