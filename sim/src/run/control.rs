//! A control experiment, run once before a store in another process is crashed.
//!
//! The store is given one durable write, and its folder is then put back as it was before that. A
//! store that still has the write keeps its data elsewhere, and would survive any crash of ours.

use super::runner::Runner;
use super::target::Target;
use crate::crash::recording::{Cut, Mode, Playback};
use crate::crash::windows::Place;
use cascade_oracle::{
    Checker, Command, Fault, FaultKind, Features, History, Op, Recovery, Settings,
};
use std::rc::Rc;

const ELSEWHERE: &str = "the store kept a write though its `path` was put back as it was before \
    that, so its data is somewhere that no fault reaches";

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Control {
    /// Why no pass would prove anything.
    pub(crate) doubt: Option<&'static str>,
    /// The quickest mode that the store is fit for. To be reused, a process must have all that is in
    /// each life's files and nothing else.
    pub(crate) mode: Mode,
}

impl Target {
    /// What the experiment shows, if this is a command on a mount.
    pub(crate) fn control(&self) -> Control {
        let run = || Self { known: Vec::new(), ..self.clone() }.experiment().unwrap_or_default();
        let control = self.control.as_ref().filter(|_| self.varies());
        control.map(|control| *control.get_or_init(run)).unwrap_or_default()
    }

    fn experiment(&self) -> Option<Control> {
        let (features, limits) = self.as_command().and_then(Command::declared)?;
        let [key, value] =
            [limits.key, limits.value].map(|[least, most]| vec![b'k'; least.max(1).min(most)]);
        let write = match features.contains(Features::KEYS) {
            true => Op::put(key, value),
            false => Op::append("k"),
        };
        let mut recovery = Recovery::default();
        (recovery.keep, recovery.spare_creation) = (100, true);
        let history =
            History::new(Settings::default(), vec![write, Op::Sync, Op::Recover(recovery)]);

        let mut runner = self.runner();
        runner.prepare(Mode::Recording, None);
        let verdict = runner.run(&history, Checker::new().crash_points(Some(0)));
        let machine = runner.crashable().filter(|_| verdict.is_clean() && !verdict.interrupted)?;
        let moments = machine.volume(|volume| volume.watch.moments.take())??;
        let recording = Rc::new(machine.take_recording()?);
        let replies = || moments.iter().filter(|moment| moment.window.place == Place::Reply);
        let (before, after) = (replies().next()?.position, replies().next_back()?.position);

        let has_the_write = |runner: &mut Runner<'_>, mode, position| {
            runner.prepare(
                mode,
                Playback::new(&recording, 0, Some(Cut { position, interrupts: None })),
            );
            let verdict = runner.run(&history, Checker::new());
            verdict.is_clean() && verdict.crashes.promises_tested > 0
        };
        let is_reusable = !has_the_write(&mut runner, Mode::Reusing, before)
            && has_the_write(&mut runner, Mode::Reusing, after);
        let doubt = has_the_write(&mut runner, Mode::Plain, before).then_some(ELSEWHERE);
        // A store may not bear two copies of itself at once.
        drop(runner);
        // Two versions are two processes.
        let mode = match is_reusable && self.earlier().is_none() {
            true if self.reopens_after_errors(&history) => Mode::ReusingAfterErrors,
            true => Mode::Reusing,
            false => Mode::Plain,
        };
        Some(Control { doubt, mode })
    }

    /// Whether one process opens its next store promptly when the write in `history` has failed.
    fn reopens_after_errors(&self, history: &History) -> bool {
        let failing = |kind| [Op::Fault(Fault::new(kind))].into_iter().chain(history.ops.clone());
        let ops = [FaultKind::FailedWrite, FaultKind::FailedSync].into_iter().flat_map(failing);
        let hurried = self.hurried();
        let mut runner = hurried.runner();
        runner.prepare(Mode::ReusingAfterErrors, None);
        let verdict = runner.run(&History::new(history.settings, ops.collect()), Checker::new());
        verdict.findings.iter().all(|finding| finding.class.is_anomaly())
    }
}
