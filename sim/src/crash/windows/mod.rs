//! Crash windows: the distinct places in a store's work at which a fault can strike.
//!
//! A thousand commits make the same few calls, and a checkpoint makes others once. Striking calls
//! at random would spend nearly every crash on the commits. So a history is first run while its
//! calls are [watched](watch), and then faults are [aimed](aim) at its windows, rarest first.

pub(crate) mod aim;
pub(crate) mod coverage;
pub(crate) mod watch;

use cascade_oracle::{CallKind, FileName, Op};
use serde::{Deserialize, Serialize};
use std::fmt;

/// What the store has been asked to do.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Phase {
    /// Its first open.
    #[default]
    Creation,
    /// An open after a crash, and the reads that follow.
    Recovery,
    /// A write or a commit.
    Write,
    Sync,
    Fold,
    Reopen,
    /// Any other request.
    Read,
    /// Several clients' writes or commits at once.
    Race,
}

impl Phase {
    fn of(op: &Op) -> Self {
        let op = op.bare();
        match op {
            Op::Sync => Self::Sync,
            Op::Fold { .. } => Self::Fold,
            Op::Reopen => Self::Reopen,
            _ if crate::generate::writes::is_write(op) || *op == Op::Commit => Self::Write,
            _ => Self::Read,
        }
    }
}

/// A kind of call on a kind of file.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub(crate) struct Site {
    pub(crate) file: FileName,
    pub(crate) call: CallKind,
}

/// Where in a request a window is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(tag = "at", rename_all = "kebab-case")]
pub(crate) enum Place {
    Call(Site),
    /// Between two changes to a mapped file, where the store makes no call.
    Mapping {
        file: FileName,
    },
    /// Just after the reply.
    Reply,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Window {
    pub(crate) during: Phase,
    #[serde(flatten)]
    pub(crate) place: Place,
    /// The last change or sync before it that was of another kind, or to another kind of file.
    pub(crate) after: Option<Site>,
}

impl fmt::Display for Phase {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl fmt::Display for Site {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {}", self.call, self.file)
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Call(site) => site.fmt(f),
            Self::Mapping { file } => write!(f, "change mapped {file}"),
            Self::Reply => f.write_str("the reply"),
        }
    }
}

impl fmt::Display for Window {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.during, self.place)?;
        self.after.iter().try_for_each(|site| write!(f, ", after {site}"))
    }
}
