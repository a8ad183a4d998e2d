//! A failure in words: its heading, and the labelled lines around its explanation.

use crate::Failure;
use crate::print::{counted, inline, quoted};
use crate::run::cause::Cause;
use crate::shrink::failure::REBUILD;
use std::collections::BTreeSet;

/// So many runs of consecutive seeds are listed. The JSON has them all.
const MOST_RUNS: usize = 300;

/// A line under a `label`, which has a column of its own.
fn labelled(label: &str, text: &str) -> String {
    format!("{label:<9} {text}")
}

impl Failure {
    pub(crate) fn heading(&self) -> String {
        let (cause, workload) = (self.cause(), &self.workload);
        let what = match cause.is_lost_write() {
            true => "a write was lost".into(),
            false => format!("{} {}", self.class, self.anomaly.as_ref().unwrap_or(&self.request)),
        };
        if self.request == REBUILD {
            return inline(&format!("{what} of the {workload} input"));
        }
        if let Some(witness) = self.witness.as_ref().filter(|_| self.trace_ops == 0) {
            let cited = witness.calls.iter().filter(|call| call.cited).count();
            let calls = counted(witness.recorded_calls as u64, "call");
            return inline(&format!(
                "{} in {workload}, shown by {cited} of its {calls}",
                what.trim_end()
            ));
        }
        let (count, ops) = (counted(self.count, "workload"), counted(self.trace_ops, "operation"));
        let form = self.form.as_ref().map(|form| format!(" on {form}")).unwrap_or_default();
        let state = if self.reproduced { "shrunk to" } else { "not confirmed by a second run," };
        let (what, seed) = (what.trim_end(), self.seed);
        let mut heading = format!("{what} in {count}; {workload} seed {seed}{form}, {state} {ops}");
        if self.failed_tries < self.tries && !self.is_racy() {
            heading += &format!("; failed {} of {} tries", self.failed_tries, self.tries);
        }
        if self.shrink_timed_out {
            heading += "; shrinking ran out of time (raise --shrink-time)";
        }
        inline(&heading)
    }

    /// The failing seeds as `--seeds` takes them, unless the heading has the only one.
    fn seed_list(&self) -> Option<String> {
        let seeds = Vec::from_iter(BTreeSet::from_iter(self.seeds.iter().map(|one| one.seed)));
        let runs: Vec<&[u64]> = seeds.chunk_by(|seed, next| seed + 1 == *next).collect();
        let words = runs.iter().take(MOST_RUNS).map(|run| match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
        let end = match runs.len() {
            ..=MOST_RUNS => "",
            _ => ",… (--json has them all)",
        };
        (seeds.len() > 1).then(|| words.collect::<Vec<_>>().join(",") + end)
    }

    /// The lines that say which failures it stands for, and how to pass over them.
    fn cause_lines(&self) -> Vec<String> {
        let cause = self.cause();
        let shrunk = Cause { strike: self.shrunk_strike, ..cause.clone() };
        let plainer = shrunk.fault().filter(|_| shrunk != cause);
        let plainer = plainer.map(|fault| format!("; once shrunk, {fault}")).unwrap_or_default();
        let lines = [
            cause.fault().map(|fault| labelled("cause", &inline(&(fault + &plainer)))),
            self.seed_list().map(|seeds| labelled("seeds", &seeds)),
            (!self.known.is_empty())
                .then(|| labelled("known", &format!("--known {}", quoted(&self.known)))),
        ];
        lines.into_iter().flatten().collect()
    }

    /// Those, and if its trace is saved the lines that give its files and the commands for it.
    pub(crate) fn closing_lines(&self) -> Vec<String> {
        let path =
            |label, path: &std::path::PathBuf| labelled(label, &inline(&path.to_string_lossy()));
        let files = self.evidence.as_ref().and_then(|evidence| evidence.folder.as_ref());
        let replay = self.command().map(|command| labelled("replay", &command));
        let shrink = self.command_to("shrink").filter(|_| self.shrink_timed_out);
        let saved = [
            files.filter(|_| self.trace.is_some()).map(|folder| path("files", folder)),
            self.recorded.as_ref().map(|path| {
                labelled("check", &format!("cascade check {}", quoted(&path.to_string_lossy())))
            }),
            shrink.map(|command| labelled("shrink", &command)),
            replay.or_else(|| Some(path("trace", self.trace.as_ref()?))),
        ];
        self.cause_lines().into_iter().chain(saved.into_iter().flatten()).collect()
    }

    /// The lines that stand for it under `head`, which it is like.
    pub(crate) fn alike_lines(&self, head: &Self) -> Vec<String> {
        let rest = if self.trace == head.trace { self.cause_lines() } else { self.closing_lines() };
        [labelled("alike", &self.heading())].into_iter().chain(rest).collect()
    }
}
