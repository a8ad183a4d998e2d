//! The disk tier through its public interface, on a device that counts and fails.
#![cfg(feature = "disk")]
#![allow(clippy::unwrap_used, reason = "these are parts of tests")]

mod changes;
mod commits;
mod copies;
mod damage;
mod device;
mod faults;
mod format1;
mod layout;
mod matches_memory;
mod opens;
mod reads;
mod rollbacks;
mod space;

use cascade_log::disk::{Error, Log, Options, Record};
use cascade_log::{Config, FoldLevel, Handle};
use device::Memory;

fn sized(capacity: u64, block: u64) -> Options {
    Options::new().config(Config::new(capacity, block).unwrap())
}

fn small() -> Options {
    sized(8, 4)
}

/// Takes `steps` more steps of a history in which every third step is an edit.
fn extend(log: &mut Log, steps: u64) -> Result<(), Error> {
    for _ in 0..steps {
        let (step, handles) = (log.stats().epoch.0, log.stats().handles);
        let payload = format!("step {step:06} {}", "x".repeat(step as usize % 40));
        let earlier = Handle(1 + step * 7919 % handles.max(1));
        if step % 3 == 2 {
            log.supersede(earlier, payload.as_bytes(), 2)?;
        } else {
            log.append(payload.as_bytes(), 1, &[earlier][..usize::from(step % 3 == 1)])?;
        }
    }
    Ok(())
}

/// Appends `count` payloads of `length` bytes, each of which begins with its handle.
fn fill(log: &mut Log, count: u64, length: usize) {
    for _ in 0..count {
        let payload = format!("{:-<length$}", format!("<{}>", log.stats().handles + 1));
        log.append(payload.as_bytes(), 1, &[]).unwrap();
    }
}

/// Puts every record in the pages, if the cache is so small that the commit is a checkpoint.
fn fold_and_commit(log: &mut Log) {
    log.fold(FoldLevel::All).and(log.commit()).unwrap();
}

/// A log with no cache, whose `count` records are all in the pages. An entry takes 48 bytes, so a
/// frame holds 8 and a page 78.
fn paged(count: u64) -> (Log, Memory) {
    let device = Memory::default();
    let mut log = small().cache(0).open_on(device.clone()).unwrap();
    fill(&mut log, count, 44);
    fold_and_commit(&mut log);
    (log, device)
}

fn records(log: &Log) -> Vec<Record<'static>> {
    log.range(..).collect::<Result<_, _>>().unwrap()
}
