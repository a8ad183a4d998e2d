//! Read committed: one order of the writers, in which each read is of the last commit that was
//! acknowledged before its transaction began, or of a later one.
//!
//! The order is built from its end. A writer can go last if no read that had to see it is still
//! without a source, and placing one only gives more reads their sources. So any writer that can be
//! placed may be, and nothing is ever taken back.

use super::transaction::{Life, Read, Sight, Transaction};

/// What keeps the writers of one key from going last, if they ended before `since`.
struct Claim<'a> {
    since: u64,
    until: u64,
    by: Claimant<'a>,
}

enum Claimant<'a> {
    /// A read, until a source of it is placed.
    Read(&'a Read),
    /// A later writer, until it is placed itself.
    Writer(u32),
}

/// For each key, the claims that are still open, in order of `until`.
struct Claims<'a>(Vec<Vec<Claim<'a>>>);

pub(super) fn holds(life: &Life<'_>, all: &[Transaction]) -> bool {
    let mut claims = Claims::of(life, all);
    let mut writers = Vec::from_iter(all.iter().filter(|one| !one.effects().is_empty()));
    writers.sort_by_key(|one| std::cmp::Reverse(one.end));
    let mut waiting = Vec::<&Transaction>::new();
    for writer in writers {
        // Only one that overlaps a waiting writer could still be placed after it.
        if waiting.iter().map(|one| one.begin).min().is_some_and(|begin| writer.end < begin) {
            break;
        }
        waiting.push(writer);
        while let Some(at) = waiting.iter().position(|one| claims.allow(one)) {
            claims.settle(waiting.swap_remove(at));
        }
    }
    let is_of_the_start =
        |claim: &Claim<'_>| matches!(claim.by, Claimant::Read(read) if read.accepts(read.key));
    waiting.is_empty() && claims.0.iter().flatten().all(is_of_the_start)
}

impl<'a> Claims<'a> {
    fn of(life: &Life<'_>, all: &'a [Transaction]) -> Self {
        let mut claims = Vec::from_iter((0..life.versions.key_count()).map(|_| Vec::new()));
        for one in all {
            for read in one.reads.iter().filter(|read| read.sight != Sight::Requires) {
                let (since, until) = (one.begin, life.call(read.call).end);
                claims[read.key as usize].push(Claim { since, until, by: Claimant::Read(read) });
            }
            for write in one.effects() {
                let by = Claimant::Writer(one.id);
                claims[write.key as usize].push(Claim { since: one.begin, until: one.commit, by });
            }
        }
        claims.iter_mut().for_each(|all| all.sort_by_key(|claim| claim.until));
        Self(claims)
    }

    fn allow(&self, writer: &Transaction) -> bool {
        writer.effects().iter().all(|write| {
            let later = self.0[write.key as usize].iter().rev();
            later.take_while(|claim| claim.until > writer.end).all(|claim| match claim.by {
                _ if claim.since <= writer.end => true,
                Claimant::Read(read) => write.is_doubtful || read.accepts(write.version),
                Claimant::Writer(_) => false,
            })
        })
    }

    fn settle(&mut self, writer: &Transaction) {
        for write in writer.effects() {
            let claims = &mut self.0[write.key as usize];
            let first = claims.partition_point(|claim| claim.until < writer.commit);
            let is_met = |claim: &mut Claim<'_>| match claim.by {
                Claimant::Read(read) => read.accepts(write.version),
                Claimant::Writer(id) => id == writer.id,
            };
            claims.extract_if(first.., is_met).for_each(drop);
        }
    }
}
