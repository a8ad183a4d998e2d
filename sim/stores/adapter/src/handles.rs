//! A store of keys as a store of handles, so that one adapter serves both vocabularies.
//!
//! A record's key is its handle, and its value is its version followed by its payload. Both
//! numbers are big-endian, so that the store's order is the handles' order.

use crate::{Bytes, Error, Features, Result, Selection};
use cascade_oracle::driver::Driver;
use cascade_oracle::{Op, Payload, Record, Reply};

type Subject = Box<dyn cascade_oracle::Subject>;

struct Handles {
    keys: Subject,
    has_bounds: bool,
    /// Each handle's latest version. Writes never read the store, so a wrong read is reported as
    /// that, and not as the wrong write that would follow from it.
    versions: Vec<u64>,
}

pub(crate) fn over(keys: Subject) -> Subject {
    Box::new(Handles { keys, has_bounds: false, versions: Vec::new() })
}

fn key(handle: u64) -> Bytes {
    handle.to_be_bytes()[..].into()
}

fn decode(key: &[u8], value: &[u8]) -> Result<Record> {
    let (version, payload) =
        value.split_first_chunk().ok_or_else(|| Error::new("a value too short for a version"))?;
    let handle = u64::from_be_bytes(key.try_into()?);
    Ok(Record::new(handle, u64::from_be_bytes(*version), str::from_utf8(payload)?))
}

impl Handles {
    fn write(&mut self, handle: u64, version: u64, payload: &Payload) -> Result<Reply> {
        let value = [&version.to_be_bytes(), payload.as_bytes()].concat();
        self.keys.apply(&Op::put(key(handle), value))
    }

    /// Without `bounds`, a crossed range is replaced by that of handle 0, which is also empty.
    fn select(&self, from: u64, to: u64) -> Box<Selection> {
        let end = to.saturating_add(1);
        let (from, end) = if from < end || self.has_bounds { (from, end) } else { (0, 1) };
        Box::new(Selection::between(Some(key(from)), Some(key(end))))
    }
}

impl Driver for Handles {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        let request = match *op {
            Op::Append { ref payload, .. } => {
                let handle = self.versions.len() as u64 + 1;
                self.write(handle, 0, payload)?;
                self.versions.push(0);
                return Ok(Reply::Handle(handle));
            }
            Op::Supersede { handle, ref payload, .. } => {
                let index = (handle as usize).wrapping_sub(1);
                let version =
                    self.versions.get(index).ok_or_else(|| Error::new("no such handle"))? + 1;
                self.write(handle, version, payload)?;
                self.versions[index] = version;
                return Ok(Reply::Version(version));
            }
            Op::Resolve { handle, token } => Op::Get { key: key(handle), token },
            Op::Range { from, to, token } => {
                Op::List { rows: self.select(from, to), limit: None, token }
            }
            Op::Scan { cursor, from, to, token } => {
                Op::Iterate { cursor, rows: self.select(from, to), token }
            }
            _ => op.clone(),
        };
        Ok(match (self.keys.apply(&request)?, request) {
            (Reply::Features(declared), _) => {
                self.versions.clear();
                self.has_bounds = declared.contains(Features::BOUNDS);
                Reply::Features(declared & Features::all())
            }
            (Reply::Value(value), Op::Get { key, .. }) => {
                Reply::Record(value.map(|value| decode(&key, &value)).transpose()?)
            }
            (Reply::Rows(rows), _) => {
                Reply::Records(rows.iter().map(|(k, v)| decode(k, v)).collect::<Result<_>>()?)
            }
            (reply, _) => reply,
        })
    }
}
