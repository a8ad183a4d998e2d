//! The judge of reader threads. Each read must be right at the instant that it names, and that
//! instant must be no older than an update that had ended, or than the reader's last.

use super::answers::{compare, tally};
use super::classify::classify;
use super::mismatch::Mismatch;
use super::{Context, Judge, Ruling, Then};
use crate::history::call::{Call, Source};
use std::collections::BTreeMap;

#[derive(Default)]
pub(super) struct Readers {
    /// When each update ended.
    updates: Vec<u64>,
    /// The last instant that each client saw.
    seen: BTreeMap<u64, u64>,
}

impl Judge for Readers {
    fn read<'c>(&mut self, call: &'c Call<'_>, context: &mut Context) -> Ruling<'c> {
        let Context { model, verdict } = context;
        let Source::Reader { instant, concurrent } = call.source else {
            self.updates.resize(model.now as usize, call.end);
            return Ok(Then::NextJudge);
        };
        let (expect, reply) = (model.read(&call.request, instant), call.outcome.reply());
        match concurrent {
            true => verdict.concurrent_reads += 1,
            false => verdict.checks += tally(model, &expect, reply).0 as u64,
        }
        let ended = self.updates.partition_point(|&end| end <= call.start) as u64;
        let floor = ended.max(self.seen.insert(call.client, instant).unwrap_or(0));
        if reply.is_some() && !(floor..=model.now).contains(&instant) {
            let class = classify(Some(instant).into(), model.now);
            let expected = format!("an epoch from {floor} to {}", model.now);
            return Err(Mismatch::words(class, None, expected, format!("epoch {instant}")).fatal());
        }
        compare(model, &expect, &call.outcome)
            .map_or(Ok(Then::NextCall), |wrong| Err(wrong.fatal()))
    }
}
