//! The Cascade Log as a contender, keeping payloads losslessly.

use super::payload::Payload;
use super::store::{Structure, View, total, view_of};
use cascade_log::{Handle, Log, Snapshot};

impl<P: Payload> Structure for Log<P> {
    type Payload = P;
    type Snapshot = Snapshot<P>;

    fn append(&mut self, payload: P, cost: u32) {
        Log::append(self, payload, cost, &[]).expect("every cost is at least 1");
    }

    fn supersede(&mut self, handle: u64, payload: P, cost: u32) -> Option<u64> {
        Some(Log::supersede(self, Handle(handle), payload, cost).ok()?.0)
    }

    #[inline(always)]
    fn lookup(&self, handle: u64) -> Option<(u64, &P)> {
        Log::resolve(self, Handle(handle)).map(|record| (record.version.0, record.value()))
    }

    fn range(&self, first: u64, last: u64) -> u64 {
        let records = Log::range(self, Handle(first)..=Handle(last));
        total(records.map(|record| (record.version.0, record.value())))
    }

    fn snapshot(&mut self, _: usize) -> Option<Snapshot<P>> {
        Some(Log::snapshot(self))
    }

    fn go_back(&mut self, snapshot: &Snapshot<P>) -> Option<()> {
        self.restore(snapshot);
        Some(())
    }

    fn changes(earlier: &Snapshot<P>, later: &Snapshot<P>) -> Option<u64> {
        let written = later.changes_since(earlier).filter_map(|change| change.after);
        Some(total(written.map(|record| (record.version.0, record.value()))))
    }

    fn view(&self) -> Option<View> {
        let snapshot = Log::snapshot(self);
        view_of(move |handle| Some(snapshot.resolve(Handle(handle))?.value().digest()))
    }
}
