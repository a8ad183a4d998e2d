//! What the records hold. Each payload is made from a number inside the timed loop, just as an
//! application makes one before it logs it.

use std::sync::Arc;

pub(super) trait Payload: Clone + PartialEq + Send + Sync + 'static {
    fn new(seed: u64) -> Self;

    /// What a read adds to the checksum. For text it depends on the first byte, which must be read.
    fn digest(&self) -> u64;
}

impl Payload for u64 {
    #[inline(always)]
    fn new(seed: u64) -> Self {
        seed
    }

    #[inline(always)]
    fn digest(&self) -> u64 {
        *self
    }
}

const PROSE: &str = "The records written last are hot. One that is pushed out is demoted but keeps \
    its payload, until its block folds into a digest. A handle resolves to its current version for \
    ever, and a snapshot keeps answering as of its own instant.";

/// From 20 to 120 bytes.
#[inline(always)]
fn text(seed: u64) -> &'static str {
    &PROSE[(seed % 64) as usize..][..20 + (seed / 64 % 101) as usize]
}

macro_rules! text_payload {
    ($text:ty) => {
        impl Payload for $text {
            #[inline(always)]
            fn new(seed: u64) -> Self {
                text(seed).into()
            }

            #[inline(always)]
            fn digest(&self) -> u64 {
                self.len() as u64 + self.bytes().next().map_or(0, u64::from)
            }
        }
    };
}

text_payload!(String);
text_payload!(Arc<str>);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_has_every_length_from_20_to_120() {
        let mut lengths: Vec<usize> = (0..2 * 64 * 101).map(|seed| text(seed).len()).collect();
        lengths.sort_unstable();
        lengths.dedup();
        assert!(lengths.into_iter().eq(20..=120));
    }
}
