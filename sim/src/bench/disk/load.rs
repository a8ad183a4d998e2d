//! The paper's mix of writes as an endless stream, so that 10⁷ of them take no memory.

use crate::generate::handles::paper;
use crate::generate::random::Rng;
use cascade_log::Handle;
use cascade_log::disk::{Error, Log};
use std::sync::LazyLock;

/// Random bytes. Payloads are slices of them, so that no store can compress its records.
static NOISE: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut rng = Rng::new("noise", 0);
    (0..1 << 18).map(|_| rng.between(0, 255) as u8).collect()
});

/// The source of text payloads: words from a vocabulary of 5,000, some far commoner than others.
static TEXT: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let mut rng = Rng::new("text", 0);
    let mut word = || (0..rng.between(2, 9)).map(|_| rng.between(97, 122) as u8).collect();
    let words: Vec<Vec<u8>> = (0..5000).map(|_| word()).collect();
    let text: Vec<_> = (0..1 << 17).map(|_| &words[rng.zipf(5000) as usize - 1][..]).collect();
    text.join(&b' ')
});

pub(crate) struct Write {
    pub(crate) handle: u64,
    /// Whether it supersedes. If not, it appends.
    pub(crate) edit: bool,
    pub(crate) cost: u32,
    pub(crate) payload: &'static [u8],
}

impl Write {
    #[inline]
    pub(crate) fn apply(&self, log: &mut Log) -> Result<(), Error> {
        match self.edit {
            true => log.supersede(Handle(self.handle), self.payload, self.cost).map(drop),
            false => log.append(self.payload, self.cost, &[]).map(drop),
        }
    }
}

pub(crate) struct Load {
    rng: Rng,
    source: &'static [u8],
    pub(crate) handles: u64,
    /// A payload has this many bytes for each unit of its cost, which averages 24. Text has
    /// from 20 to 120 whatever it costs.
    bytes_per_cost: Option<usize>,
}

impl Load {
    pub(crate) fn new(bytes_per_cost: usize) -> Self {
        let bytes_per_cost = Some(bytes_per_cost);
        Self { rng: Rng::new("disk", 1), source: &NOISE, handles: 0, bytes_per_cost }
    }

    pub(crate) fn text() -> Self {
        Self { rng: Rng::new("disk", 1), source: &TEXT, handles: 0, bytes_per_cost: None }
    }

    /// The next write, which is an edit with probability `edit_rate`.
    pub(crate) fn write(&mut self, edit_rate: f64) -> Write {
        let cost = paper::cost(&mut self.rng);
        let length = match self.bytes_per_cost {
            Some(bytes) => cost as usize * bytes,
            None => self.rng.between(20, 120) as usize,
        };
        let payload = &self.source[self.rng.index(self.source.len() - length)..][..length];
        let target = paper::edit_target(&mut self.rng, self.handles, edit_rate);
        self.handles += u64::from(target.is_none());
        Write { handle: target.unwrap_or(self.handles), edit: target.is_some(), cost, payload }
    }

    /// The start of `length` consecutive handles, chosen uniformly.
    pub(crate) fn uniform(&mut self, length: u64) -> u64 {
        self.rng.between(1, self.handles + 1 - length)
    }

    /// Grows `log` to `handles` records, with 1% of edits and a commit every `commit` writes.
    pub(crate) fn grow(&mut self, log: &mut Log, handles: u64, commit: u64) -> Result<(), Error> {
        while self.handles < handles {
            self.write(0.01).apply(log)?;
            if log.stats().epoch.0.is_multiple_of(commit) {
                log.commit()?;
            }
        }
        log.commit()
    }
}
