//! How many answers a reply holds, and what it adds to the fingerprint.

use crate::model::Model;
use crate::model::expect::Expect;
use crate::{Body, Bytes, Record, Reply, Row};

fn of_record(record: &Record) -> u64 {
    let content = match &record.body {
        Body::Payload(payload) => !(payload.len() as u64),
        Body::Summary(summary) => u64::from(*summary),
    };
    record.handle ^ record.version.rotate_left(40) ^ content.rotate_left(20)
}

/// The length and the last eight bytes. The judge has compared the rest.
fn of_bytes(bytes: &Bytes) -> u64 {
    let tail = bytes.iter().rev().take(8).fold(0, |word, &byte| word << 8 | u64::from(byte));
    tail ^ !(bytes.len() as u64).rotate_left(40)
}

fn of_row((key, value): &Row) -> u64 {
    of_bytes(key).rotate_left(13) ^ of_bytes(value)
}

/// An empty list is an answer too.
fn of_list(words: impl ExactSizeIterator<Item = u64>) -> (usize, u64) {
    (words.len().max(1), words.fold(0, |sum: u64, word| sum.rotate_left(7).wrapping_add(word)))
}

#[inline]
pub(crate) fn tally(model: &Model, expect: &Expect<'_>, reply: Option<&Reply>) -> (usize, u64) {
    let written = |handle, version| {
        let write = model.write(handle, version);
        write.map_or(0, |write| u64::from(write.summary) << 32 | u64::from(write.cost))
    };
    match (expect, reply) {
        (&Expect::Handle(handle), Some(Reply::Handle(got))) => (1, got ^ written(handle, 0)),
        (&Expect::Version { handle, version }, Some(Reply::Version(got))) => {
            (1, got ^ written(handle, version))
        }
        (_, Some(Reply::Record(record))) => (1, record.as_ref().map_or(0, of_record)),
        (_, Some(Reply::Records(records))) => of_list(records.iter().map(of_record)),
        (_, Some(Reply::Stats(stats))) => {
            (1, stats.fragmentation ^ stats.working_set.rotate_left(32))
        }
        (_, Some(Reply::Value(value))) => (1, value.as_ref().map_or(0, of_bytes)),
        (_, Some(Reply::Row(row))) => (1, row.as_ref().map_or(0, of_row)),
        (_, Some(Reply::Rows(rows))) => of_list(rows.iter().map(of_row)),
        (Expect::Done, _) => (0, 0),
        _ => (1, 0),
    }
}
