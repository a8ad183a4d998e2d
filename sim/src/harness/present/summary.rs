//! An outcome in words.

use crate::harness::print::{cells, counted, grouped, mark, table};
use crate::harness::shrink::failure::REBUILD;
use crate::{Failure, Outcome, Tally};
use std::fmt;

impl Failure {
    pub(crate) fn heading(&self) -> String {
        let what = format!("{} {}", self.class, self.request);
        if self.request == REBUILD {
            return format!("{what} of the {} input", self.workload);
        }
        let (count, ops) = (counted(self.count, "workload"), counted(self.trace_ops, "operation"));
        let state = if self.reproduced { "shrunk to" } else { "not confirmed by a second run," };
        format!(
            "{} in {count}; {} seed {}, {state} {ops}",
            what.trim_end(),
            self.workload,
            self.seed
        )
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}\n{}", self.heading(), self.explanation)?;
        match (self.command(), &self.trace) {
            (Some(command), _) => writeln!(f, "replay    {command}"),
            (None, Some(path)) => writeln!(f, "trace     {}", path.display()),
            (None, None) => Ok(()),
        }
    }
}

impl Outcome {
    /// The verdict, in one sentence.
    pub(crate) fn sentence(&self) -> String {
        let Tally { workloads, failed, anomalies, .. } = self.tally;
        let (subject, all) = (&self.plan.subject, counted(workloads, "workload"));
        match (failed, self.unreached().as_slice()) {
            (0, []) => format!("{subject}: no anomalies in {all}"),
            (0, missed) => format!("{subject}: the campaign never reached: {}", missed.join("; ")),
            _ => format!(
                "{subject}: {} of {all} failed, with {}",
                grouped(failed),
                counted(anomalies.total(), "wrong answer")
            ),
        }
    }

    /// Each workload's counts, in the order of the plan.
    pub(crate) fn rows(&self) -> impl Iterator<Item = (&str, Tally)> {
        self.plan
            .workloads
            .iter()
            .filter_map(|name| Some((name.as_str(), *self.sums.by_workload.get(name)?)))
    }

    /// What the verdict does not cover.
    pub(crate) fn caveats(&self) -> Vec<String> {
        let unchecked: Vec<&str> = self.sums.unchecked.iter().map(String::as_str).collect();
        let why = match self.sums.concurrent_reads {
            0 => "as the subject lacks them",
            _ => "as reader threads do not use them",
        };
        let caveats = [
            (!unchecked.is_empty()).then(|| format!("Unchecked, {why}: {}", unchecked.join(", "))),
            (self.tally.skipped > 0).then(|| {
                let skipped = counted(self.tally.skipped, "operation");
                format!("Skipped {skipped}, for an unchecked feature or an unknown token, cursor or query")
            }),
            (!self.shard.is_whole()).then(|| format!("This is shard {} only", self.shard)),
            self.stopped.as_ref().map(|why| format!("Stopped early: {why}")),
        ];
        caveats.into_iter().flatten().collect()
    }

    fn write_reached(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let cell = |(name, &count): (&String, &u64)| cells![format!("{:>9}", grouped(count)), name];
        let all: Vec<Vec<String>> = self.sums.reached.iter().map(cell).collect();
        let (first, second) = all.split_at(all.len().div_ceil(2));
        let rows = first.iter().enumerate().map(|(at, left)| {
            left.iter().chain(second.get(at).into_iter().flatten()).cloned().collect()
        });
        let reached = self.sums.reached.values().filter(|&&count| count > 0).count();
        writeln!(f, "Reached {reached} of {} situations:\n{}", all.len(), table(4, rows))
    }
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |(name, tally): (&str, Tally)| {
            let (Tally { workloads, operations, checks, .. }, wrong) = (tally, tally.anomalies);
            let numbers = [
                workloads,
                operations,
                checks,
                wrong.dangling,
                wrong.stale,
                wrong.corrupt,
                wrong.skewed,
            ];
            [name.into()].into_iter().chain(numbers.map(grouped)).collect()
        };
        let header = cells![
            "workload",
            "runs",
            "operations",
            "checks",
            "dangling",
            "stale",
            "corrupt",
            "skewed"
        ];
        let total = (self.rows().count() != 1).then_some(("all", self.tally));
        writeln!(f, "{}", table(1, [header].into_iter().chain(self.rows().chain(total).map(row))))?;
        if self.failures.is_empty() && self.tally.workloads > 1 && !self.sums.reached.is_empty() {
            self.write_reached(f)?;
        }
        self.failures.iter().try_for_each(|failure| writeln!(f, "{failure}"))?;
        self.caveats().iter().try_for_each(|caveat| writeln!(f, "{caveat}."))?;
        if self.sums.concurrent_reads > 0 {
            writeln!(
                f,
                "Readers also checked {} beside the writer.",
                counted(self.sums.concurrent_reads, "read")
            )?;
        }
        let mark = mark(self.is_clean(), self.is_cut_short());
        writeln!(
            f,
            "{mark} {} ({:.1} s, fingerprint {:016x})",
            self.sentence(),
            self.seconds,
            self.sums.fingerprint
        )
    }
}
