//! Watches one history go by, and makes a profile of it.

use super::target::Target;
use crate::profile::Profile;
use crate::profile::bucket::IndexTracker;
use crate::profile::standalone;
use cascade_oracle::{Effect, Exchange, Form, History, Reply, Settings};

pub(crate) struct Profiler {
    /// The name that its figures go under.
    design: String,
    settings: Settings,
    edit_rate: Option<f64>,
    /// Whether the requests that it is shown are to be timed.
    pub(crate) timed: bool,
    /// The index as the subject reports it, unless that has been measured apart.
    tracker: Option<IndexTracker>,
    profile: Profile,
}

impl Profiler {
    /// For a subject that does no work but its own, and a history written at `edit_rate`, if that
    /// was chosen.
    pub(crate) fn new(
        design: &str,
        history: &History,
        edit_rate: Option<f64>,
        timed: bool,
    ) -> Self {
        let (design, settings) = (design.into(), history.settings);
        let (tracker, profile) = (Some(IndexTracker::default()), Profile::default());
        Self { design, settings, edit_rate, timed, tracker, profile }
    }

    /// For a campaign's target. What a built-in one can show better by itself is measured here.
    /// `among_forms` says that it is one of all the log's forms, which are timed together.
    pub(crate) fn of(
        target: &Target,
        history: &History,
        timed: bool,
        among_forms: bool,
        stop: &dyn Fn() -> bool,
    ) -> Self {
        let mut profiler = Self::new(target.name(), history, None, timed);
        let is_built_in = target.args().is_some() && !target.is_command();
        // A form with reader threads has them after its name.
        let form = target.name().split(' ').next().and_then(Form::named).filter(|_| is_built_in);
        if let Some(design) = target.design().filter(|_| timed) {
            profiler.profile = match among_forms {
                true => standalone::times_side_by_side(history, stop),
                false => standalone::times(design, history, stop),
            };
        }
        if form.is_some() {
            profiler.profile.buckets = standalone::policies(history, stop);
            profiler.tracker = None;
        }
        let is_wrapped =
            target.design().is_some() || form.is_some_and(|form| form.name() == target.name());
        Self { timed: timed && !is_wrapped && !among_forms, ..profiler }
    }

    /// Takes in the exchange at position `step` of its history, counted from 1.
    pub(crate) fn note(&mut self, step: u64, exchange: &Exchange<'_>, effect: Effect) {
        if let Some(Reply::Stats(stats)) = exchange.reply {
            self.profile.note_reading(stats, (!exchange.audit).then_some(step));
        }
        match (&mut self.tracker, exchange.reply) {
            (Some(tracker), Some(Reply::Stats(stats))) => {
                tracker.note_reading(*stats, exchange.audit)
            }
            (Some(tracker), Some(_)) => _ = tracker.note_served(exchange.op),
            _ => {}
        }
        self.profile.note_time(exchange, effect);
    }

    /// `runs` are the lengths of the runs at the end, if the subject tells them.
    pub(crate) fn finish(self, runs: &[u64]) -> Profile {
        let Self { design, settings, edit_rate, tracker, mut profile, .. } = self;
        runs.iter().for_each(|&length| profile.run_lengths.record(length, 1));
        profile
            .buckets
            .extend(tracker.and_then(|all| all.finish(&design, settings, edit_rate, runs)));
        profile
    }
}
