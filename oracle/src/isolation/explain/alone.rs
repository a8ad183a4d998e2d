//! The violations that one reply shows, with no need of an order.

use super::{Violation, step};
use crate::isolation::transaction::{Fate, Life, Read, Sight, Transaction, Write};
use crate::{Class, Op};

/// The call that wrote what `read` saw, with its transaction: the last that was sent by then, or
/// else the first after.
fn origin<'t>(
    life: &Life<'_>,
    all: &'t [Transaction],
    read: &Read,
) -> Option<(&'t Transaction, u32)> {
    let wanted = (life.versions.name(read.key), life.versions.value(read.version));
    let writes_it = |&(_, call): &(&Transaction, u32)| match life.call(call).request.bare() {
        Op::Put { key, value } => (key, Some(value)) == wanted,
        Op::Swap { key, value, .. } => (key, value.as_ref()) == wanted,
        Op::Batch { writes } => writes.iter().any(|(key, value)| (key, value.as_ref()) == wanted),
        _ => false,
    };
    let calls = all.iter().flat_map(|one| one.calls.iter().map(move |&call| (one, call)));
    let end = life.call(read.call).end;
    calls
        .filter(writes_it)
        .min_by_key(|&(_, call)| (life.call(call).start > end, life.call(call).start.abs_diff(end)))
}

fn row(life: &Life<'_>, read: &Read) -> String {
    let not = if read.sight == Sight::IsNot { "anything but " } else { "" };
    format!("{not}{} for {}", life.versions.describe(read.version), life.versions.name(read.key))
}

impl Violation {
    pub(in crate::isolation) fn of_call(
        class: Class,
        one: &Transaction,
        call: u32,
        expected: &str,
        got: impl ToString,
    ) -> Self {
        Self::new(class, expected, got).citing(one, [call])
    }

    pub(in crate::isolation) fn of_own_write(
        life: &Life<'_>,
        one: &Transaction,
        read: &Read,
        write: &Write,
    ) -> Self {
        let sentence = format!(
            "A transaction read {}, after its own write at {}",
            row(life, read),
            step(life, write.call)
        );
        Self::named(life, false, "unseen-own-write", sentence).citing(one, [write.call, read.call])
    }

    /// For a read that no commit can have been the source of.
    pub(in crate::isolation) fn of_sourceless(
        life: &Life<'_>,
        all: &[Transaction],
        one: &Transaction,
        read: &Read,
    ) -> Self {
        let own = one.writes.iter().find(|write| write.key == read.key);
        if let Some(write) = own.filter(|_| read.sight == Sight::Survives) {
            let earlier = one
                .calls
                .iter()
                .copied()
                .rfind(|&call| call < read.call && life.call(call).request.writes_keys());
            let call =
                Some(write.call).filter(|&call| call < read.call).or(earlier).unwrap_or(write.call);
            return Self::of_own_write(life, one, read, &Write { call, ..*write });
        }
        let Some((writer, call)) = origin(life, all, read) else {
            let sentence = format!("A read gave {}, which no write had given it", row(life, read));
            return Self::named(life, one.is_lone, "garbage-read", sentence)
                .citing(one, [read.call]);
        };
        let is_last = writer.writes.iter().any(|write| write.version == read.version);
        let (anomaly, why) = match writer.fate {
            _ if life.call(call).start > life.call(read.call).end => {
                ("future-read", "had not yet been sent")
            }
            _ if writer.is_lone => ("dirty-read", "did not take effect"),
            _ if !is_last => ("dirty-read", "its own transaction wrote over"),
            Fate::Aborted => ("dirty-read", "was never committed"),
            Fate::Committed | Fate::Unknown => ("dirty-read", "was not yet committed"),
        };
        let sentence = format!("A read gave {}, from a write that {why}", row(life, read));
        let violation = Self::named(life, one.is_lone && writer.is_lone, anomaly, sentence);
        violation.citing(writer, [call]).citing(one, [read.call])
    }

    /// If `core` has one read, and that found no row while another's delete of it was uncommitted.
    pub(super) fn of_dirty_delete(
        life: &Life<'_>,
        core: &[Transaction],
        all: &[Transaction],
    ) -> Option<Self> {
        let mut reads = core.iter().flat_map(|one| one.reads.iter().map(move |read| (one, read)));
        let (one, read) =
            reads.next().filter(|(_, read)| read.is_of_nothing() && reads.next().is_none())?;
        let asked = life.call(read.call);
        let is_open =
            |other: &&Transaction| !other.is_lone && other.id != one.id && other.commit > asked.end;
        let (deleter, delete) = all.iter().filter(is_open).find_map(|other| {
            let write =
                other.writes.iter().find(|write| write.key == read.key && write.deletes())?;
            (life.call(write.call).start <= asked.end).then_some((other, write.call))
        })?;
        let sentence =
            format!("A read gave {}, from a delete that was not committed", row(life, read));
        Some(
            Self::named(life, false, "dirty-read", sentence)
                .citing_all(core)
                .citing(deleter, [delete]),
        )
    }

    /// For a row that a crash left, and that no commit wrote.
    pub(in crate::isolation) fn of_stray_row(
        life: &Life<'_>,
        all: &[Transaction],
        read: &Read,
    ) -> Self {
        let origin = origin(life, all, read);
        let from = origin.map_or("which no write gave it".into(), |(_, call)| {
            format!("from step {}, which was never committed", step(life, call))
        });
        let violation = Self::new(
            Class::Corrupt,
            "only committed writes",
            format!("{}, {from}", row(life, read)),
        );
        let violation =
            origin.into_iter().fold(violation, |all, (writer, call)| all.citing(writer, [call]));
        life.recovered.iter().fold(violation, |all, recovered| all.citing(recovered, [read.call]))
    }
}
