//! The disk tier as a form of the log: its commits, and the ways of closing and opening it again.
//!
//! A history cannot say when to commit or what to cache, so its settings and requests decide both.

mod copies;
mod deep_tree;
mod format1;
mod openings;
mod reads;
mod space;

use super::compare::{Expected, SHORT, agree, during};
use super::ledger::Instant;
use super::log_form::{self, LogForm};
use super::panic_injector::PanicInjector;
use super::view::View;
use crate::subjects::disk::storage::Storage;
use crate::subjects::{fold_level, handles};
use crate::util::random::Rng;
use crate::{Class, Op, Result};
use cascade_log::disk::{self, Log, Options};
use cascade_log::{Config, FoldLevel, Handle, Stats, WriteError};
use openings::refused;

const SUMMARY: &str = "marked crc-32";
/// One reopen or audit in this many tries a migration, and one audit in this many a large log.
const MIGRATIONS: u64 = 3;
const DEEP_TREES: u64 = 8;
/// One reopen in this many compacts the file, and one audit in this many backs it up.
const COPIES: u64 = 3;

struct OnDisk {
    /// `None` only if it could not be opened again.
    log: Option<Log>,
    /// It is kept from some commit until the log is closed.
    reader: Option<disk::Reader>,
    storage: Storage,
    /// All but the settings, which the file keeps.
    options: Options,
    config: Config,
    panic_injector: Option<PanicInjector>,
    committed: Instant,
    /// The mean number of updates between commits at first. It widens as the log grows.
    gap: u64,
}

pub(super) fn on_disk<const LOSSLESS: bool, const IN_FILE: bool>(
    config: Config,
) -> Result<Box<dyn LogForm>> {
    let mut rng = Rng::new(config.capacity(), config.block());
    let mut options = Options::new().cache(rng.pick(&[0, 1 << 14, 1 << 17, 1 << 24]));
    let panic_injector = (!LOSSLESS).then(PanicInjector::default);
    if let Some(injector) = panic_injector.clone() {
        options = options.summarise(SUMMARY, move |payload| {
            injector.on_call();
            reads::summarise(payload)
        });
    }
    let (storage, gap) = (Storage::new(IN_FILE)?, (if IN_FILE { 64 } else { 4 }) << rng.below(8));
    let log = Some(storage.open(&options.clone().config(config))?);
    let committed = Instant::default();
    Ok(Box::new(OnDisk {
        log,
        reader: None,
        storage,
        options,
        config,
        panic_injector,
        committed,
        gap,
    }))
}

impl OnDisk {
    fn log(&self) -> &Log {
        self.log.as_ref().expect("a failed reopen ends the history")
    }

    fn log_mut(&mut self) -> &mut Log {
        self.log.as_mut().expect("a failed reopen ends the history")
    }

    fn summary_name(&self) -> &'static str {
        if self.panic_injector.is_some() { SUMMARY } else { "lossless" }
    }

    /// Checks what a log that was just opened says of itself.
    fn opened(&self, log: &Log, model: Expected<'_>) -> Result<()> {
        model.stats(log.stats())?;
        agree(Class::Invariant, "the last commit", log.committed().0, model.at.counts.epoch)?;
        agree(Class::Invariant, "the file's settings", log.config(), self.config)?;
        agree(Class::Invariant, "the file's summaries", log.summary_name(), self.summary_name())
    }

    /// Opens the log that had these `stats`, with options that must make no difference.
    fn open_again(&mut self, stats: Stats, round: u64) -> Result<()> {
        let mut rng = Rng::new(stats.epoch.0, 2 + round);
        let mut options = self.options.clone().verify(stats.epoch.0 <= SHORT || rng.one_in(2));
        if stats.handles > 0 && rng.one_in(2) {
            options = options.config(openings::unlike(self.config)?);
        }
        self.log = Some(self.storage.open(&options)?);
        Ok(())
    }

    /// Checks a reopen, and follows it with other ways of closing and opening.
    fn reopened(&mut self, model: Expected<'_>) -> Result<()> {
        let (mut rng, stats) = (Rng::new(model.at.counts.epoch, 0), self.log().stats());
        self.committed = *model.at;
        self.opened(self.log(), model).map_err(during("after a reopen"))?;
        if model.is_short() {
            self.log.take().map_or(Ok(()), abandon)?;
            self.open_again(stats, 1)?;
            self.opened(self.log(), model).map_err(during("after more writes and a drop"))?;
        }
        if model.is_short() || rng.one_in(6) {
            let snapshot = self.log().snapshot();
            self.log.take().map_or(Ok(()), Log::close)?;
            refused(self.storage.open(&self.options), &disk::Error::InUse)?;
            (model.forwards(&snapshot, stats.handles.saturating_sub(200), stats.handles))
                .map_err(during("in a snapshot that outlived its log"))?;
            drop(snapshot);
            self.open_again(stats, 2)?;
            self.opened(self.log(), model).map_err(during("after close with a snapshot held"))?;
        }
        if rng.one_in(MIGRATIONS) {
            let (log, storage) = self.migrated(model, &mut rng)?;
            (self.log, self.storage) = (Some(log), storage);
        }
        if rng.one_in(COPIES) {
            self.compact(model).map_err(during("after a compaction"))?;
        }
        Ok(())
    }
}

