//! What else may open the file: a reader, a second writer, a log with other options.

use super::OnDisk;
use crate::log_check::compare::{Expected, agree, describes, during, ensure};
use crate::util::random::Rng;
use crate::{Class, Error, Result};
use cascade_log::disk::{self, Options, Usage};
use cascade_log::{Config, FoldLevel, Handle, Policy};

/// Checks that a call failed for the given reason.
pub(super) fn refused<T>(outcome: Result<T, disk::Error>, why: &disk::Error) -> Result<()> {
    match outcome {
        Ok(_) => Err(Error::of(Class::Accepted, format_args!("no error, though {why}"))),
        Err(got) => agree(Class::Invariant, "the refusal", got.to_string(), why.to_string()),
    }
}

pub(super) fn unlike(config: Config) -> Result<Config> {
    Ok(Config::new(config.capacity() % 5 + 1, config.block() % 5 + 1)?)
}

impl OnDisk {
    pub(super) fn usage(&self) -> Result<()> {
        let usage = self.log().snapshot().usage()?;
        let Usage { file_bytes, pages, page_bytes, height, .. } = usage;
        agree(Class::Invariant, "the file's length", file_bytes, self.storage.len()?)?;
        let sound = (pages..=file_bytes).contains(&page_bytes)
            && [page_bytes == 0, height == 0] == [pages == 0; 2]
            && u64::from(height) <= pages + 1
            && (pages == 0 || self.log().stats().folded > 0);
        ensure(format_args!("{usage:?} is possible"), sound)
    }

    /// Opens a copy of the file, which is what a killed process would leave. It must hold the last
    /// commit, which `model` is at.
    pub(super) fn openings(&self, model: Expected<'_>) -> Result<()> {
        refused(self.storage.open(&self.options), &disk::Error::InUse)?;
        let bytes = self.storage.bytes()?;
        let copy = self.storage.like(&bytes)?;
        let holds_commit = |log: &disk::Log, how: &'static str| {
            self.opened(log, model).and_then(|()| model.whole(log)).map_err(during(how))
        };
        let counts = model.at.counts;
        if model.is_short() || Rng::new(counts.epoch, 0).one_in(4) {
            let read_only = Options::new().read_only(true);
            let (mut reader, second) = (copy.open(&read_only)?, copy.open(&read_only)?);
            holds_commit(&reader, "in a copy of the file, opened read-only")?;
            refused(copy.open(&self.options), &disk::Error::InUse)?;
            refused(reader.append(b"", 1, &[]), &disk::Error::ReadOnly)?;
            refused(reader.fold(FoldLevel::All), &disk::Error::ReadOnly)?;
            if let Some(first) = reader.resolve(Handle(1))? {
                describes(&first, &["Record"])?;
                refused(reader.supersede(first.handle, b"", 1), &disk::Error::ReadOnly)?;
            }
            describes(&read_only, &["Options"])?;
            reader.close()?;
            drop(second);
            self.other_options(&copy, counts.handles)?;
            ensure("a file that was only read is as it was", copy.bytes()? == bytes)?;
        }
        holds_commit(&copy.open(&self.options)?, "in a copy of the file, as a kill would leave it")
    }

    fn other_options(&self, copy: &super::Storage, handles: u64) -> Result<()> {
        let paper = self.options.clone().config(self.config.with_policy(Policy::Paper));
        refused(copy.open(&paper), &disk::Error::Policy)?;
        for foreign in [&b"not a log"[..], &[b'x'; 5000], &[0; 5000]] {
            let storage = copy.like(foreign)?;
            refused(storage.open(&self.options), &disk::Error::Foreign)?;
            ensure("a foreign file is as it was", storage.bytes()? == foreign)?;
        }
        let other = self.options.clone().summarise("other", <[u8]>::to_vec);
        if handles > 0 {
            let (stored, given) = (self.summary_name().into(), "other".into());
            return refused(copy.open(&other), &disk::Error::OtherSummary { stored, given });
        }
        // An empty log takes on whatever it is opened with, and keeps the rest.
        let (empty, config) = (copy.like(&copy.bytes()?)?, unlike(self.config)?);
        for (options, config) in [(other.clone(), self.config), (other.config(config), config)] {
            let log = empty.open(&options)?;
            let got = (log.summary_name(), log.config());
            agree(Class::Invariant, "an empty log's options", got, ("other", config))?;
        }
        Ok(())
    }
}
