//! Each kind of wrong reply gets its class. A sound log answers everything but the last request.

use cascade_oracle::Class::{self, *};
use cascade_oracle::{Error, History, Lockstep, Op, Payload, Record, Reply, Result, Settings};
use cascade_oracle::{Stats, Subject, check, driver::Driver};

struct Liar {
    honest: Box<dyn Subject>,
    /// How many requests are still to be answered honestly.
    left: isize,
    lie: fn() -> Result<Reply>,
}

impl Driver for Liar {
    fn apply(&mut self, op: &Op) -> Result<Reply> {
        self.left -= isize::from(!matches!(op, Op::Open(_)));
        let truth = self.honest.apply(op);
        if self.left == -1 { (self.lie)() } else { truth }
    }
}

/// At token 1 and cursor 1 the log holds a1 and b0. Now it holds a2, b1 and c0.
fn judge(request: Op, lie: fn() -> Result<Reply>) -> Option<Class> {
    let mut ops =
        vec![Op::append("a0"), Op::supersede(1, "a1"), Op::append("b0"), Op::Snapshot { token: 1 }];
    ops.push(Op::Scan { cursor: 1, from: 1, to: 9, token: None });
    ops.extend([Op::supersede(2, "b1"), Op::supersede(1, "a2"), Op::append("c0")]);
    let mut liar = Liar { honest: crate::design("cascade"), left: ops.len() as isize, lie };
    ops.push(request);
    let verdict = check(&mut liar, &History::new(Settings::new(1, 1), ops));
    assert!(verdict.findings.len() <= 1, "{:?}", verdict.findings);
    verdict.findings.first().map(|finding| finding.class)
}

/// The record that a name such as `a1` stands for.
fn record(name: &str) -> Record {
    let &[letter, digit] = name.as_bytes() else { panic!("{name} is no record's name") };
    Record::new((letter - b'a' + 1).into(), (digit - b'0').into(), name)
}

fn one(record: Record) -> Result<Reply> {
    Ok(Reply::Record(Some(record)))
}

fn many(names: &str) -> Result<Reply> {
    Ok(Reply::Records(names.split_whitespace().map(record).collect()))
}

#[test]
fn point_reads() {
    let then = |handle, lie| judge(Op::Resolve { handle, token: Some(1) }, lie);
    assert_eq!(then(1, || one(record("a1"))), None);
    assert_eq!(then(1, || one(Record::folded(1, 1, Payload::from("a1").summary()))), None);
    assert_eq!(then(3, || Ok(Reply::Record(None))), None);
    assert_eq!(then(1, || Ok(Reply::Record(None))), Some(Dangling));
    assert_eq!(then(1, || one(record("a0"))), Some(Stale));
    assert_eq!(then(1, || one(record("a2"))), Some(Skewed));
    assert_eq!(then(3, || one(record("c0"))), Some(Skewed));
    assert_eq!(then(1, || one(record("b0"))), Some(Corrupt));
    assert_eq!(then(1, || one(record("a3"))), Some(Corrupt));
    assert_eq!(then(1, || one(Record::new(1, 1, "a0"))), Some(Corrupt));
    assert_eq!(then(1, || one(Record::folded(1, 1, 0))), Some(Corrupt));
}

#[test]
fn ranges_and_cursors() {
    let range = |lie| judge(Op::Range { from: 1, to: 2, token: None }, lie);
    assert_eq!(range(|| many("a2 b1")), None);
    assert_eq!(range(|| many("a2")), Some(Dangling));
    assert_eq!(range(|| many("a1 b1")), Some(Stale));
    assert_eq!(range(|| many("b1 a2")), Some(Corrupt));
    assert_eq!(range(|| many("a2 a2 b1")), Some(Corrupt));
    assert_eq!(range(|| many("a2 b1 c0")), Some(Corrupt));

    let next = |lie| judge(Op::Next { cursor: 1, count: 5 }, lie);
    assert_eq!(next(|| many("a1 b0")), None);
    assert_eq!(next(|| many("a1 b1")), Some(Skewed));
    assert_eq!(next(|| many("a1 b0 c0")), Some(Skewed));
    assert_eq!(next(|| many("b0")), Some(Dangling));
}

#[test]
fn windows() {
    let window = |lie| judge(Op::Window { handle: 2, budget: 2, token: None }, lie);
    assert_eq!(window(|| many("b1 a2")), None);
    assert_eq!(window(|| many("a1 b0")), Some(Stale));
    assert_eq!(window(|| many("a2 b0")), Some(Skewed));
    assert_eq!(window(|| many("b1 b1")), Some(Corrupt));
    assert_eq!(window(|| many("a2 b1 c0")), Some(WindowBudget));
    assert_eq!(window(|| many("")), Some(Dangling));
}

#[test]
fn writes_bounds_and_other_failures() {
    assert_eq!(judge(Op::append("d0"), || Ok(Reply::Handle(5))), Some(Corrupt));
    assert_eq!(judge(Op::supersede(1, "a3"), || Ok(Reply::Version(1))), Some(Corrupt));
    assert_eq!(judge(Op::supersede(9, "i1"), || Ok(Reply::Version(1))), Some(Accepted));
    assert_eq!(judge(Op::append("d0"), || Err(Error::new("no"))), Some(Class::Error));
    assert_eq!(judge(Op::append("d0"), || Err(Error::conflict("busy"))), Some(Class::Error));
    assert_eq!(judge(Op::supersede(9, "i1"), || Err(Error::conflict("busy"))), Some(Class::Error));
    assert_eq!(judge(Op::append("d0"), || panic!("no")), Some(Panic));
    assert_eq!(judge(Op::append("d0"), || Ok(Reply::Done)), Some(Protocol));
    assert_eq!(judge(Op::Stats, || Ok(Reply::Stats(Stats::new(3, 2, 1, 2)))), None);
    assert_eq!(judge(Op::Stats, || Ok(Reply::Stats(Stats::new(3, 3, 0, 3)))), Some(WorkingSet));
    assert_eq!(judge(Op::Stats, || Ok(Reply::Stats(Stats::new(3, 1, 99, 1)))), Some(Fragmentation));
    assert_eq!(judge(Op::Stats, || Ok(Reply::Stats(Stats::new(4, 1, 2, 1)))), Some(Invariant));
}

#[test]
fn a_twin_that_counts_one_more_run_does_not_agree() {
    fn with_runs(runs: u64) -> Result<Reply> {
        let mut stats = Stats::new(1, 1, runs, 1);
        stats.splices = Some(0);
        Ok(Reply::Stats(stats))
    }
    let history = History::new(Settings::new(1, 1), vec![Op::append("a")]);
    let findings = |lie| {
        // The twin's second request is for its statistics after the append.
        let twin = Liar { honest: crate::design("cascade-paper"), left: 1, lie };
        check(&mut Lockstep::new(crate::design("treap"), Box::new(twin)), &history).findings
    };
    assert_eq!(findings(|| with_runs(0)), []);
    assert_eq!(findings(|| with_runs(1))[0].class, Invariant);
}
