//! Algebraic laws, over histories that quickcheck draws and shrinks.

use cascade_oracle::{Design, Features, History, Op, Record, Reply, Settings, Subject};
use quickcheck::{Arbitrary, Gen, QuickCheck, Testable};

#[derive(Clone, Debug)]
struct AnyOp(Op);

impl Arbitrary for AnyOp {
    fn arbitrary(source: &mut Gen) -> Self {
        let [kind, first, second] = [(); 3].map(|()| u64::from(u8::arbitrary(source)));
        let (payload, cost, handle) =
            (String::arbitrary(source).into(), u32::arbitrary(source), first % 12);
        let token = Option::arbitrary(source);
        Self(match kind % 24 {
            0..8 => Op::Append { payload, cost, refs: (handle..3).collect() },
            8..15 => Op::Supersede { handle, payload, cost },
            15 => Op::Fold { level: (second % 3) as u8 },
            16 => Op::Snapshot { token: second % 3 },
            17 => Op::Release { token: second % 3 },
            18 => Op::Resolve { handle: u64::arbitrary(source), token },
            19 => Op::Range { from: first, to: u64::arbitrary(source), token },
            20 => Op::Scan { cursor: handle, from: first, to: second, token },
            21 => Op::Next { cursor: handle, count: second },
            22 => Op::Window { handle, budget: second, token },
            _ => [Op::Reopen, Op::Stats, Op::Close { cursor: handle }][second as usize % 3].clone(),
        })
    }
}

type Drawn = (u8, u8, Vec<AnyOp>);

fn history((capacity, block, ops): Drawn) -> History {
    let [capacity, block] = [capacity, block].map(|size| 1 + u64::from(size % 5));
    History::new(Settings::new(capacity, block), ops.into_iter().map(|op| op.0).collect())
}

fn holds(law: impl Testable) {
    QuickCheck::new().rng(Gen::from_size_and_seed(60, 1)).tests(60).quickcheck(law);
}

/// Each sound design after `history`, with its features.
fn after(history: &History) -> impl Iterator<Item = (Box<dyn Subject>, Features)> {
    Design::all().iter().filter(|design| design.is_sound()).map(|design| {
        let mut subject = design.build_lossless();
        let features = subject.open(history.settings).unwrap();
        history.ops.iter().for_each(|op| drop(subject.apply(op)));
        (subject, features)
    })
}

fn resolves(subject: &mut dyn Subject, from: u64, to: u64) -> Vec<Record> {
    (from..=to).filter_map(|handle| subject.resolve(handle, None).unwrap()).collect()
}

#[test]
fn a_fold_changes_no_version() {
    fn law(drawn: Drawn, level: u8) -> bool {
        after(&history(drawn)).all(|(mut subject, _)| {
            let before = resolves(&mut *subject, 0, 60);
            subject.fold(level % 3).unwrap();
            before == resolves(&mut *subject, 0, 60)
        })
    }
    holds(law as fn(_, _) -> _);
}

#[test]
fn a_range_equals_its_resolves() {
    fn law(drawn: Drawn, from: u8, to: u8) -> bool {
        let (from, to) = (u64::from(from % 10), u64::from(to % 30));
        after(&history(drawn)).filter(|(_, features)| features.contains(Features::RANGE)).all(
            |(mut subject, _)| {
                subject.apply(&Op::Range { from, to, token: None })
                    == Ok(Reply::Records(resolves(&mut *subject, from, to)))
            },
        )
    }
    holds(law as fn(_, _, _) -> _);
}

#[test]
fn traces_round_trip() {
    fn law(first: Drawn, second: Drawn) -> bool {
        let (histories, mut text) = ([history(first), history(second)], Vec::new());
        histories.iter().for_each(|history| history.write(&mut text).unwrap());
        History::read_all(&text[..]).unwrap() == histories
    }
    holds(law as fn(_, _) -> _);
}
