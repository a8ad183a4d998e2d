//! The questions that a power cut asks, wherever a model leaves the outcome open.
//!
//! The models ask them, and take any answer. A crash answers at random, and the comparison with
//! real file systems searches for the answers that give the state which it saw.

use std::ops::Range;

/// Why a change to a folder may or may not persist.
#[derive(Clone, Copy)]
pub(super) enum Doubt {
    /// Nothing that bears on it has been synced.
    Unsynced,
    /// Something else has been synced since.
    OtherSync,
    /// An earlier change is lost, and this one may overtake it.
    Overtakes,
}

pub(super) trait Choices {
    /// Whether a change to a folder persists.
    fn keeps_name(&mut self, doubt: Doubt) -> bool;

    /// Whether a truncation or an extension persists.
    fn keeps_length(&mut self) -> bool;

    /// Starts on a write of `bytes`. Returns the size of the pieces in which it is kept or lost.
    fn begin_write(&mut self, bytes: Range<u64>) -> u64;

    /// The length, from `from` to the end of `bytes`, that the write gives the file, if it gives it any.
    fn grows(&mut self, from: u64, bytes: Range<u64>) -> Option<u64>;

    /// Whether a piece of the file's unsynced change at `position` gets to the disk.
    fn lands(&mut self, position: usize, at: u64, piece: Piece) -> bool;

    /// Whether bytes that a truncation cut off are still there when the file has grown again.
    fn comes_back(&mut self) -> bool;
}

/// What a piece that may get to the disk is part of.
#[derive(Clone, Copy)]
pub(super) enum Piece {
    Write,
    /// A write, where it has made the file longer.
    Append,
    /// The zeros that a lost truncation put in the rest of its last block.
    Truncation,
}
