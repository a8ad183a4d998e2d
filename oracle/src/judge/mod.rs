//! Judges read the record of a run, one [`Call`] at a time, and say what is wrong with it.
//!
//! | Judge | Holds | When |
//! |---|---|---|
//! | [`integrity`] | The store's own check | It declares `check` |
//! | [`durability`] | What a store recovers, to what it promised | The history has faults |
//! | [`answers`] | Each reply, to the model | It has one client |
//! | [`clients`] | All replies together, to an isolation level, and to a crash's promises | It has several, in place of those two |
//! | [`readers`] | Other threads' reads, to the instant that they name | The subject has readers |
//! | [`log_check`](crate::log_check) | Our log, to all that its API promises | The subject is a form of it |

pub(crate) mod answers;
pub(crate) mod classify;
pub(crate) mod clients;
mod durability;
mod explain;
mod integrity;
pub(crate) mod mismatch;
mod panel;
mod readers;
pub(crate) mod verdict;

use crate::history::call::{Call, Source};
use crate::model::Model;
use crate::{Damage, Op, Result, Verdict};
use mismatch::Mismatch;
pub(crate) use panel::Panel;

/// What the judges of one run share.
#[derive(Default)]
pub(crate) struct Context {
    /// The judge of answers keeps it up to date.
    pub(crate) model: Model,
    pub(crate) verdict: Verdict,
}

/// What follows a call in which a judge found nothing wrong.
pub(crate) enum Then {
    /// The next judge reads it too.
    NextJudge,
    /// No other judge does.
    NextCall,
    /// The run ends, as nothing further could be judged.
    Stop,
}

pub(crate) type Ruling<'c> = Result<Then, Mismatch<'c>>;
pub(crate) type Requests = Box<dyn Iterator<Item = Op>>;

pub(crate) trait Judge {
    /// Reads the next call of the record.
    fn read<'c>(&mut self, call: &'c Call<'_>, context: &mut Context) -> Ruling<'c>;

    /// Whether it could tell a right outcome of `op` from a wrong one, were that sent now.
    fn can_judge(&self, _: &Op) -> bool {
        true
    }

    /// The requests that it wants made for a purpose, after `step` operations of the history.
    fn requests(&self, _: Source, _step: usize, _: &mut Context) -> Option<Requests> {
        None
    }

    /// Learns that the store's files have been damaged, just before it is started again.
    fn note_damage(&mut self, _: &Damage, _: &mut Context) {}

    /// Judges whatever had to wait for the end of the record.
    fn finish(&mut self, _: &mut Context) -> Result<(), Mismatch<'static>> {
        Ok(())
    }
}
