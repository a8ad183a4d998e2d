//! One workload of a crash campaign: its own history, and then the crashes that branch off that.

use super::examples::Examples;
use super::runner::Runner;
use super::schedule::Schedule;
use super::totals::{Tally, Totals};
use super::trial::Trial;
use crate::crash::generate::Faults;
use crate::crash::recording::{Mode, Playback};
use crate::crash::windows::aim::{self, Aim};
use crate::crash::windows::watch::Moment;
use crate::crash::windows::{Phase, Place, Window};
use crate::generate::random::Rng;
use cascade_oracle::{Checker, Class, CrashCounts, FaultKind, History, Verdict};
use std::collections::BTreeMap;
use std::rc::Rc;

/// A workload with its campaign.
pub(super) struct Workload<'a> {
    pub(super) schedule: &'a Schedule,
    pub(super) faults: &'a Faults,
    pub(super) trial: &'a Trial<'a>,
    pub(super) fail_fast: bool,
    pub(super) stop: &'a dyn Fn() -> bool,
}

fn has_hung(verdict: &Verdict) -> bool {
    verdict.findings.iter().any(|finding| finding.class == Class::Hang)
}

impl Workload<'_> {
    /// As [`Totals::check`]. The verdict has the branches' findings too.
    pub(super) fn check(&self, runner: &mut Runner<'_>, history: &History) -> (Totals, Verdict) {
        let (Trial { workload, seed, points, .. }, plan) = (*self.trial, &self.schedule.plan);
        runner.prepare(Mode::Recording, None);
        let (mut totals, mut verdict) = Totals::check(runner, self.trial, history, self.stop);
        let (mut windows, strikes, end) =
            (self.windows(runner), runner.strikes(), runner.failed_at);
        let recording =
            runner.crashable().and_then(|machine| machine.take_recording()).map(Rc::new);
        self.schedule.survey.note(plan, workload, seed, windows.keys().copied().collect());
        windows.keys().for_each(|&window| _ = totals.sums.windows.see(window));
        strikes.into_iter().for_each(|strike| totals.sums.windows.strike(strike));

        let is_over = |verdict: &Verdict| {
            (self.stop)() || has_hung(verdict) || (self.fail_fast && !verdict.is_clean())
        };
        // A branch starts from the files under `path`, and would find any others as they are now.
        let is_elsewhere = runner.doubt().is_some() || runner.target.control().doubt.is_some();
        if verdict.interrupted || is_elsewhere || is_over(&verdict) {
            return (totals, verdict);
        }
        let mut is_stuck = false;
        let frequencies = self.schedule.survey.frequencies(plan, seed, |history| {
            runner.prepare(Mode::Recording, None);
            is_stuck =
                is_stuck || has_hung(&runner.run(history, Checker::new().stop_when(self.stop)));
            self.windows(runner).into_keys().collect()
        });
        // Nothing can branch off after the failure that ended the history.
        let is_in_time = |moment: &Moment| end.is_none_or(|end| moment.step < end);
        windows.values_mut().for_each(|moments| moments.retain(is_in_time));
        let count = points.map(|(points, _)| points.saturating_sub(verdict.crashes.points));
        let turn = points.map_or(0, |(_, earlier)| earlier);
        let mut rng = Rng::new(&format!("branches {workload} {turn}"), seed);
        let mut kinds = self.faults.kinds.clone();
        kinds.retain(|&kind| kind != FaultKind::Damage || !history.has_clients());
        for aim in aim::choose(&windows, &kinds, &frequencies, count, &mut rng) {
            if is_over(&verdict) {
                break;
            }
            let answers = recording.as_ref().map(|recording| &recording.transcript.answers);
            let took = answers.map(|all| all[aim.moment.requests - 1].took).unwrap_or_default();
            let branch = aim.branch(history, self.faults, took, &mut rng);
            let playback = |recording| Playback::new(recording, aim.moment.crashes, branch.cut);
            // A branch that ends before any client is named has other judges, with other requests.
            let is_alike = branch.history.has_clients() == history.has_clients();
            let playback = recording.as_ref().filter(|_| is_alike).and_then(playback);
            let checker = || Checker::new().counting_from(branch.shared).stop_when(self.stop);
            let mut outcome = runner.run_quickly(&branch.history, playback.clone(), &checker);
            let is_as_aimed = aim.is_timed() || (playback.is_some() && branch.cut.is_some());
            let strike = match outcome.crashes.faults.contains_key(&FaultKind::Damage) {
                false if !is_as_aimed => runner.strikes().pop(),
                false if aim.fault == FaultKind::Damage => {
                    Some((aim.moment.window, FaultKind::PowerLoss))
                }
                _ => None,
            };
            let strike = strike.unwrap_or((aim.moment.window, aim.fault));
            self.count(&mut totals, runner, (&aim, strike), &outcome);
            let findings = outcome.findings.iter().cloned().map(Some).collect();
            let examples = Examples::of(runner.target, self.trial, findings);
            totals.examples.join(examples.of_run(runner, Some(&branch.history)));
            verdict.findings.append(&mut outcome.findings);
        }
        (totals, verdict)
    }

    /// The windows of the last history that faults may be aimed at.
    fn windows(&self, runner: &mut Runner<'_>) -> BTreeMap<Window, Vec<Moment>> {
        let take = |volume: &mut crate::crash::volume::Volume| {
            let mut moments = volume.watch.moments.take().unwrap_or_default();
            moments.retain(|Moment { window, step, .. }| match window.during {
                Phase::Creation => !self.faults.spare_creation || window.place == Place::Reply,
                // A fault that comes first in a history strikes the creation.
                Phase::Recovery => *step > 0,
                _ => true,
            });
            aim::windows(&moments, &volume.watch.mapped)
        };
        runner.crashable().and_then(|machine| machine.volume(take)).unwrap_or_default()
    }

    /// Adds a branch to its workload's `totals`, as one crash point.
    fn count(
        &self,
        totals: &mut Totals,
        runner: &mut Runner<'_>,
        (aim, strike @ (window, fault)): (&Aim, (Window, FaultKind)),
        verdict: &Verdict,
    ) {
        totals.unjudged.extend(verdict.unjudged.clone().or_else(|| runner.doubt()));
        if verdict.interrupted && verdict.is_clean() {
            return;
        }
        let sums = &mut totals.sums;
        let (mut crashes, mut tally) = (CrashCounts::default(), Tally::default());
        if !aim.is_timed() {
            if !verdict.is_timed {
                sums.fingerprint = sums.fingerprint.rotate_left(7) ^ verdict.fingerprint;
            }
            (tally.operations, tally.checks) = (verdict.operations, verdict.checks);
            crashes = verdict.crashes.clone();
        }
        (crashes.points, crashes.faults) = (1, [(fault, 1)].into());
        crashes.between_requests = u64::from(window.place == Place::Reply);
        sums.crashes += &crashes;
        sums.upgraded |= u64::from(verdict.upgraded);
        sums.windows.strike(strike);
        sums.checked.extend(verdict.used.names());
        sums.known.extend(runner.passed_over.iter().map(|pattern| (pattern.clone(), 1)));
        tally.anomalies = verdict.anomalies;
        for own in sums.by_workload.values_mut() {
            *own += tally;
            own.failed |= u64::from(!verdict.is_clean());
        }
    }
}
