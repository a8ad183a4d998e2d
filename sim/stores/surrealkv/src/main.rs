//! The current `surrealkv`: the calls that differ from one version to the next.

mod store;

use adapter::{Key, Result, Tuning};
use surrealkv::{CompactRangeOptions, LSMIterator, Options, Transaction, Tree};

fn tune(options: &mut Options, tuning: Tuning) {
    options.target_file_size = tuning.table;
}

fn rows(at: &Transaction, start: Key, end: Key) -> Result<store::Borrowed<'_>> {
    let (mut rows, mut started) = (at.range(start.to_vec(), end.to_vec())?, false);
    let mut step = move || {
        let found = if started { rows.next()? } else { rows.seek_first()? };
        started = true;
        found.then(|| Ok((rows.key().user_key().to_vec(), rows.value()?.to_vec()))).transpose()
    };
    Ok(Box::new(std::iter::from_fn(move || step().transpose())))
}

fn fold(tree: &Tree, level: u8) -> Result<()> {
    let (target_level, rewrite_bottommost) = ((level < 2).then_some(level), level == 2);
    let options = CompactRangeOptions { target_level, rewrite_bottommost, ..Default::default() };
    Ok(tree.compact_range(None, None, &options)?)
}

fn main() -> std::io::Result<()> {
    adapter::main::<store::SurrealKv>()
}
