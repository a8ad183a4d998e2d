//! A small multi-version store, with optimistic transactions at any of the three levels.
//!
//! A transaction reads at its snapshot and buffers its writes. A commit takes the one commit lock,
//! validates, installs its versions and then publishes its timestamp. A fold drops the versions that
//! no snapshot can see. With a [`log`] it is durable, by group commit.

mod commit;
mod connection;
mod log;
mod table;

use super::bugs::Bug;
use crate::{Engine, Isolation, Result, Subject, scramble};
use connection::Connection;
use log::Log;
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;
use table::Table;

/// What the store has, beside its bug.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Build {
    Interleaved(Isolation),
    Threads(Isolation),
    /// Serializable, with threads and a log.
    Durable,
}

struct Store {
    bug: Bug,
    build: Build,
    table: Mutex<Table>,
    committing: Mutex<()>,
    logs: Vec<Log>,
    pauses: AtomicU64,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Store {
    fn has(&self, bug: Bug) -> bool {
        self.bug == bug
    }

    fn level(&self) -> Isolation {
        match self.build {
            Build::Interleaved(level) | Build::Threads(level) => level,
            Build::Durable => Isolation::Serializable,
        }
    }

    /// A real store does more between two locks than this one, and now and then loses its core
    /// there, so other threads get a turn here.
    fn pause(&self) {
        match self.build {
            Build::Interleaved(_) => {}
            _ if scramble(self.pauses.fetch_add(1, Relaxed)).is_multiple_of(64) => {
                thread::sleep(Duration::from_micros(50));
            }
            _ => thread::yield_now(),
        }
    }

    fn table(&self) -> MutexGuard<'_, Table> {
        self.pause();
        lock(&self.table)
    }
}

pub(super) fn subject(bug: Bug, build: Build) -> Box<dyn Subject> {
    let open = move |folder: &std::path::Path, _| {
        let names = match build {
            Build::Durable if bug == Bug::SplitLog => &["even", "odd"][..],
            Build::Durable => &["log"],
            _ => &[],
        };
        let (mut table, mut commits) = (Table::new(bug), BTreeMap::new());
        let logs = names.iter().map(|name| Log::open(folder, name, bug, &mut commits));
        let logs = logs.collect::<Result<_>>()?;
        for (stamp, writes) in commits {
            table.clock = stamp - 1;
            table.commit(&writes);
        }
        let (table, (committing, pauses)) = (Mutex::new(table), Default::default());
        Ok(Connection::new(Arc::new(Store { bug, build, table, committing, logs, pauses })))
    };
    match build {
        Build::Interleaved(_) => Connection::subject(open),
        Build::Threads(_) | Build::Durable => Connection::threaded(open),
    }
}
