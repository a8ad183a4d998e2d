//! The judges of one run, in the order in which they read a call, and the findings that they make.

use super::answers::Answers;
use super::clients::Clients;
use super::durability::Durability;
use super::integrity::Integrity;
use super::mismatch::Mismatch;
use super::readers::Readers;
use super::{Context, Judge, Requests, Then};
use crate::history::call::{Call, Source};
use crate::util::panics;
use crate::{Class, Damage, Error, Finding, Op, Result, Strike};
use std::ops::ControlFlow::{self, Break, Continue};

pub(crate) struct Panel<'a> {
    judges: Vec<Box<dyn Judge>>,
    pub(crate) context: Context,
    /// The last fault, until the store has recovered from it.
    pub(crate) strike: Option<Strike>,
    /// Ends the run at the first finding that it accepts.
    until: Option<&'a dyn Fn(&Finding) -> bool>,
}

impl<'a> Panel<'a> {
    pub(crate) fn new(
        has_faults: bool,
        has_clients: bool,
        until: Option<&'a dyn Fn(&Finding) -> bool>,
    ) -> Self {
        let judges: Vec<Box<dyn Judge>> = match (has_clients, has_faults) {
            (true, _) => vec![Box::<Clients>::default()],
            (_, true) => vec![Box::<Durability>::default(), Box::new(Answers)],
            _ => vec![Box::new(Answers)],
        };
        Self { judges, context: Context::default(), strike: None, until }
    }

    /// Adds the judge for a store that checks itself, ahead of those that know nothing of that.
    pub(crate) fn add_integrity(&mut self) {
        self.judges.insert(0, Box::new(Integrity));
    }

    /// Adds the judges that an open subject turns out to need.
    pub(crate) fn add(&mut self, own: Option<Box<dyn Judge>>, has_readers: bool) {
        self.judges
            .extend(has_readers.then(|| Box::<Readers>::default() as _).into_iter().chain(own));
    }

    /// Has `call` judged. Returns what is wrong with it, and whether the run goes on.
    #[inline]
    pub(crate) fn read(&mut self, call: &Call<'_>) -> (Option<Class>, ControlFlow<()>) {
        let (judges, context) = (&mut self.judges, &mut self.context);
        // A judge may make calls of its own into the log, and so meet a panic.
        let ruling = panics::catch(|| {
            let mut rulings = judges.iter_mut().map(|judge| judge.read(call, context));
            rulings.find(|ruling| !matches!(ruling, Ok(Then::NextJudge)))
        });
        let wrong = match ruling {
            Ok(Some(Ok(Then::Stop))) => return (None, Break(())),
            Ok(Some(Ok(_)) | None) => return (None, Continue(())),
            Ok(Some(Err(wrong))) => wrong,
            Err(panic) => Mismatch::error(&panic),
        };
        let class = Some(wrong.class);
        match call.source {
            Source::Recovery(recovery) => {
                (class, self.add_finding(wrong, call.step, &Op::Recover(recovery)))
            }
            _ => (class, self.add_finding(wrong, call.step, &call.request)),
        }
    }

    pub(crate) fn note_damage(&mut self, damage: &Damage) {
        self.judges.iter_mut().for_each(|judge| judge.note_damage(damage, &mut self.context));
    }

    pub(crate) fn can_judge(&self, op: &Op) -> bool {
        self.judges.iter().all(|judge| judge.can_judge(op))
    }

    pub(crate) fn requests(&mut self, source: Source, step: usize) -> Requests {
        let wanted = |judge: &dyn Judge| judge.requests(source, step, &mut self.context);
        Box::new(
            Vec::from_iter(self.judges.iter().map(|one| &**one).filter_map(wanted))
                .into_iter()
                .flatten(),
        )
    }

    /// Ends the record after so many operations, and then has the subject `check` itself.
    pub(crate) fn finish(
        &mut self,
        after: usize,
        check: impl FnOnce() -> Result<()>,
    ) -> ControlFlow<()> {
        let ruling = panics::catch(|| {
            self.judges.iter_mut().try_for_each(|judge| judge.finish(&mut self.context))?;
            check().map_err(|why| Mismatch::error(&Error::of(Class::Invariant, why)))
        });
        let ruling = ruling.unwrap_or_else(|panic| Err(Mismatch::error(&panic)));
        ruling.map_or_else(|wrong| self.add_finding(wrong.fatal(), after, &Op::Stats), Continue)
    }

    /// Counts a mismatch, and puts it into words if it is the first of its kind.
    fn add_finding(
        &mut self,
        mut wrong: Mismatch<'_>,
        after: usize,
        request: &Op,
    ) -> ControlFlow<()> {
        let (Context { model, verdict }, mut ends) = (&mut self.context, wrong.is_fatal);
        let (next, kind) = (wrong.take_next(), wrong.kind(request));
        verdict.anomalies.count(wrong.class);
        if verdict.findings.iter().all(|known| known.kind() != kind) {
            let (terms, is_timed) = ((verdict.features, verdict.limits), verdict.is_timed);
            // What was read before a fault is not that fault's doing.
            let strike = self.strike.filter(|_| !wrong.class.is_of_order());
            let (options, bare) =
                (verdict.options.clone(), wrong.into_finding(model, after, request));
            let finding = Finding { terms, strike, is_timed, options, ..bare };
            ends |= self.until.is_some_and(|wanted| wanted(&finding));
            verdict.findings.push(finding);
        }
        ends |= next.is_some_and(|next| self.add_finding(next, after, request).is_break());
        if ends { Break(()) } else { Continue(()) }
    }
}
