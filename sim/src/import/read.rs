//! Tells what kind of recording a path holds, and hands it to its reader.

use super::input::Input;
use super::{editing, git, repository};
use crate::Error;
use cascade_oracle::{Trace, read_text};
use cascade_reports::visible;
use flate2::read::MultiGzDecoder;
use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

const MAX_EDITING_TRACE: usize = 256 << 20;
/// How much of a file is looked at to tell what it is.
const HEAD: u64 = 4096;

/// The first bytes of `input`, and a reader of all of it.
fn peek<'a>(mut input: impl Read + 'a) -> io::Result<(Vec<u8>, Box<dyn Read + 'a>)> {
    let mut head = Vec::new();
    input.by_ref().take(HEAD).read_to_end(&mut head)?;
    Ok((head.clone(), Box::new(Cursor::new(head).chain(input))))
}

/// Whether the first known JSON key in `head` belongs to an editing trace. `None` if there is none.
fn starts_editing_trace(head: &[u8]) -> Option<bool> {
    let squeezed: String =
        head.iter().filter(|byte| byte.is_ascii_graphic()).map(|&byte| char::from(byte)).collect();
    let keys = ["op", "startContent", "endContent", "txns", "numAgents"];
    let found =
        keys.into_iter().filter_map(|key| Some((squeezed.find(&format!("\"{key}\":"))?, key)));
    found.min().map(|(_, key)| key != "op")
}

impl Input {
    /// Reads a git repository, or a trace or editing trace, gzipped or not. `-` is standard input.
    ///
    /// # Errors
    /// Names the path and the line of whatever is unreadable, malformed or past a limit.
    pub fn read(path: &Path) -> Result<Self, Error> {
        let name = path.to_string_lossy();
        let is_json = name.ends_with(".json") || name.ends_with(".json.gz");
        let open = || File::open(path).map_err(|why| why.to_string());
        let input = match path.is_dir() {
            true => git::import(path),
            false if name == "-" => Self::parse(io::stdin(), false),
            false => open().and_then(|file| Self::parse(file, is_json)),
        };
        let name = if name == "-" { "standard input" } else { &name };
        input.map_err(|why| Error::new(visible(&format!("{name}: {why}"))))
    }

    /// Whether this folder is itself a git repository, and not merely inside one.
    pub fn is_repository(path: &Path) -> bool {
        repository::git_dir(path).is_some()
    }

    /// The history that a fuzz target makes of `bytes`, such as those of a crash file.
    pub fn from_fuzz(bytes: &[u8]) -> Self {
        Self::of("fuzz", cascade_oracle::fuzz::history(bytes))
    }

    /// Tells the format by the content, or by the file's name if the content does not show it.
    pub(crate) fn parse(input: impl Read, named_as_editing_trace: bool) -> Result<Self, String> {
        let (mut head, mut input) = peek(input).map_err(|why| why.to_string())?;
        if head.starts_with(&[0x1F, 0x8B]) {
            (head, input) = peek(MultiGzDecoder::new(input))
                .map_err(|why| format!("cannot unpack it: {why}"))?;
        }
        if starts_editing_trace(&head).unwrap_or(named_as_editing_trace) {
            let text = read_text(input, MAX_EDITING_TRACE).map_err(|why| why.to_string())?;
            return editing::import(&text);
        }
        Trace::read(input).map(Self::of_trace).map_err(|why| why.to_string())
    }
}
