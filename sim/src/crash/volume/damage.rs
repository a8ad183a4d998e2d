//! Changes bytes that were synced: a bit, or a whole sector.
//!
//! Most of a store's bytes are values, and most of its mistakes are about the rest. So a kind of
//! write is chosen first, however small such writes are, and then a byte, often near either end.

use super::Volume;
use crate::crash::model::{CallId, Change, NodeId, SECTOR};
use crate::generate::random::Rng;
use cascade_oracle::{Damage, Fault, FileName, Op};
use std::collections::BTreeMap;
use std::ops::Range;

/// Headers and trailers are taken to be within so many bytes of a write's ends.
const EDGE: u64 = 64;

/// What is left of one synced write.
struct Piece<'j> {
    node: NodeId,
    file: FileName,
    bytes: Range<u64>,
    call: CallId,
    request: &'j Op,
    step: usize,
}

/// The one that `fault` names, or else one of each kind as likely as of any other.
fn choose<'p, 'j>(pieces: &'p [Piece<'j>], fault: &Fault) -> Option<&'p Piece<'j>> {
    if let Some(file) = fault.file {
        let own = Vec::from_iter(pieces.iter().filter(|piece| piece.file == file));
        return own.get(fault.skip.checked_rem(own.len() as u64)? as usize).copied();
    }
    let (mut kinds, mut rng) =
        (BTreeMap::<_, Vec<_>>::new(), Rng::new("damaged write", fault.seed));
    // Damage to what was written last could be a torn write, so there is less that it can show.
    let (first, last) = (pieces.first()?.step, pieces.last()?.step);
    let is_last_spared = first < last && rng.chance(0.8);
    for piece @ Piece { file, bytes, request, .. } in
        pieces.iter().filter(|piece| !is_last_spared || piece.step < last)
    {
        let is_upkeep = matches!(request, Op::Open(_) | Op::Fold { .. } | Op::Reopen);
        let size = (bytes.end - bytes.start).ilog(4);
        kinds.entry((file, is_upkeep, size, bytes.start == 0)).or_default().push(piece);
    }
    let kinds = Vec::from_iter(kinds.values());
    (!kinds.is_empty()).then(|| rng.pick(&kinds)).map(|kind| rng.pick(kind))
}

/// A position among `bytes`. Zeros are often only padding, so they get less than their share.
fn position(bytes: &[u8], rng: &mut Rng) -> u64 {
    let len = bytes.len() as u64;
    let used = Vec::from_iter((0..len).filter(|&at| bytes[at as usize] != 0));
    match rng.between(0, 9) {
        0 | 1 => rng.between(0, len.min(EDGE) - 1),
        2 => len - rng.zipf(len.min(EDGE)),
        3..=8 if !used.is_empty() => rng.pick(&used),
        _ => rng.between(0, len - 1),
    }
}

impl Volume {
    fn pieces(&self) -> Vec<Piece<'_>> {
        let (origins, mut names) = (self.journal.origins(), BTreeMap::new());
        let piece = |(node, bytes, call): (NodeId, _, CallId)| {
            let (request, step) = (*origins.get(call)?)?;
            let file = *names.entry(node).or_insert_with(|| FileName::of(&self.fs.path(node)));
            Some(Piece { node, file, bytes, call, request, step })
        };
        let mut pieces = Vec::from_iter(self.fs.writes().filter_map(piece));
        pieces.sort_by_key(|piece| (piece.call, piece.bytes.start));
        pieces
    }

    /// Where to write what, in order to damage `piece`, and that in words.
    fn harm(&self, piece: &Piece<'_>, seed: u64) -> Option<(u64, Vec<u8>, String)> {
        let (mut rng, Range { start, end }) = (Rng::new("damage", seed), piece.bytes.clone());
        let (kind, bit) = (rng.between(0, 9), rng.between(0, 7));
        let bytes = self.fs.read(piece.node, start, (end - start) as usize)?;
        let at = start + position(&bytes, &mut rng);
        let first = at - at % SECTOR;
        let sector = self.fs.read(piece.node, first, SECTOR as usize)?;
        let whole = |with| format!("{} B at {first} are now {with}", sector.len());
        Some(match kind {
            0 | 1 if sector.iter().any(|&byte| byte != 0) => {
                (first, vec![0; sector.len()], whole("zeros"))
            }
            2 => (first, rng.bytes(sector.len()), whole("garbage")),
            _ => {
                let flipped = bytes[(at - start) as usize] ^ 1 << bit;
                (at, vec![flipped], format!("bit {bit} of the byte at {at} is flipped"))
            }
        })
    }

    /// As [`Machine::damage`](cascade_oracle::Machine::damage).
    pub(crate) fn damage(&mut self, mut fault: Fault) -> Option<Damage> {
        let pieces = self.pieces();
        let piece @ &Piece { node, file, step, request, .. } = choose(&pieces, &fault)?;
        let (at, bytes, words) = self.harm(piece, fault.seed)?;
        let is_hit = |one: &&Piece<'_>| {
            one.node == node && one.bytes.start < at + bytes.len() as u64 && at < one.bytes.end
        };
        let hit = || pieces.iter().filter(is_hit).map(|one| one.step);
        let (steps, mut later) = (hit().min()?..=hit().max()?, BTreeMap::new());
        for one in pieces.iter().filter(|one| one.step > *steps.end()) {
            *later.entry(one.step).or_default() |= one.node == node;
        }
        let earlier = pieces.iter().take_while(|one| !std::ptr::eq(*one, piece));
        (fault.file, fault.skip) =
            (Some(file), earlier.filter(|one| one.file == file).count() as u64);
        let writer =
            if step == 0 { "the first open".into() } else { format!("step {step}, {request}") };
        let words = format!("damage to {}: {words}; written by {writer}", self.fs.path(node));
        self.journal.fault(&words);
        self.fs
            .apply(self.journal.len(), &Change::Write { node, at, data: self.meter.hold(&bytes) });
        self.settle();
        self.left = Some(self.fs.clone());
        Some(Damage { aim: fault, step, steps, later })
    }
}