/// Commits, makes enough further writes to spill from a small cache, and drops the log unclosed.
fn abandon(mut log: Log) -> Result<()> {
    log.commit()?;
    for _ in 0..3 {
        let newest = log.append(&[b'?'; 2000], 7, &[])?;
        for handle in [1, newest.0.div_ceil(2)] {
            log.supersede(Handle(handle), b"never committed", 9)?;
        }
        log.fold(FoldLevel::All)?;
    }
    Ok(())
}

impl LogForm for OnDisk {
    fn view(&self) -> &dyn View {
        self.log()
    }

    fn config(&self) -> Config {
        self.log().config()
    }

    fn keeps_text(&self) -> [bool; 2] {
        [true, self.panic_injector.is_none()]
    }

    fn update(&mut self, op: &Op) -> Result<Result<u64, WriteError>> {
        let log = self.log_mut();
        let outcome = match *op {
            Op::Append { ref payload, cost, ref refs } => {
                log.append(payload.as_bytes(), cost, &handles(refs)).map(|handle| handle.0)
            }
            Op::Supersede { handle, ref payload, cost } => {
                log.supersede(Handle(handle), payload.as_bytes(), cost).map(|version| version.0)
            }
            Op::Fold { level } => log.fold(fold_level(level)).map(|()| 0),
            _ => unreachable!("{op} is not an update"),
        };
        match outcome {
            Err(disk::Error::Write(refusal)) => Ok(Err(refusal)),
            outcome => Ok(Ok(outcome?)),
        }
    }

    fn due(&self) -> Vec<u64> {
        self.log().due().iter().map(|record| record.handle.0).collect()
    }

    fn fold_with(&mut self, handle: u64, between: Option<&Op>, cost: u32) -> Result<[bool; 2]> {
        let due = self.log().due().into_iter().find(|record| record.handle.0 == handle);
        let (due, summary) = (due.expect("it is due").into_owned(), log_form::SUMMARY.as_bytes());
        between.map(|op| self.update(op)).transpose()?.transpose()?;
        let log = self.log_mut();
        Ok([log.fold_with(&due, summary, cost)?, log.fold_with(&due, summary, cost)?])
    }

    fn mark(&mut self, model: Expected<'_>) -> Result<Box<dyn View>> {
        let (last, then) =
            (self.log().committed_snapshot()?, Expected { at: &self.committed, ..model });
        let checked = then
            .stats(last.stats())
            .and_then(|()| model.changes(&self.log().snapshot(), then, &last));
        checked.map_err(during("in the snapshot of the last commit"))?;
        if self.reader.take().is_none() {
            self.reader = Some(self.log_mut().reader()?);
        }
        self.log_mut().commit()?;
        self.committed = *model.at;
        Ok(self.view().keep())
    }

    fn go_back(&mut self, _: &dyn View) -> Result<()> {
        Ok(self.log_mut().rollback()?)
    }

    fn panic_injector(&self) -> Option<&PanicInjector> {
        self.panic_injector.as_ref()
    }

    fn after(&mut self, op: &Op, model: Expected<'_>) -> Result<()> {
        let epoch = model.at.counts.epoch;
        let due = match op {
            Op::Reopen => return self.reopened(model),
            Op::Stats => model.is_short(),
            Op::Append { .. } | Op::Supersede { .. } if model.is_short() => {
                Rng::of(op).one_in(self.gap)
            }
            // Drawn from the epoch, or a payload that repeats could cause a commit at every write.
            _ => Rng::new(epoch, 0).one_in(self.gap + epoch / 64),
        };
        if due {
            self.log_mut().commit()?;
            self.committed = *model.at;
            model.stats(self.log().stats())?;
        }
        if let Some(latest) = self.reader.as_ref().map(disk::Reader::latest) {
            let then = Expected { at: &self.committed, ..model };
            then.stats(latest.stats()).map_err(during("as a reader sees it"))?;
        }
        let (got, expected) = (self.log().committed().0, self.committed.counts.epoch);
        agree(Class::Invariant, "the last commit", got, expected)
    }

    fn is_open(&self) -> bool {
        self.log.is_some()
    }

    fn can_reopen(&self) -> bool {
        true
    }

    fn reopen(&mut self) -> Result<()> {
        let log = self.log.take().expect("a failed reopen ends the history");
        let stats = log.stats();
        self.reader = None;
        if stats.epoch.0 > SHORT && Rng::new(stats.epoch.0, 1).one_in(3) {
            abandon(log)?;
        } else {
            log.close()?;
        }
        self.open_again(stats, 0)
    }

    fn audit(&self, model: Expected<'_>) -> Result<()> {
        self.usage()?;
        let mut rng = Rng::new(model.at.counts.epoch, self.config.capacity());
        if rng.one_in(MIGRATIONS) {
            self.migrated(model, &mut rng)?;
        }
        if rng.one_in(COPIES) {
            self.back_up(model, &mut rng).map_err(during("in a backup"))?;
        }
        // A fuzzer's build has tiny nodes, so its trees are deep already.
        if rng.one_in(DEEP_TREES) && !cfg!(fuzzing) {
            deep_tree::check(&mut rng)?;
            if rng.one_in(4) {
                space::check()?;
            }
        }
        self.openings(Expected { at: &self.committed, ..model })
    }
}
