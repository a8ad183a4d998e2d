//! Finds and reads the recorded inputs that `replay` and `import` are given.

use anyhow::{Context, Result, ensure};
use cascade_sim::{Input, fuzz};
use clap::Args;
use std::collections::HashSet;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};

/// Far more than a fuzz target reads of any input.
const FUZZ_BYTES: u64 = 1 << 20;
const NOTHING: &str = "nothing to check: it is not the top of a git repository, and holds no \
                       .jsonl, .json or .gz file";

#[derive(Args, Default)]
pub(crate) struct InputOptions {
    /// Read INPUT as a fuzz target does; implied by libFuzzer's own file names, such as crash-HASH
    #[arg(long)]
    fuzz: bool,
}

fn name(path: &Path) -> std::borrow::Cow<'_, str> {
    path.file_name().unwrap_or_default().to_string_lossy()
}

fn head(path: &Path, most: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let read = fs::File::open(path).and_then(|file| file.take(most).read_to_end(&mut bytes));
    read.with_context(|| path.display().to_string()).map(|_| bytes)
}

/// Goes by libFuzzer's own file names, or by the header that our mutator writes.
fn is_from_fuzzer(path: &Path) -> bool {
    let name = name(path);
    let hash = name.rsplit('-').next().unwrap_or_default();
    let is_hash = hash.len() == 40 && hash.bytes().all(|byte| byte.is_ascii_hexdigit());
    let has_header = || head(path, 256).is_ok_and(|head| fuzz::subject_name(&head).is_some());
    path.is_file() && (is_hash || has_header())
}

/// The recorded histories that `paths` stand for. In a folder, those are the files that end in
/// `.history`, and those in JSON Lines that are not the traces of such files.
pub(crate) fn find_histories(paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let (options, mut found) = (InputOptions { fuzz: true }, Vec::new());
    let is_history = |path: &PathBuf| {
        let name = name(path).to_lowercase();
        let stem = name.strip_suffix(".gz").unwrap_or(&name);
        let is_lines = stem.ends_with(".jsonl") || stem.ends_with(".ndjson");
        stem.ends_with(".history") || (is_lines && !path.with_extension("history").is_file())
    };
    for path in paths {
        let mut own = vec![path.clone()];
        if path.is_dir() {
            options.search(&own.remove(0), &mut own)?;
            own.retain(is_history);
            ensure!(!own.is_empty(), "{}: it holds no .history or .jsonl file", path.display());
        }
        found.extend(own);
    }
    let mut seen = HashSet::new();
    found.retain(|path| seen.insert(path.clone()));
    Ok(found)
}

impl InputOptions {
    pub(crate) fn read(&self, path: &Path) -> Result<Input> {
        if !self.fuzz && !is_from_fuzzer(path) {
            return Ok(Input::read(path)?);
        }
        Ok(Input::from_fuzz(&head(path, FUZZ_BYTES)?))
    }

    /// The contents of those of `paths` that are a fuzzer's files.
    pub(crate) fn crash_files(&self, paths: &[PathBuf]) -> Result<Vec<Vec<u8>>> {
        let chosen = |path: &&PathBuf| (self.fuzz && path.is_file()) || is_from_fuzzer(path);
        paths.iter().filter(chosen).map(|path| head(path, FUZZ_BYTES)).collect()
    }

    /// The inputs that `paths` stand for, once each. A folder that is no repository stands for the
    /// recordings in it and under it.
    pub(crate) fn find(&self, paths: &[PathBuf]) -> Result<Vec<PathBuf>> {
        let mut found = Vec::new();
        for path in paths {
            if path.is_dir() && !Input::is_repository(path) {
                let before = found.len();
                self.search(path, &mut found)?;
                ensure!(found.len() > before, "{}: {NOTHING}", path.display());
            } else {
                // Report a missing file now, and not after the other inputs have been checked.
                if path.as_os_str() != "-" {
                    fs::metadata(path).with_context(|| path.display().to_string())?;
                }
                found.push(path.clone());
            }
        }
        let mut seen = HashSet::new();
        found.retain(|path| seen.insert(path.clone()));
        Ok(found)
    }

    fn search(&self, folder: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.with_context(|| folder.display().to_string())?;
        entries.sort_by_key(fs::DirEntry::file_name);
        // The JSON files of a report are its results.
        let is_report = folder.join(".cascade-files").exists();
        for entry in entries {
            let path = entry.path();
            let name = name(&path).to_lowercase();
            let stem = name.strip_suffix(".gz").unwrap_or(&name);
            let is_recording = [".jsonl", ".ndjson"].iter().any(|ending| stem.ends_with(ending))
                || (stem.ends_with(".json") && !is_report);
            // The files that a crash left are kept in a folder beside its trace.
            if name.starts_with('.') || (path.is_dir() && path.with_extension("jsonl").is_file()) {
                continue;
            }
            // A link to a folder is not followed, since it may lead back here.
            if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
                self.search(&path, found)?;
            } else if !path.is_dir() && (self.fuzz || is_recording || is_from_fuzzer(&path)) {
                found.push(path);
            }
        }
        Ok(())
    }
}
