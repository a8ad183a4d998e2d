//! One record as bytes, the same in a digest page, a segment and the journal.
//!
//! ```text
//! entry   = length, version, cost, content     (a length of 0 is a hole, and ends there)
//! content = length of refs, refs, body         (each ref as its distance back from the handle)
//! ```
//!
//! Numbers are LEB128. The content is encoded once, at the write, and only copied after that.

use super::{Error, MAX_RECORD, Result};
use crate::record::Stamp;
use crate::{Handle, Version};

/// Appends `number` to `out` as LEB128.
#[inline]
pub(super) fn put(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

#[inline]
fn width(number: u64) -> usize {
    (number | 1).ilog2() as usize / 7 + 1
}

/// Takes a LEB128 number off the front of `bytes`.
#[inline(always)]
pub(super) fn take(bytes: &mut &[u8]) -> Option<u64> {
    let (mut number, mut shift) = (0, 0);
    loop {
        let byte = *bytes.split_off_first()?;
        number += u64::from(byte & 0x7f).checked_shl(shift)?;
        if byte < 0x80 {
            return Some(number);
        }
        shift += 7;
    }
}

/// Takes a length, and that many bytes, off the front of `bytes`.
#[inline(always)]
pub(super) fn take_slice<'a>(bytes: &mut &'a [u8]) -> Option<&'a [u8]> {
    let length = usize::try_from(take(bytes)?).ok()?;
    bytes.split_off(..length)
}

/// The bytes that [`put_entry`] adds.
pub(super) fn entry_length(stamp: Stamp, content: &[u8]) -> usize {
    let length = width(stamp.version.0) + width(stamp.cost.into()) + content.len();
    width(length as u64) + length
}

#[inline]
pub(super) fn put_entry(out: &mut Vec<u8>, stamp: Stamp, content: &[u8]) {
    let (version, cost) = (stamp.version.0, stamp.cost.into());
    put(out, (width(version) + width(cost) + content.len()) as u64);
    put(out, version);
    put(out, cost);
    out.extend_from_slice(content);
}

/// Takes an entry off the front of `bytes`. A hole gives `None`, as anything malformed does.
#[inline(always)]
pub(super) fn take_entry<'a>(bytes: &mut &'a [u8]) -> Option<(Stamp, &'a [u8])> {
    let mut entry = take_slice(bytes)?;
    let version = Version(take(&mut entry)?);
    let cost = take(&mut entry)?.try_into().ok()?;
    Some((Stamp { version, cost }, entry))
}

/// A content's encoded references, and its body.
#[inline(always)]
pub(super) fn split(mut content: &[u8]) -> (&[u8], &[u8]) {
    (take_slice(&mut content).unwrap_or_default(), content)
}

/// Adds the content of a new record to `out`.
#[inline]
pub(super) fn put_first(
    out: &mut Vec<u8>,
    own: Handle,
    refs: &[Handle],
    body: &[u8],
) -> Result<()> {
    let distances = refs.iter().map(|target| own.0 - target.0);
    let length = distances.clone().map(width).sum();
    check_length(length, body)?;
    put(out, length as u64);
    distances.for_each(|distance| put(out, distance));
    out.extend_from_slice(body);
    Ok(())
}

/// Adds to `out` a content with the references of the content `old`, and another body.
pub(super) fn put_next(out: &mut Vec<u8>, old: &[u8], body: &[u8]) -> Result<()> {
    let (refs, _) = split(old);
    check_length(refs.len(), body)?;
    put(out, refs.len() as u64);
    out.extend_from_slice(refs);
    out.extend_from_slice(body);
    Ok(())
}

#[inline]
fn check_length(refs: usize, body: &[u8]) -> Result<()> {
    let length = refs + body.len();
    if length > MAX_RECORD { Err(Error::TooLarge(length)) } else { Ok(()) }
}

/// The CRC-32 of `bytes`, seeded by their `place`, so that intact bytes read from the wrong place
/// fail the check.
#[inline]
pub(super) fn checksum(place: u64, bytes: &[u8]) -> [u8; 4] {
    let seed = place.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32;
    let mut hasher = crc32fast::Hasher::new_with_initial(seed as u32);
    hasher.update(bytes);
    hasher.finalize().to_le_bytes()
}

/// Appends to `value` its checksum, seeded by `key`.
pub(super) fn append_checksum(key: u64, value: &mut Vec<u8>) {
    value.extend(checksum(key, value));
}

/// `value` without its trailing checksum, or `None` if that checksum is wrong for `key`.
pub(super) fn strip_checksum(key: u64, value: &[u8]) -> Option<&[u8]> {
    let (bytes, sum) = value.split_last_chunk()?;
    (checksum(key, bytes) == *sum).then_some(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_of_every_width_come_back_and_longer_ones_do_not() {
        for number in (0..64).flat_map(|bit| [(1 << bit) - 1, 1 << bit, u64::MAX >> bit]) {
            let mut bytes = Vec::new();
            put(&mut bytes, number);
            assert_eq!((take(&mut &bytes[..]), bytes.len()), (Some(number), width(number)));
        }
        assert_eq!(take(&mut &[&[0x80; 10][..], &[1]].concat()[..]), None);
    }

    #[test]
    fn a_record_may_be_exactly_as_long_as_the_limit() {
        assert!(check_length(MAX_RECORD - 1, b"x").is_ok());
        assert!(check_length(MAX_RECORD, b"x").is_err());
    }
}
