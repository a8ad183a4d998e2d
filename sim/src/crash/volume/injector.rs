//! The fault injector: which call a fault strikes, and what the calls after that get.

use crate::crash::windows::watch::Call;
use crate::generate::random::Rng;
use cascade_oracle::{CallKind, Fault, FaultKind};
use std::io::{self, ErrorKind};

/// Whether `fault` counts `call` among those that it waits for. A fatal one passes over reads unless
/// it is aimed at them, since they change nothing and the kernel decides how many there are.
fn counts(fault: &Fault, Call { site, .. }: Call) -> bool {
    use CallKind::{Create, Read, Sync, Truncate, Write};
    fault.call.is_none_or(|aim| aim == site.call)
        && fault.file.is_none_or(|aim| aim == site.file)
        && match fault.kind {
            FaultKind::FailedRead => site.call == Read,
            FaultKind::FailedWrite => !matches!(site.call, Read | Sync),
            FaultKind::FailedSync => site.call == Sync,
            FaultKind::NoSpace => matches!(site.call, Write | Truncate | Create),
            _ => site.call != Read || fault.call.is_some(),
        }
}

/// Whether a fault of this kind that waited for no particular call could strike `call`.
pub(crate) fn can_strike(kind: FaultKind, call: Call) -> bool {
    counts(&Fault::new(kind), call) && is_exposed(kind, call)
}

fn is_exposed(kind: FaultKind, call: Call) -> bool {
    kind.is_fatal() || (call.can_fail && (kind != FaultKind::NoSpace || call.needs_space))
}

impl Call {
    /// `fault`, aimed at this very call from the start of the operation that made it.
    pub(crate) fn aim(self, mut fault: Fault) -> Fault {
        (fault.call, fault.file) = (Some(self.site.call), Some(self.site.file));
        fault.skip = self.earlier;
        fault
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
    /// The fault that has struck, aimed at the call that it struck.
    pub(crate) struck: Option<Fault>,
    /// Whether the store is dead, or should be.
    pub(crate) dead: bool,
    pub(crate) rng: Rng,
    /// A fault that is kept for one slow call while others pass, and whether that call is next.
    held: Option<Fault>,
    is_due: bool,
}

impl Injector {
    pub(crate) fn new(fault: Option<Fault>) -> Self {
        let rng = Rng::new("trap", fault.map_or(0, |fault| fault.seed));
        Self { armed: fault, struck: None, dead: false, rng, held: None, is_due: false }
    }

    pub(crate) fn kind(&self) -> Option<FaultKind> {
        self.struck.map(|fault| fault.kind)
    }

    /// If the store is to die in `call`, keeps the fault until [`resume`](Self::resume), and says so.
    pub(crate) fn hold(&mut self, call: Call) -> bool {
        let is_next = |fault: &mut Fault| {
            fault.kind.is_fatal() && !fault.late && fault.skip == 0 && counts(fault, call)
        };
        let Some(fault) = self.armed.take_if(is_next) else { return false };
        self.held = Some(call.aim(fault));
        true
    }

    /// Has a fault that is held strike the next call.
    pub(crate) fn resume(&mut self) {
        self.is_due = true;
    }

    pub(crate) fn admit(&mut self, call: Call) -> Decision {
        if std::mem::take(&mut self.is_due) && self.held.is_some() {
            (self.struck, self.dead) = (self.held.take(), true);
            return Decision::Strike;
        }
        let full = FaultKind::NoSpace;
        if self.dead || (self.kind() == Some(full) && can_strike(full, call)) {
            return Decision::Refuse;
        }
        let aimed = |fault: &&mut Fault| counts(fault, call);
        let Some(fault) = self.armed.as_mut().filter(aimed) else { return Decision::Pass };
        if fault.skip > 0 || !is_exposed(fault.kind, call) {
            fault.skip = fault.skip.saturating_sub(1);
            return Decision::Pass;
        }
        (self.struck, self.dead) = (Some(call.aim(*fault)), fault.kind.is_fatal());
        let late = fault.late && self.dead;
        self.armed = None;
        if late { Decision::StrikeAfter } else { Decision::Strike }
    }

    /// What a call that fails is told.
    pub(crate) fn error(&self) -> io::Error {
        match self.kind() {
            _ if self.dead => io::Error::other("the power is off"),
            Some(FaultKind::NoSpace) => ErrorKind::StorageFull.into(),
            _ => io::Error::other("the device failed"),
        }
    }
}
