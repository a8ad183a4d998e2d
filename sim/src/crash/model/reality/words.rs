//! A sequence and the state that it left, for a person to read. Nodes go by their numbers.

use super::State;
use super::sequence::{Sequence, Step};
use crate::crash::model::{Change, Entry, Kind};

fn place((folder, name): &Entry) -> String {
    format!("{folder}/{}", name.display())
}

fn call(change: &Change, made: &mut usize) -> String {
    *made += usize::from(matches!(change, Change::Create { .. } | Change::CreateUnnamed));
    match change {
        Change::Create { entry, kind: Kind::Folder } => format!("mkdir {} as {made}", place(entry)),
        Change::Create { entry, .. } => format!("create {} as {made}", place(entry)),
        Change::CreateUnnamed => format!("O_TMPFILE as {made}"),
        Change::Link { node, entry } => format!("link {node} at {}", place(entry)),
        Change::Remove { entry } => format!("remove {}", place(entry)),
        Change::Rename { from, to } => format!("rename {} {}", place(from), place(to)),
        Change::Exchange { from, to } => format!("exchange {} {}", place(from), place(to)),
        Change::Sync { node, data_only: true } => format!("fdatasync {node}"),
        Change::Sync { node, data_only: false } => format!("fsync {node}"),
        Change::SyncAll => "syncfs".into(),
        _ => format!("{change:?}"),
    }
}

/// A file shows as its runs of one byte, each with its end, and with `0` for zeros.
pub(super) fn describe(sequence: &Sequence, state: &State) -> String {
    let mut made = 0;
    let write = |node, at: &u64, bytes: &[u8]| {
        format!("write {node} {at}..{} {}", at + bytes.len() as u64, char::from(bytes[0]))
    };
    let steps = sequence.steps.iter().map(|step| match step {
        Step::Call(change) => call(change, &mut made),
        Step::Write { node, at, bytes } => write(node, at, bytes),
        Step::SyncedWrite { node, at, bytes, data_only } => {
            format!("{} {}", if *data_only { "O_DSYNC" } else { "O_SYNC" }, write(node, at, bytes))
        }
        _ => format!("{step:?}"),
    });
    let files = state.iter().map(|(path, bytes)| {
        let Some(bytes) = bytes else { return format!("{}/", path.display()) };
        let runs = bytes.chunk_by(u8::eq).scan(0, |end, run| {
            *end += run.len();
            Some(format!(" {}..{end}", char::from(run[0].max(b'0'))))
        });
        format!("{}:{}", path.display(), runs.collect::<String>())
    });
    let (steps, files): (Vec<_>, Vec<_>) = (steps.collect(), files.collect());
    format!("  calls {}\n  left  {}", steps.join("; "), files.join(", "))
}
