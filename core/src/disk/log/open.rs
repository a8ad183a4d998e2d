//! Recovers a log from its file, or creates one. Nothing is written to an existing file until it
//! has passed every check.

use super::Log;
use super::commit::{Access, Buffer};
use super::updates::Updates;
use crate::Epoch;
use crate::ageing::Ageing;
use crate::disk::device::Device;
use crate::disk::era::Era;
use crate::disk::file::{CheckpointState, File, FileKind, identify};
use crate::disk::header::Header;
use crate::disk::live::{LiveScan, weight};
use crate::disk::overlay::Overlay;
use crate::disk::pages::Pages;
use crate::disk::{Error, Options, Result, Snapshot, format1};
use crate::error::ensure;
use std::sync::{Arc, Weak};

impl Log {
    pub(in crate::disk) fn open(device: Arc<Device>, options: &Options) -> Result<Self> {
        let kind = identify(&device)?;
        let migrating = matches!(kind, FileKind::Migrating(_));
        let mut log = match kind {
            FileKind::Empty if options.read_only => return Err(Error::Foreign),
            FileKind::Empty => {
                let header =
                    Header::new(options.config.unwrap_or_default(), options.summary.clone());
                let state = CheckpointState { header, newest: Vec::new() };
                let file = File::create(&device, options.cache, &state)?;
                let pages = Pages::Tree(file.tree());
                Self::resume(state.header, LiveScan::new(0), pages, Some(file), options)?
            }
            FileKind::Format1 => {
                let (header, live, digests) = format1::open(device, options.verify)?;
                Self::resume(header, live, Pages::Format1(Arc::new(digests)), None, options)?
            }
            FileKind::Migrating(label) | FileKind::Format2(label) => {
                let (file, header, live, updates) = File::open(device, label, options.cache)?;
                let pages = Pages::Tree(file.tree());
                let mut log = Self::resume(header, live, pages, Some(file), options)?;
                log.replay(&updates)?;
                log
            }
        };
        if options.verify {
            log.now.pages.measure()?;
            log.file.iter().try_for_each(File::audit)?;
        }
        if !options.read_only {
            log.become_writer(migrating, options)?;
        }
        Ok(log)
    }

    /// The log that a checkpoint describes. It takes no writes yet.
    pub(super) fn resume(
        header: Header,
        live: LiveScan,
        pages: Pages,
        file: Option<File>,
        options: &Options,
    ) -> Result<Self> {
        let (mut ageing, mut overlay) = (Ageing::new(header.config), Overlay::new());
        let (stats, mut live_weight, mut costs) = (header.stats, 0, 0);
        for (record, order) in live.oldest_first().zip(0..) {
            ensure((1..=stats.handles).contains(&record.handle.0), "live records exist")?;
            overlay.set(&record, ageing.admit(record.handle), Epoch(order));
            live_weight += weight(&record.content);
            costs += u64::from(record.cost);
        }
        ageing.demotions = header.demotions;
        let log = Self {
            now: Snapshot {
                overlay,
                pages,
                stats,
                demotions: header.demotions,
                era: Era::first(header),
            },
            ageing,
            file,
            checkpointed: stats.epoch,
            committed: stats.epoch,
            published: Weak::new(),
            folded_early: false,
            updates: Updates::default(),
            live_weight,
            buffer: Buffer::default(),
            access: Access::ReadOnly,
            options: options.clone(),
            content: Vec::new(),
            block: Vec::new(),
            summaries: Vec::new(),
            costs: Vec::new(),
        };
        log.check_ageing()?;
        ensure(costs == stats.working_set, "the working set is exact")?;
        Ok(log)
    }

    /// Makes the log writable. Checks the options against the file, finishes any recovery or
    /// migration, and applies the options' settings if the log has no records.
    fn become_writer(&mut self, migrating: bool, options: &Options) -> Result<()> {
        let Header { config: stored, summary, .. } = self.now.header();
        let (config, is_empty) = (options.config.unwrap_or(stored), self.now.stats.handles == 0);
        if !is_empty && summary != options.summary {
            return Err(Error::OtherSummary { stored: summary, given: options.summary.clone() });
        }
        match &mut self.file {
            Some(file) if migrating => file.switch_to_format2()?,
            Some(file) if !file.is_confirmed() => file.persist_recovered()?,
            Some(_) => {}
            None => {
                let file = File::migrate(&self.now, options.cache)?;
                self.now.pages = Pages::Tree(self.file.insert(file).tree());
            }
        }
        if is_empty && (config != stored || summary != options.summary) {
            let header = Header::new(config, options.summary.clone());
            (self.now.stats, self.ageing) = (header.stats, Ageing::new(config));
            self.now.era = Era::first(header);
            self.checkpoint()?;
        }
        self.begin_commit();
        Ok(())
    }
}
