//! A design grown by the paper's workload with no checker beside it, to be sized or timed.

use super::{Reading, trial};
use crate::generate::handles::paper;
pub(super) use crate::generate::handles::paper::EDIT_RATE;
use crate::generate::random::Rng;
use cascade_log::{Config, Handle, Log};
use cascade_oracle::{Design, Footprint, Op, Payload, Settings, Subject, Treap};

const VALID: &str = "a built-in design takes every valid request";

/// The edit rate of the paper's figures of footprint and index size.
pub(super) const LIGHT_EDITS: f64 = 0.15;

/// The handle to supersede, or `None` to append, and the cost.
pub(super) type Write = (Option<u64>, u32);

/// The paper's writes without their references, which only windows read. It never ends.
pub(super) fn bare_writes(seed: u64, edit_rate: f64) -> impl Iterator<Item = Write> {
    let (mut rng, mut handles) = (Rng::new("study, bare", seed), 0);
    std::iter::repeat_with(move || {
        let target = paper::edit_target(&mut rng, handles, edit_rate);
        handles += u64::from(target.is_none());
        (target, paper::cost(&mut rng))
    })
}

pub(super) struct GrownLog {
    pub(super) subject: Box<dyn Subject>,
    pub(super) handles: u64,
    /// What the next write stores. Unless the caller changes it, all records share one allocation.
    pub(super) payload: Payload,
}

impl GrownLog {
    /// The design of that name, or the one that a series of that name is a variant of.
    pub(super) fn of(series: &str) -> Self {
        let design = series.split(',').next().and_then(Design::named);
        Self::new(design.expect("the study names only built-in designs").build())
    }

    /// An empty log with the paper's capacity and block size.
    pub(super) fn new(mut subject: Box<dyn Subject>) -> Self {
        subject.open(Settings::default()).expect(VALID);
        Self { subject, handles: 0, payload: "record".into() }
    }

    pub(super) fn write(&mut self, (target, cost): Write) {
        match target {
            Some(handle) => _ = self.subject.supersede(handle, &self.payload, cost).expect(VALID),
            None => self.handles = self.subject.append(&self.payload, cost, &[]).expect(VALID),
        }
    }

    pub(super) fn grow_to(&mut self, handles: u64, writes: &mut impl Iterator<Item = Write>) {
        while self.handles < handles
            && let Some(write) = writes.next()
        {
            self.write(write);
        }
    }

    pub(super) fn footprint(&self) -> Footprint {
        self.subject.footprint().expect("every design in memory has a footprint")
    }
}

/// Grows a log of each design through `sizes` in turn, and measures it at each size.
pub(super) fn growth<const N: usize>(
    designs: &[&'static str],
    sizes: &[u64],
    seed: u64,
    edit_rate: f64,
    measure: fn(&mut GrownLog) -> [f64; N],
) -> Vec<Reading<N>> {
    let mut readings = Vec::new();
    for &design in designs {
        let (mut log, mut writes) = (GrownLog::of(design), bare_writes(seed, edit_rate));
        for &handles in sizes {
            log.grow_to(handles, &mut writes);
            readings.push((design, handles as f64, measure(&mut log)));
        }
    }
    readings
}

/// The paper's own structure as a concrete type, to measure its height and its shared nodes.
pub(super) fn treap(settings: Settings, coalesce: bool) -> Treap<()> {
    Treap::new(settings, coalesce, |()| ())
}

pub(super) fn write_treap(treap: &mut Treap<()>, (target, cost): Write) {
    match target {
        Some(handle) => _ = treap.supersede(handle, (), cost),
        None => _ = treap.append((), cost),
    }
}

pub(super) fn write_log<P, S: Clone>(log: &mut Log<P, S>, (target, cost): Write, payload: P) {
    match target {
        Some(handle) => _ = log.supersede(Handle(handle), payload, cost).expect(VALID),
        None => _ = log.append(payload, cost, &[]).expect(VALID),
    }
}

/// A log of `handles` records with the workload's references.
pub(super) fn graph(seed: u64, handles: u64) -> Log<()> {
    let mut log = Log::lossless(Config::default());
    for op in trial::writes(seed, EDIT_RATE) {
        match op {
            _ if log.stats().handles == handles => break,
            Op::Append { cost, refs, .. } => {
                let refs: Vec<_> = refs.into_iter().map(Handle).collect();
                log.append((), cost, &refs).expect(VALID);
            }
            Op::Supersede { handle, cost, .. } => write_log(&mut log, (Some(handle), cost), ()),
            _ => {}
        }
    }
    log
}
