//! What a run with several clients adds to a summary and a report.

use crate::print::{cells, grouped, table};
use crate::{Failure, Outcome};
use cascade_oracle::{ClientCounts, Features, Isolation};
use cascade_reports::{Interleaving, Section, Table, row};

fn rows(counts: &ClientCounts) -> impl Iterator<Item = (&'static str, u64)> {
    let of_transactions = [
        ("transactions", counts.transactions),
        ("committed", counts.committed),
        ("overlapped, and both committed", counts.overlapped),
        ("conflicts", counts.conflicts),
    ];
    let of_transactions = of_transactions.into_iter().filter(|_| counts.transactions > 0);
    of_transactions.chain([("requests that overlapped another", counts.concurrent_requests)])
}

impl Outcome {
    /// The levels that transactions were held to.
    fn levels(&self) -> impl Iterator<Item = Isolation> {
        self.sums.levels.iter().copied()
    }

    fn has_tested(&self, level: Isolation) -> bool {
        level.feature().names().iter().all(|name| self.sums.checked.contains(name))
    }

    /// The counts as tables for the terminal.
    pub(super) fn client_summary(&self) -> Option<String> {
        let counts = Some(&self.sums.clients).filter(|counts| !counts.is_empty())?;
        let line = |(what, count): (&str, u64)| cells![format!("  {what}"), grouped(count)];
        let done =
            table(1, [cells!["several clients", ""]].into_iter().chain(rows(counts).map(line)));
        let tried = counts.tried.iter().map(|(name, &count)| line((name, count)));
        Some(format!(
            "{done}\n{}",
            table(1, [cells!["anomalies tried for", "chances"]].into_iter().chain(tried))
        ))
    }

    /// What a pass claims of several clients, after the number of workloads.
    pub(super) fn client_claim(&self) -> String {
        let tested = Vec::from_iter(
            self.levels().filter(|&level| self.has_tested(level)).map(|level| level.to_string()),
        );
        let overlapped = grouped(self.sums.clients.overlapped);
        match tested[..] {
            [] => String::new(),
            _ => format!(", at {} with {overlapped} overlapping commits", tested.join(" and ")),
        }
    }

    /// The anomalies that were found, if that is all that was.
    pub(super) fn anomaly_names(&self) -> Option<String> {
        let mut names =
            Vec::from_iter(self.failures.iter().filter_map(|failure| failure.anomaly.as_deref()));
        names.sort_unstable();
        names.dedup();
        (!names.is_empty() && self.tally.anomalies.total() == 0).then(|| names.join(", "))
    }

    /// What the verdict does not cover.
    pub(super) fn client_caveats(&self) -> Vec<String> {
        let untested = self.levels().filter(|&level| !self.has_tested(level));
        let untested = untested.map(|level| {
            format!("No level is claimed: {level} was not put to the test, as {NO_OVERLAP}")
        });
        let missed = Vec::from_iter(
            self.sums
                .clients
                .tried
                .iter()
                .filter(|(_, count)| **count == 0)
                .map(|(name, _)| &**name),
        );
        let missed =
            (!missed.is_empty()).then(|| format!("No chance arose for: {}", missed.join(", ")));
        untested.chain(missed).filter(|_| self.is_clean()).collect()
    }

    /// Why a campaign has not tested the level that it was asked to, if it has not.
    pub(crate) fn untested_level(&self) -> Option<&'static str> {
        let level = self
            .plan
            .isolation
            .filter(|_| self.is_generated() && self.shard.is_whole() && self.passed())?;
        (!self.has_tested(level)).then_some(UNTESTED_LEVEL)
    }

    pub(super) fn client_section(&self) -> Option<Section> {
        let counts = Some(&self.sums.clients).filter(|counts| !counts.is_empty())?;
        let done = Table::new("What the clients did", ["what", "count"])
            .rows(rows(counts).map(|(what, count)| row![what, count]));
        let tried = counts.tried.iter().map(|(name, &count)| row![name.as_str(), count]);
        let tried = Table::new("Anomalies tried for", ["anomaly", "chances"]).rows(tried);
        let about = "A chance is a set of requests that would have shown the anomaly in a store which did nothing to prevent it.";
        Some(
            Section::new("Several clients")
                .text(about)
                .table(done.csv("clients"))
                .table(tried.csv("anomalies-tried")),
        )
    }
}

const NO_OVERLAP: &str = "no two transactions overlapped and both committed";
const UNTESTED_LEVEL: &str =
    "no two transactions overlapped and both committed, so the level was not put to the test";

/// The features that say how a store is to be judged, and that a run can put to the test.
pub(crate) const CLIENT_FEATURES: Features = Features::CLIENTS
    .union(Features::SWAP)
    .union(Features::THREADS)
    .union(Features::TRANSACTION_CURSOR);

impl Failure {
    /// Its clients' calls on a time line. It is failure `number` of its page.
    pub(super) fn interleaving(&self, number: usize) -> Option<Interleaving> {
        let witness = self.witness.as_ref()?;
        let caption = match witness.cycle.is_empty() {
            true => "Time runs down. The calls that show the failure are marked.",
            false => {
                "Time runs down. Each arrow leads from what has to come first, and together they close a cycle."
            }
        };
        let title = self
            .anomaly
            .as_ref()
            .map_or("The clients' calls".into(), |name| format!("The calls that show a {name}"));
        let mut chart = Interleaving::new(&format!("clients-{number}"), title, caption);
        chart = witness
            .clients()
            .iter()
            .fold(chart, |chart, client| chart.client(format!("client {client}")));
        for call in &witness.calls {
            let client = (!call.shared).then(|| format!("client {}", call.client));
            let span = call.start..call.end.unwrap_or(call.start);
            chart = chart.call(client, span, format!("{}  {}", call.step, call.text), call.cited);
        }
        Some(
            witness
                .cycle
                .iter()
                .fold(chart, |chart, edge| chart.arrow(edge.from, edge.to, &edge.why)),
        )
    }
}
