//! The durable store's one format, for logs and tables alike: a length, a checksum, and writes.

use cascade_oracle::Bytes;

/// A key, with its value or `None` for a delete.
pub(super) type Write = (Bytes, Option<Bytes>);

const DELETED: u32 = u32::MAX;

pub(super) fn encode(writes: &[Write]) -> Vec<u8> {
    let mut body = Vec::new();
    for field in writes.iter().flat_map(|(key, value)| [Some(key), value.as_ref()]) {
        body.extend(field.map_or(DELETED, |bytes| bytes.len() as u32).to_le_bytes());
        body.extend_from_slice(field.map_or(&[], |bytes| bytes));
    }
    // Inverted, so that a run of zeros is no record.
    let head = [body.len() as u32, !crc32fast::hash(&body)].map(u32::to_le_bytes);
    [head.as_flattened(), &body].concat()
}

fn word(input: &mut &[u8]) -> Option<u32> {
    Some(u32::from_le_bytes(input.split_off(..4)?.try_into().ok()?))
}

fn field(input: &mut &[u8]) -> Option<Option<Bytes>> {
    match word(input)? {
        DELETED => Some(None),
        len => Some(Some(input.split_off(..len as usize)?.into())),
    }
}

/// Takes a whole record off the front of `input`, if one is there.
pub(super) fn decode(input: &mut &[u8], verify: bool) -> Option<Vec<Write>> {
    let (mut rest, mut writes) = (*input, Vec::new());
    let (len, checksum) = (word(&mut rest)?, word(&mut rest)?);
    let mut body = rest.split_off(..len as usize)?;
    if verify && checksum != !crc32fast::hash(body) {
        return None;
    }
    while !body.is_empty() {
        writes.push((field(&mut body)??, field(&mut body)?));
    }
    *input = rest;
    Some(writes)
}
