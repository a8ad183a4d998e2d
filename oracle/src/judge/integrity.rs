//! The judge of a store's own `check`, which must pass unless its files have been damaged.

use super::mismatch::Mismatch;
use super::{Context, Judge, Ruling, Then};
use crate::history::call::{Call, Outcome, Source};
use crate::{Class, Features, Op};

pub(super) struct Integrity;

impl Judge for Integrity {
    fn read<'c>(&mut self, call: &'c Call<'_>, context: &mut Context) -> Ruling<'c> {
        if !matches!(*call.request, Op::Check) || matches!(call.source, Source::Recovery(_)) {
            return Ok(Then::NextJudge);
        }
        match &call.outcome {
            Outcome::Reply(_) => context.verdict.used |= Features::CHECK,
            Outcome::Error(error) | Outcome::Conflict(error) if error.class == Class::Error => {
                return Err(
                    Mismatch::words(Class::Invariant, None, "its check to pass", error).fatal()
                );
            }
            Outcome::Error(error) | Outcome::Conflict(error) => return Err(Mismatch::error(error)),
            Outcome::Unknown => {}
        }
        Ok(Then::NextCall)
    }
}
