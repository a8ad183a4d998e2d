//! A campaign's progress, on standard error.

use crate::output::note;
use anyhow::Result;
use cascade_sim::{Campaign, Outcome, Progress};
use indicatif::{HumanCount, ProgressBar, ProgressFinish, ProgressStyle};

/// Runs a campaign, showing its progress.
pub(crate) fn run(campaign: &Campaign) -> Result<Outcome> {
    let mut meter = Meter::new()?;
    Ok(campaign.run_to_a_verdict(|progress| meter.show(progress))?)
}

/// A progress bar on a terminal, which is cleared when it is dropped. If standard error is not a
/// terminal, it prints one line when shrinking starts, to explain the wait.
pub(crate) struct Meter {
    bar: ProgressBar,
    announced: bool,
}

impl Meter {
    pub(crate) fn new() -> Result<Self> {
        let style = ProgressStyle::with_template("{bar:24} {percent:>3}%  {wide_msg}")?;
        let bar = ProgressBar::new(1000).with_style(style).with_finish(ProgressFinish::AndClear);
        Ok(Self { bar, announced: false })
    }

    pub(crate) fn show(&mut self, progress: Progress) {
        let tally = progress.tally;
        let [runs, operations, failed] =
            [tally.workloads, tally.operations, tally.failed].map(HumanCount);
        let Some((shrunk, all)) = progress.shrinking else {
            self.bar.set_position((progress.done * 1000.0) as u64);
            self.bar.set_message(format!("{runs} runs, {operations} operations, {failed} failed"));
            return;
        };
        if !std::mem::replace(&mut self.announced, true) {
            self.bar.reset_elapsed();
            if self.bar.is_hidden() {
                note(format_args!("{failed} of {runs} runs failed; shrinking one of each cause"));
            }
        }
        self.bar.set_position((shrunk * 1000 / all) as u64);
        let seconds = self.bar.elapsed().as_secs();
        self.bar.set_message(format!("shrinking failure {} of {all}, {seconds} s", shrunk + 1));
    }
}
