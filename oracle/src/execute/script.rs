//! A history as it turned out, which is where shrinking a crash starts.
//!
//! A fault is written long before it strikes, if it does, and what follows a fatal one is never
//! sent. Here only what happened is kept, and each fault stands just before the request that it
//! struck. Taking out an earlier request then leaves its aim unchanged.

use crate::{Fault, Op};

#[derive(Default)]
pub(super) struct Script {
    ops: Vec<Op>,
    /// The fault that waits or has struck in this life, and its place among the operations.
    fault: Option<(Fault, usize)>,
    /// Whether the first operation is a fault in a recovery. A trace cannot say that, since a fault
    /// in that place strikes the first open.
    is_ambiguous: bool,
}

impl Script {
    /// Notes that `fault` is what waits from here on.
    pub(super) fn aim(&mut self, fault: Fault) {
        self.fault = Some((fault, self.ops.len()));
    }

    /// Whether this life's fault is one that interrupts a file call for good.
    pub(super) fn interrupts(&self) -> bool {
        self.fault.is_some_and(|(one, _)| one.kind.is_fatal() && !one.late && one.micros.is_none())
    }

    pub(super) fn push(&mut self, op: &Op) {
        self.ops.push(op.clone());
    }

    /// Ends a life, or its first open. If a fault has `struck`, its aim may be known `exactly`.
    pub(super) fn close(&mut self, struck: bool, exactly: Option<Fault>) {
        if let Some((fault, place)) = self.fault.take().filter(|_| struck) {
            self.ops.insert(place, Op::Fault(exactly.unwrap_or(fault)));
        }
    }

    /// Notes that `fault` struck the recovery that was pushed last.
    pub(super) fn interrupt(&mut self, fault: Fault) {
        self.is_ambiguous |= self.ops.len() == 1;
        self.ops.insert(self.ops.len() - 1, Op::Fault(fault));
    }

    pub(super) fn finish(self) -> Option<Vec<Op>> {
        (!self.is_ambiguous).then_some(self.ops)
    }
}
