//! Watches one history go by, and makes a profile of it.

use super::cohort::Course;
use super::profile::{CLOCK_COST, Profile};
use super::target::Target;
use cascade_oracle::{
    Checker, Design, Effect, Exchange, Form, History, Op, Reply, Settings, Situations,
};

pub(crate) struct Profiler {
    /// The name that its figures go under.
    design: String,
    settings: Settings,
    edit_rate: Option<f64>,
    /// Whether the requests that it is shown are to be timed.
    pub(crate) timed: bool,
    /// Whether a campaign may hold other designs too, from which its times are to be kept apart.
    is_form: bool,
    course: Course,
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
        let (course, profile) = Default::default();
        let (design, settings) = (design.into(), history.settings);
        Self { design, settings, edit_rate, timed, is_form: false, course, profile }
    }

    /// For a campaign's target. A built-in one may run in step with a twin or an exact model, whose
    /// time would count as its own. So its times come from a run of the bare design, made here.
    pub(crate) fn of(
        target: &Target,
        history: &History,
        timed: bool,
        stop: &dyn Fn() -> bool,
    ) -> Self {
        let name = target.name();
        let mut profiler = Self::new(name, history, None, timed);
        if target.args().is_none() || target.is_command() {
            return profiler;
        }
        profiler.is_form = Form::named(name).is_some();
        if let Some(design) = target.design().filter(|_| timed) {
            let mut situations = Situations::new(history.settings);
            let mut watcher = |exchange: Exchange<'_>| {
                let effect = match exchange.audit {
                    true => situations.peek(exchange.op),
                    false => situations.observe(exchange.op),
                };
                profiler.note_time(&exchange, effect);
            };
            let checker = Checker::new().timed(true).stop_when(stop).watch(&mut watcher);
            checker.run(&mut *design.build(), history);
        }
        profiler.timed &= !profiler.is_form && target.design().is_none();
        // A form is named after the design whose index it has.
        let designs = Design::all().iter().map(Design::name);
        let own = designs.filter(|design| name.starts_with(design)).max_by_key(|name| name.len());
        Self { design: own.unwrap_or(name).into(), ..profiler }
    }

    /// Takes in the exchange at position `step` of its history, counted from 1.
    pub(crate) fn note(&mut self, step: u64, exchange: &Exchange<'_>, effect: Effect) {
        match exchange.reply {
            Some(Reply::Stats(stats)) => {
                self.profile.note_reading(stats, (!exchange.audit).then_some(step));
                self.course.note_reading(*stats, exchange.audit);
            }
            Some(_) => self.course.note_served(exchange.op),
            None => {}
        }
        self.note_time(exchange, effect);
    }

    /// The audit counts too: a replayed history may have no ranges of its own.
    fn note_time(&mut self, exchange: &Exchange<'_>, effect: Effect) {
        let (Some(took), Some(_)) = (exchange.took, exchange.reply) else { return };
        let kind = match exchange.op {
            Op::Append { .. } | Op::Supersede { .. } if effect.folded => "folding write",
            Op::Resolve { .. } if effect.cold => "cold resolve",
            Op::Resolve { .. } => "hot resolve",
            Op::Stats | Op::Fault(_) | Op::Recover(_) => return,
            op => op.name(),
        };
        self.profile.note_time(kind, (took.as_nanos() as u64).saturating_sub(*CLOCK_COST).max(1));
    }

    /// `runs` are the lengths of the runs at the end, if the subject tells them.
    pub(crate) fn finish(self, runs: &[u64]) -> Profile {
        let mut profile = self.profile;
        runs.iter().for_each(|&length| profile.run_lengths.record(length, 1));
        profile.cohorts.extend(self.course.finish(
            &self.design,
            self.settings,
            self.edit_rate,
            runs,
        ));
        if self.is_form {
            profile.credit_times_to(&self.design);
        }
        profile
    }
}
