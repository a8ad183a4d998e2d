//! Payloads and summaries of both sorts that the log tells apart: plain data, and values that own
//! heap memory. The latter are counted, so that one kept too long or dropped twice shows.

use super::ledger::Counts;
use crate::Body;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::cell::RefCell;
use std::sync::{Arc, Weak};

/// Counts the [`Owned`] values of one log: each holds one weak reference to it.
#[derive(Clone)]
pub(super) struct DropCounter(Arc<Counted>);

pub(super) struct Counted {
    payloads: bool,
    summaries: bool,
}

thread_local! {
    static LOADING: RefCell<Weak<Counted>> = RefCell::default();
}

impl DropCounter {
    pub(super) fn new<P: Stored, S: Stored>() -> Self {
        Self(Arc::new(Counted { payloads: P::OWNS, summaries: S::OWNS }))
    }

    /// Runs `load`, and counts the values that it deserialises.
    pub(super) fn counting<T>(&self, load: impl FnOnce() -> T) -> T {
        LOADING.set(Arc::downgrade(&self.0));
        let loaded = load();
        LOADING.take();
        loaded
    }

    pub(super) fn alive(&self) -> u64 {
        Arc::weak_count(&self.0) as u64
    }

    /// How many a log holds when no snapshot does.
    pub(super) fn needed(&self, counts: &Counts) -> u64 {
        u64::from(self.0.payloads) * counts.live
            + u64::from(self.0.summaries) * (counts.handles - counts.live)
    }
}

/// A type of payload or summary.
pub(super) trait Stored:
    Clone + PartialEq + Serialize + DeserializeOwned + Send + Sync + 'static
{
    /// Whether it is counted, and can hold text.
    const OWNS: bool = false;

    fn new(body: Body, drop_counter: &DropCounter) -> Self;

    fn body(&self) -> Body;
}

#[derive(Clone)]
pub(super) struct Owned {
    body: Body,
    _counted: Weak<Counted>,
}

impl PartialEq for Owned {
    fn eq(&self, other: &Self) -> bool {
        self.body == other.body
    }
}

impl Serialize for Owned {
    fn serialize<W: Serializer>(&self, serializer: W) -> Result<W::Ok, W::Error> {
        match &self.body {
            Body::Payload(text) => Ok::<&str, u32>(text).serialize(serializer),
            Body::Summary(summary) => Err::<&str, u32>(*summary).serialize(serializer),
        }
    }
}

impl<'de> Deserialize<'de> for Owned {
    fn deserialize<R: Deserializer<'de>>(deserializer: R) -> Result<Self, R::Error> {
        let stored = Result::<String, u32>::deserialize(deserializer)?;
        let body = stored.map_or_else(Body::Summary, |text| Body::Payload(text.into()));
        Ok(Self { body, _counted: LOADING.with_borrow(Weak::clone) })
    }
}

impl Stored for Owned {
    const OWNS: bool = true;

    fn new(body: Body, drop_counter: &DropCounter) -> Self {
        Self { body, _counted: Arc::downgrade(&drop_counter.0) }
    }

    fn body(&self) -> Body {
        self.body.clone()
    }
}

/// The checksum of the text.
impl Stored for u32 {
    fn new(body: Body, _: &DropCounter) -> Self {
        match body {
            Body::Payload(text) => text.summary(),
            Body::Summary(summary) => summary,
        }
    }

    fn body(&self) -> Body {
        Body::Summary(*self)
    }
}

/// The checksum in two parts, so that losing either half of the word shows.
impl Stored for u64 {
    fn new(body: Body, drop_counter: &DropCounter) -> Self {
        let summary = u32::new(body, drop_counter);
        let mask = summary.rotate_left(11) | 1;
        Self::from(mask) << 32 | Self::from(summary ^ mask)
    }

    fn body(&self) -> Body {
        Body::Summary((self >> 32) as u32 ^ *self as u32)
    }
}
