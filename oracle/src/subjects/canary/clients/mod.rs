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
use crate::{Engine, Isolation, Subject};
use connection::Connection;
use log::Log;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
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
    log: Option<Log>,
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

    /// A real store does more between two locks than this one, so other threads get a turn here.
    fn pause(&self) {
        if !matches!(self.build, Build::Interleaved(_)) {
            std::thread::yield_now();
        }
    }

    fn table(&self) -> MutexGuard<'_, Table> {
        self.pause();
        lock(&self.table)
    }
}

pub(super) fn subject(bug: Bug, build: Build) -> Box<dyn Subject> {
    let open = move |folder: &std::path::Path, _| {
        let (mut table, mut log) = (Table::new(bug), None);
        if build == Build::Durable {
            log = Some(Log::open(folder, bug, |writes| table.commit(writes))?);
        }
        let (table, committing) = (Mutex::new(table), Mutex::new(()));
        Ok(Connection::new(Arc::new(Store { bug, build, table, committing, log })))
    };
    match build {
        Build::Interleaved(_) => Connection::subject(open),
        Build::Threads(_) | Build::Durable => Connection::threaded(open),
    }
}
