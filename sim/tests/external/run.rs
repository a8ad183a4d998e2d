//! Runs `cascade` in a scratch folder.

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use tempfile::TempDir;

pub(crate) const CASCADE: &str = env!("CARGO_BIN_EXE_cascade");

pub(crate) struct Ran {
    pub(crate) status: i32,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Ran {
    /// The `--json` output of a run that must have ended with `status`.
    #[track_caller]
    pub(crate) fn json(&self, status: i32) -> Value {
        assert_eq!(self.status, status, "{}{}", self.stdout, self.stderr);
        serde_json::from_str(&self.stdout).unwrap()
    }

    #[track_caller]
    pub(crate) fn assert_refused(&self, words: &[&str]) {
        assert_eq!((self.status, self.stdout.as_str()), (2, ""), "{}", self.stderr);
        assert!(words.iter().all(|word| self.stderr.contains(word)), "{}", self.stderr);
    }
}

pub(crate) struct Scratch(TempDir);

impl Scratch {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Splits `line` into arguments as a shell would.
    pub(crate) fn cascade(&self, line: &str) -> Ran {
        self.cascade_with(line, &[])
    }

    /// The same, with these environment variables.
    pub(crate) fn cascade_with(&self, line: &str, variables: &[(&str, &str)]) -> Ran {
        let mut command = Command::new(CASCADE);
        command.envs(variables.iter().copied());
        command.args(shlex::split(line).unwrap()).current_dir(&self.0).env("TMPDIR", self.0.path());
        let output = command.output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|bytes| bytes.try_into().unwrap());
        Ran { status: output.status.code().unwrap(), stdout, stderr }
    }

    /// Verifies the shell command `store`, on one worker.
    pub(crate) fn verify(&self, store: &str, options: &str) -> Ran {
        self.cascade(&format!("verify --jobs 1 --exec {} {options}", quoted(store)))
    }
}

pub(crate) fn quoted(word: impl AsRef<Path>) -> String {
    shlex::try_quote(word.as_ref().to_str().unwrap()).unwrap().into()
}

pub(crate) fn in_package(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The command for a Python script. It names the interpreter itself, since a version manager's
/// wrapper can take longer to start than a test takes to run.
pub(crate) fn python(script: &Path) -> String {
    static PYTHON: LazyLock<String> = LazyLock::new(|| {
        let asked =
            Command::new("python3").args(["-c", "import sys; print(sys.executable)"]).output();
        quoted(str::from_utf8(&asked.expect("these tests need python3").stdout).unwrap().trim())
    });
    format!("{} -S {}", *PYTHON, quoted(script))
}

/// The command for a store with one of the faults in `faulty_store.py`.
pub(crate) fn faulty(fault: &str) -> String {
    format!("{} {fault}", python(&in_package("tests/external/fixtures/faulty_store.py")))
}

/// The command for `clumsy_store.py`, with a bug's name and then any features.
pub(crate) fn clumsy(words: &str) -> String {
    format!("{} {words}", python(&in_package("tests/external/fixtures/clumsy_store.py")))
}

/// The command for a durable store with a journal, in this version and with these habits.
pub(crate) fn journal(arguments: &str) -> String {
    format!("{} {arguments}", python(&in_package("tests/external/fixtures/journal_store.py")))
}
