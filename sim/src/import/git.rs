//! Git repositories: the first-parent history of HEAD, as a history of its paths.
//!
//! A path is a record and its blob id the payload, or the empty string while it is deleted. A
//! rename is a deletion and an addition. Only git's plumbing is used, which ignores the user's
//! preferences, and paths stay bytes throughout.

use super::input::Input;
use super::recorder::{Recorder, is_sample};
use super::repository::{GitError, Repository};
use crate::print::counted;
use cascade_log::{Handle, Snapshot};
use cascade_oracle::{Allowance, Payload};
use std::collections::BTreeMap;
use std::path::Path;

/// Lists the paths that change between each pair of commits on its input.
const DIFF_TREE: &str = "diff-tree --stdin --always --root -r -z --raw --no-renames --no-abbrev \
                         --ignore-submodules=none";

type Paths<'a> = BTreeMap<&'a [u8], Handle>;

fn fields(output: &[u8]) -> impl Iterator<Item = &[u8]> {
    output.split(|&byte| byte == 0).filter(|field| !field.is_empty())
}

/// The `index`-th word of a line of git's.
fn word(line: &[u8], index: usize) -> Result<&str, String> {
    let word = line.split(|byte| b" \t".contains(byte)).nth(index);
    word.and_then(|word| str::from_utf8(word).ok()).ok_or_else(|| {
        format!("cannot understand git's output {:?}", String::from_utf8_lossy(line))
    })
}

pub(super) fn import(folder: &Path) -> Result<Input, String> {
    let allowance = Allowance::new()?;
    let why = |refusal| match refusal {
        GitError::TooLarge => allowance.refusal(),
        GitError::Failed(why) => why,
    };
    let repository = Repository::open(folder, allowance.bytes()).map_err(why)?;
    let git = |args: &[&str], input: &[u8]| repository.git.run(args, input).map_err(why);
    let listing = match &repository.head {
        Some(head) => {
            git(&["cat-file", "-e", &format!("{head}^{{commit}}")], b"").map_err(|_| {
                format!("the commit that HEAD names, {head}, is missing or damaged")
            })?;
            git(&["rev-list", "--first-parent", "--reverse", head, "--"], b"")?
        }
        None => Vec::new(),
    };
    let listing = String::from_utf8_lossy(&listing);
    let commits: Vec<&str> = listing.lines().collect();
    // The first commit alone, and then each commit with its parent.
    let mut pairs = commits.first().map(|root| format!("{root}\n")).unwrap_or_default();
    pairs.extend(commits.windows(2).map(|pair| format!("{} {}\n", pair[1], pair[0])));
    let changes = git(&Vec::from_iter(DIFF_TREE.split(' ')), pairs.as_bytes())?;

    let Recorded { recorder, paths, samples } = record(&commits, &changes)?;
    let (sampled, all) = (samples.len(), counted(commits.len() as u64, "commit"));
    let mut cross_check = Ok(format!("Snapshots equal git's own trees at {sampled} of {all}."));
    for (commit, snapshot) in samples {
        let tree = git(&["ls-tree", "-r", "-z", "--full-tree", commit], b"")?;
        if let Some(path) = first_difference(&tree, &snapshot, &paths)? {
            let why =
                format!("The snapshot at commit {commit} differs from git's tree at {path:?}.");
            cross_check = Err(why);
            break;
        }
    }
    Ok(recorder.finish("git", cross_check))
}

struct Recorded<'a> {
    recorder: Recorder,
    paths: Paths<'a>,
    /// The log as it was at some of the commits.
    samples: Vec<(&'a str, Snapshot<Payload>)>,
}

/// Records the `changes` that `git diff-tree` listed for `commits`.
fn record<'a>(commits: &[&'a str], changes: &'a [u8]) -> Result<Recorded<'a>, String> {
    let (mut recorder, mut paths, mut samples) = (Recorder::new()?, Paths::new(), Vec::new());
    recorder.allowance.spend(2 * changes.len() as u64)?;
    let mut changes = fields(changes).peekable();
    for (index, &commit) in commits.iter().enumerate() {
        if changes.next().map(<[u8]>::trim_ascii) != Some(commit.as_bytes()) {
            return Err(format!("commit {commit} or its tree is missing or damaged"));
        }
        // Each is ":mode mode old-id new-id status", then the path.
        while let Some(change) = changes.next_if(|field| field.starts_with(b":")) {
            let path = changes.next().unwrap_or_default();
            let id = if word(change, 4)? == "D" { "" } else { word(change, 3)? };
            match paths.get(path) {
                Some(&handle) => recorder.supersede(handle, id)?,
                None => _ = paths.insert(path, recorder.append(id, None)?),
            }
        }
        if is_sample(index, commits.len()) {
            samples.push((commit, recorder.snapshot()?));
        }
    }
    Ok(Recorded { recorder, paths, samples })
}

/// Reads `output` as git's list of the changes in commit `c`, and then as its tree.
#[cfg(fuzzing)]
pub(crate) fn parse_as_git_output(output: &[u8]) {
    if let Ok(Recorded { paths, samples, .. }) = record(&["c"], output) {
        drop(first_difference(output, &samples[0].1, &paths));
    }
}

fn first_difference(
    tree: &[u8],
    snapshot: &Snapshot<Payload>,
    paths: &Paths<'_>,
) -> Result<Option<String>, String> {
    let mut theirs = BTreeMap::new();
    // Each is "mode type id", a tab, and the path.
    for entry in fields(tree) {
        let path = entry.splitn(2, |&byte| byte == b'\t').last().unwrap_or_default();
        theirs.insert(path, word(entry, 2)?);
    }
    let ours = |path: &[u8]| {
        let id: &str = snapshot.resolve(*paths.get(path)?)?.value();
        (!id.is_empty()).then_some(id)
    };
    let differing =
        theirs.keys().chain(paths.keys()).find(|&&path| ours(path) != theirs.get(path).copied());
    Ok(differing.map(|path| String::from_utf8_lossy(path).into()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_missing_or_extra_path_is_a_difference() {
        let mut recorder = Recorder::new().unwrap();
        let paths = Paths::from([(&b"a\tb"[..], recorder.append("1f", None).unwrap())]);
        let differs =
            |tree: &[u8]| first_difference(tree, &recorder.log.snapshot(), &paths).unwrap();
        assert_eq!(differs(b"100644 blob 1f\ta\tb\0"), None);
        assert_eq!(differs(b"100644 blob 2e\ta\tb\0").as_deref(), Some("a\tb"));
        assert_eq!(differs(b"").as_deref(), Some("a\tb"));
        assert_eq!(differs(b"100644 blob 1f\ta\tb\x00100644 blob 1f\tc\0").as_deref(), Some("c"));
    }
}
