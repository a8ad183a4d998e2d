//! From the stored form to instants. Nothing in it is trusted: each instant is checked as it is
//! built, in time that follows its records.

use super::{Content, FORMAT, Instant, Row, Saved, Stored, StoredBranch};
use crate::ageing::Slot;
use crate::branch::Branch;
use crate::edit_list::EditList;
use crate::live::{Live, Pool};
use crate::record::{Entry, Refs, Stamp};
use crate::tail::Tail;
use crate::{Config, Epoch, Handle, Policy, Snapshot};
use serde::{Deserialize, Deserializer, de};
use std::collections::BTreeSet;

type Result<T, E = String> = std::result::Result<T, E>;
type Owned<P, S> = Instant<P, S, Vec<Handle>>;

fn require(holds: bool, otherwise: &str) -> Result<()> {
    if holds { Ok(()) } else { Err(otherwise.into()) }
}

impl<'de, P: Deserialize<'de>, S: Deserialize<'de> + Clone> Deserialize<'de> for Saved<P, S> {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        let invalid = |why| de::Error::custom(format_args!("the saved log is invalid: {why}"));
        load(Stored::deserialize(deserializer)?).map_err(invalid)
    }
}

fn load<P, S: Clone>(stored: Stored<Owned<P, S>>) -> Result<Saved<P, S>> {
    if stored.format != FORMAT {
        return Err(format!("it has format {}, and this build reads {FORMAT}", stored.format));
    }
    let branches = branches(&stored.branches)?;
    let (mut builder, mut loaded) = (Builder::new(Config::default()), Vec::new());
    for (instant, number) in stored.instants.into_iter().zip(1..) {
        let place = instant.place;
        let built = builder.build(&branches, instant);
        loaded.push((place, built.map_err(|why| format!("in instant {number}, {why}"))?));
    }
    loaded.sort_by_key(|(place, _)| *place);
    let places = loaded.iter().map(|(place, _)| *place);
    require(places.eq(0..loaded.len()), "an instant is missing or repeated")?;
    let mut snapshots = loaded.into_iter().map(|(_, snapshot)| snapshot);
    Ok(Saved {
        present: snapshots.next().ok_or("it has no instant")?,
        retained: snapshots.collect(),
    })
}

fn branches(stored: &[StoredBranch]) -> Result<Vec<Branch>> {
    let mut branches: Vec<Branch> = Vec::new();
    for branch in stored {
        branches.push(match *branch {
            StoredBranch::Root { capacity, block, mend } => {
                let config = Config::new(capacity, block).map_err(|why| why.to_string())?;
                Branch::root(config.with_policy(if mend { Policy::Mend } else { Policy::Paper }))
            }
            StoredBranch::Child { parent, at } => {
                let parent = branches.get(parent).ok_or("a branch comes before its parent")?;
                require(start(parent) <= at, "a branch starts before its parent")?;
                parent.child(at)
            }
        });
    }
    Ok(branches)
}

fn start(branch: &Branch) -> Epoch {
    branch.parent().map_or(Epoch(0), |(_, at)| at)
}

/// The last instant built, which becomes the next. It keeps all its live records in the index.
struct Builder<P, S> {
    now: Snapshot<P, S>,
    live: BTreeSet<Handle>,
    free: Vec<Slot>,
}

impl<P, S: Clone> Builder<P, S> {
    fn new(config: Config) -> Self {
        Self { now: Snapshot::empty(config), live: BTreeSet::new(), free: Vec::new() }
    }

