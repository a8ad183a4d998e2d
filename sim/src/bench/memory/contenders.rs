//! The structures that each part of the benchmark compares.

use super::payload::Payload;
use super::peers::Row;
use super::store::{Structure, Timed};
use cascade_log::{Config, Log, Policy};
use cascade_oracle::{Settings, Treap};
use std::collections::BTreeMap;
use std::hint::black_box;
use std::sync::Arc;

pub(super) struct Contender {
    pub(super) name: &'static str,
    build: fn() -> Box<dyn Timed>,
}

impl Contender {
    fn of<S: Structure + Default + 'static>(name: &'static str) -> Self {
        Self { name, build: || Box::<S>::default() }
    }

    fn cascade<P: Payload>() -> Self {
        Self { name: "cascade", build: || Box::new(Log::<P>::lossless(Config::default())) }
    }

    /// An empty store. glibc merges small freed blocks only at the next large request, which would
    /// charge the last store's millions of frees to this one's writes, so one is made first.
    pub(super) fn fresh(&self) -> Box<dyn Timed> {
        drop(black_box(Vec::<u8>::with_capacity(100_000)));
        (self.build)()
    }
}

/// Every structure, holding 8-byte payloads.
pub(super) fn structures() -> Vec<Contender> {
    let paper =
        || Box::new(Log::<u64>::lossless(Config::default().with_policy(Policy::Paper))) as _;
    let treap = || Box::new(Treap::new(Settings::default(), true, u64::clone)) as _;
    vec![
        Contender::cascade::<u64>(),
        Contender { name: "cascade-paper", build: paper },
        Contender { name: "treap", build: treap },
        Contender::of::<Vec<Row<u64>>>("vec"),
        Contender::of::<BTreeMap<u64, Row<u64>>>("btreemap"),
        #[cfg(feature = "peers")]
        Contender::of::<hashbrown::HashMap<u64, Row<u64>>>("hashbrown"),
        #[cfg(feature = "peers")]
        Contender::of::<imbl::OrdMap<u64, Row<u64>>>("imbl-ordmap"),
        #[cfg(feature = "peers")]
        Contender::of::<imbl::Vector<Row<u64>>>("imbl-vector"),
        #[cfg(feature = "peers")]
        Contender::of::<rpds::RedBlackTreeMap<u64, Row<u64>>>("rpds"),
    ]
}

/// For each payload, the label of its cases, and the log with its strongest peers.
pub(super) fn by_payload() -> [(&'static str, Vec<Contender>); 3] {
    fn holding<P: Payload>() -> Vec<Contender> {
        vec![
            Contender::cascade::<P>(),
            Contender::of::<Vec<Row<P>>>("vec"),
            #[cfg(feature = "peers")]
            Contender::of::<hashbrown::HashMap<u64, Row<P>>>("hashbrown"),
            #[cfg(feature = "peers")]
            Contender::of::<imbl::OrdMap<u64, Row<P>>>("imbl-ordmap"),
            #[cfg(feature = "peers")]
            Contender::of::<imbl::Vector<Row<P>>>("imbl-vector"),
        ]
    }
    [
        ("@u64", holding::<u64>()),
        ("@String", holding::<String>()),
        ("@Arc<str>", holding::<Arc<str>>()),
    ]
}
