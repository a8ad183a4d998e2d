//! Writes folded records into the digest pages, touching each page once.
//!
//! The pages cover every handle up to the highest ever folded. One that was still live when its
//! neighbours were written has a hole. Superseding leaves the old entry in place, hidden by the
//! live record, until the next fold overwrites it: an edit costs one page write and not two.

use super::entry::take_slice;
use super::page::{FILL, Packer, Page};
use super::store::Table;
use super::{Error, Record, Result};
use crate::Handle;
use redb::ReadableTable;
use std::iter::Peekable;
use std::ops::Bound;

/// Merges `records`, which are in handle order, into pages that cover the handles up to `paged`.
/// Returns how far they reach now.
pub(super) fn merge<'a>(
    pages: &mut Table<'_>,
    paged: u64,
    records: impl Iterator<Item = Record<'a>>,
) -> Result<u64> {
    let (mut records, mut packer) = (records.peekable(), Packer::default());
    while let Some(next) = records.peek().map(|record| record.handle.0) {
        packer.start(paged + 1);
        let old = if paged == 0 {
            None
        } else {
            load(pages, next.min(paged), &mut packer, &mut records)?
        };
        if packer.next() > paged && records.peek().is_some() {
            return extend(pages, old, &mut packer, records);
        }
        packer.finish(|key, page| pages.insert(key, page).map(drop)).map_err(Error::redb)?;
    }
    Ok(paged)
}

/// Adds pages at the end, filling each in turn, in place of the `old` last page if `packer` holds
/// that. Returns how far they reach.
fn extend<'a>(
    pages: &mut Table<'_>,
    old: Option<u64>,
    packer: &mut Packer,
    mut records: impl Iterator<Item = Record<'a>>,
) -> Result<u64> {
    let mut end = pages.upper_bound_mut(Bound::<u64>::Unbounded).map_err(Error::redb)?;
    let mut earlier = Vec::new();
    let mut emit = |key, page: &[u8]| {
        if Some(key) > old {
            return end.insert_before(key, page).map_err(Error::redb);
        }
        earlier.push((key, page.to_vec()));
        Ok(())
    };
    records.try_for_each(|record| {
        (packer.next()..record.handle.0).for_each(|_| packer.push_hole());
        if packer.len() + record.content.len() > FILL {
            packer.finish(&mut emit)?;
        }
        packer.push(record.stamp(), &record.content);
        Ok::<_, Error>(())
    })?;
    packer.finish(emit)?;
    end.close().map_err(Error::redb)?;
    // Only now: with the old page gone, the new ones would have rewritten the leaf before it.
    if let Some(key) = old {
        pages.remove(key).map_err(Error::redb)?;
    }
    for (key, page) in earlier {
        pages.insert(key, &page[..]).map_err(Error::redb)?;
    }
    Ok(packer.next() - 1)
}

/// Puts the page of `handle` into `packer`, with those `records` that belong there in place of the
/// old entries, and returns its key. Leaves alone a page that needs no edit and has no room.
fn load<'a>(
    pages: &Table<'_>,
    handle: u64,
    packer: &mut Packer,
    records: &mut Peekable<impl Iterator<Item = Record<'a>>>,
) -> Result<Option<u64>> {
    let damaged = || Error::damaged_at(Handle(handle));
    let found = pages.lower_bound(Bound::Included(handle)).and_then(|mut at| at.peek_next());
    let (key, value) = found.map_err(Error::redb)?.ok_or_else(damaged)?;
    let (last, value) = (key.value(), value.value());
    if value.len() >= FILL && records.peek().is_some_and(|record| record.handle.0 > last) {
        return Ok(None);
    }
    let page = Page::parse(last, value).filter(|page| (page.first..=last).contains(&handle));
    let page = page.ok_or_else(damaged)?;
    let mut entries = page.entries(page.first..=last).ok_or_else(damaged)?;
    packer.start(page.first);
    while let Some(record) = records.next_if(|record| record.handle.0 <= last) {
        packer.copy(&mut entries, record.handle.0).ok_or_else(damaged)?;
        take_slice(&mut entries).ok_or_else(damaged)?;
        packer.push(record.stamp(), &record.content);
    }
    packer.copy(&mut entries, last + 1).ok_or_else(damaged)?;
    Ok(Some(last))
}