    fn build(&mut self, branches: &[Branch], instant: Owned<P, S>) -> Result<Snapshot<P, S>> {
        let Instant { epoch, handles, folded, splices, demotions, records, .. } = instant;
        let branch = branches.get(instant.branch).ok_or("the branch does not exist")?;
        let config = branch.config();
        if Branch::common((branch, epoch), (&self.now.branch, self.now.stats.epoch)).is_none() {
            *self = Self::new(config);
        }
        let counts = [handles, folded, splices, start(branch).0];
        require(counts.iter().all(|&count| count <= epoch.0), "a count is past the epoch")?;
        records.iter().try_for_each(|row| check(row, handles, epoch))?;
        require(records.is_sorted_by(|a, b| a.handle < b.handle), "the records are out of order")?;
        self.vacate(&records, handles)?;
        self.now.stats.splices = 0;
        self.fill(records);

        let waiting = self.now.stats.live.saturating_sub(config.capacity());
        require((waiting..config.block()).contains(&demotions), "too many records are live")?;
        let now = &mut self.now;
        let is_past = |&handle: &Handle| now.live(handle).is_some_and(|live| live.written > epoch);
        require(
            epoch >= now.stats.epoch || !self.live.iter().any(is_past),
            "a record is from a later epoch",
        )?;
        (now.branch, now.demotions) = (branch.clone(), demotions);
        now.tail = Tail::new(config, handles);
        (now.stats.epoch, now.stats.handles) = (epoch, handles);
        (now.stats.folded, now.stats.splices) = (folded, splices);
        Ok(now.clone())
    }

    /// Removes the records that `rows` replace, and those past `handles`. Fails unless the rows
    /// fill every place that is then vacant.
    fn vacate(&mut self, rows: &[Row<P, S, Vec<Handle>>], handles: u64) -> Result<()> {
        let before = |key: u64| rows.partition_point(|row| row.handle.key() < key) as u64;
        let are_filled = |first: u64, end: u64| {
            let end = end.min(handles);
            require(
                first >= end || before(end) - before(first) == end - first,
                "a record is missing",
            )
        };
        let old = self.now.stats.handles;
        are_filled(old, handles)?;
        for key in rows.iter().map(|row| row.handle.key()).chain(handles..old) {
            let now = &mut self.now;
            if let Some((slot, cost)) = now.live(Handle(key + 1)).map(|live| (live.slot, live.cost))
            {
                self.live.remove(&Handle(key + 1));
                self.free.push(slot);
                now.stats.live -= 1;
                now.stats.working_set -= u64::from(cost);
            }
            let vacant = now.index.vacate(key, &mut now.stats);
            are_filled(vacant.start, vacant.end)?;
        }
        Ok(())
    }

    fn fill(&mut self, rows: Vec<Row<P, S, Vec<Handle>>>) {
        let (mut first, mut run) = (0, Vec::new());
        for Row { handle, version, cost, refs, body } in rows {
            let (key, refs) = (handle.key(), Refs::new(&refs));
            if !matches!(body, Content::Folded(true, _)) || key != first + run.len() as u64 {
                self.fold(first, &mut run);
                first = key;
            }
            match body {
                Content::Folded(_, summary) => {
                    run.push(Entry { stamp: Stamp { version, cost }, refs, summary });
                }
                Content::Live(written, payload) => {
                    let slot = self.free.pop().unwrap_or(self.live.len() as Slot + 1);
                    self.add_live(handle, Live { written, version, cost, slot, refs, payload });
                }
            }
        }
        self.fold(first, &mut run);
    }

    fn fold(&mut self, first: u64, run: &mut Vec<Entry<S>>) {
        if !run.is_empty() {
            self.now.index.insert_folded(first, run.drain(..), &mut self.now.stats);
        }
    }

    fn add_live(&mut self, handle: Handle, live: Live<P>) {
        let now = &mut self.now;
        now.stats.live += 1;
        now.stats.working_set += u64::from(live.cost);
        now.index.insert(handle.key(), Pool::new().alloc(live));
        self.live.insert(handle);
        if !now.edits.push(handle) {
            now.edits = EditList::new(&Vec::from_iter(self.live.iter().copied()), self.live.len());
        }
    }
}

fn check<P, S>(row: &Row<P, S, Vec<Handle>>, handles: u64, epoch: Epoch) -> Result<()> {
    let written = if let Content::Live(written, _) = row.body { written } else { epoch };
    let why = if !(1..=handles).contains(&row.handle.0) {
        "does not exist"
    } else if row.cost == 0 {
        "costs nothing"
    } else if !row.refs.iter().all(|target| (Handle(1)..row.handle).contains(target)) {
        "refers to no earlier record"
    } else if written > epoch || row.version.0 > epoch.0 {
        "is from a later epoch"
    } else {
        return Ok(());
    };
    Err(format!("handle {} {why}", row.handle))
}
