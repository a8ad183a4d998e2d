//! The fault injector: which call a fault strikes, and what the calls after that get.

use crate::generate::random::Rng;
use cascade_oracle::{CallKind, Fault, FaultKind};
use std::io::{self, ErrorKind};

/// Whether a fault of this kind can strike such a call. A fatal one passes over reads unless it is
/// aimed at them, since they change nothing and the kernel decides how many there are.
pub(crate) fn can_strike(kind: FaultKind, aim: Option<CallKind>, call: CallKind) -> bool {
    use CallKind::{Create, Read, Sync, Truncate, Write};
    aim.is_none_or(|aim| aim == call)
        && match kind {
            FaultKind::FailedRead => call == Read,
            FaultKind::FailedWrite => !matches!(call, Read | Sync),
            FaultKind::FailedSync => call == Sync,
            FaultKind::NoSpace => matches!(call, Write | Truncate | Create),
            _ => call != Read || aim.is_some(),
        }
}

/// What is to become of a call.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Decision {
    Pass,
    /// The fault strikes, but the call is done.
    StrikeAfter,
    Strike,
    /// It fails, for a fault that struck before.
    Refuse,
}

pub(crate) struct Injector {
    pub(crate) armed: Option<Fault>,
    pub(crate) struck: Option<FaultKind>,
    /// Whether the store is dead, or should be.
    pub(crate) dead: bool,
    pub(crate) seed: u64,
    pub(crate) rng: Rng,
}

impl Injector {
    pub(crate) fn new(fault: Option<Fault>) -> Self {
        let seed = fault.map_or(0, |fault| fault.seed);
        Self { armed: fault, struck: None, dead: false, seed, rng: Rng::new("trap", seed) }
    }

    pub(crate) fn admit(&mut self, call: CallKind) -> Decision {
        let full = FaultKind::NoSpace;
        if self.dead || (self.struck == Some(full) && can_strike(full, None, call)) {
            return Decision::Refuse;
        }
        let aimed = |fault: &&mut Fault| can_strike(fault.kind, fault.call, call);
        let Some(fault) = self.armed.as_mut().filter(aimed) else { return Decision::Pass };
        if fault.skip > 0 {
            fault.skip -= 1;
            return Decision::Pass;
        }
        (self.struck, self.dead) = (Some(fault.kind), fault.kind.is_fatal());
        let late = fault.late && self.dead;
        self.armed = None;
        if late { Decision::StrikeAfter } else { Decision::Strike }
    }

    /// What a call that fails is told.
    pub(crate) fn error(&self) -> io::Error {
        match self.struck {
            _ if self.dead => io::Error::other("the power is off"),
            Some(FaultKind::NoSpace) => ErrorKind::StorageFull.into(),
            _ => io::Error::other("the device failed"),
        }
    }
}
