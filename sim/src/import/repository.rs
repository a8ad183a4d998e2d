//! Runs git on a repository that is not trusted.
//!
//! A repository's settings can name programs for git to run, and new versions of git add more. So
//! they are not overridden one by one. The history is read through an empty repository of our own,
//! which borrows the objects and has no settings, hooks, index or remotes. In the original, git
//! only looks up where the objects are and what the references say.

use std::ffi::OsString;
use std::fs;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use tempfile::TempDir;

const MAX_STDERR: u64 = 2000;

/// Where a repository keeps itself: a work tree's `.git`, or all of a bare one. Git is told this,
/// and never left to search, as it would go on to the folders above.
pub(super) fn git_dir(folder: &Path) -> Option<PathBuf> {
    let (inside, has) = (folder.join(".git"), |name| folder.join(name).symlink_metadata().is_ok());
    match has(".git") {
        true => Some(inside),
        false => (has("HEAD") && (has("objects") || has("commondir"))).then(|| folder.into()),
    }
}

pub(super) struct Repository {
    /// The commit that HEAD names, unless its branch has none yet.
    pub(super) head: Option<String>,
    /// Runs git in the stand-in, never in the original.
    pub(super) git: Git,
    _stand_in: TempDir,
}

/// Why git gave no output.
pub(super) enum GitError {
    TooLarge,
    Failed(String),
}

impl Repository {
    /// Git's own memory, and its output, are held to shares of `memory` bytes.
    pub(super) fn open(folder: &Path, memory: u64) -> Result<Self, GitError> {
        let git_dir = git_dir(&std::path::absolute(folder)?)
            .ok_or_else(|| GitError::Failed("not a git repository".into()))?;
        let original = Git { git_dir, borrowed: Vec::new(), memory };
        let common = path_of(original.line(&["rev-parse", "--git-common-dir"])?);
        let head = match original.line(&["rev-parse", "--verify", "--quiet", "HEAD"]) {
            Ok(id) => Some(String::from_utf8_lossy(&id).into_owned()),
            Err(_) if original.line(&["symbolic-ref", "--quiet", "HEAD"]).is_ok() => None,
            Err(_) => {
                return Err(GitError::Failed("its HEAD is damaged: it names no commit".into()));
            }
        };
        let replacements = ["for-each-ref", "--format=%(objectname) %(refname)", "refs/replace/"];
        let replacements = original.run(&replacements, b"")?;

        let stand_in = tempfile::Builder::new().prefix("cascade-git-").tempdir()?;
        let format = match head.as_ref().map(String::len) {
            Some(64) => "repositoryFormatVersion = 1\n[extensions]\nobjectFormat = sha256",
            _ => "repositoryFormatVersion = 0",
        };
        // The commit graph would answer for commits that are missing.
        let config = format!("[core]\nbare = true\ncommitGraph = false\n{format}\n");
        fs::create_dir(stand_in.path().join("refs"))?;
        fs::write(stand_in.path().join("HEAD"), "ref: refs/heads/none\n")?;
        fs::write(stand_in.path().join("config"), config)?;
        fs::write(stand_in.path().join("packed-refs"), replacements)?;
        let borrowed = vec![
            ("GIT_OBJECT_DIRECTORY", common.join("objects")),
            ("GIT_SHALLOW_FILE", common.join("shallow")),
            ("GIT_GRAFT_FILE", common.join("info/grafts")),
        ];
        let git = Git { git_dir: stand_in.path().into(), borrowed, memory };
        Ok(Self { head, git, _stand_in: stand_in })
    }
}

impl From<io::Error> for GitError {
    fn from(why: io::Error) -> Self {
        Self::Failed(format!("cannot run git: {why}"))
    }
}

pub(super) struct Git {
    git_dir: PathBuf,
    /// Variables that point to parts of another repository.
    borrowed: Vec<(&'static str, PathBuf)>,
    memory: u64,
}

impl Git {
    fn command(&self) -> Command {
        let mut command = Command::new("git");
        // A hook or an alias that calls us has variables set for its own repository.
        let is_gits = |name: &OsString| name.to_string_lossy().to_uppercase().starts_with("GIT_");
        for name in std::env::vars_os().map(|(name, _)| name).filter(is_gits) {
            command.env_remove(name);
        }
        // Fetching a missing object would run what the remote's settings name. Only newer versions
        // know the first variable; the second leaves any version without a transport.
        command.envs([("GIT_NO_LAZY_FETCH", "1"), ("GIT_ALLOW_PROTOCOL", "none"), ("LC_ALL", "C")]);
        command.env("GIT_DIR", &self.git_dir).envs(self.borrowed.iter().cloned());
        command.args(["--no-pager", "-c", "core.fsmonitor="]);
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }

    /// Runs git with `input`, and returns its output.
    pub(super) fn run(&self, args: &[&str], input: &[u8]) -> Result<Vec<u8>, GitError> {
        let mut child = self.command().args(args).spawn()?;
        limit_memory(&child, self.memory / 2);
        let (stdin, stdout, stderr) =
            (child.stdin.take(), child.stdout.take(), child.stderr.take());
        let (mut output, mut errors, most) = (Vec::new(), Vec::new(), self.memory / 6);
        let read = std::thread::scope(|scope| {
            scope.spawn(|| stdin.map(|mut stdin| stdin.write_all(input)));
            scope.spawn(|| {
                stderr.map(|mut stderr| {
                    stderr.by_ref().take(MAX_STDERR).read_to_end(&mut errors)?;
                    io::copy(&mut stderr, &mut io::sink())
                })
            });
            stdout.map(|stdout| stdout.take(most).read_to_end(&mut output)).transpose()
        });
        let (status, errors) = (child.wait()?, String::from_utf8_lossy(&errors));
        read?;
        if output.len() as u64 == most || errors.contains("fatal: Out of memory") {
            Err(GitError::TooLarge)
        } else if status.success() {
            Ok(output)
        } else {
            Err(GitError::Failed(format!("git {}: {}", args[0], errors.trim())))
        }
    }

    /// Output of one line, without its end.
    fn line(&self, args: &[&str]) -> Result<Vec<u8>, GitError> {
        let mut output = self.run(args, b"")?;
        output.pop_if(|last| *last == b'\n');
        Ok(output)
    }
}

/// Git gathers all of a commit's changes before it prints any, and a few trees that each list the
/// next many times make billions of paths. Without a limit, that would exhaust the memory.
#[cfg(target_os = "linux")]
fn limit_memory(child: &Child, bytes: u64) {
    use rustix::process::{Pid, Resource, Rlimit, prlimit};
    let limit = Rlimit { current: Some(bytes), maximum: Some(bytes) };
    // This fails only if the child has ended, or has a lower limit already.
    let _ = prlimit(Some(Pid::from_child(child)), Resource::Data, limit);
}

#[cfg(not(target_os = "linux"))]
fn limit_memory(_: &Child, _: u64) {}

#[cfg(unix)]
fn path_of(bytes: Vec<u8>) -> PathBuf {
    <OsString as std::os::unix::ffi::OsStringExt>::from_vec(bytes).into()
}

#[cfg(not(unix))]
fn path_of(bytes: Vec<u8>) -> PathBuf {
    String::from_utf8_lossy(&bytes).into_owned().into()
}
