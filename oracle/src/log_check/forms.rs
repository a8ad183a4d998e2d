//! Every form in which the log ships, each held to the exact model.

use super::compare::agree;
use super::disk::on_disk;
use super::driver::OpenLog;
use super::drop_counter::Owned;
use super::judge::Exact;
use super::ledger::Ledger;
use super::log_form::Open;
use super::memory::{lossless, summarised};
use crate::subject::driver::{Driver, Extras};
use crate::{Class, Features, Footprint, Op, Reply, Result, Settings};
use cascade_log::Policy::{self, Mend, Paper};
use std::cell::RefCell;
use std::ops::Range;
use std::rc::Rc;

/// One form of the Cascade Log: a policy or tier, and a sort of payload and summary.
///
/// `cascade verify` checks them all. Beyond what any [`Subject`](crate::Subject) must do, a form must agree with a
/// model of its own on costs, references, ageing, statistics, runs, windows, every use of a range,
/// publication and what it drops.
///
/// ```
/// use cascade_oracle::{Form, History, Op, Settings, check};
///
/// let history = History::new(Settings::new(1, 1), ["a", "b", "c"].map(Op::append).to_vec());
/// let form = Form::named("cascade-paper-lossless").unwrap();
/// assert!(check(&mut *form.build(), &history).is_clean());
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Form {
    name: &'static str,
    about: &'static str,
    policy: Policy,
    open: Open,
    seeds: [u64; 2],
    readers: Option<usize>,
}

type Seeds = [u64; 2];
type Text = &'static str;

const fn form(name: Text, policy: Policy, open: Open, seeds: Seeds, about: Text) -> Form {
    Form { name, about, policy, open, seeds, readers: None }
}

/// A form whose subject is the [`Publisher`](crate::Publisher) of that name.
const fn threaded(name: Text, policy: Policy, open: Open, seeds: Seeds, about: Text) -> Form {
    Form { readers: Some(2), ..form(name, policy, open, seeds, about) }
}

/// No two forms that share most of their code share their seeds, so more histories are tried.
#[rustfmt::skip]
const FORMS: &[Form] = &[
    form("cascade", Mend, summarised::<Owned, u32>, [0, 64], "Mending; heap payloads, plain summaries"),
    form("cascade-lossless", Mend, lossless::<Owned>, [64, 96], "Mending; heap payloads, kept whole"),
    form("cascade-plain", Mend, lossless::<u64>, [96, 128], "Mending; plain payloads, kept whole"),
    form("cascade-boxed", Mend, summarised::<u32, Owned>, [136, 152], "Mending; plain payloads, heap summaries"),
    form("cascade-paper", Paper, summarised::<Owned, u32>, [0, 32], "The paper's policy; heap payloads, plain summaries"),
    form("cascade-paper-lossless", Paper, lossless::<Owned>, [32, 64], "The paper's policy; heap payloads, kept whole"),
    form("cascade-paper-plain", Paper, lossless::<u64>, [152, 176], "The paper's policy; plain payloads, kept whole"),
    form("cascade-paper-boxed", Paper, summarised::<u32, Owned>, [176, 192], "The paper's policy; plain payloads, heap summaries"),
    form("disk", Mend, on_disk::<false, false>, [0, 16], "The disk tier on a device in memory, summarised"),
    form("disk-lossless", Mend, on_disk::<true, false>, [24, 39], "The disk tier on a device in memory, lossless"),
    form("disk-file", Mend, on_disk::<false, true>, [40, 42], "The disk tier in a temporary file, summarised"),
    threaded("cascade", Mend, summarised::<Owned, u32>, [0, 4], "Mending, with threads that read what is published"),
    threaded("cascade-paper", Paper, summarised::<Owned, u32>, [4, 8], "The paper's policy, with threads that read what is published"),
    threaded("disk", Mend, on_disk::<false, false>, [16, 19], "The disk tier, with threads that read its snapshots"),
];

impl Form {
    /// Every form.
    pub fn all() -> &'static [Self] {
        FORMS
    }

    /// The form with this name and no reader threads.
    pub fn named(name: &str) -> Option<Self> {
        FORMS.iter().find(|form| form.name == name).copied()
    }

    /// Its name as a subject. A form with [`readers`](Self::readers) shares it with one without.
    pub fn name(&self) -> &'static str {
        self.name
    }

    /// One line on what it is.
    pub fn about(&self) -> &'static str {
        self.about
    }

    /// How many threads read while it writes, if any do.
    pub fn readers(&self) -> Option<usize> {
        self.readers
    }

    /// Its share of the default campaign.
    pub fn seeds(&self) -> Range<u64> {
        self.seeds[0]..self.seeds[1]
    }

    /// The log in this form, which the checker holds to its exact model. That takes this very
    /// subject: wrapped in another, or served, it is held only to the plain model.
    pub fn build(&self) -> Box<dyn crate::Subject> {
        Box::new(FormDriver::new(self.policy, self.open))
    }
}

/// Opens one log after another, and shares each with its judge.
pub(super) struct FormDriver {
    policy: Policy,
    open: Open,
    log: Option<(Rc<RefCell<OpenLog>>, Settings)>,
}

impl FormDriver {
    pub(super) fn new(policy: Policy, open: Open) -> Self {
        Self { policy, open, log: None }
    }

    fn start(&mut self, settings: Settings) -> Result<Features> {
        self.log = None;
        let store = (self.open)(settings.config()?.with_policy(self.policy))?;
        let (config, given) = (store.config(), (settings.capacity, settings.block, self.policy));
        let got = (config.capacity(), config.block(), config.policy());
        agree(Class::Invariant, "the settings", got, given)?;
        let mut features = Features::all();
        features.set(Features::REOPEN, store.can_reopen());
        features.set(Features::MEND, self.policy == Policy::Mend);
        self.log = Some((Rc::new(RefCell::new(OpenLog::new(store))), settings));
        Ok(features)
    }
}

impl Driver for FormDriver {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        match (op, &self.log) {
            (&Op::Open(settings), _) => self.start(settings).map(Reply::Features),
            (_, Some((log, _))) => log.borrow_mut().apply(op),
            (_, None) => self.start(Settings::default()).and_then(|_| self.apply(op)),
        }
    }

    fn check(&mut self) -> Result<()> {
        // The judge has had the log check itself, if there is a judge to share it with.
        let unjudged = self.log.iter().filter(|(log, _)| Rc::strong_count(log) == 1);
        unjudged.into_iter().try_for_each(|(log, _)| log.borrow().store.view().check())
    }

    fn footprint(&self) -> Option<Footprint> {
        let log = self.log.as_ref()?.0.borrow();
        let view = log.store.is_open().then(|| log.store.view())?;
        let runs = view.runs().into_iter().flatten().map(|(first, last)| last - first + 1);
        Some(Footprint {
            runs: runs.collect(),
            ..Footprint::from(crate::Stats::from(view.stats()))
        })
    }

    fn extras(&mut self) -> Extras {
        let judge = self.log.as_ref().map(|(log, settings)| {
            let ledger = Ledger::new(*settings, self.policy, log.borrow().store.keeps_text());
            Box::new(Exact::new(Rc::clone(log), self.open, ledger)) as _
        });
        Extras { judge, ..Extras::default() }
    }
}
