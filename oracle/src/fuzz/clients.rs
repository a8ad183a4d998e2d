//! What the steps of a framed input mean for several clients.
//!
//! Each step is one request of one client. The checker leaves out those that cannot be sent, so any
//! order of steps is an interleaving.

use super::handles::settings;
use super::loose::MAX_OPS;
use super::vocabulary::{Step, Vocabulary};
use crate::{Bytes, Features, History, Limits, Op, Selection, Situations};

pub(super) const VOCABULARY: Vocabulary = Vocabulary {
    name: "clients",
    weights: &[16, 18, 14, 14, 4, 2, 3, 8, 3, 3, 1, 2, 4, 1],
    length: |_| 1,
    situations: |_| Situations::keyed(Features::ALL_KEYED, Limits::default()),
    history,
};

fn history(head: Step, steps: &[Step]) -> History {
    let [_, _, keys, clients, seed, ..] = head;
    let key = |byte: u8| Bytes::from(vec![b'a' + byte % (2 + keys % 5)]);
    let value = |number: usize| Bytes::from(number.to_string().into_bytes());
    let request = |(number, &[kind, who, first, second, shape, more, ..]): (usize, &Step)| {
        let client = 1 + u64::from(who % (2 + clients % 4));
        let (low, high) = (key(first).min(key(second)), key(first).max(key(second)));
        let bound = |key: &Bytes, bit: u8| (shape & bit != 0).then(|| key.clone());
        let rows = Selection::between(bound(&low, 1), bound(&high, 2));
        let rows = Box::new(Selection { reverse: shape & 4 != 0, ..rows });
        let op = match usize::from(kind) % VOCABULARY.weights.len() {
            0 => Op::put(key(first), value(number)),
            1 => Op::get(key(first)),
            2 => Op::Begin,
            3 => Op::Commit,
            4 => Op::Delete { key: key(first) },
            5 => Op::DeleteRange { from: low, to: [&high[..], b"z"].concat().into() },
            6 => Op::Batch {
                writes: vec![
                    (low, Some(value(number))),
                    (high, (more % 4 > 0).then(|| value(number))),
                ],
            },
            7 => Op::List { rows, limit: (more >= 128).then(|| u64::from(more % 3)), token: None },
            8 => Op::Fold { level: first % 3 },
            9 => {
                let expect =
                    number.checked_sub(usize::from(more % 8)).filter(|&earlier| earlier < number);
                Op::Swap { key: key(first), expect: expect.map(value), value: Some(value(number)) }
            }
            10 => Op::Rollback,
            11 => Op::Iterate { cursor: client, rows, token: None },
            12 => Op::Next { cursor: client, count: 1 + u64::from(more % 2) },
            _ => Op::Reopen,
        };
        op.by(client).racing(who >= 128)
    };
    let ops = steps.iter().take(MAX_OPS).enumerate().map(request).collect();
    History::new(settings(head).with_seed(seed.into()), ops)
}
